//! Lengths of time, as they are typed and as they are shown.

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

/// A length of time, in nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize)]
pub struct Time(pub f64);

impl FromStr for Time {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Time, &'static str> {
        let text = text.replace(char::is_whitespace, "").replace(['µ', 'μ'], "u");
        let nanoseconds = match text.strip_suffix("ns") {
            Some(number) => number.parse().ok().filter(|&nanoseconds| nanoseconds > 0),
            None => laris_runtime::duration::nanoseconds(text.as_bytes()),
        };
        nanoseconds
            .map(|nanoseconds| Time(nanoseconds as f64))
            .ok_or("expected a time above zero with its unit, such as 800ns, 5us, 1.5ms or 2s")
    }
}

impl fmt::Display for Time {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            nanoseconds @ ..0.95 => write!(formatter, "{nanoseconds:.1} ns"),
            nanoseconds @ ..999.5 => write!(formatter, "{nanoseconds:.0} ns"),
            nanoseconds => {
                formatter.write_str(&with_unit(nanoseconds / 1e3, &[" µs", " ms", " s"]))
            }
        }
    }
}

/// Three significant digits, in the first of `units` that allows it. Each is 1,000 of the one before.
pub(crate) fn with_unit(mut number: f64, mut units: &[&str]) -> String {
    while number >= 999.5 && units.len() > 1 {
        (number, units) = (number / 1e3, &units[1..]);
    }
    let decimals = usize::from(number < 9.995) + usize::from(number < 99.95);
    format!("{number:.decimals$}{}", units[0])
}

/// `12,345`
pub(crate) fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// `1 line`, `12,345 lines`
pub(crate) fn counted(number: u64, noun: &str) -> String {
    let ending = match number {
        1 => "",
        _ if noun.ends_with('s') => "es",
        _ => "s",
    };
    format!("{} {noun}{ending}", grouped(number))
}

/// A time as far as the counter can tell it. In JSON, one that it cannot tell is `null`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Figure {
    Measured(Time),
    /// Shorter than this, which is the least that can be measured.
    Below(Time),
}

impl Figure {
    pub(crate) fn at_most(self) -> Time {
        let (Figure::Measured(time) | Figure::Below(time)) = self;
        time
    }

    pub(crate) fn measured(self) -> Option<Time> {
        match self {
            Figure::Measured(time) => Some(time),
            Figure::Below(_) => None,
        }
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Figure::Measured(time) => write!(formatter, "{time}"),
            Figure::Below(time) => write!(formatter, "<{time}"),
        }
    }
}
