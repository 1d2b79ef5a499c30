//! A fingerprint of an interlocking's whole state, from its values as numbers.

use laris_model::{DataType, VariableType};

use crate::schedule::{Reporter, Schedule};
use crate::{Clock, Heading, Interpreter, Telegram, Value, Variable};

const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

struct Checksum<'a> {
    interpreter: &'a Interpreter<'a>,
    sum: u64,
}

pub(super) fn of(interpreter: &Interpreter, schedule: &mut Schedule<impl Reporter>) -> u64 {
    let mut checksum = Checksum { interpreter, sum: 0 };
    for (component, _) in interpreter.specification.bindings() {
        for (id, variable) in &schedule.state(component).variables {
            match (interpreter.lsc(component).variables[id].ty, variable) {
                (VariableType::Data(ty), Variable::Data(value)) => checksum.value(ty, value),
                (_, Variable::Clock(clock)) => checksum.clock(clock),
                (VariableType::Clock(_), Variable::Data(_)) => {
                    unreachable!("a clock holds no data")
                }
            }
        }
    }
    for telegram in schedule.waiting() {
        checksum.add(telegram.receiver.as_u32().into());
        checksum.telegram(telegram);
    }
    checksum.sum
}

impl Checksum<'_> {
    fn add(&mut self, number: i64) {
        self.sum =
            (self.sum.rotate_left(23) ^ number as u64).wrapping_add(1).wrapping_mul(MULTIPLIER);
    }

    fn value(&mut self, ty: DataType, value: &Value) {
        let DataType::Array(id) = ty else { return self.add(value.scalar()) };
        let visited = value.array().visit(&self.interpreter.shapes[id], &mut |indices, value| {
            for index in indices {
                self.add(if index.is_some() { 1 } else { 2 });
                self.add(index.unwrap_or(0));
            }
            self.add(value);
            Ok(())
        });
        visited.expect("the sum takes any entry");
        self.add(0);
    }

    fn clock(&mut self, clock: &Clock) {
        let (ticks_to_go, period, telegram) = match clock {
            Clock::Inactive => return self.add(0),
            Clock::Timer { ticks_since_start } => {
                return self.add(ticks_since_start.wrapping_add(1));
            }
            Clock::Timeout { ticks_to_go, telegram } => (*ticks_to_go, 0, telegram),
            Clock::Cycler { ticks_to_go, period, telegram } => (*ticks_to_go, *period, telegram),
        };
        self.add(ticks_to_go);
        self.add(period);
        self.telegram(telegram);
    }

    fn telegram(&mut self, telegram: &Telegram) {
        match (self.interpreter.flow_for(telegram), telegram.heading) {
            (Ok(id), _) => {
                self.add(id.as_u32().into());
                let signature = self.interpreter.lsc(telegram.receiver).flows[id].body.signature();
                signature
                    .zip(&telegram.arguments)
                    .for_each(|(ty, argument)| self.value(ty, argument));
            }
            (Err(_), Heading::External(port, name)) => {
                self.add(!(i64::from(name.as_u32()) << 32 | i64::from(port.as_u32())))
            }
            (Err(_), Heading::Internal(_)) => unreachable!("an internal telegram has a flow"),
        }
    }
}
