//! What the prover has found.

use laris_syntax::Span;
use laris_verify::{Claim, Step, Witness};

use crate::Certificate;

/// A run on which a claim fails.
#[derive(Clone, Debug)]
pub enum Evidence {
    /// Input lines of an executable. They have been [replayed](laris_verify::Executable::replay).
    Lines(Witness),
    /// Steps of the model with channels, for this claim of the [spelt-out](laris_verify::Properties::ground)
    /// goals. They have been replayed too.
    Steps(Claim, Vec<Step>),
}

/// The answer for one claim.
#[derive(Clone, Debug)]
pub enum Answer {
    /// The checker has accepted an invariant for each of its slices.
    Holds,
    /// A run refutes it.
    Fails(Evidence),
    /// A run gets to each instance of a `reach` goal.
    Reached,
    /// No run gets to the instance at this position.
    Unreachable(usize),
    /// Why it cannot tell and what might help, with a place if that has one.
    Unknown(String, Option<Span>),
}

/// The answers for all claims.
#[derive(Debug)]
#[non_exhaustive]
pub struct Report {
    /// One for each claim, in order.
    pub answers: Vec<(Claim, Answer)>,
    /// The invariants of the claims that hold, and of the lemmas that those rely on.
    pub certificate: Certificate,
    /// The same as queries in SMT-LIB, if that was asked for. Each must be `unsat`.
    pub smtlib: String,
    /// How many clauses the invariants have.
    pub clauses: usize,
    /// On how many states of real runs they were tried.
    pub audited_states: usize,
    /// What the answers assume, in words.
    pub assumptions: Vec<String>,
}
