//! Likely mistakes in what breaks no rule.
//!
//! A warning is given only where it is sure of its facts. A search that could cost more than the
//! size of the source warrants has a budget, and finds nothing more once that is spent.

mod allowances;
mod indentation;
mod loops;
pub(crate) mod operators;
pub(crate) mod patterns;
mod remainders;
mod sends;
mod unused;
pub mod walk;

use laris_syntax::tree::{Item, Tree};
use laris_syntax::{Diagnostic, Sources};

use crate::Specification;

/// The statements and expressions that a search may look at: this many, and more for each byte.
const BUDGET: usize = 2_000_000;
const BUDGET_PER_BYTE: usize = 32;

/// Adds the warnings that need a whole tree or specification, and drops all that comments allow.
pub(crate) fn add(
    sources: &Sources,
    trees: &[Tree],
    specification: Option<&Specification>,
    diagnostics: &mut Vec<Diagnostic>,
) {
    let errors = diagnostics.iter().filter(|each| each.is_error());
    let error_ends = errors.map(|error| error.span.after()).collect();
    for item in trees.iter().filter(|tree| !tree.has_holes).flat_map(|tree| &tree.items) {
        operators::check(sources, item, diagnostics);
        if let Item::Lsc(lsc) = item {
            indentation::check(sources, lsc, diagnostics);
            remainders::check(sources, lsc, &error_ends, diagnostics);
        }
    }
    if let Some(specification) = specification {
        let bytes: usize = sources.files().map(|(_, file)| file.text().len()).sum();
        let budget = BUDGET + BUDGET_PER_BYTE * bytes;
        unused::check(specification, diagnostics);
        loops::check(specification, budget, diagnostics);
        sends::check(specification, budget, diagnostics);
    }
    allowances::apply(sources, trees, diagnostics);
}
