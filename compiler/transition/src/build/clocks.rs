//! Clocks. Unless a slice counts ticks, a `Timeout` or `Cycler` that runs may run out at any tick.

use laris_model::{
    BasicType, ClockType, DataType, FlowId, Lsc, Scalar, StatementKind, VariableId, VariableType,
    walk,
};

use super::Builder;
use super::statements::{Heading, Send};
use super::values::Value;
use crate::layout::Actor;
use crate::{Lit, Strategy, Word};

/// The parts of a clock. After them come the arguments of each flow that it can be set to start.
pub(super) const ACTIVE: usize = 0;
pub(super) const TICKS: usize = 1;
const PERIOD: usize = 2;
const ALARM: usize = 3;

const INT: DataType = DataType::Basic(BasicType::Int);

/// The flows that a clock can be set to start.
fn alarms(lsc: &Lsc, id: VariableId) -> Vec<FlowId> {
    let mut flows = Vec::new();
    for body in lsc.bodies() {
        walk::statements(&body.statements, &mut |statement| match statement.kind {
            StatementKind::SetClock { clock, flow, .. }
                if clock == id && !flows.contains(&flow) =>
            {
                flows.push(flow)
            }
            _ => {}
        });
    }
    flows
}

/// The name and type of each part of a clock.
fn parts(lsc: &Lsc, id: VariableId) -> Vec<(String, DataType)> {
    let first = [
        (".active", DataType::Basic(BasicType::Bool)),
        (".ticks", INT),
        (".period", INT),
        (".alarm", INT),
    ];
    let mut parts: Vec<_> = first.map(|(name, ty)| (name.to_owned(), ty)).into();
    for flow in alarms(lsc, id).into_iter().map(|flow| &lsc.flows[flow]) {
        parts.extend(
            flow.body
                .signature()
                .enumerate()
                .map(|(at, ty)| (format!(".{}({at})", flow.name.text), ty)),
        );
    }
    parts
}

pub(super) fn stopped(lsc: &Lsc, id: VariableId) -> Value {
    Value::Record(parts(lsc, id).into_iter().map(|part| Value::default(part.1)).collect())
}

pub(super) fn started(lsc: &Lsc, id: VariableId) -> Value {
    let mut parts = stopped(lsc, id).parts().to_vec();
    parts[ACTIVE] = Lit::TRUE.into();
    Value::Record(parts.into())
}

pub(super) fn set(
    lsc: &Lsc,
    id: VariableId,
    delay: Word,
    flow: FlowId,
    arguments: Vec<Value>,
) -> Value {
    let (mut parts, alarms) = (started(lsc, id).parts().to_vec(), alarms(lsc, id));
    let alarm = alarms.iter().position(|&each| each == flow).expect("this statement sets it");
    let first = ALARM
        + 1
        + alarms[..alarm].iter().map(|&it| lsc.flows[it].body.parameter_count).sum::<usize>();
    parts.splice(first..first + arguments.len(), arguments);
    (parts[TICKS], parts[PERIOD], parts[ALARM]) =
        (delay.clone().into(), delay.into(), Value::constant(alarm as Scalar));
    Value::Record(parts.into())
}

impl Builder<'_> {
    /// Whether a part of a clock belongs to the state.
    fn is_stored(&self, lsc: &Lsc, id: VariableId, part: usize) -> bool {
        let (ty, is_timed) = (lsc.variables[id].ty, self.group.strategy == Strategy::Timed);
        match part {
            TICKS => is_timed || ty == VariableType::Clock(ClockType::Timer),
            PERIOD => is_timed && ty == VariableType::Clock(ClockType::Cycler),
            ALARM => alarms(lsc, id).len() > 1,
            _ => true,
        }
    }

    pub(super) fn load_clock(&mut self, name: &str, role: usize, id: VariableId) -> Value {
        let (lsc, mut values) = (self.lsc(Actor::Kept(role)), Vec::<Value>::new());
        let is_timer = lsc.variables[id].ty == VariableType::Clock(ClockType::Timer);
        let has_state = self.group.strategy != Strategy::Lemmas;
        for (part, (ending, ty)) in parts(lsc, id).into_iter().enumerate() {
            let name = format!("{name}{ending}");
            let value = match (part, self.is_stored(lsc, id, part)) {
                (TICKS, true) if is_timer && has_state => self.register(&name, None).into(),
                (ALARM, true) if has_state => {
                    let flows =
                        alarms(lsc, id).into_iter().map(|flow| lsc.flows[flow].name.text.clone());
                    self.register(&name, Some((0..).zip(flows).collect())).into()
                }
                (_, true) => self.load(&name, ty),
                (TICKS, false) => {
                    let any = self.any_value(INT);
                    self.choose(values[ACTIVE].word().truth(), &any, &Value::constant(0))
                }
                (_, false) => Value::constant(0),
            };
            values.push(value);
        }
        Value::Record(values.into())
    }

    pub(super) fn store_clock(&mut self, name: &str, role: usize, id: VariableId, clock: &Value) {
        let lsc = self.lsc(Actor::Kept(role));
        for (part, (ending, ty)) in parts(lsc, id).into_iter().enumerate() {
            if self.is_stored(lsc, id, part) {
                self.store(&format!("{name}{ending}"), ty, &clock.parts()[part]);
            }
        }
    }

    /// A clock of a stand-in, which may show anything.
    pub(super) fn any_clock(&mut self, lsc: &Lsc, id: VariableId) -> Value {
        let mut parts = stopped(lsc, id).parts().to_vec();
        (parts[ACTIVE], parts[TICKS]) = (self.circuit.input().into(), self.any_value(INT));
        Value::Record(parts.into())
    }

    /// A clock after a tick. Its telegram, which `guard` is for, is added to `sends`.
    pub(super) fn tick_clock(
        &mut self,
        lsc: &Lsc,
        id: VariableId,
        clock: &Value,
        guard: Lit,
        sends: &mut Vec<Send>,
    ) -> Value {
        let (before, ty) = (clock.parts(), lsc.variables[id].ty);
        let (active, mut after) = (before[ACTIVE].word().truth(), before.to_vec());
        let is_timer = ty == VariableType::Clock(ClockType::Timer);
        let moved = before[TICKS].word().plus(if is_timer { 1 } else { -1 });
        after[TICKS] = self.choose(active, &moved.into(), &before[TICKS]);
        if is_timer {
            return Value::Record(after.into());
        }
        let is_last = match self.group.strategy {
            Strategy::Timed => self.circuit.at_most(before[TICKS].word(), &Word::constant(1), 0),
            _ => self.circuit.input(),
        };
        let (runs_out, mut first) = (self.circuit.and(active, is_last), ALARM + 1);
        for (alarm, flow) in alarms(lsc, id).into_iter().enumerate() {
            let arguments = before[first..][..lsc.flows[flow].body.parameter_count].to_vec();
            first += arguments.len();
            let guard =
                self.circuit.all([guard, runs_out, before[ALARM].word().is(alarm as Scalar)]);
            sends.push(Send {
                guard,
                heading: Heading::Internal(flow, Some(id)),
                arguments,
                is_summary: false,
            });
        }
        let mut over = stopped(lsc, id).parts().to_vec();
        if ty == VariableType::Clock(ClockType::Cycler) {
            over = before.to_vec();
            over[TICKS] = before[PERIOD].clone();
        }
        let mut after = self.choose_each(runs_out, &over, &after);
        if !self.is_stored(lsc, id, TICKS) {
            let any = self.any_value(INT);
            after[TICKS] = self.choose(after[ACTIVE].word().truth(), &any, &Value::constant(0));
        }
        Value::Record(after.into())
    }
}
