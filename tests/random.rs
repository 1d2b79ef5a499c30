//! The interpreter, `-O0` and `-O2` agree on random specifications. For more seeds than these, run
//! `cargo run --release -p laris-generator -- --help`.

mod support;

use std::ops::Range;

use laris_generator::{Campaign, Cases, Comparison, Focus, Levels, Profile, Tally};

fn agree(seeds: Range<u64>, cases: Cases, target: Option<&str>) -> Tally {
    agree_by(seeds, cases, target, None)
}

fn agree_by(seeds: Range<u64>, cases: Cases, target: Option<&str>, cc: Option<&str>) -> Tally {
    let laris = env!("CARGO_BIN_EXE_laris").into();
    let comparison = Comparison { laris, target: target.map(str::to_owned) };
    let mut campaign = Campaign::new(comparison, seeds, cases);
    if !matches!(cases, Cases::Profile(_)) {
        campaign.levels = Levels::Sampled;
    }
    if cc.is_some() || target.is_some_and(|name| support::BOARDS_OF_32_BITS.contains(&name)) {
        (campaign.cc, campaign.levels) = (cc.map(str::to_owned), Levels::Unoptimised);
    }
    let stop_at_first = |finding| {
        eprintln!("{finding}");
        false
    };
    let tally = campaign.run(stop_at_first).unwrap().tally;
    assert_eq!(tally.findings, 0, "the case is printed above");
    tally
}

#[test]
fn all_modes_agree_on_cases_that_do_real_work() {
    let tally = agree(0..300, Cases::Profile(Profile::Full), None);
    assert!(tally.productive * 4 > tally.cases * 3, "{tally}");
    assert!(tally.panics.values().sum::<u64>() * 4 < tally.taken, "{tally}");
    assert_eq!(tally.panics.len(), 9, "some cause of a panic never came up: {tally}");
}

#[test]
fn all_modes_agree_on_small_and_finite_cases() {
    agree(0..50, Cases::Profile(Profile::Small), None);
    agree(0..20, Cases::Profile(Profile::Finite), None);
}

#[test]
fn all_modes_agree_on_each_focus() {
    for focus in Focus::all() {
        let count = match focus {
            Focus::Cascades => 250,
            Focus::LongBodies => 8,
            _ => 80,
        };
        let tally = agree(0..count, Cases::Focused(focus), None);
        assert!(tally.productive * 4 >= tally.cases * 3, "{focus}: {tally}");
        assert!(tally.panics.values().sum::<u64>() * 3 < tally.taken, "{focus}: {tally}");
    }
}

#[test]
#[ignore = "needs QEMU"]
fn the_other_targets_agree() {
    for (first, target) in (1000..).step_by(1000).zip(support::OTHER_TARGETS) {
        agree(first..first + 25, Cases::Profile(Profile::Full), Some(target));
        agree(first..first + 40, Cases::Mixed, Some(target));
    }
}

#[test]
#[ignore = "needs tcc and targets/setup"]
fn the_c_back_end_agrees() {
    agree_by(0..30, Cases::Profile(Profile::Full), None, Some("tcc"));
    agree_by(0..50, Cases::Mixed, None, Some("tcc"));
    for (first, target) in (1000..).step_by(1000).zip(support::BOARDS_OF_32_BITS) {
        agree_by(first..first + 3, Cases::Mixed, Some(target), None);
    }
}
