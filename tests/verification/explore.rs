//! `laris explore`, driven from standard input.

use crate::support::{Ran, Scratch, run_with};
use crate::{RACE_GOALS, assert_has, folder, race};

fn explore(scratch: &Scratch, flags: &str, commands: &str) -> Ran {
    run_with(scratch.laris().args(["explore", "a.laris"]).args(flags.split_whitespace()), commands)
}

#[test]
fn steps_are_listed_taken_shown_and_taken_back() {
    let commands = "1\ndeliver to A\ntake A\nshow\nback 2\nforward\nquit\n1\n";
    let expected = "   1. start
  [1] input A |> log ! Go()
  [2] tick
> 1
   2. input A |> log ! Go()
  [1] deliver to A: log ? Go()
  [2] input A |> log ! Go()
> deliver to A
   3. deliver to A: log ? Go()
  [1] take A: log ? Go()
  [2] input A |> log ! Go()
> take A
   4. take A: log ? Go()
        A sends R |> left ! Lock()
        A sends S |> left ! Clear()
  [1] deliver A to R: left ? Lock()
  [2] deliver A to S: left ? Clear()
  [3] input A |> log ! Go()
> show
S.Green = false
S.Locked = false
in the channel from A to R: left ? Lock()
in the channel from A to S: left ? Clear()
> back 2
Back after step 2.
  [1] deliver to A: log ? Go()
  [2] input A |> log ! Go()
> forward
   3. deliver to A: log ? Go()
  [1] take A: log ? Go()
  [2] input A |> log ! Go()
> quit
";
    assert_eq!(
        explore(&folder(&race(), RACE_GOALS), "--goals a.goals", commands).success(),
        expected
    );
}

#[test]
fn a_seed_fixes_a_random_run_which_stops_at_a_breakpoint() {
    let scratch = folder(&race(), "input A |> log ! Go()");
    let wander =
        |seed| explore(&scratch, &format!("--goals a.goals --seed {seed}"), "random 40").success();
    assert_eq!(wander(1), wander(1));
    assert_ne!(wander(1), wander(2));
    let stopped = explore(&scratch, "--goals a.goals", "break S.Locked\nrandom 1000").success();
    assert_has(&stopped, "        S.Locked = true\nStopped at the breakpoint S.Locked\n");
}

#[test]
fn a_saved_run_loads_with_its_assumptions() {
    let scratch = folder(&race(), "input A |> log ! Go()");
    let saved = explore(
        &scratch,
        "--goals a.goals --inputs any --ticks any",
        "random 30\nsave my run\nhistory\nshow",
    );
    let loaded = explore(&scratch, "", "load my run\nhistory\nshow").success();
    assert_eq!(
        loaded.split("> history").nth(1).unwrap(),
        saved.success().split("> history").nth(1).unwrap()
    );
}

#[test]
fn a_wrong_command_changes_nothing() {
    let scratch = folder(&race(), RACE_GOALS);
    scratch.write("other.run", "start\ntake S\n");
    let wrong = [
        ("9", "the list has no step 9"),
        ("take S", "`take S` is not enabled here"),
        ("take Q", "there is no bound component `Q`"),
        ("histry", "did you mean `history`?"),
        ("back two", "expected a count"),
        ("break S.Gren", "`S` has no variable `Gren`"),
        ("break", "expected a condition"),
        ("show Q", "nothing in the state is about `Q`"),
        ("load none.run", "cannot read none.run"),
        ("load other.run", "other.run:2:1"),
        ("save a.laris", "it is one of the inputs"),
    ];
    for (command, error) in wrong {
        let ran = explore(&scratch, "--goals a.goals", &format!("tick\n{command}\nhistory"));
        assert_eq!(ran.status, Some(1), "{command}");
        assert_has(&ran.stderr, error);
        assert!(ran.stdout.ends_with("> history\n   1. start\n   2. tick\n"), "{}", ran.stdout);
    }
}
