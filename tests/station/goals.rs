//! The goals for the optional rules, each searched on a small station: as it is, and with a fault.

use std::fs;

use crate::planted::{OPEN_LOCK, squeezed};
use crate::support::{Scratch, run};

/// A station of the five columns and those that follow, text of its source, a fault to put in the
/// place of that, and the goal that the fault breaks.
const CASES: [(&str, &str, &str, &str); 20] = [
    (
        "conflicts\nR,A,,T,,Q\nQ,B,,U,",
        "R_conflicts lock()",
        "R_conflicts open_lock()",
        "listed_conflict",
    ),
    ("fouls\nR,A,,T,,U\nQ,B,,U,", "U_fouled lock()", "U_fouled open_lock()", "fouled_and_held"),
    ("flank\nR,A,,T,,B\nQ,B,,U,", "B_held lock()", "B_held open_lock()", "flank_signal_clear"),
    ("overlap\nR,A,X,T,,U\nQ,B,,U,", "U_overlap lock()", "U_overlap open_lock()", "overlap_taken"),
    (
        "fouls\nR,A,,T,,U",
        "WasUsable == (IsOccupied | IsBlocked)",
        "WasUsable == IsBlocked",
        "beside_occupied",
    ),
    ("flank\nR,A,,T,,W=N@T", "if UserCount > 0 then tell(false)", "skip", "shared_undetected"),
    ("flank\nR,A,,T,,W=N@U", "(Side /= wanted | aim == to_swing)", "false", "moved_under_claim"),
    (
        "overlap points\nR,A,,T,,W=N@U",
        "(Side /= wanted | aim == to_swing)",
        "false",
        "moved_in_overlap",
    ),
    ("crossings\nR,A,,T,,L@T", "Proved < ClaimCount", "false", "crossing_unproved"),
    (
        "signals\nR,A,,T U,,B@U",
        "WasPassed := true; if SignalCount > 0 then withdraw(SectionSignals[place])",
        "WasPassed := true",
        "passed_occupied",
    ),
    ("approach\nR,A,,T,,U", "if Answered < ApproachCount", "if false", "released_in_sight"),
    ("kind\nR,A,,T U,,shunt", "Showing := shunt", "Showing := proceed", "wrong_aspect"),
    (
        "kind\nR,A,,T,,train",
        "if Holder /= Log then Holder |> peer ! Barred(Number)",
        "skip",
        "over_blocked",
    ),
    ("signals\nR,A,,T U,W=N@U,B@U", "withdraw(PointSignals[place])", "skip", "passed_undetected"),
    (
        "signals,crossings\nR,A,,T U,,B@U,L@U",
        "withdraw(ClaimSignals[place])",
        "skip",
        "passed_unproved",
    ),
    ("crossings\nR,A,,T U,,L@U", "| Claimants /= 0", "", "opened_early"),
    (
        "crossings\nR,A,,T,,L@T",
        "active HoldOff then skip else if Answered < SectionCount",
        "active HoldOff then skip else if false",
        "opened_under_train",
    ),
    (
        "kind\nR,A,,T,W=N@T W=N@U,train",
        "else if other_end /= Log",
        "else if false",
        "moved_under_train",
    ),
    ("approach\nR,A,,T,,U", "IsCancelled ^ ~IsForced", "IsCancelled", "forced_early"),
    ("kind\nR,A,,T,,train", "HoldOffTicks > 0 ^ Phase == idle", "false", "set_in_hold_off"),
];

#[test]
fn each_goal_holds_on_a_small_station_and_finds_its_fault() {
    for (table, right, wrong, goal) in CASES {
        let scratch = Scratch::new();
        scratch.write("t.csv", format!("route,entry,exit,sections,points,{table}\n"));
        let times = [
            "--release-delay",
            "--point-timeout",
            "--crossing-timeout",
            "--stand-time",
            "--hold-off",
        ];
        let mut import = scratch.laris();
        import.args(["import", "t.csv", "-o", "s.laris", "--goals", "s.goals"]);
        run(import.args(times.into_iter().flat_map(|flag| [flag, "1"]))).success();
        let verify = |flags: &[&str]| {
            let arguments = ["verify", "s.laris", "--goals", "s.goals", "--schedule", "executable"];
            run(scratch.laris().args(arguments).args(flags))
        };
        let sound = verify(&[]);
        assert!(sound.status == Some(0) && sound.stdout.contains(goal), "{table}: {sound:?}");

        let source = squeezed(&fs::read_to_string(scratch.path("s.laris")).unwrap());
        assert_eq!(source.matches(&squeezed(right)).count(), 1, "{right}");
        scratch
            .write("s.laris", source.replace(&squeezed(right), &format!(" {wrong} ")) + OPEN_LOCK);
        let faulty = verify(&["--keep-going"]).stdout;
        let has_failed = |line: &str| line.starts_with("fails") && line.contains(goal);
        assert!(faulty.lines().any(has_failed), "{table}: {faulty}");
    }
}
