//! What the processor's counter can tell, judged from samples of the counter itself.

use serde::{Deserialize, Serialize};

use crate::distribution::{Distribution, Percentile};
use crate::time::{Figure, Time};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Counter {
    /// Its counts in one second.
    pub(crate) rate: u64,
    /// The counts by which it goes up at once. Many counters go up less often than their rate says.
    pub(crate) step: u64,
    /// The median counts between two readings with nothing between them.
    pub(crate) overhead: u64,
    /// By how many counts that varies, from its 10th to its 90th percentile.
    pub(crate) jitter: u64,
}

impl Counter {
    /// None if it never counted.
    pub(crate) fn new(rate: u64, nothing: &Distribution, sweep: &Distribution) -> Option<Counter> {
        Some(Counter {
            rate: (rate > 0).then_some(rate)?,
            step: step(sweep)?,
            overhead: nothing.at(Percentile::MEDIAN)?,
            jitter: nothing.at(Percentile::P90)? - nothing.at(Percentile::P10)?,
        })
    }

    pub(crate) fn time(&self, counts: u64) -> Time {
        Time(counts as f64 * 1e9 / self.rate as f64)
    }

    fn least_counts(&self) -> u64 {
        self.step.max(self.jitter).max(1)
    }

    /// The shortest time that can be told from none.
    pub(crate) fn resolution(&self) -> Time {
        self.time(self.least_counts())
    }

    /// What a sample says about the work that was timed.
    pub(crate) fn figure(&self, sample: u64) -> Figure {
        match sample.saturating_sub(self.overhead) {
            counts if counts < self.least_counts() => Figure::Below(self.resolution()),
            counts => Figure::Measured(self.time(counts)),
        }
    }
}

/// Delays of all lengths give values that lie a step apart, give or take a count. So the step is
/// the gap between neighbouring values that covers most of their range.
fn step(sweep: &Distribution) -> Option<u64> {
    let usual = sweep.at(Percentile::P10)?..=sweep.at(Percentile::P90)?;
    let values = || sweep.values().map(|(counts, _)| counts);
    let within: Vec<_> = values().filter(|counts| usual.contains(counts)).collect();
    let mut gaps = Distribution::default();
    within.windows(2).map(|pair| pair[1] - pair[0]).for_each(|gap| gaps.add(gap, gap));
    // A counter so coarse that it seldom moved shows its step in the few samples in which it did.
    gaps.at(Percentile::MEDIAN).or_else(|| values().find(|&counts| counts > 0))
}
