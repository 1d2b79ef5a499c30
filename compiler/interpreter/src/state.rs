//! What a run is made of. Two things here are equal exactly when no run can tell them apart.

use cranelift_entity::PrimaryMap;
use laris_model::{ComponentId, FlowId, PortId, Scalar, TelegramId, VariableId};

use crate::Array;

/// The value of an expression.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// A value of a basic type.
    Scalar(Scalar),
    /// A value of an array type.
    Array(Array),
}

impl Value {
    fn heap_bytes(&self) -> usize {
        match self {
            Value::Scalar(_) => 0,
            Value::Array(array) => array.heap_bytes(),
        }
    }

    /// The scalar, given that the value has a basic type.
    pub fn scalar(&self) -> Scalar {
        match self {
            Value::Scalar(scalar) => *scalar,
            Value::Array(_) => unreachable!("the checker allows no array here"),
        }
    }

    /// The array, given that the value has an array type.
    pub fn array(&self) -> &Array {
        match self {
            Value::Array(array) => array,
            Value::Scalar(_) => unreachable!("the checker allows only an array here"),
        }
    }
}

/// A telegram on its way.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Telegram {
    /// The component that it is for.
    pub receiver: ComponentId,
    /// Which telegram it is.
    pub heading: Heading,
    /// What it carries.
    pub arguments: Vec<Value>,
}

impl Telegram {
    /// About how much memory it takes, with its share of its arrays.
    pub fn bytes(&self) -> usize {
        let arguments = self.arguments.iter().map(|value| size_of::<Value>() + value.heap_bytes());
        size_of::<Telegram>() + arguments.sum::<usize>()
    }
}

/// What picks the flow that handles a telegram.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Heading {
    /// An external telegram, and the port that it arrives on.
    External(PortId, TelegramId),
    /// An internal telegram, as the receiver's flow for it.
    Internal(FlowId),
}

/// A clock, counted from the present so that it does not depend on the time.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "each variant's comment names its fields")]
pub enum Clock {
    /// A clock of any kind that is not running.
    Inactive,
    /// A `Timer` that was started `ticks_since_start` ago.
    Timer { ticks_since_start: i64 },
    /// A `Timeout` that queues `telegram` after `ticks_to_go`.
    Timeout { ticks_to_go: i64, telegram: Box<Telegram> },
    /// A `Cycler` that queues `telegram` after `ticks_to_go`, and again after every `period`.
    Cycler { ticks_to_go: i64, period: i64, telegram: Box<Telegram> },
}

impl Clock {
    /// What `value` gives, if the clock is active.
    pub fn reading(&self) -> Option<i64> {
        match self {
            Clock::Timer { ticks_since_start } => Some(*ticks_since_start),
            _ => self.ticks_to_go(),
        }
    }

    /// How long until it runs out, if it is going to.
    pub fn ticks_to_go(&self) -> Option<i64> {
        match self {
            Clock::Inactive | Clock::Timer { .. } => None,
            Clock::Timeout { ticks_to_go, .. } | Clock::Cycler { ticks_to_go, .. } => {
                Some(*ticks_to_go)
            }
        }
    }

    /// Lets ticks pass, no more than are to go. At 0 to go, [`Clock::run_out`] must follow.
    pub fn advance(&mut self, ticks: i64) {
        match self {
            Clock::Inactive => {}
            Clock::Timer { ticks_since_start } => *ticks_since_start += ticks,
            Clock::Timeout { ticks_to_go, .. } | Clock::Cycler { ticks_to_go, .. } => {
                *ticks_to_go -= ticks;
            }
        }
    }

    /// Stops a `Timeout` or starts a `Cycler` over, and gives the telegram to queue.
    pub fn run_out(&mut self) -> Option<Telegram> {
        match self {
            Clock::Inactive | Clock::Timer { .. } => None,
            Clock::Timeout { telegram, .. } => {
                let telegram = Telegram::clone(telegram);
                *self = Clock::Inactive;
                Some(telegram)
            }
            Clock::Cycler { ticks_to_go, period, telegram } => {
                *ticks_to_go = *period;
                Some(Telegram::clone(telegram))
            }
        }
    }
}

/// What an LSC variable holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Variable {
    /// It has a data type.
    Data(Value),
    /// It has a clock type.
    Clock(Clock),
}

/// All that one component remembers between two flows.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct State {
    /// Its variables and clocks.
    pub variables: PrimaryMap<VariableId, Variable>,
}

impl State {
    /// About how much memory it takes, with its share of its arrays.
    pub fn bytes(&self) -> usize {
        let held = self.variables.values().map(|variable| match variable {
            Variable::Data(value) => value.heap_bytes(),
            Variable::Clock(Clock::Timeout { telegram, .. } | Clock::Cycler { telegram, .. }) => {
                telegram.bytes()
            }
            Variable::Clock(_) => 0,
        });
        size_of::<State>() + held.map(|bytes| size_of::<Variable>() + bytes).sum::<usize>()
    }

    /// The value of a variable that is no clock.
    pub fn value(&self, variable: VariableId) -> &Value {
        match &self.variables[variable] {
            Variable::Data(value) => value,
            Variable::Clock(_) => unreachable!("the checker allows no clock here"),
        }
    }

    /// The value of a variable that is no clock, to change.
    pub fn value_mut(&mut self, variable: VariableId) -> &mut Value {
        match &mut self.variables[variable] {
            Variable::Data(value) => value,
            Variable::Clock(_) => unreachable!("the checker allows no clock here"),
        }
    }

    /// A variable that is a clock.
    pub fn clock(&self, variable: VariableId) -> &Clock {
        match &self.variables[variable] {
            Variable::Clock(clock) => clock,
            Variable::Data(_) => unreachable!("the checker allows only a clock here"),
        }
    }

    /// A variable that is a clock, to change.
    pub fn clock_mut(&mut self, variable: VariableId) -> &mut Clock {
        match &mut self.variables[variable] {
            Variable::Clock(clock) => clock,
            Variable::Data(_) => unreachable!("the checker allows only a clock here"),
        }
    }

    /// Every clock, in the order declared.
    pub fn clocks_mut(&mut self) -> impl Iterator<Item = (VariableId, &mut Clock)> {
        self.variables.iter_mut().filter_map(|(id, variable)| match variable {
            Variable::Clock(clock) => Some((id, clock)),
            Variable::Data(_) => None,
        })
    }
}
