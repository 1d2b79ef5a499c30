//! Nothing holds that the search has not shown, and nothing that it found is lost.

use std::os::unix::fs::PermissionsExt;

use crate::support::run;
use crate::verdicts::{GO, alone, check, with_both_checkers};
use crate::{assert_has, folder, on, system, verdicts};

with_both_checkers!(
    a_system_that_never_settles_leaves_the_answer_open,
    a_race_into_an_endless_run_leaves_the_answer_open,
    polling_for_an_answer_is_no_endless_run,
    the_limits_of_the_executable_are_held_against_the_search,
    a_halted_system_has_settled,
    long_names_are_told_apart,
);

fn a_system_that_never_settles_leaves_the_answer_open(checker: &str) {
    let clauses = "initial >># Wait 1 ! Late(); ! Poll()
        mes ? Poll() = ! Poll()
        mes ? Late() = IsLate := true
        panic skip";
    let (clocked, late) = (alone("IsLate: Bool; Wait: Timeout", clauses), "never late: A.IsLate\n");
    let unknown = ["unknown never late", "unknown no panic"];
    let ran = check(checker, [&clocked, late, ""], 5, &unknown);
    assert_has(&ran.stdout, "`take A` can repeat without end; an executable goes on ticking");
    check(checker, [&clocked, late, "--ticks any"], 4, &["fails never late", "holds no panic"]);

    // The third input would break it, and the step is too long for a `d_step`.
    let long = "if N > 5 then N := 2; ".repeat(450);
    let clauses = format!(
        "initial ! Poll() mes ? Poll() = {long} ! Poll() mes log ? Go() = N := N + 1 panic skip"
    );
    let ran = check(
        checker,
        [&alone("N: Int", &clauses), &format!("{GO}never late: A.N == 3"), ""],
        5,
        &unknown,
    );
    assert_has(&ran.stdout, "an executable goes on taking inputs");

    let deaf = alone("On: Bool", "initial On := true; ! Poll() mes ? Poll() = ! Poll() panic skip");
    check(checker, [&deaf, "never off: ~A.On", ""], 0, &["holds never off", "holds no panic"]);
    let vacuous = ["unknown never settled on", "unknown no panic"];
    check(checker, [&deaf, "never settled on: A.On", ""], 5, &vacuous);
}

/// In the executable's own order `Stop` comes first, and all is well.
fn a_race_into_an_endless_run_leaves_the_answer_open(checker: &str) {
    let lscs = "
        LSC stopper () = vars initial B |> left ! Stop() panic skip
        LSC starter () = vars initial B |> left ! Ping() mes left ? Pong() = B |> right ! Ping()
          panic skip
        LSC player () = vars Stopped, IsLate: Bool; Wait: Timeout initial skip
          mes left ? Stop() = Stopped := true
          mes left ? Ping() = if ~Stopped then {>># Wait 1 ! Late(); C |> left ! Pong()}
          mes right ? Ping() = C |> left ! Pong()
          mes ? Late() = IsLate := true
          panic skip";
    let question =
        [&*system(lscs, "A stopper() C starter() B player()"), "never late: B.IsLate", ""];
    let ran = check(checker, question, 5, &["unknown never late", "unknown no panic"]);
    assert_has(&ran.stdout, "`take C`, `take B`, `deliver B to C`, `deliver C to B` can repeat");
}

fn polling_for_an_answer_is_no_endless_run(checker: &str) {
    let lscs = "
        LSC asker () = vars Has, IsLate: Bool; Wait: Timeout
          initial >># Wait 1 ! Late(); B |> left ! Ask(); ! Poll()
          mes ? Poll() = if Has then stop Wait else ! Poll()
          mes left ? Answer() = Has := true
          mes ? Late() = IsLate := true
          panic skip
        LSC teller () = vars initial skip mes left ? Ask() = A |> left ! Answer() panic skip";
    let question = [&*system(lscs, "A asker() B teller()"), "never late: A.IsLate", ""];
    check(checker, question, 0, &["holds never late", "holds no panic"]);
}

fn the_limits_of_the_executable_are_held_against_the_search(checker: &str) {
    let clauses = "initial >># Wait 1 ! Late(); ! Step(); ! Step(); ! Step()
        mes ? Step() = N := N + 1; if N == 3 then stop Wait
        mes ? Late() = IsLate := true
        panic skip";
    let specification = alone("N: Int; IsLate: Bool; Wait: Timeout", clauses);
    let ask = |flags, status, verdicts: [&str; 2]| {
        check(checker, [&specification, "never late: A.IsLate", flags], status, &verdicts).stdout
    };
    let unknown = ["unknown never late", "unknown no panic"];
    ask("--burst 3 --queue 3", 0, ["holds never late", "holds no panic"]);
    assert_has(&ask("--burst 2", 5, unknown), "settling can take 3 telegrams, more than --burst 2");
    assert_has(&ask("--queue 2", 5, unknown), "3 telegrams can be waiting");
}

fn a_halted_system_has_settled(checker: &str) {
    let lscs = "
        LSC signal () = vars Green: Bool initial skip
          mes log ? Go() = Green := true; B |> left ! Hello(); Green := 1 div 0 == 0
          panic Green := 1 div 0 == 0
        LSC other () = vars initial skip mes left ? Hello() = skip panic skip";
    let goals = format!(
        "{GO}allow panic\nallow halt\nnever settled green: A.Green\nreach settled shown: A.Green"
    );
    let expected = ["fails never settled green", "fails reach settled shown"];
    check(checker, [&system(lscs, "A signal() B other()"), &goals, ""], 4, &expected);
}

fn long_names_are_told_apart(checker: &str) {
    let long = |text: &str| text.replace('@', &"x".repeat(700));
    let lsc = "T@ = {a@1, a@2}
        LSC l@ () = vars v@1, v@2: T@; c@: Bool[T@]; t@: Timeout initial >># t@ 1 ! o@()
          mes log ? g@(n@: T@) = p@(n@); p@(n@)
          mes ? o@() = c@[v@1] := true
          proc p@(m@: T@) = v@1 := m@
          panic skip";
    let goals = "input C@ |> log ! g@(*)\nreach one: C@.c@[a@2]\nnever two: C@.v@2 == a@2";
    let question = [&*long(&system(lsc, "C@ l@()")), &long(goals), ""];
    check(checker, question, 0, &["reached reach one", "holds never two", "holds no panic"]);
}

#[test]
fn a_failure_with_a_long_name_is_saved() {
    let names = ["1", "2"].map(|ending| "x".repeat(300) + ending);
    let goals: String = names.iter().map(|name| format!("never {name}: true\n")).collect();
    let scratch = folder(&alone("", "initial skip panic skip"), &goals);
    let ran = on(&scratch, "verify --checker own --keep-going");
    assert_eq!(ran.status, Some(4), "{ran:?}");
    assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 4);
}

#[test]
fn the_budget_is_kept_within_a_flow_and_what_was_found_before_it_stands() {
    let endless = "--steps 1000000000000000";
    for (body, limit) in [("N := 1", "--time 1"), ("Log |> log ! Tell(N)", "--memory 16")] {
        let clauses = format!("initial skip mes log ? Go() = while N >= 0 do {body} panic skip");
        let specification = alone("N: Int", &clauses);
        let question =
            [&*specification, &format!("{GO}never zero: A.N == 0"), &format!("{limit} {endless}")];
        let ran = check("own", question, 4, &["fails never zero", "unknown no panic"]);
        assert_has(&ran.stdout, limit);
        let ran = on(&folder(&specification, GO), &format!("export --to aut {limit} {endless}"));
        assert!(ran.status == Some(1) && ran.stderr.contains(limit), "{ran:?}");
    }
}

/// Each component learns what it can be sent only in the round after its sender has.
#[test]
fn the_time_is_kept_before_the_search_begins() {
    let lsc = "LSC link (next: Component) = vars Age: Timer initial skip
        mes log ? Go(n: Int) = if value Age < n then next |> log ! Go(n + 1) panic skip";
    let links = (0..30_000).map(|at| format!("C{at} link(C{}) ", (at + 29_999) % 30_000));
    let scratch = folder(&system(lsc, &links.collect::<String>()), "input C0 |> log ! Go(1)");
    for (command, status) in [("verify --checker own", 5), ("export --to aut", 1)] {
        let ran = on(&scratch, &format!("{command} --time 1"));
        assert_eq!(ran.status, Some(status), "{ran:?}");
        assert_has(&(ran.stdout + &ran.stderr), "more than --time 1");
    }
}

/// A long search is started again with an optimised verifier. Here that one is broken.
#[test]
#[ignore = "needs spin"]
fn a_failure_outlasts_a_second_search_that_comes_to_nothing() {
    let clauses = "initial @ Beat 1 ! Step() mes ? Step() = N := N + 1 panic skip";
    let scratch = folder(&alone("N: Int; Beat: Cycler", clauses), "never one: A.N == 1");
    let script = "#!/bin/sh\ncase \"$*\" in *-O2*) rm pan ;; *) exec cc \"$@\" ;; esac\n";
    let compiler = scratch.write("compiler", script);
    std::fs::set_permissions(&compiler, PermissionsExt::from_mode(0o755)).unwrap();
    let arguments = ["verify", "a.laris", "--goals", "a.goals", "--keep-going"];
    let ran = run(scratch.laris().args(arguments).env("CC", compiler));
    assert_eq!(verdicts(&ran), ["fails never one, in 4 steps", "unknown no panic"], "{ran:?}");
    assert_eq!(ran.status, Some(4));
}
