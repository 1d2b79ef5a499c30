//! Goals of version 2, and `--schedule executable`.

use crate::support::{run, shared};
use crate::{RACE_GOALS, assert_has, folder, on, race, system, verdicts};

/// Gates that each open for one of two keys, and lamps that they light.
fn gates(second_lamp: &str) -> String {
    let lscs = "
        LSC gate (Count: Int; Lamps: Component[Int]) = vars Open: Bool; Turns: Int initial skip
          mes inf ? Turn(open: Bool) =
            vars i: Int
            Open := open;
            if Turns < 3 then Turns := Turns + 1;
            Inf |> inf ! Motor(open, Turns);
            while i < Count do {Lamps[i] |> left ! Light(open); i := i + 1}
          panic skip
        LSC lamp () = vars On: Bool initial skip
          mes left ? Light(on: Bool) = On := on
          panic skip";
    let gates = format!(
        "G gate(2, {{(0, K), (1, L)}}: Component[Int]) H gate(1, {{(0, {second_lamp})}}: Component[Int])"
    );
    system(lscs, &format!("{gates} K lamp() L lamp() M lamp()"))
}

const GOALS: &str = "\
version 2
input for g in gate: g |> inf ! Turn(*)
table wires: (G, K), (G, L), (H, M)
never settled by_binding for g in gate, i in g.Lamps, l = g.Lamps[i]: g.Open ^ ~l.On
never settled by_table for (g, l) in wires: g.Open ^ ~l.On
never many for g in gate: g sends Inf |> inf ! Motor(true, turns) when turns > 3
reach lit for l in lamp: l.On
";

const COMMANDS: [&str; 4] = [
    "verify --keep-going",
    "verify --keep-going --schedule executable",
    "prove --keep-going",
    "prove --keep-going --inputs 2",
];

fn words(lines: Vec<String>) -> Vec<String> {
    lines.iter().map(|line| line.split(' ').next().unwrap().to_owned()).collect()
}

#[test]
fn goals_range_over_bindings_indices_tables_and_telegrams() {
    for command in COMMANDS {
        let ran = on(&folder(&gates("M"), GOALS), command);
        assert_eq!(
            words(verdicts(&ran)),
            ["holds", "holds", "holds", "reached", "holds"],
            "{command}: {ran:?}"
        );
        assert_has(&ran.stdout, "reach lit, for all 3");
        assert_eq!(ran.status, Some(0));
    }
}

#[test]
fn a_failure_names_its_instance_and_becomes_a_scenario_that_fails() {
    for command in COMMANDS {
        let scratch = folder(&gates("L"), &GOALS.replace("turns > 3", "turns > 2 ^ g == H"));
        let ran = on(&scratch, command);
        assert_eq!(
            words(verdicts(&ran)),
            ["fails", "fails", "fails", "fails", "holds"],
            "{command}: {ran:?}"
        );
        assert_has(&ran.stdout, "`never settled by_table` fails for g = H, l = M on this run");
        assert_has(&ran.stdout, "reach lit: no run gets there for l = M");
        for (goal, seen) in
            [("by_table", "H.Open = true"), ("many", "H: Inf |> inf ! Motor(true, 3)")]
        {
            let tested = run(scratch.laris().args(["test", &format!("a.{goal}.scenario")]));
            assert_eq!(tested.status, Some(1));
            assert_has(&tested.stdout, &format!("did not expect `{seen}`"));
        }
    }
}

#[test]
fn the_executable_takes_fewer_runs_than_the_model() {
    // The executable's queue has the direct telegram ahead of the relayed one, so the signal always clears first.
    let goals = format!("{RACE_GOALS}never locked_first: S.Locked ^ ~S.Green\n");
    let scratch = folder(&race(), &goals);
    let ran = on(&scratch, "verify --keep-going --schedule executable");
    assert_eq!(words(verdicts(&ran)), ["fails", "holds", "reached", "holds", "holds"]);
    assert_has(&ran.stdout, "there is no scenario");
    assert_has(&ran.stdout, "searched all 2 settled states");
    let ran = on(&scratch, "verify --keep-going --checker own");
    assert_eq!(words(verdicts(&ran)), ["fails", "holds", "reached", "fails", "holds"]);
    assert_eq!(on(&scratch, "verify --schedule executable --inputs 3").status, Some(2));
}

#[test]
fn a_timer_counts_only_as_far_as_the_flows_that_can_run_compare_it() {
    let lsc = "LSC watch () = vars Late: Bool; Age: Timer initial start Age
        proc judge() = Late := value Age > 5
        mes inf ? Ask() = ! Asked()
        mes ? Asked() = judge()
        panic skip";
    let search = |input| {
        let scratch = folder(&system(lsc, "W watch()"), &format!("{input}never late: W.Late"));
        on(&scratch, "verify --schedule executable").stdout
    };
    assert_has(&search(""), "searched all 1 settled state");
    assert_has(&search("input W |> inf ! Ask()\n"), "fails    never late");
}

/// The warning device's timer runs, but no flow that compares it can.
#[test]
#[ignore = "needs ../shared"]
fn shared_driebergen_has_192_settled_states_under_its_three_tracks() {
    let source = std::fs::read_to_string(shared("conformance/driebergen/repaired.laris")).unwrap();
    let inputs = ["T94B", "T102A", "T104A"].map(|track| format!("input {track} |> inf ! X04(*)\n"));
    let found = on(&folder(&source, &inputs.concat()), "verify --schedule executable").success();
    assert_has(&found, "searched all 192 settled states");
}

#[test]
fn mistakes_in_the_newer_entries_are_named() {
    for (goals, error) in [
        ("never a for g in gate: g.Open", "`for` is not part of version 1"),
        ("version 2\nnever a for g in gaet: g.Open", "there is no LSC or finite type `gaet`"),
        ("version 2\nnever a for G in gate: G.Open", "`G` is taken"),
        ("version 2\nnever a for g in gate where g.Count > 2: g.Open", "this leaves no instance"),
        ("version 2\nnever a for g in gate where g.Open: g.Open", "this cannot name a variable"),
        ("version 2\nnever a for i in 0 to 99999999999: G.Turns == i", "at most 4000000 instances"),
        ("version 2\ntable t: (G, 1), (H, K)", "expected a row of (Component, Int)"),
        ("version 2\nnever a: G sends Inf |> inf ! Motor(ture, *)", "`ture` is not declared"),
        ("version 2\nnever a: G sends Inf |> inf ! Motor(up, *)", "for any value, write `*`"),
        (
            "version 2\nnever a: G sends Log |> inf ! Motor(*, *)",
            "G sends Inf |> inf ! Motor(*, *)",
        ),
        ("version 2\nnever a: G sends Inf |> log ! Motor(true, *)", "no send can fit the goal `a`"),
        ("version 2\nnever a: K sends * |> inf ! Motor(*, *)", "`K` has no send of `Motor`"),
        ("version 2\nreach a: G sends M |> left ! Light(*)", "G sends Log or K or L |> left"),
        ("version 2\nnever a for g in gate: g sends g |> left ! Light(b) when b", "no send can"),
        ("version 2\nnever settled a: G sends Inf |> inf ! Motor(*, *)", "cannot be `settled`"),
    ] {
        let ran = on(&folder(&gates("M"), goals), "verify --schedule executable");
        assert_eq!(ran.status, Some(1), "{goals}");
        assert_has(&ran.stderr, error);
    }
}

#[test]
fn a_goal_with_sends_has_to_fit_a_send_in_one_instance() {
    let lscs = "
        LSC asker (Server: Component) = vars initial skip
          mes inf ? Go() = Server |> left ! Ask(self)
          panic skip
        LSC server () = vars Last: Component; IsBusy: Bool initial skip
          mes left ? Ask(who: Component) = Last := who; ! Later()
          mes ? Later() = if IsBusy then Inf |> inf ! Refused(Last)
          panic skip";
    let source = system(lscs, "S server() A asker(S) B asker(S) C asker(Log)");
    for (goal, status) in [
        ("never a: S sends Inf |> inf ! Refused(A)", 0),
        ("never a: S sends Inf |> inf ! Refused(S.Last)", 0),
        ("never a for x in asker: S sends Inf |> inf ! Refused(x)", 0),
        ("never a: S sends Inf |> inf ! Refused(C)", 1),
        ("never a for x in asker: x sends S |> left ! Ask(x.Server)", 1),
    ] {
        let scratch = folder(&source, &format!("version 2\ninput A |> inf ! Go()\n{goal}"));
        for command in COMMANDS {
            let ran = on(&scratch, command);
            assert_eq!(ran.status, Some(status), "{command}: {goal}: {ran:?}");
        }
    }
}
