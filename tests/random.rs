//! The interpreter, `-O0` and `-O2` agree on random specifications. For more seeds than these, run
//! `cargo run --release -p laris-generator -- --help`.

mod support;

use std::ops::Range;

use laris_generator::{Comparison, Profile, Survey, Tally};

fn agree(seeds: Range<u64>, profile: Profile, target: Option<&str>) -> Tally {
    let laris = env!("CARGO_BIN_EXE_laris").into();
    let comparison = Comparison { laris, target: target.map(str::to_owned) };
    let jobs = std::thread::available_parallelism().unwrap().get();
    let survey = Survey { comparison, seeds, profile, jobs, shrink: true };
    let stop_at_first = |finding| {
        eprintln!("{finding}");
        false
    };
    let tally = survey.run(stop_at_first).unwrap();
    assert_eq!(tally.findings, 0, "the case is printed above");
    tally
}

#[test]
fn all_modes_agree_on_cases_that_do_real_work() {
    let tally = agree(0..300, Profile::Full, None);
    assert!(tally.productive * 4 > tally.cases * 3, "{tally}");
    assert!(tally.panics.values().sum::<u64>() * 4 < tally.taken, "{tally}");
    assert_eq!(tally.panics.len(), 9, "some cause of a panic never came up: {tally}");
}

#[test]
fn all_modes_agree_on_small_and_finite_cases() {
    agree(0..50, Profile::Small, None);
    agree(0..20, Profile::Finite, None);
}

#[test]
#[ignore = "needs QEMU"]
fn the_other_targets_agree() {
    for (first, target) in (1000..).step_by(1000).zip(support::OTHER_TARGETS) {
        agree(first..first + 25, Profile::Full, Some(target));
    }
}
