//! A fingerprint of an interlocking's whole state: FNV-1a of a text that spells it out.

use std::fmt::{self, Write};

use crate::schedule::{Reporter, Schedule};
use crate::{Clock, Interpreter, Variable};

const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
const PRIME: u64 = 0x0000_0100_0000_01b3;

struct Fnv1a(u64);

impl Write for Fnv1a {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for byte in text.bytes() {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(PRIME);
        }
        Ok(())
    }
}

pub(super) fn of(interpreter: &Interpreter, schedule: &mut Schedule<impl Reporter>) -> u64 {
    let mut hash = Fnv1a(OFFSET_BASIS);
    spell_out(&mut hash, interpreter, schedule).expect("the hash takes any text");
    hash.0
}

fn spell_out(
    out: &mut impl Write,
    interpreter: &Interpreter,
    schedule: &mut Schedule<impl Reporter>,
) -> fmt::Result {
    for (component, _) in interpreter.specification.bindings() {
        for (id, variable) in &schedule.state(component).variables {
            write!(out, "{}", interpreter.equation_text(component, id, "=", variable))?;
            match variable {
                Variable::Clock(Clock::Timeout { telegram, .. }) => {
                    writeln!(out, " {}", interpreter.send_text(telegram))?;
                }
                Variable::Clock(Clock::Cycler { period, telegram, .. }) => {
                    writeln!(out, " every {period} {}", interpreter.send_text(telegram))?;
                }
                _ => writeln!(out)?,
            }
        }
    }
    schedule.waiting().try_for_each(|telegram| writeln!(out, "{}", interpreter.take_text(telegram)))
}
