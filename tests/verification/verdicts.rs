//! Small problems with known answers. Each is put to our own explorer and to SPIN.

use crate::support::{Ran, run_with};
use crate::{RACE_GOALS, assert_has, folder, on, race, system, verdicts};

macro_rules! with_both_checkers {
    ($($name:ident),* $(,)?) => {
        mod own {
            $(#[test] fn $name() { super::$name("own") })*
        }
        mod spin {
            $(#[test] #[ignore = "needs spin"] fn $name() { super::$name("spin") })*
        }
    };
}

pub(crate) use with_both_checkers;

with_both_checkers!(
    a_race_is_told_saved_and_loaded,
    a_channel_keeps_its_order,
    a_panic_empties_the_buffer,
    a_failing_panic_clause_halts,
    a_telegram_can_come_before_those_of_an_initial_or_panic_clause,
    the_assumptions_can_be_lifted,
    a_full_queue_leaves_the_answer_open,
    a_failing_condition_leaves_the_answer_open,
    an_endless_search_leaves_the_answer_open,
    a_timer_saturates_only_where_that_cannot_be_told,
    clocks_that_run_out_together_come_in_any_order,
    arithmetic_arrays_and_recursion_are_those_of_laris,
    limits_cause_panics,
    a_long_flow_is_still_one_step,
    a_long_index_is_kept_whole,
    names_of_other_languages_stay_names,
);

#[track_caller]
pub(crate) fn check(
    checker: &str,
    [specification, goals, flags]: [&str; 3],
    status: i32,
    expected: &[&str],
) -> Ran {
    let ran = on(
        &folder(specification, goals),
        &format!("verify --checker {checker} --keep-going {flags}"),
    );
    let brief =
        verdicts(&ran).into_iter().map(|line| line.split([',', ':']).next().unwrap().to_owned());
    assert_eq!(brief.collect::<Vec<_>>(), expected, "{}{}", ran.stdout, ran.stderr);
    assert_eq!(ran.status, Some(status), "{}", ran.stdout);
    assert!(!ran.stdout.contains("a fault in laris"), "{}", ran.stdout);
    assert_has(&ran.stdout, "The verdicts assume that");
    ran
}

/// One component `A`, with these variables and clauses.
pub(crate) fn alone(variables: &str, clauses: &str) -> String {
    system(&format!("LSC one () = vars {variables} {clauses}"), "A one()")
}

pub(crate) const GO: &str = "input A |> log ! Go()\n";

fn a_race_is_told_saved_and_loaded(checker: &str) {
    let scratch = folder(&race(), RACE_GOALS);
    let ran = on(&scratch, &format!("verify --checker {checker} --keep-going"));
    let expected = [
        "fails never unlocked, in 6 steps",
        "holds never settled left_unlocked",
        "reached reach green, in 6 steps",
        "holds no panic",
    ];
    assert_eq!((ran.status, verdicts(&ran)), (Some(4), expected.map(String::from).into()));
    assert_has(
        &ran.stdout,
        "   6. take S: left ? Clear()\n        S sends Inf |> inf ! Lamp(true, false)\n",
    );
    assert_has(&ran.stdout, "  Now S.Green = true\n  and S.Locked = false\n");
    let loaded = run_with(
        scratch.laris().args(["explore", "a.laris", "--load", "a.unlocked.run"]),
        "show S",
    );
    assert_has(&loaded.success(), "S.Green = true\nS.Locked = false\n");
    // A search that stops at the failure knows nothing of the rest.
    let stopped = on(&scratch, &format!("verify --checker {checker}"));
    assert_eq!(stopped.status, Some(4));
    assert!(!stopped.stdout.contains("holds"), "{}", stopped.stdout);
}

fn a_channel_keeps_its_order(checker: &str) {
    let direct = race().replace("R |> left ! Lock()", "S |> right ! Lock()");
    let goals = format!("{RACE_GOALS}reach dark: ~S.Green ^ S.Locked ^ false");
    let expected = [
        "holds never unlocked",
        "holds never settled left_unlocked",
        "reached reach green",
        "fails reach dark",
        "holds no panic",
    ];
    check(checker, [&direct, &goals, ""], 4, &expected);
}

fn a_panic_empties_the_buffer(checker: &str) {
    let lscs = "
        LSC sender () = vars Sent: Bool initial B |> left ! Odd(1); B |> left ! Fine(); Sent := true panic skip
        LSC taker () = vars Panicked, Fine, Own: Bool initial ! Own()
          mes ? Own() = Own := true
          mes left ? Fine() = Fine := true
          panic Panicked := true";
    let goals = "reach settled lost: ~B.Own\nreach settled kept: B.Own\nnever settled channel_lost: ~B.Fine | ~B.Panicked\n";
    let (specification, found) = (
        system(lscs, "A sender() B taker()"),
        [
            "reached reach settled lost",
            "reached reach settled kept",
            "holds never settled channel_lost",
        ],
    );
    let ran =
        check(checker, [&specification, goals, ""], 4, &[&found[..], &["fails no panic"]].concat());
    assert_has(&ran.stdout, "B panics: unexpected, at a.laris:");
    assert_has(&ran.stdout, "B loses ? Own()");
    let allowed = [&found[..], &["holds no panic", "holds no halt"]].concat();
    check(checker, [&specification, &format!("{goals}allow panic B"), ""], 0, &allowed);
}

/// The executable takes them in that order, so a model that left it out would be unsound.
fn a_telegram_can_come_before_those_of_an_initial_or_panic_clause(checker: &str) {
    let goals = "allow panic\nreach early: B.Early\nreach settled late: B.Heard ^ ~B.Early\nnever overtaken: B.Overtaken";
    for (initial, sent, panic) in
        [("prepare()", "", "skip"), ("skip", "B |> left ! Fail();", "prepare()")]
    {
        let lscs = format!(
            "LSC sender () = vars initial {sent} B |> left ! Hello() panic skip
            LSC taker () = vars Ready, Heard, Early, Overtaken: Bool initial {initial}
              mes left ? Fail() = Ready := 1 div 0 == 0
              mes left ? Hello() = Heard := true; Early := ~Ready; ! Next()
              mes ? Prepare() = Ready := true
              mes ? Next() = Overtaken := ~Ready
              proc prepare() = ! Prepare()
              panic {panic}"
        );
        let expected = [
            "reached reach early",
            "reached reach settled late",
            "holds never overtaken",
            "holds no halt",
        ];
        check(checker, [&system(&lscs, "A sender() B taker()"), goals, ""], 0, &expected);
    }
}

fn a_failing_panic_clause_halts(checker: &str) {
    let specification =
        alone("N: Int", "initial skip mes log ? Go() = N := 1 div N panic N := 1 mod N");
    let ran =
        check(checker, [&specification, &format!("{GO}allow panic"), ""], 4, &["fails no halt"]);
    assert_has(&ran.stdout, "A halts the interlocking: division");
}

fn the_assumptions_can_be_lifted(checker: &str) {
    let clauses = "initial skip
        mes log ? Go() = Open := Open + 1; ! Done(); >># Watch 1 ! Late()
        mes ? Done() = Open := Open - 1; stop Watch
        mes ? Late() = WasLate := true
        panic skip";
    let specification = alone("Open: Int; WasLate: Bool; Watch: Timeout", clauses);
    let goals = format!("{GO}never three: A.Open == 3\nnever late: A.WasLate");
    check(
        checker,
        [&specification, &goals, ""],
        0,
        &["holds never three", "holds never late", "holds no panic"],
    );
    let lifted = [&specification, &goals, "--inputs any --ticks any --bound 3"];
    let ran =
        check(checker, lifted, 4, &["fails never three", "fails never late", "unknown no panic"]);
    assert_has(&ran.stdout, "a tick may come between any two steps");
}

fn a_full_queue_leaves_the_answer_open(checker: &str) {
    let clauses = "initial ! Go() mes ? Go() = ! Step(); ! Step(); ! Step() mes ? Step() = N := N + 1 panic skip";
    let (specification, goals) = (alone("N: Int", clauses), "never three: A.N == 3");
    let ran = check(
        checker,
        [&specification, goals, "--bound 2"],
        5,
        &["unknown never three", "unknown no panic"],
    );
    assert_has(&ran.stdout, "the buffer of A needs more room than --bound 2");
}

fn a_failing_condition_leaves_the_answer_open(checker: &str) {
    let specification =
        alone("N: Int; Seen: Bool[2]", "initial skip mes log ? Go() = N := N + 1 panic skip");
    let goals = "input A |> log ! Go() when A.N + 1 <= 1\nnever seen: A.Seen[A.N]";
    let ran =
        check(checker, [&specification, goals, ""], 5, &["unknown never seen", "unknown no panic"]);
    assert_has(&ran.stdout, "the condition at a.goals:2:13 fails: index");
    check(
        checker,
        [&specification, goals, "--inputs 1"],
        0,
        &["holds never seen", "holds no panic"],
    );
}

fn an_endless_search_leaves_the_answer_open(checker: &str) {
    let specification = alone("N: Int", "initial skip mes log ? Go() = N := N + 1 panic skip");
    let (goals, unknown) =
        (format!("{GO}never negative: A.N < 0"), ["unknown never negative", "unknown no panic"]);
    assert_has(
        &check(checker, [&specification, &goals, "--memory 16"], 5, &unknown).stdout,
        "more than --memory 16",
    );
    assert_has(
        &check(checker, [&specification, &goals, "--time 1"], 5, &unknown).stdout,
        "more than --time 1",
    );
}

fn a_long_index_is_kept_whole(checker: &str) {
    let any = "Occupied_section | ".repeat(40) + "Occupied_section";
    let clauses = format!("initial skip mes log ? Go() = M[{any}, 1] := ~({any}) panic skip");
    let specification = alone("M: Bool[Bool, Int]; Occupied_section: Bool", &clauses);
    let goals = format!("{GO}reach set: A.M[false, 1]");
    check(checker, [&specification, &goals, ""], 0, &["reached reach set", "holds no panic"]);
}

#[test]
fn the_cells_of_arrays_count_against_the_memory() {
    let clauses = "initial skip mes log ? Go() = vars i: Int
        N := N + 1; while i < 200 do {Cells[i] := N + i; i := i + 1} panic skip";
    let goals = format!("{GO}never many: A.N > 5000");
    let question = [&*alone("Cells: Int[200]; N: Int", clauses), &goals, "--inputs 1 --memory 16"];
    check("own", question, 5, &["unknown never many", "unknown no panic"]);
}

fn a_timer_saturates_only_where_that_cannot_be_told(checker: &str) {
    let clauses = "initial start Age; start Idle; Limit := 3
        mes log ? Go() = if value Age > Limit * 2 then Old := true; if 9 == value Age then Nine := true
        panic skip";
    let specification = alone("Age, Idle: Timer; Limit: Int; Old, Nine: Bool", clauses);
    let goals = format!(
        "{GO}reach old: A.Old\nreach nine: A.Nine\nnever young: A.Old ^ value A.Age < 7\nreach idle: 12 == value A.Idle"
    );
    let expected = [
        "reached reach old",
        "reached reach nine",
        "holds never young",
        "reached reach idle",
        "holds no panic",
    ];
    check(checker, [&specification, &goals, "--inputs 1"], 0, &expected);
    let stored = alone(
        "Age: Timer; N: Int",
        "initial start Age mes log ? Go() = N := value Age div 40 panic skip",
    );
    let ran = on(
        &folder(&stored, &format!("{GO}never late: A.N == 1")),
        &format!("verify --checker {checker}"),
    );
    assert_eq!(verdicts(&ran)[0], "fails never late, in 44 steps");
    assert_has(&ran.stdout, "tick, 40 times");
}

fn clocks_that_run_out_together_come_in_any_order(checker: &str) {
    let clauses = "initial >># Once 4 ! Ring(1); @ Again 2 ! Ring(2) mes ? Ring(who: Int) = Before := Last; Last := who panic skip";
    let specification = alone("Before, Last: Int; Once: Timeout; Again: Cycler", clauses);
    let goals = "reach settled first: A.Last == 1\nreach settled second: A.Before == 1 ^ value A.Again == 2\nnever twice: A.Before + A.Last == 2 ^ A.Last == 1";
    let expected = [
        "reached reach settled first",
        "reached reach settled second",
        "holds never twice",
        "holds no panic",
    ];
    check(checker, [&specification, goals, ""], 0, &expected);
}

fn arithmetic_arrays_and_recursion_are_those_of_laris(checker: &str) {
    let [specification, goals] = ["laris", "goals"].map(|ending| {
        std::fs::read_to_string(crate::support::repository(&format!(
            "tests/verification/constructs.{ending}"
        )))
        .unwrap()
    });
    let expected = [
        "holds never wrong",
        "reached reach finished",
        "reached reach passed_on",
        "holds no panic",
    ];
    check(checker, [&specification, &goals, ""], 0, &expected);
}

fn a_long_flow_is_still_one_step(checker: &str) {
    let long = "if N > 0 then N := 2; ".repeat(450);
    let clauses =
        format!("initial skip mes log ? Go() = N := 1; {long} N := 3; N := N div 0 panic skip");
    let goals = format!("{GO}never within: A.N == 1 | A.N == 2\nreach after: A.N == 3");
    let expected = ["holds never within", "reached reach after", "fails no panic"];
    check(checker, [&alone("N: Int", &clauses), &goals, ""], 4, &expected);
}

fn limits_cause_panics(checker: &str) {
    let clauses = "initial skip
        mes log ? Loop() = Doing := 1; while true do N := (N + 1) mod 100
        mes log ? Dive() = Doing := 2; N := 0; dive()
        mes log ? Fill() = Doing := 3; N := 0; while true do {Cells[N] := true; N := N + 1}
        proc dive() = N := N + 1; dive()
        panic Stopped := Doing; Cells[*] := false";
    let specification = alone("Doing, Stopped, N: Int; Cells: Bool[Int]", clauses);
    let goals = "input A |> log ! Loop() when A.Doing == 0\ninput A |> log ! Dive() when A.Doing == 0\n\
        input A |> log ! Fill() when A.Doing == 0\nallow panic\n\
        reach steps: A.Stopped == 1 ^ A.N == 9\nreach depth: A.Stopped == 2 ^ A.N == 5\nreach array: A.Stopped == 3 ^ A.N == 3";
    let expected =
        ["reached reach steps", "reached reach depth", "reached reach array", "holds no halt"];
    check(
        checker,
        [&specification, goals, "--inputs 1 --steps 9 --depth 5 --array-entries 3"],
        0,
        &expected,
    );
}

fn names_of_other_languages_stay_names(checker: &str) {
    let [specification, goals] = ["laris", "goals"].map(|ending| {
        std::fs::read_to_string(crate::support::repository(&format!(
            "tests/verification/names.{ending}"
        )))
        .unwrap()
    });
    check(
        checker,
        [&specification, &goals, ""],
        0,
        &["reached reach timeout", "holds never delta", "holds no panic"],
    );
}

#[test]
#[ignore = "needs spin"]
fn what_promela_has_no_room_for_leaves_the_answer_open() {
    let clauses =
        "initial N := 1 mes log ? Go() = if N div 65536 < 65536 then N := N * 256 panic skip";
    let (specification, goals) =
        (alone("N: Int", clauses), format!("{GO}never zero: A.N == 0 ^ A.N < 0"));
    let unknown = ["unknown never zero", "unknown no panic"];
    assert_has(
        &check("spin", [&specification, &goals, ""], 5, &unknown).stdout,
        "outgrows Promela's 32 bits",
    );
    check("own", [&specification, &goals, ""], 0, &["holds never zero", "holds no panic"]);
    let wide = specification.replace("256", "5000000000");
    assert_has(&check("spin", [&wide, &goals, ""], 5, &unknown).stdout, "a.laris:1:");
    let filling = alone(
        "N: Int; Cells: Bool[Int]",
        "initial while N < 9 do {Cells[N] := true; N := N + 1} panic skip",
    );
    let ran = check(
        "spin",
        [&filling, "reach full: A.Cells[8]", ""],
        5,
        &["unknown reach full", "unknown no panic"],
    );
    assert_has(&ran.stdout, "an array has no room for an entry; raise --bound");
}
