//! Which scenarios are run, and on which files.

use crate::support::{Scratch, run};
use crate::{TALLY, assert_has, assert_refused, laris_in, tally_with};

const PASSES: &str = "% expect: C.Sum = 0\n";

/// The scenarios that ran, given that all passed.
#[track_caller]
fn passed(scratch: &Scratch, arguments: &str) -> Vec<String> {
    let shown = laris_in(scratch, arguments).success();
    shown.lines().filter_map(|line| line.strip_prefix("ok      ")).map(str::to_owned).collect()
}

#[test]
fn paths_and_filters_choose_the_scenarios() {
    let scratch = tally_with(&[
        ("day.scenario", PASSES),
        ("more/night.scenario", PASSES),
        (".hidden/no.scenario", ""),
        ("target/CACHEDIR.TAG", ""),
        ("target/no.scenario", ""),
    ]);
    std::os::unix::fs::symlink("..", scratch.path("more/round")).unwrap();
    let both = ["day.scenario", "more/night.scenario"];
    assert_eq!(passed(&scratch, "test"), both);
    assert_eq!(passed(&scratch, "test tally.laris day.scenario"), both);
    assert_eq!(passed(&scratch, "test more/night.scenario"), both[1..]);
    assert_has(
        &laris_in(&scratch, "test --filter nig").success(),
        "1 passed, 0 failed, 1 filtered",
    );
    assert_refused(laris_in(&scratch, "test --filter dusk"), 1, "--filter leaves none of 2");
    assert_refused(laris_in(&scratch, "test dusk"), 2, "cannot read dusk");
}

#[test]
fn to_find_no_test_is_a_failure() {
    let ran = laris_in(&tally_with(&[("lost.trace", "")]), "test");
    assert_has(&ran.stderr, "lost.trace has no scenario");
    assert_refused(ran, 1, "no tests found");
}

#[test]
fn a_scenario_finds_its_system_and_the_files_that_this_needs() {
    let (library, system) = TALLY.split_at(TALLY.find("System").unwrap());
    let scratch = Scratch::new();
    scratch.write("library.laris", library);
    scratch.write("yard.laris", system);
    scratch.write("yard-east.laris", system.replace("C counter", "East counter"));
    scratch.write("yard-1.scenario", PASSES);
    scratch.write("yard-east-1.scenario", "% expect: East.Sum = 0");
    scratch.write("named.scenario", format!("% specification: library.laris yard.laris\n{PASSES}"));
    assert_eq!(passed(&scratch, "test").len(), 3);
    assert_eq!(passed(&scratch, "test yard-east.laris"), ["yard-east-1.scenario"]);

    scratch.write("vague.scenario", PASSES);
    scratch.write("wrong.scenario", format!("% specification: none.laris\n{PASSES}"));
    let shown = laris_in(&scratch, "test vague.scenario wrong.scenario").stdout;
    assert_has(&shown, "vague.scenario: several files have a `System`");
    assert_has(&shown, "wrong.scenario:1: there is no file");
}

#[test]
fn a_name_in_another_name_space_drops_no_file() {
    let (library, system) = TALLY.split_at(TALLY.find("System").unwrap());
    let scratch = Scratch::new();
    scratch.write("library.laris", library);
    scratch.write("yard.laris", format!("Kind = {{counter, watcher}}\n{system}"));
    scratch.write("yard.scenario", PASSES);
    assert_eq!(passed(&scratch, "test"), ["yard.scenario"]);
}

#[test]
fn no_broken_test_is_passed_over() {
    let files = [
        ("more/a.scenario", "% expcet: C.Sum = 0"),
        ("B.SCENARIO", PASSES),
        ("B.TRACE", "0 busy\n"),
    ];
    assert_has(&laris_in(&tally_with(&files), "test tally.laris").stdout, "0 passed, 2 failed");
}

#[test]
fn errors_in_a_specification_fail_its_tests_and_no_others() {
    let broken = TALLY.replace("Sum + n", "Sum + true");
    let files = [("a.scenario", PASSES), ("b/b.scenario", PASSES), ("b/b.laris", &broken)];
    let ran = laris_in(&tally_with(&files), "test");
    assert_has(&ran.stdout, "the specification has errors\n    b/b.laris:5:");
    assert_has(&ran.stdout, "1 passed, 1 failed");
    assert_eq!(ran.status, Some(1));
}

#[test]
fn colour_is_used_only_where_it_is_wanted() {
    let scratch = tally_with(&[("a.scenario", PASSES)]);
    let has_colour = |variables: &[&str]| {
        let mut command = scratch.laris();
        command.arg("test").env_remove("NO_COLOR").envs(variables.iter().map(|name| (name, "1")));
        run(&mut command).success().contains('\x1b')
    };
    assert!(has_colour(&["CLICOLOR_FORCE"]));
    assert!(!has_colour(&["CLICOLOR_FORCE", "NO_COLOR"]));
}
