//! What the schedule tells of a run, for the printed lines and for tools that follow along.

use laris_model::{ComponentId, VariableId};

use crate::{Failure, Progress, Telegram};

/// Follows a run, and has no influence on it but to end it.
pub trait Observer {
    /// Hears of each event in order, with the time at which it happens.
    fn observe(&mut self, time: i64, event: Event);

    /// Whether [`Progress::Changed`] is wanted. It costs a copy of an array at each write.
    fn watches_variables(&self) -> bool {
        false
    }

    /// Asked after each event. If so, the run ends at once, as one whose output has failed does.
    fn has_seen_enough(&self) -> bool {
        false
    }
}

/// Observes nothing.
impl Observer for () {
    fn observe(&mut self, _: i64, _: Event) {}
}

/// Something that happens in a run. A `serial` is the same in all events of one queued telegram.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "each variant's comment names its fields")]
pub enum Event<'a> {
    /// A `telegram` from `sender` has joined the queue.
    Queued { serial: u64, sender: Sender, telegram: &'a Telegram },
    /// A `telegram` is taken from the queue, whether or not there is a flow for it.
    Taken { serial: u64, telegram: &'a Telegram },
    /// An internal `telegram` leaves the queue because its component panics.
    Dropped { serial: u64, telegram: &'a Telegram },
    /// A `telegram` from `sender` goes to `Log`, `Inf` or an external component.
    Printed { sender: ComponentId, telegram: &'a Telegram },
    /// The time has gone up by this many ticks, of which all but the last were idle.
    Ticked(i64),
    /// A component's clock has run out, and its telegram is queued.
    RanOut(ComponentId, VariableId),
    /// A component gets on with a body.
    Progress(ComponentId, Progress<'a>),
    /// A component panics. Its `panic` clause is next.
    Panicked(ComponentId, Failure),
    /// A settling ends with telegrams still waiting.
    Busy,
    /// The interlocking halts because of this component. Nothing follows.
    Halted(ComponentId, Halt),
}

/// Where a queued telegram comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sender {
    /// A statement of this component.
    Component(ComponentId),
    /// This clock of the receiver.
    Clock(VariableId),
    /// An input line.
    Input,
}

/// Why the whole interlocking stops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// A telegram finds the queue full. The place is its statement, or else the receiver's binding.
    Queue(laris_syntax::Span),
    /// A `panic` clause fails.
    Panic(Failure),
}
