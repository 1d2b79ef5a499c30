//! Slips that would lose a route or a conflict get a warning, and what only resembles them does not.

use std::num::NonZeroU32;

use laris_import::{Options, Settings, Station};

const HEADER: &str = "route,entry,exit,sections,points,approach,Remarks\n";

/// The table has one warning, which has this part. It has none if the part is empty.
#[track_caller]
fn assert_warns(table: &str, part: &str) {
    let options = Options {
        release_delay: NonZeroU32::MIN,
        point_timeout: NonZeroU32::MIN,
        system_only: false,
        sheet: None,
    };
    let station = Station::read(table.as_bytes(), &options, &Settings::default());
    let warnings = Vec::from_iter(station.unwrap().warnings().iter().map(ToString::to_string));
    assert_eq!(warnings.len(), usize::from(!part.is_empty()), "{table}{warnings:?}");
    assert!(warnings.concat().contains(part), "{table}{warnings:?}");
}

#[test]
fn rows_between_stray_quotation_marks() {
    let warning = "row 2, column G: this cell runs on into lines that look like rows";
    for rows in [
        "R1,A,B,T1,,,\"see plan\nR2,C,D,T2,,,gap 6\"\n",
        "R1,A,B,T1,,,\"see plan\nR2,C,D,T2\nend\"\n",
        "R1, A, B, T1, , ,\"see plan\nR2, C, D, T2, , , gap 6\"\n",
    ] {
        for delimiter in [",", ";", "\t"] {
            assert_warns(&format!("{HEADER}{rows}").replace(',', delimiter), warning);
        }
    }
    assert_warns(
        &format!("{HEADER}R1,A,B,\"T1,T2\nT3,T4\",,,\"slow\nwet, icy, or dark, too\"\n"),
        "",
    );
}

#[test]
fn look_alike_letters() {
    let table = |first, second| format!("{HEADER}R1,A,B,{first},,,\nR2,C,D,{second},,,\n");
    for alike in ["\u{422}1", "\u{3A4}1", "\u{FF34}1", "T\u{FF11}", "\u{422}01"] {
        assert_warns(&table("T1", alike), "differs only in look-alike letters from `T1` in row 2");
    }
    assert_warns(&table("\u{422}1", "\u{3A4}1"), "look-alike letters");
    assert_warns(&table("\u{39D}1", "\u{3BD}1"), "differs only in case");
    assert_warns(&table("T1", "\u{416}1"), "");
}

#[test]
fn a_route_above_the_header() {
    let table = |above| format!("{above}\n{HEADER}R1,A,B,T1,,,\n");
    assert_warns(&table("R0,Z,,T9"), "row 1 has the cells of a route, but is above the header");
    assert_warns(&table("Station,Halt,,,,,"), "");
}

#[test]
fn prose_among_sections() {
    let table = |approach| format!("{HEADER}R1,A,B,T1 T2,,{approach},\n");
    for (cell, word) in [("T4 or T5", "or"), ("No", "No"), ("NO", "NO"), ("T4 oder T5", "oder")] {
        assert_warns(&table(cell), &format!("column F (approach): `{word}` looks like prose"));
    }
    assert_warns(&table("OP OR"), "");
    assert_warns(&table("Platform"), "");
}

#[test]
fn a_footer_in_the_column_of_sections() {
    let table = |gap| format!("{HEADER}R1,A,B,T1 T2,,,\n{gap},,,Checked JS,,,\n");
    for gap in ["\n", ",,,,,,\n"] {
        assert_warns(&table(gap), "row 4 names no route and is apart from row 2");
    }
    assert_warns(&format!("{HEADER}R1,A,B,\"T1\nT2\",,,\n,,,T3,,,\n"), "");
}

#[test]
fn other_things_in_place_of_a_section() {
    let table = |approach| format!("{HEADER}R1,A,B,T1 T2,W1=N@T1,{approach},\n");
    for (cell, what) in
        [("120s", "a length or a time"), ("W1", "a point"), ("B", "a signal"), ("R1", "a route")]
    {
        assert_warns(&table(cell), &format!("column F (approach): `{cell}` looks like {what}"));
    }
    assert_warns(&table("120T"), "");
    assert_warns(&format!("{HEADER}R1,A,B,T1,,W1,\nR2,C,D,W1,W1=N,,\n"), "");
}

#[test]
fn a_flank_point_in_a_mistyped_section() {
    let table = |section| {
        format!(
            "route,entry,exit,sections,points,flank\nR1,A,B,T1,,W2=N@{section}\nR2,C,D,T3,W2=R@T3,\n"
        )
    };
    assert_warns(&table("T9"), "point `W2` is taken to have a second end in `T9`");
    assert_warns(&table("T3"), "");
}
