//! `laris import` on railML and RailJSON, and the scenarios that it writes.

use std::fs;

use crate::importing::errors;
use crate::reading::{assert_has, understood};
use crate::support::{Scratch, run};
use crate::table::{Table, shared};

const RAILML: &str = include_str!("../../examples/layouts/siding.railml");
const RAILJSON: &str = include_str!("../../examples/layouts/slip.railjson");

#[track_caller]
fn edited(text: &str, old: &str, new: &str) -> String {
    assert_has(text, old);
    text.replacen(old, new, 1)
}

/// The topology orders the sections of AC and gives it its trailing switch, its overlap and the
/// signal on its way. The other routes have their sections from it alone.
#[test]
fn railml_gives_its_routes() {
    let expected = "\
route,entry,exit,sections,points,conflicts,fouls,flank,overlap,signals,crossings,kind
AC,A,C,TW T1 T2,W=normal@TW,,Siding,Trap=normal@TW S,T3,B@T2,L@T2,train
SB,S,B,TW T1,W=reverse@TW Trap=reverse@TW,BE,,,,,,shunt
BE,B,,T2 T3,,,,,,,L@T2,train
";
    assert_eq!(understood(RAILML, &[]), (expected.to_owned(), String::new()));
}

#[test]
fn what_railml_asks_for_in_vain_is_reported() {
    let occupied = edited(RAILML, "\"vacant\"", "\"occupied\"");
    assert_has(
        &errors(&occupied, &[]),
        "route `AC`: `requiredSectionState` asks for a state (`occupied`)",
    );
    assert_has(&understood(&occupied, &["--ignore", "requiredSectionState"]).1, "cannot enforce");
    let wrong = [
        (
            r#"inPosition="left""#,
            r#"inPosition="right""#,
            "route `SB`: it lists no `hasTvdSection`, and cannot be followed: switch `W` is set against it",
        ),
        (
            r#"ref="T1"/>"#,
            r#"ref="Siding"/>"#,
            "route `AC`: it lists `Siding`, but the topology takes it over `T1`",
        ),
        (r#"ref="T1"/>"#, r#"ref="T9"/>"#, "route `AC`: there is no tvdSection `T9`"),
        (r#"<refersTo ref="A"/>"#, "", "route `AC`: its `routeEntry` refers to nothing"),
        (r#"<isLimitedBy ref="stop_line"/>"#, "", "overlap `beyond`: `overlap` lists no section"),
        ("</railML>", "", "the file ends inside `railML`"),
    ];
    for (old, new, expected) in wrong {
        assert_has(&errors(edited(RAILML, old, new), &[]), expected);
    }
    let doubtful = [
        (r#"<hasTvdSection ref="T1"/>"#, "", "it runs over `T1` without listing that"),
        (r#"<additionalRelation ref="off"/>"#, "", "derailer `Trap` is in one of its sections"),
        ("<routes>", "<keyLocksIL/><routes>", "these elements are not read: `keyLocksIL`"),
        (r#" continueCourse="right" branchCourse="left""#, "", "so left is taken as normal: `W`"),
    ];
    for (old, new, expected) in doubtful {
        assert_has(&understood(edited(RAILML, old, new), &[]).1, expected);
    }
}

/// A double slip is two points, and both tracks of a crossing are one section.
#[test]
fn railjson_gives_its_routes() {
    let expected = "\
route,entry,exit,sections,points,signals
AE,A,,T_D T_K T_E_to_e,D_A=normal@T_D D_B=normal@T_D,M@T_K
BN,B,,T_D T_N_to_n,D_A=reverse@T_D D_B=reverse@T_D,
CY,C,,T_K T_Y_to_y,,
";
    assert_eq!(understood(RAILJSON, &[]), (expected.to_owned(), String::new()));
}

#[test]
fn what_railjson_asks_for_in_vain_is_reported() {
    let wrong = [
        (r#"{"D": "A2_B2"}"#, "{}", "route `BN`: it runs over switch `D`, which is not in its"),
        ("A2_B2", "A1_B2", "route `BN`: switch `D` leads nowhere from here in `A1_B2`"),
        ("A2_B2", "A2_B1", "route `BN`: the track ends before the exit point"),
        ("\"position\": 50", "\"position\": 500", "detector `m`: its position is not on its track"),
        ("\"crossing\"", "\"turntable\"", "switch `K`: there is no type `turntable`"),
        ("\"length\": 100", "\"length\": \"far\"", "expected f64 at line 4"),
        ("\"routes\"", "\"level_crossings\": [{}], \"routes\"", "`level_crossings` is not read"),
    ];
    for (old, new, expected) in wrong {
        assert_has(&errors(edited(RAILJSON, old, new), &[]), expected);
    }
    let doubtful = [
        (r#"["m", "e"]"#, "[]", "not only at their `release_detectors`: `AE`"),
        (
            r#""position": 80, "direction": "START_TO_STOP""#,
            r#""position": 80, "direction": "STOP_TO_START""#,
            "start at no signal",
        ),
        (
            "\"routes\"",
            &format!("\"deep\": {}{}, \"routes\"", "[".repeat(100_000), "]".repeat(100_000)),
            "are not read: `deep`",
        ),
    ];
    for (old, new, expected) in doubtful {
        assert_has(&understood(edited(RAILJSON, old, new), &[]).1, expected);
    }
}

/// Imports a station with its scenarios, edits its source, and gives the last line of `laris test`.
fn tested(file: &str, edit: impl Fn(String) -> String) -> String {
    let scratch = Scratch::new();
    scratch.write("file", file);
    run(scratch.laris().args(["import", "file", "-o", "s.laris", "--scenarios", "tests/routes"]))
        .success();
    scratch.write("s.laris", edit(fs::read_to_string(scratch.path("s.laris")).unwrap()));
    run(scratch.laris().args(["test", "-O0", "tests"])).stdout.lines().last().unwrap().to_owned()
}

#[test]
fn the_written_scenarios_pass_and_find_slips_in_the_bindings() {
    assert_eq!(tested(RAILML, |source| source), "3 passed, 0 failed");
    let table = Table::passing_loop().text;
    let slips = [
        ("G_Y route(G, 1, {(0, Up)}", "G_Y route(G, 1, {(0, Down)}"),
        ("T4 section(2,", "T4 section(0,"),
        ("LC crossing(60, 0, 1, 3,", "LC crossing(60, 0, 1, 2,"),
        ("1, {(0, T3)}: Component[Int])", "1, {(0, Up)}: Component[Int])"),
    ];
    for (right, wrong) in slips {
        assert!(
            !tested(&table, |source| edited(&source, right, wrong)).ends_with(" 0 failed"),
            "{wrong}"
        );
    }
}

#[test]
#[ignore = "needs the shared folder"]
fn shared_real_stations_pass_their_scenarios() {
    let stations = [
        ("osrd-tiny.railjson.json", 8),
        ("osrd-tiny.railml.xml", 9),
        ("gretz.csv", 121),
        ("swtbahn-lite.csv", 75),
    ];
    for (file, routes) in stations {
        let file = shared(&format!("stations/{file}"));
        assert_eq!(tested(&file, |source| source), format!("{routes} passed, 0 failed"));
    }
    // The file sets its switch to the other platform.
    let (_, warnings) = understood(shared("stations/osrd-tiny.railml.xml"), &[]);
    assert_has(&warnings, "route `rt.C6-buffer_stop_b`: it cannot be followed");
}
