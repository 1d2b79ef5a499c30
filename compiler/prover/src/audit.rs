//! Tries an invariant on states of real runs. The checker cannot see a fault in the slice, but this can.

use laris_transition::{Coding, Group, Lit, Symbol};
use laris_verify::{Executable, Snapshot};
use rustc_hash::FxHashMap;

use crate::search::Proof;

/// Says what is false of the instance at this position in a settled state, if anything is.
pub(crate) fn audit(
    executable: &Executable,
    group: &Group,
    proof: &Proof,
    instance: usize,
    at: &Snapshot,
) -> Result<(), String> {
    let system = &proof.system;
    let (mut latches, mut numbers) =
        (FxHashMap::default(), FxHashMap::from_iter([(Symbol::ZERO, 0)]));
    for (register, value) in
        system.registers.iter().zip(group.observe(system, instance, |id| executable.state(at, id)))
    {
        match (&register.coding, value) {
            (_, None) => {}
            (Coding::Integer(symbol), Some(value)) => {
                _ = numbers.insert(*symbol, i128::from(value))
            }
            (Coding::Values(values), Some(value)) if values.iter().any(|it| it.0 == value) => {
                latches.extend(
                    values.iter().map(|it| (it.2.node(), (it.0 == value) != it.2.is_negated())),
                );
            }
            (Coding::Values(_), Some(_)) => {
                return Err(format!(
                    "{} has a value that the slice has no room for",
                    register.name
                ));
            }
        }
    }
    let is_false = |&lit: &Lit| match system.circuit.difference(lit) {
        Some(it) => numbers
            .get(&it.left)
            .zip(numbers.get(&it.right))
            .is_some_and(|(left, right)| left - right > it.bound),
        None => latches.get(&lit.node()) == Some(&lit.is_negated()),
    };
    match proof.invariant.iter().find(|clause| clause.iter().all(is_false)) {
        Some(clause) => Err(format!("`{}` is false", system.clause_text(clause))),
        None => Ok(()),
    }
}
