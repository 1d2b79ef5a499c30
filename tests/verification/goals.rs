//! Reading goals files.

use crate::support::run;
use crate::{RACE_GOALS, assert_has, folder, on, race, system, verdicts};

fn typed() -> String {
    let lsc = "Colour = {red, green}
        LSC one () = vars N: Int; C: Colour; Cells: Bool[Int] initial skip
          mes log ? Set(colour: Colour; on: Bool) = if on then C := colour
          mes log ? Count(n: Int) = N := n
          mes log ? Fill(cells: Bool[Int]) = Cells := cells
          panic Log |> log ! State(N, C, Cells)";
    system(lsc, "A one()")
}

#[test]
fn each_mistake_has_its_place_and_cause() {
    let mistakes = [
        ("nevr x: A.N == 1", "1:1: error[E006]: expected `input` or `never` or `reach` or `allow`"),
        ("never x A.N == 1", "1:9: error[E006]: expected `:`"),
        ("reach settled: true", "1:14: error[E006]: expected the name of a goal"),
        ("never x:", "1:8: error[E005]: expected a condition"),
        ("never x: A.N", "1:10: error[E028]"),
        ("never x: A.M == 1", "1:12: error[E023]: `A` has no variable `M`"),
        ("never x: N == 1", "1:10: error[E023]"),
        ("never x: true\nreach x: true", "2:7: error[E021]: there is already a goal `x`"),
        ("never x: {(1, true)}: Bool[9][A.N]", "1:23: error[E034]"),
        ("input B |> log ! Count(1)", "1:7: error[E023]: there is no bound component `B`"),
        ("input A |> log ! Cont(1)", "1:18: error[E023]: there is no external telegram `Cont`"),
        ("input A |> log ! Count()", "1:18: error[E029]: `Count` takes 1 argument, not 0"),
        ("input A |> log ! Count(true)", "1:24: error[E028]"),
        (
            "input A |> log ! Count(*)",
            "1:24: error[E033]: `*` cannot stand for every value of `Int`",
        ),
        (
            "input A |> log ! Count(A.N)",
            "1:24: error[E023]: an input's argument cannot name a variable",
        ),
        (
            "input A |> log ! Count(1 div 0)",
            "error[E038]: evaluating this argument fails: division",
        ),
        ("input A |> log ! Count(1) if true", "1:27: error[E006]: expected `when`"),
        ("input A |> log ! Fill({(1, true), (2, true)}: Bool[Int])", "1:23: error[E012]"),
        ("% nothing", "1:1: error[E011]: this file has no entries"),
        ("allow panic A, Log", "1:16: error[E023]"),
        ("version 3\nanything", "1:9: error[E012]: this file has version 3"),
    ];
    for (goals, error) in mistakes {
        let ran = on(&folder(&typed(), goals), "verify --message-format short --array-entries 1");
        assert_eq!(
            (ran.status, ran.stderr.lines().count()),
            (Some(1), 1),
            "{goals}: {}",
            ran.stderr
        );
        assert_has(&ran.stderr, error);
    }
}

#[test]
fn arithmetic_that_school_rules_read_differently_gets_its_warning() {
    let goals = "input A |> log ! Count(3 - 2 + 1)\nnever x: A.N - A.N + 1 == 1";
    let ran = on(&folder(&typed(), goals), "verify --checker own --deny-warnings");
    assert_eq!((ran.status, ran.stderr.matches("warning[W004]").count()), (Some(1), 2), "{ran:?}");
}

#[test]
fn every_entry_with_a_mistake_is_reported() {
    let ran = on(&folder(&typed(), "never a: 1\nreach b: true\ninput A\nallow nothing"), "verify");
    assert_has(&ran.stderr, "3 errors");
}

#[test]
fn a_star_is_every_value_and_an_entry_may_span_lines() {
    let goals = "input A |> log ! Set(*, *) % both\n  when A.C == red\nreach green:\n  A.C == green\n  ^ A.N == 0";
    let scratch = folder(&typed(), goals);
    assert_eq!(on(&scratch, "explore").success().matches("input A |> log ! Set(").count(), 4);
    assert_eq!(
        verdicts(&on(&scratch, "verify --checker own"))[0],
        "reached reach green, in 4 steps"
    );
}

#[test]
fn goals_are_read_as_windows_saves_them() {
    let scratch = folder(&race(), RACE_GOALS);
    let (expected, text) = (
        on(&scratch, "verify --checker own"),
        format!("% é\r\n{}", RACE_GOALS.replace('\n', "\r\n")),
    );
    let utf16: Vec<u8> =
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin: Vec<u8> = text.chars().map(|each| each as u8).collect();
    for bytes in [utf16, latin, format!("\u{FEFF}{text}").into(), text.replace('\n', "").into()] {
        scratch.write("a.goals", bytes);
        assert_eq!(on(&scratch, "verify --checker own"), expected);
    }
}

#[test]
fn wrong_usage_has_status_2() {
    let scratch = folder(&race(), RACE_GOALS);
    assert_eq!(run(scratch.laris().args(["verify", "a.laris"])).status, Some(2));
    assert_eq!(run(scratch.laris().args(["verify", "a.laris", "--goals", "none"])).status, Some(2));
    for flags in ["--bound 0", "--inputs 0", "--ticks often", "--save-in none"] {
        assert_eq!(on(&scratch, &format!("verify {flags}")).status, Some(2), "{flags}");
    }
}
