//! Verdicts: by trace, by expectations, and on what nobody expected.

use std::fs;

use crate::support::{OTHER_TARGETS, laris, repository, run};
use crate::xml::elements;
use crate::{assert_has, assert_refused, laris_in, read, tally_with};

const ADD: &str = "C |> log ! Add(2)\n";
const ADDED: &str = "0 C: Inf |> inf ! Total(2)\n0 W: Log |> log ! Noted(2)\n";

/// Runs scenarios, in which `;` ends a line. Each must pass, or else fail with the text given.
#[track_caller]
fn assert_verdicts(cases: &[(&str, Option<&str>)]) {
    let scratch = tally_with(&[]);
    for (number, (scenario, _)) in cases.iter().enumerate() {
        scratch.write(&format!("{number:02}.scenario"), scenario.replace("; ", "\n"));
    }
    let ran = laris_in(&scratch, "test --junit results.xml");
    let mut faults = Vec::new();
    for element in elements(&read(&scratch, "results.xml")) {
        match element.name.as_str() {
            "testcase" => faults.push(None),
            "failure" => *faults.last_mut().unwrap() = Some(element.text),
            _ => {}
        }
    }
    assert_eq!(faults.len(), cases.len(), "{}", ran.stderr);
    for ((scenario, wanted), found) in cases.iter().zip(faults) {
        match (wanted, found) {
            (Some(wanted), Some(found)) if found.contains(wanted) => {}
            (None, None) => {}
            (wanted, found) => panic!("{scenario}\nwanted {wanted:?}\nfound {found:?}"),
        }
    }
    let failed = cases.iter().filter(|(_, fault)| fault.is_some()).count();
    assert_has(&ran.stdout, &format!("\n{} passed, {failed} failed\n", cases.len() - failed));
    assert_eq!(ran.status, Some((failed > 0).into()));
}

#[test]
fn expectations_that_hold_pass() {
    let scenarios = [
        "C |> log ! Add(2); % expect: Inf |> inf ! Total(2); % expect: W: Log |> log ! Noted(_)",
        "C |> log ! Add(2)  % expect: 0 C: Inf|>inf!Total( 2 )  % and a remark",
        "C |> log ! Add(2); % expect: _ |> _ ! _(...); % expect not: Log |> log ! Expired()",
        "C |> log ! Add(2); % expect: W.Last = 2; % expect not: C.Sum = 0; tick; % expect: nothing",
        "C |> log ! Arm(5); tick 2; % expect: C.Wait = active 3; % expect: C.Wait = active",
        "C |> log ! Arm(5); tick 9; % expect: 5 Log |> log ! Expired(); % expect: C.Wait = inactive",
        "C |> log ! Mark(1); % expect: Log |> log ! Marks(1, {(1, true), (*, false)}: Bool[4])",
        "C |> log ! Mark(3); C |> log ! Mark(1); % expect: C.Seen = {(3, true), (1, true)}",
        "% expect never: Log |> log ! Expired(); C |> log ! Arm(5); tick 4",
        "digest; show C; C |> log ! Add(1); % expect: C.Sum = 1; digest; % expect: nothing",
        "% We expect: no trouble here; % Check the sum.; % % expect: C.Sum = 1; % expect: C.Sum = 0",
    ];
    assert_verdicts(&scenarios.map(|scenario| (scenario, None)));
}

#[test]
fn expectations_that_do_not_hold_show_what_happened() {
    assert_verdicts(&[
        (
            "C |> log ! Add(2); % expect: Inf |> inf ! Total(3)",
            Some(
                ":2: expected `Inf |> inf ! Total(3)`, but this came out:\n0 C: Inf |> inf ! Total(2)",
            ),
        ),
        ("% expect: Inf |> inf ! Total(2); C |> log ! Add(2)", Some("but nothing came out")),
        ("C |> log ! Add(2); % expect: W: Inf |> inf ! Total(2)", Some("expected `W: Inf")),
        ("C |> log ! Add(2); % expect: 1 Inf |> inf ! Total(2)", Some("expected `1 Inf")),
        (
            "C |> log ! Add(2); % expect: Log |> log ! Noted(2); % expect: Inf |> inf ! Total(2)",
            Some(":3: expected `Inf |> inf ! Total(2)` after the lines expected above it"),
        ),
        (
            "C |> log ! Add(2); % expect: Log |> log ! Noted(2); % expect: Log |> log ! Noted(2)",
            Some(":3: expected"),
        ),
        (
            "C |> log ! Add(2); % expect: C.Sum = 2; tick; % expect: Inf |> inf ! Total(2)",
            Some(":4: expected"),
        ),
        ("C |> log ! Add(2); % expect not: Log |> log ! Noted(_)", Some("did not expect")),
        ("C |> log ! Add(2); % expect: nothing", Some("expected nothing")),
        ("C |> log ! Add(2); % expect: C.Sum = 3", Some("`C.Sum = 3`, but:\n0 C.Sum = 2")),
        ("% expect not: C.Sum = 0", Some("did not expect `C.Sum = 0`")),
        ("% expect: C.Wait = active", Some("0 C.Wait = inactive")),
        ("% expect never: Log |> log ! Expired(); C |> log ! Arm(5); tick 5", Some("5 C: Log")),
        ("C |> log ! Add(2)", Some("there is nothing to judge it by")),
    ]);
}

#[test]
fn arrays_that_print_in_many_ways_are_compared_by_their_cells() {
    let source = "LSC grid () = vars A: Int[Int, Bool]
          initial A[1, false] := 7; A[1, true] := 7; A[*, true] := 7; A[2, true] := 0 panic skip
        System one = External components = {} External ports = {} G grid()";
    let same = "G.A = {(1, *, 7), (2, *, 0), (*, true, 7)}";
    let other = "G.A = {(1, *, 7), (2, *, 0), (3, true, 7)}";
    let scratch = tally_with(&[
        ("grid.laris", source),
        ("grid-a.scenario", &format!("% expect: {same}\n% expect not: {other}")),
        ("grid-b.scenario", &format!("% expect not: {same}\n% expect: {other}")),
    ]);
    let shown = laris_in(&scratch, "test").stdout;
    for part in ["ok      grid-a", "grid-b.scenario:1: did not", "grid-b.scenario:2: expected"] {
        assert_has(&shown, part);
    }
}

#[test]
fn an_expectation_that_could_never_match_is_a_mistake() {
    assert_verdicts(&[
        ("% expect not: Inf |> inf ! Totl(2)", Some("did you mean `Total`?")),
        ("% expect not: Inf |> inf ! Total(true)", Some("a value of type Int")),
        ("% expect not: Inf |> inf ! Total()", Some("the telegram is `Total(Int)`")),
        ("% expect not: W |> a ! Note(2)", Some("`W` is bound")),
        ("% expect not: Inf |> nowhere ! Total(2)", Some("`nowhere` is no port")),
        ("% expect never: Log |> inf ! Total(2)", Some("no statement sends")),
        ("% expect never: Inf |> log ! Total(2)", Some("no statement sends")),
        ("% expect never: W: Inf |> inf ! Total(2)", Some("no statement sends")),
        ("% expect never: Log |> log ! Add(2)", Some("no statement sends")),
        ("% expect not: 5 C.Sum = 0", Some("leave the time out")),
        ("% expect: nothing; % Expect nothing", Some(":2: this comment has no effect")),
        ("% expect: nothing; % assert: nothing", Some(":2: this comment has no effect")),
        ("% expect: nothing; % then expect: C.Sum = 1", Some(":2: an expectation has no effect")),
        ("% expect: nothing; tick % wait % expect: C.Sum = 1", Some(":2: an expectation has no")),
        ("% expect: nothing % expect: C.Sum = 1", Some(":1: an expectation has no effect")),
        ("% expect not: C.Summ = 1", Some("did you mean `Sum`?")),
        ("% expect not: C.Wait = 3", Some("a clock is")),
        ("% expect never: C.Sum = 1", Some("in one place only")),
        ("% expect never: C: panic divison", Some("did you mean `division`?")),
        ("% expect: all is well", Some("cannot expect")),
        ("quit; % expect: C.Sum = 1", Some("after `quit`")),
        ("% expect: nothing; % expcet: C.Sum = 1", Some(":2: this comment has no effect")),
        ("% expect: nothing; % Expect: C.Sum = 1", Some(":2: this comment has no effect")),
        ("% expect: nothing; % expect C.Sum = 1", Some(":2: this comment has no effect")),
        ("% expect: nothing; % assert: C.Sum = 1", Some(":2: this comment has no effect")),
        ("% expect: nothing; % flags: --queue 0", Some(":2: `% flags:` takes limits")),
        ("% expect: nothing; % exit: 2", Some("0, 1 or 3")),
    ]);
}

#[test]
fn a_mishap_fails_the_test_unless_it_is_expected() {
    assert_verdicts(&[
        ("C |> log ! Trip(); % expect: C.Sum = 0", Some("0 C: panic division    (tally.laris:9:")),
        ("C |> log ! Trip(); % expect: C: panic division", None),
        ("C |> log ! Trip(); C |> log ! Trip(); % expect: C: panic", Some("nobody expected")),
        ("C |> log ! Trip(); % expect: C: panic index", Some("nobody expected")),
        ("C |> log ! Doom(); % expect: C: panic index", Some("`% expect: halt panic`")),
        ("C |> log ! Doom(); % expect: C: panic index; % expect: halt panic", None),
        (
            "C |> log ! Doom(); % expect: panic; % expect: halt; tick; % expect: nothing",
            Some(":5: the interlocking halted before this"),
        ),
        ("% flags: --burst 1; C |> log ! Add(1); % expect: C.Sum = 1", Some("`% expect: busy`")),
        ("% flags: --burst 1; C |> log ! Add(1); % expect: busy; % expect: W.Last = 0", None),
        ("C |> log ! Add(x); % expect: nothing", Some("line 1: refused")),
        ("% exit: 1; C |> log ! Add(x); % expect: nothing", None),
        ("% exit: 1; x; C |> log ! Doom(); % expect: panic; % expect: halt", None),
        ("% exit: 1; % expect: nothing", Some("the exit status is 0, not 1")),
    ]);
}

#[test]
fn no_expectation_is_met_by_input_that_never_ran() {
    let halt = "% expect: panic; % expect: halt";
    let (doom, add, total) = ("C |> log ! Doom()", "C |> log ! Add(1)", "Inf |> inf ! Total(_)");
    assert_verdicts(&[
        (
            &format!("{doom}; {add}; {halt}; % expect not: {total}"),
            Some(":5: the interlocking halted before line 2"),
        ),
        (
            &format!("% expect never: {total}; {doom}; {halt}; {add}"),
            Some(":1: the interlocking halted before line 5"),
        ),
        (
            &format!("% expect never: {total}; tick; quit; {add}"),
            Some(":1: `quit` comes before line 4"),
        ),
        (&format!("% expect never: {total}; tick; quit"), None),
        (&format!("{doom}; show C; {halt}; % expect not: {total}"), None),
        (&format!("{doom}; {add}; {halt}"), None),
    ]);
    let bomb = "LSC bomb () = vars Fuse: Timeout; N: Int initial >># Fuse 3 ! Go()
        mes ? Go() = N := 1 div N panic N := 1 div N
        System s = External components = {} External ports = {} B bomb()";
    for (ticks, more, status) in [(3, "", 0), (4, "", 1), (4, "% expect: halt", 0)] {
        let scenario =
            format!("% exit: 3\ntick {ticks}\n% expect: panic\n% expect not: busy\n{more}");
        let scratch = tally_with(&[("bomb.laris", bomb), ("bomb.scenario", &scenario)]);
        assert_eq!(laris_in(&scratch, "test").status, Some(status), "{scenario}");
    }
}

#[test]
fn a_trace_that_differs_is_shown_and_bless_rewrites_it_as_it_was_saved() {
    let old = format!("\u{FEFF}{}", ADDED.replace("Total(2)", "Total(3)").replace('\n', "\r\n"));
    let scratch = tally_with(&[("a.scenario", ADD), ("a.trace", &old), ("b.scenario", ADD)]);
    let ran = laris_in(&scratch, "test a.scenario");
    let difference = "    -0 C: Inf |> inf ! Total(3)\n    +0 C: Inf |> inf ! Total(2)\n";
    assert_has(&ran.stdout, difference);
    assert_eq!((ran.status, read(&scratch, "a.trace")), (Some(1), old.clone()));

    assert_has(&laris_in(&scratch, "test --bless").success(), "2 passed, 0 failed, 2 blessed");
    assert_eq!(read(&scratch, "a.trace"), old.replace("Total(3)", "Total(2)"));
    assert_eq!(read(&scratch, "b.trace"), ADDED);
    let again = laris_in(&scratch, "test --bless").success();
    assert_eq!(again, "ok      a.scenario\nok      b.scenario\n\n2 passed, 0 failed\n");
}

#[test]
fn a_halt_hides_no_refused_line() {
    let scratch = tally_with(&[("a.scenario", "C |> log ! Ad(1)\nC |> log ! Doom()\n")]);
    assert_has(&laris_in(&scratch, "test --bless --accept-panics").stdout, "a line was refused");
    assert!(!scratch.path("a.trace").exists());
}

#[test]
fn bless_hides_no_panic_and_no_failed_expectation() {
    let wrong = format!("{ADD}% expect: C.Sum = 3\n");
    let trip = "C |> log ! Trip()\n";
    let scratch = tally_with(&[("a.scenario", trip), ("b.scenario", &wrong), ("b.trace", "")]);
    assert_has(&laris_in(&scratch, "test --bless").stdout, "0 passed, 2 failed");
    assert!(!scratch.path("a.trace").exists());
    assert_has(&laris_in(&scratch, "test --bless --accept-panics").stdout, "1 passed, 1 failed");
    assert_eq!(read(&scratch, "a.trace"), "0 C: panic division\n");
    assert_eq!(read(&scratch, "b.trace"), "");
    laris_in(&scratch, "test a.scenario").success();
}

#[test]
fn scenarios_are_judged_alike_however_they_were_saved() {
    let text = format!("% caf\u{E9}\n{ADD}%\u{A0}expect:\u{A0}C.Sum = 3\n");
    let utf16 = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows_1252 = text.chars().map(|each| each as u8).collect();
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into_bytes();
    let saved: [Vec<u8>; 4] = [utf16, windows_1252, marked, text.replace('\n', "\r").into()];
    let scratch = tally_with(&[]);
    for (number, bytes) in saved.iter().enumerate() {
        scratch.write(&format!("{number}.scenario"), bytes);
    }
    let shown = laris_in(&scratch, "test").stdout;
    let fault = ".scenario:3: expected `C.Sum = 3`, but:\n    0 C.Sum = 2\n";
    assert_eq!(shown.matches(fault).count(), saved.len(), "{shown}");
}

#[test]
fn a_run_with_no_end_is_stopped() {
    let source = "LSC spinner () = vars N: Int initial while true do N := (N + 1) mod 7 panic skip
        System spin = External components = {} External ports = {} S spinner()";
    let scenario = "% flags: --steps 9000000000000000000\n% expect: nothing";
    let scratch = tally_with(&[("spin.laris", source), ("spin.scenario", scenario)]);
    assert_has(&laris_in(&scratch, "test --timeout 1").stdout, "stopped after 1 s");
}

#[test]
fn the_junit_report_counts_by_folder_and_keeps_names_as_text() {
    let odd = "night/<a>&\"b\u{1}.scenario";
    let scratch = tally_with(&[("a.scenario", ADD), ("a.trace", ADDED), (odd, ADD)]);
    assert!(!laris_in(&scratch, "test --junit out.xml").stdout.contains('\u{1}'));
    let found = elements(&read(&scratch, "out.xml"));
    let outline = found.iter().map(|element| {
        let known = ["name", "tests", "failures"].map(|key| element.attributes.get(key).cloned());
        format!("{} {}", element.name, Vec::from_iter(known.into_iter().flatten()).join(" "))
    });
    let expected = [
        "testsuites laris test 2 1",
        "testsuite . 1 0",
        "testcase a",
        "testsuite night 1 1",
        "testcase <a>&\"b\u{FFFD}",
        "failure ",
    ];
    assert_eq!(Vec::from_iter(outline), expected);
    assert_refused(laris_in(&scratch, "test --junit a.trace"), 2, "one of the inputs");
    assert_eq!(read(&scratch, "a.trace"), ADDED);
}

#[test]
fn it_agrees_with_the_harness_of_the_end_to_end_cases() {
    let cases = repository("tests/cases");
    let shown = run(laris().args(["test", "-O0", "--coverage"]).arg(&cases)).success();
    let names = fs::read_dir(&cases).unwrap().map(|entry| entry.unwrap().path());
    for path in names.filter(|path| path.extension().is_some_and(|ending| ending == "scenario")) {
        assert_has(&shown, &format!("ok      {}\n", path.display()));
    }
}

#[test]
#[ignore = "needs QEMU"]
fn verdicts_are_the_same_on_other_targets() {
    let scratch = tally_with(&[
        (
            "add.scenario",
            "C |> log ! Add(2)\n% expect: Inf |> inf ! Total(2)\n% expect: W.Last = 2",
        ),
        ("halt.scenario", "C |> log ! Doom()\n% expect: panic index\n% expect: halt panic"),
        ("panic.scenario", "C |> log ! Trip()\n% expect: C.Sum = 1"),
        ("refusal.scenario", "tock\n% expect: nothing"),
    ]);
    let here = laris_in(&scratch, "test --coverage");
    assert_has(&here.stdout, "2 passed, 2 failed");
    for target in OTHER_TARGETS {
        assert_eq!(laris_in(&scratch, &format!("test --coverage --target {target}")), here);
        let with_no_emulator =
            run(scratch.laris().args(["test", "--target", target]).env("PATH", ""));
        assert_refused(with_no_emulator, 2, "which is not installed");
    }
}
