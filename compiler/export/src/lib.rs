//! Translates LARIS specifications for model checkers.
//!
//! What the languages share is in `lower`, which turns a [`laris_verify::Problem`] into a `machine`:
//! cells, queues and guarded rules, with every check, panic and tick of LARIS spelt out. [`promela`]
//! and [`mucrl`] only spell that machine, and so would another language. [`aut`] takes another way,
//! from the explorer's states, so that it can be held against them.

mod aut;
mod lower;
mod machine;
mod mucrl;
mod names;
mod promela;

use laris_syntax::{Diagnostic, Span, codes};

pub use aut::{aut, aut_of};
pub use mucrl::mucrl;
pub use promela::{Promela, Report, promela};

/// A text, or the construct that its language cannot express.
pub type Exported<T> = Result<T, Box<Diagnostic>>;

fn inexpressible<T>(span: Span, message: String) -> Exported<T> {
    Err(Box::new(codes::PAST_LIMIT.at(span, message)))
}

/// The opening comment of an export, a line at a time.
fn preface(problem: laris_verify::Problem) -> Vec<String> {
    let title = format!(
        "The system {}, exported by laris. It assumes that:",
        problem.specification.name.text
    );
    let assumptions = problem.assumptions.sentences().into_iter().map(|each| format!("- {each}"));
    [title].into_iter().chain(assumptions).collect()
}
