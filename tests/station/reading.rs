//! Tables as engineers write them: what is understood, and what is said of the rest.

use crate::importing::{PLAIN, errors, import};
use crate::support::{Scratch, run};
use crate::table::Table;

/// The table as it was understood, and the warnings.
pub(crate) fn understood(file: impl AsRef<[u8]>, flags: &[&str]) -> (String, String) {
    let scratch = Scratch::new();
    scratch.write("table", file);
    let ran =
        run(scratch.laris().args(["import", "table", "-o", "s.laris", "--table", "-"]).args(flags));
    let warnings = ran.stderr.lines().filter_map(|line| line.strip_prefix("warning: table: "));
    let warnings = Vec::from_iter(warnings).join("\n");
    let table = ran.success();
    run(scratch.laris().args(["check", "--deny-warnings", "s.laris"])).success();
    (table, warnings)
}

#[track_caller]
fn is_plain(table: &str, flags: &[&str]) {
    assert_eq!(understood(table, flags), (PLAIN.to_owned(), String::new()));
}

#[track_caller]
pub(crate) fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}

#[test]
fn what_was_understood_is_understood_again() {
    let example = Table::passing_loop().text;
    assert_eq!(understood(&example, &[]), (example, String::new()));
    let odd = "route,entry,exit,sections,points,conflicts,flank\n\
        =A to B,Sig 1,@B,T1,W 1=normal@T1,-C,\"W 2=R@T3 Sig 2\"\n-C,Sig 2,,T2,,=A to B,\n";
    let (written, _) = understood(odd, &[]);
    assert_has(&written, "\n'=A to B,Sig 1,'@B,T1,W 1=normal@T1,'-C,\"W 2=reverse@T3, Sig 2\"\n");
    assert_eq!(import(&written, &[]).success(), import(odd, &[]).success());
}

#[test]
fn common_headings_and_positions_are_taken_and_others_can_be_mapped() {
    let body = PLAIN.split_once('\n').unwrap().1;
    is_plain(&format!("Route No.,\"Entry\nsignal\",To,Track circuits,Switches\n{body}"), &[]);
    is_plain(&PLAIN.replace("normal", "N").replace("reverse", "-"), &[]);
    let own = format!("Itinéraire,entry,exit,Zones,points\n{body}")
        .replace("normal", "G")
        .replace("reverse", "D");
    let flags = ["--column", "itinéraire=route", "--column", "Zones=sections"];
    assert_has(&errors(&own, &[]), "row 1 has no column `route` or `sections`");
    assert_has(&errors(&own, &flags), "point `W1` is set to `G`, which is neither");
    is_plain(&own, &[&flags[..], &["--position", "G=normal", "--position", "d=reverse"]].concat());
    assert_eq!(import(PLAIN, &["--column", "Zones=track"]).status, Some(2));
}

#[test]
fn a_route_may_run_over_several_rows() {
    let header = "route,entry,exit,sections,points\n";
    is_plain(&format!("{header}R1,A,,T1,W1=normal@T1\n,,B,T2,W2=reverse@T2\nR2,B,C,T3,\n"), &[]);
    is_plain(
        &format!("{header}R1,A,B,T1 T2,W1=normal@T1\nR1,A,B,T1 T2,W2=R@T2\nR2,B,C,T3,\n"),
        &[],
    );
    let afresh = format!("{header}R1,A,B,T1 T2,\nR1,A,B,T1 T3,\n");
    assert_has(&errors(afresh, &[]), "route `R1` is in the table twice");
    let titled = understood(PLAIN.replace("R2", "Down line\nR2"), &[]);
    assert_eq!(titled.0, PLAIN);
    assert_has(&titled.1, "`Down line` is alone in its row");
}

#[test]
fn sections_may_be_parted_in_several_ways_in_one_cell() {
    for list in ["T1,T2\nT3", "T1 T2, T3", "T1;\nT2\r\nT3"] {
        let (table, _) =
            understood(format!("route,entry,exit,sections,points\nR,A,B,\"{list}\","), &[]);
        assert_has(&table, "R,A,B,T1 T2 T3,");
    }
}

#[test]
fn things_of_two_kinds_may_share_a_name() {
    let table = "route,entry,exit,sections,points\nA,A,A',W1 Süd,W1=normal\nB,C,Süd,Su\u{308}d,";
    let source = import(table, &["--system-only"]).success();
    for binding in [
        "route_A route(A,",
        "W1 section",
        "point_W1 point",
        "A_prime signal",
        "signal_Su00FCd signal",
    ] {
        assert_has(&source, binding);
    }
    assert_eq!(source.matches(" section(").count(), 2);
}

#[test]
fn a_component_keeps_a_name_that_the_library_would_like() {
    let ran = import("route,entry,exit,sections,points\nClaims,shunt,Side,blocked Until,", &[]);
    assert!(!ran.stderr.contains("note"));
    assert_has(&ran.stderr, "`blocked` names a component, so the library says `blocked_2`");
    assert_has(&ran.success(), "Claims route(shunt, 2, {(0, blocked), (1, Until)}");
}

#[test]
fn a_column_that_is_not_read_is_named() {
    let with = |heading: &str, cell: &str| {
        PLAIN.replace("points", &format!("points,{heading}")).replace("T3,", &format!("T3,,{cell}"))
    };
    is_plain(&with("Remarks", "see T1"), &[]);
    is_plain(&with("Key locks", ""), &[]);
    assert_eq!(
        understood(with("Speed", "40"), &[]).1,
        "row 1, column F: column `Speed` is not read"
    );
    for (heading, cell, name) in
        [("Key locks", "x", "key locks"), ("Also", "T1 T2", "Also"), ("", "W3=normal@T3", "F")]
    {
        assert_has(&errors(with(heading, cell), &[]), "seems to hold a safety rule");
        let (table, warnings) = understood(with(heading, cell), &["--ignore", name]);
        assert!(table == PLAIN && warnings.ends_with("is not read"), "{warnings}");
    }
    let spread = "route,entry,exit,sections,,points\nR1,A,B,T1,Main,";
    assert_has(&errors(spread, &[]), "column E: this column has no heading but holds `Main`");
    let second =
        format!("{}route,entry,exit,sections,points,fouls\nR3,C,D,T4,,T5", with("overlap", "T4"));
    assert_has(&errors(second, &[]), "row 4 is a header with other columns");
}

#[test]
fn a_faulty_optional_cell_is_an_error() {
    let cases = [
        ("conflicts", "R11", "there is no route `R11`; did you mean `R1`?"),
        ("flank", "W1", "point `W1` needs a position"),
        ("flank", "B", "the route clears signal `B`, and holds it at danger"),
        ("flank", "W1=normal W1=reverse", "point `W1` is in two positions"),
        ("flank", "W9=normal", "no row says which section point `W9` lies in"),
        ("fouls", "W1=normal", "expected the name of a section"),
        ("signals", "S", "expected NAME@SECTION"),
        ("signals", "S@T1", "signal `S` leads into `T1`, which is not in the route"),
        ("signals", "C@T3", "signal `C` is the route's entry or exit"),
        ("crossings", "L@T1", "crossing `L` is in `T1`, which is not in the route or its overlap"),
        ("kind", "call-on", "expected `train` or `shunt`, found `call-on`"),
    ];
    for (heading, cell, expected) in cases {
        let table = PLAIN
            .replace("points", &format!("points,{heading}"))
            .replace("T3,", &format!("T3,,{cell}"));
        assert_has(&errors(table, &[]), &format!("row 3, column F ({heading}): {expected}"));
    }
}

#[test]
fn what_a_route_seems_to_leave_out_gets_a_warning() {
    let header = "route,entry,exit,sections,points,overlap,crossings,flank\nR1,A,B,T1 T2,W1=normal@T1,,L@T2,\n";
    let cases = [
        (
            "R2,A,C,T1 T3,W1=normal,,,",
            "goes from `T1` to `T3`, but row 2 goes to `T2` with the points",
        ),
        ("R2,C,D,T2,,,,", "does not close crossing `L`, which row 2 has in section `T2`"),
        ("R2,C,A,T0,,T1,,", "this route sets no point in section `T1`"),
        ("R2,C,D,T3,,T3,,", "the route runs over `T3`"),
        ("R2,C,D,T3,,,,Z", "`Z` is taken to be a signal, but no route clears it"),
        ("R2,C,D,T3 (T4),,,,", "brackets mean nothing here"),
        ("R2,C,D,AA-AB,,,,", "`AA-AB` looks like a list"),
    ];
    for (row, expected) in cases {
        let (_, warnings) = understood(format!("{header}{row}"), &[]);
        assert!(warnings.contains(expected) && warnings.lines().count() == 1, "{row}: {warnings}");
    }
}

#[test]
fn a_file_of_another_format_is_told_so() {
    let deep = "<railML>".repeat(200);
    let cases = [
        ("%PDF-1.7", "this is a PDF document"),
        ("<!DOCTYPE html><html><br></html>", "this is an HTML page"),
        ("<?xml version='1.0'?><n:PlanPro_Schnittstelle xmlns:n='x'/>", "this is PlanPro XML"),
        ("<osm/>", "this is XML with the root element `osm`"),
        ("<railml version='2.4'/>", "only railML 3 can be read"),
        ("<railML version='3.2'/>", "this railML has no `route`"),
        ("<!DOCTYPE a [<!ENTITY b 'c'>]><railML>&b;</railML>", "the entity `b` is not known"),
        (&deep, "nested past the limit of 128"),
        ("{\"routes\": {}}", "this is JSON, but not RailJSON"),
        ("[{\"route\": 1}]", "this cannot be read as RailJSON"),
        ("# Routes\ninterlocking-table:\n  - id: 0\n    source: a\n", "this is YAML"),
    ];
    for (file, expected) in cases {
        assert_has(&errors(file, &[]), expected);
    }
}
