//! Guesses at which telegrams are never under way together, or never while a variable has some value.
//!
//! That is most of an invariant for a protocol of questions and answers. Those that no sample refutes
//! cost less to try all at once than to find one by one.

use laris_transition::{Lit, System};

use super::samples::Samples;

/// With more than these there would be too many pairs.
const MAX_TELEGRAMS: usize = 100;
const MAX_VALUES: usize = 100;

/// Clauses of two literals.
pub(super) fn guesses(system: &System, samples: &mut Samples) -> Vec<Vec<Lit>> {
    let (telegrams, values) = (&system.telegrams, &system.variable_values);
    let mut clauses = Vec::new();
    for (at, &one) in telegrams.iter().enumerate().take(MAX_TELEGRAMS) {
        for &other in telegrams[..at].iter().chain(values.iter().take(MAX_VALUES)) {
            let mut clause = vec![!one, !other];
            clause.sort_unstable();
            if !samples.meets(&system.circuit, &[one, other])
                && !system.well_formed.contains(&clause)
            {
                clauses.push(clause);
            }
        }
    }
    clauses
}
