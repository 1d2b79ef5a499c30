//! Checked LARIS specifications: names, types and static rules.
//!
//! [`check`] takes [`laris_syntax::Sources`] to a [`Specification`], which every later stage reads.

mod body;
mod check;
pub mod codes;
mod evaluate;
mod explanations;
mod limits;
mod links;
mod names;
mod specification;
mod warnings;

pub use body::*;
pub use check::{
    Checked, ExpressionChecker, Operand, Owner, Placeholder, StateExpression, check,
    check_with_names,
};
pub use explanations::{Explanation, explanations};
pub use limits::Limits;
pub use links::{Link, links};
pub use names::{Names, Occurrence, Symbol, SymbolKind};
pub use specification::*;
pub use warnings::walk;
