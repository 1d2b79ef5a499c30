//! `laris run --diagram`

use std::fs;

use crate::support::{Scratch, repository, run, run_with};
use crate::xml::legible_texts;
use crate::{TALLY, assert_has, assert_refused, laris_in, read, tally_with};

const STORY: &str = "\
C |> log ! Add(2)
C |> log ! Arm(3)
tick 5
C |> log ! Trip()
tick
C |> log ! Doom()
";

/// The texts of the story's chart from top to bottom, with `; ` between them.
fn chart(flags: &str) -> String {
    let scratch = tally_with(&[("story.scenario", STORY)]);
    let plain = "run tally.laris --scenario story.scenario";
    let drawn = laris_in(&scratch, format!("{plain} --diagram out.svg {flags}").trim());
    assert_eq!(drawn, laris_in(&scratch, plain));
    legible_texts(&read(&scratch, "out.svg")).join("; ")
}

#[test]
fn a_chart_has_telegrams_ticks_time_outs_panics_and_the_halt() {
    let expected = "Log; C; counter; W; watcher; Inf; \
        time 0; Add(2); Total(2); a ? Note(2); Noted(2); Arm(3); \
        time 3; after 3 ticks; time-out Wait: Late(); Expired(); \
        time 5; after 2 ticks; Trip(); !; panic division (tally.laris:9); dropped: Late(); \
        time 6; after 1 tick; Doom(); !; panic index (tally.laris:10); halt panic: C (tally.laris:12)";
    assert_eq!(chart(""), expected);
}

#[test]
fn a_chart_narrows_to_components_and_times() {
    let early = chart("--only W --to 2");
    assert!(
        early.ends_with("time 0; a ? Note(2) from C; Noted(2); time 2; after 2 ticks"),
        "{early}"
    );
    let middle = chart("--from 3 --to 3");
    assert_eq!(middle, "Log; C; counter; time 3; time-out Wait: Late(); Expired()");
    assert_has(&chart("--from 50"), "nothing happens here");
}

#[test]
fn a_run_too_long_to_draw_says_so_and_still_runs_to_its_end() {
    let scratch = tally_with(&[]);
    let arguments = ["run", "tally.laris", "--diagram", "out.svg"];
    let ran = run_with(scratch.laris().args(arguments), "C |> log ! Add(1)\ntick\n".repeat(1500));
    assert_has(&ran.stderr, "the chart is full at time 1250");
    assert_has(&read(&scratch, "out.svg"), "1000 more rows are left out");
    assert_eq!(ran.success().lines().count(), 3000);
}

#[test]
fn what_a_cycler_does_again_and_again_is_drawn_once() {
    let story = "C |> log ! Pulse()\ntick 9000\nC |> log ! Arm(9)\ntick 6";
    let scratch = tally_with(&[("story.scenario", story)]);
    laris_in(&scratch, "run tally.laris --scenario story.scenario --diagram out.svg").success();
    let beat = "after 2 ticks; cycler Beat: Late(); Expired()";
    let expected = format!(
        "Log; C; counter; time 0; Pulse(); \
        time 2; {beat}; the same 4498 more times, 2 ticks apart, up to time 8998; \
        time 9000; {beat}; Arm(9); \
        time 9002; {beat}; the same 2 more times, 2 ticks apart, up to time 9006"
    );
    assert_eq!(legible_texts(&read(&scratch, "out.svg")).join("; "), expected);
}

#[test]
fn a_chart_hides_neither_a_difference_nor_what_is_still_queued() {
    let source = "LSC long () = vars A: Int[20]; Beat: Cycler; i: Int
          initial @ Beat 1 ! Show(); while i < 20 do {A[i] := 100 + i; i := i + 1}
          mes ? Show() = A[19] := A[19] + 1; Log |> log ! Cells(A)
          mes log ? Spin() = ! Spin()
          mes ? Spin() = ! Spin()
          panic skip
        System one = External components = {} External ports = {} L long()";
    let scratch = tally_with(&[("long.laris", source), ("in", "tick 3\nL |> log ! Spin()")]);
    laris_in(&scratch, "run long.laris --scenario in --diagram out.svg --burst 2").success();
    let chart = legible_texts(&read(&scratch, "out.svg")).join("; ");
    assert_eq!(chart.matches("Cells(").count(), 3, "{chart}");
    assert!(chart.ends_with("busy; telegrams left in the queue: 1"), "{chart}");
}

#[test]
fn a_file_name_stays_text() {
    let scratch = tally_with(&[("<b>&\u{1}.laris", TALLY)]);
    let arguments = ["run", "<b>&\u{1}.laris", "--diagram", "out.svg"];
    run_with(scratch.laris().args(arguments), "C |> log ! Trip()").success();
    assert_has(&legible_texts(&read(&scratch, "out.svg")).concat(), "(<b>&\u{FFFD}.laris:9)");
}

#[test]
fn mistakes_are_refused_before_the_run() {
    let scratch = tally_with(&[("story.scenario", STORY)]);
    for (flags, cause) in [
        ("--diagram out.png", "an .svg file"),
        ("--diagram story.scenario", "one of the inputs"),
        ("--diagram out.svg --only X", "no component `X`"),
        ("--diagram out.svg --from 5 --to 4", "--from 5 is later than --to 4"),
        ("--diagram nowhere/out.svg", "cannot write nowhere/out.svg"),
        ("--diagram out.svg --tick 1s", "cannot be used with"),
        ("--only C", "--diagram"),
    ] {
        let ran = laris_in(&scratch, &format!("run tally.laris --scenario story.scenario {flags}"));
        assert_eq!(ran.stdout, "");
        assert_refused(ran, 2, cause);
    }
    assert!(!scratch.path("out.svg").exists());
}

fn draw_example(example: &str, scenario: &str, flags: &[&str]) -> String {
    let (scratch, folder) = (Scratch::new(), repository("examples").join(example));
    let mut command = scratch.laris();
    command.args(["run", "--diagram", "out.svg"]).arg(folder.join(example).with_extension("laris"));
    run(command.arg("--scenario").arg(folder.join(scenario)).args(flags)).success();
    let svg = read(&scratch, "out.svg");
    assert!(legible_texts(&svg).len() > 20);
    svg
}

#[test]
fn the_junction_is_legible() {
    draw_example("junction", "passing-train.scenario", &[]);
    draw_example("junction", "passing-train.scenario", &["--only", "W1,T1"]);
}

#[test]
fn the_chart_in_the_docs_is_current() {
    let drawn = draw_example("crossing", "crossing.scenario", &["--to", "41"]);
    let path = repository("docs/crossing.svg");
    if std::env::var_os("BLESS").is_some() {
        fs::write(&path, &drawn).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == drawn, "BLESS=1 draws it again");
}
