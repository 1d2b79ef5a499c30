//! The gateway's logic in a simulated world, under faults that follow from a seed.
//!
//! `LARIS_SEEDS=0..1000000` chooses the seeds, and a single seed also prints all that happens.
//! `tests/gateway/mutants.py` puts faults back into the logic, to show that the monitor finds them.

mod cabinet;
mod faults;
mod host;
mod interlocking;
mod monitor;
mod neighbour;
mod sites;
mod track;
mod world;

use std::ops::Range;
use std::time::Duration;

use self::monitor::Tally;
use self::world::World;

const SEEDS: Range<u64> = 0..3000;
const MAX_VIOLATIONS: usize = 3;

const fn ms(milliseconds: u64) -> Duration {
    Duration::from_millis(milliseconds)
}

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("LARIS_SEEDS") else { return SEEDS };
    let number = |text: &str| text.parse::<u64>().expect("LARIS_SEEDS is `N` or `N..M`");
    match text.split_once("..") {
        Some((first, end)) => number(first)..number(end),
        None => number(&text)..number(&text) + 1,
    }
}

#[test]
fn no_seed_breaks_a_guarantee() {
    let (setups, seeds, mut tally) = (sites::all(), seeds(), Tally::default());
    let count = seeds.end - seeds.start;
    let run = |seed: u64| {
        let setup = &setups[seed as usize % setups.len()];
        let violation = World::new(setup, seed, count == 1, &mut tally).run().err()?;
        Some(format!("seed {seed}: {violation}"))
    };
    let violations: Vec<_> = seeds.filter_map(run).take(MAX_VIOLATIONS).collect();
    println!("{count} seeds: {tally:#?}");
    assert!(violations.is_empty(), "\n{}", violations.join("\n"));
    // A gateway that did nothing would break no guarantee.
    for happened in [tally.signals_cleared, tally.strokes, tally.key_presses, tally.safe_stops] {
        assert!(count < 1000 || happened > count / 20, "{tally:#?}");
    }
}
