//! Proves the goals of a LARIS specification for runs of any length.
//!
//! ```text
//! goal -> slices (laris-transition) -> search: simulation, IC3 -> invariant -> checker -> holds
//!                    `-> hunt: real runs -> replay -> fails
//! ```
//!
//! Nothing in `search` or `hunt` is trusted. A goal holds only if `checker` accepts an invariant for each
//! of its slices, and fails only on a run that is replayed.

mod agenda;
mod audit;
mod certificate;
mod checker;
mod evidence;
mod hints;
mod hunt;
mod ladder;
mod prover;
mod search;
mod smtlib;
mod stop;

pub use certificate::Certificate;
pub use evidence::{Answer, Evidence, Report};
pub use prover::{Options, prove};
