//! The reference interpreter: runs a checked specification directly, and shares nothing with the
//! compiler after the front end, so that each can be tested against the other.
//!
//! It has three layers, each built on the one before:
//! - [`Interpreter`] runs one body on one component's [`State`], and knows of no queue and no time;
//! - the schedule adds the queue, ticks, panics and halts, and tells an [`Observer`] of each;
//! - [`run`] adds the lines in and out.

mod array;
mod evaluate;
mod execute;
mod interpreter;
mod lines;
mod observer;
mod queue;
mod schedule;
mod state;
mod text;

pub use array::Array;
pub use evaluate::apply;
pub use execute::{Effects, Interruption, Progress};
pub use interpreter::{Cause, Failure, Interpreter};
pub use lines::{Vocabulary, cut_line, run, run_observed};
pub use observer::{Event, Halt, Observer, Sender};
pub use state::{Clock, Heading, State, Telegram, Value, Variable};
