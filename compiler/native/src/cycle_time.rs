//! How an image keeps time.

use std::fmt;
use std::str::FromStr;

/// The period of the ticks, and how far they may fall behind.
#[derive(Clone, Copy, Debug)]
pub struct CycleTime {
    /// `--tick`
    pub tick: Time,
    /// `--overrun`
    pub overrun: Time,
}

/// A length of time above zero, written as an executable reads it: `100ms`, `1.5s` or `250us`.
#[derive(Clone, Copy, Debug)]
pub struct Time {
    pub(crate) nanoseconds: u64,
}

impl Time {
    /// Its length.
    pub fn nanoseconds(self) -> u64 {
        self.nanoseconds
    }
}

impl FromStr for Time {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Time, Self::Err> {
        let nanoseconds = laris_runtime::duration::nanoseconds(text.as_bytes());
        nanoseconds
            .map(|nanoseconds| Time { nanoseconds })
            .ok_or("write a time such as 100ms or 2s")
    }
}

impl fmt::Display for Time {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let units = [(1_000_000_000, "s"), (1_000_000, "ms"), (1000, "us")];
        match units.into_iter().find(|&(unit, _)| self.nanoseconds.is_multiple_of(unit)) {
            Some((unit, name)) => write!(formatter, "{}{name}", self.nanoseconds / unit),
            None => {
                write!(formatter, "{}.{:03}us", self.nanoseconds / 1000, self.nanoseconds % 1000)
            }
        }
    }
}
