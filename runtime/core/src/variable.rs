//! The value of an LSC variable, whatever form it has in memory.

use crate::abi::clock::{DEADLINE, PERIOD, TELEGRAM};
use crate::abi::{CYCLER, Component, TIMEOUT, TIMER, VARIES, Variable};
use crate::image::{Words, memory, now};

#[derive(Clone, Copy)]
pub(crate) enum Value {
    Scalar(i64),
    Array(&'static Words),
    /// Any kind of clock.
    Inactive,
    /// The ticks since its start.
    Timer {
        ticks: u64,
    },
    /// The ticks to go, the period or 0 for a `Timeout`, and its telegram.
    Countdown {
        ticks: u64,
        period: u64,
        flow: u32,
        arguments: &'static Words,
    },
}

impl Value {
    #[inline]
    pub(crate) fn of(component: &Component, variable: &Variable) -> Value {
        let byte = (component.state_byte + variable.offset) as usize;
        if variable.bytes != 0 {
            let from_byte = memory()[byte / 8].get() as u64 >> (byte % 8 * 8);
            return Value::Scalar((from_byte & u64::MAX >> (64 - 8 * variable.bytes)) as i64);
        }
        let words = &memory()[byte / 8..];
        match variable.ty {
            TIMER | TIMEOUT | CYCLER if words[DEADLINE].get() == 0 => Value::Inactive,
            TIMER => Value::Timer { ticks: now() + 1 - words[0].get() as u64 },
            TIMEOUT | CYCLER => {
                let (flow, arguments) = match variable.flow {
                    VARIES => (words[TELEGRAM].get() as u32 - 1, &words[TELEGRAM + 1..]),
                    only => (only, &words[TELEGRAM..]),
                };
                let ticks = words[DEADLINE].get() as u64 - now();
                let period = if variable.ty == CYCLER { words[PERIOD].get() as u64 } else { 0 };
                Value::Countdown { ticks, period, flow, arguments }
            }
            _ => Value::Array(words),
        }
    }
}
