//! The one place that accepts a proof. It shares no code, and no solver, with the search.
//!
//! An invariant is a set of clauses that holds in every started state. It is accepted if, in any state
//! that is well formed, agrees with what is given, and satisfies the invariant or has not started:
//!
//! 1. the goal is not violated, and the slice needs no more room;
//! 2. after any step, the state is well formed and satisfies the invariant.
//!
//! To the SAT solver a comparison of integers is a bit like any other, which only adds states. The
//! search supplies clauses that say what comparisons cannot hold together, and each is checked by a sum.
//! So the result holds for integers without bounds.

use std::collections::BTreeMap;
use std::io;

use laris_transition::{Circuit, Lit, Node, System};
use varisat::{ExtendFormula, ProofFormat, Solver};

use crate::stop::{Stop, Stopped};

/// What has to be impossible for an invariant to be accepted.
pub(crate) struct Obligations {
    /// Clauses that are true of the state before a step.
    pub(crate) premises: Vec<Vec<Lit>>,
    /// Lists of literals that must not all be true. Those of the first rule come first.
    pub(crate) cases: Vec<Vec<Lit>>,
    /// How many of the cases belong to the first rule.
    pub(crate) safety_cases: usize,
}

pub(crate) fn obligations(system: &mut System, invariant: &[Vec<Lit>]) -> Obligations {
    let mut premises = system.well_formed.clone();
    premises.push(vec![system.given]);
    premises.extend(invariant.iter().map(|clause| [&clause[..], &[!system.started]].concat()));
    let mut cases = vec![vec![system.violation]];
    cases.extend(system.needs.iter().map(|need| vec![need.1]));
    let safety_cases = cases.len();
    for clause in system.well_formed.clone().iter().chain(invariant) {
        let mut case = vec![system.assumed];
        case.extend(clause.iter().map(|&lit| !system.next(lit)));
        cases.push(case);
    }
    Obligations { premises, cases, safety_cases }
}

/// Whether the comparisons that a clause denies add up to `0 <= a negative number`.
fn is_true_of_integers(circuit: &Circuit, clause: &[Lit]) -> bool {
    let (mut coefficients, mut bound) = (BTreeMap::new(), 0_i128);
    for &lit in clause {
        let Some(difference) = circuit.difference(!lit) else { return false };
        let Some(sum) = bound.checked_add(difference.bound) else { return false };
        bound = sum;
        *coefficients.entry(difference.left).or_insert(0) += 1;
        *coefficients.entry(difference.right).or_insert(0) -= 1;
    }
    bound < 0 && coefficients.values().all(|&coefficient: &i64| coefficient == 0)
}

/// The solver has no time limit, but it gives up when it cannot write down what it has learnt.
struct Timekeeper<'s>(&'s Stop);

impl io::Write for Timekeeper<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.is_due() { Err(io::ErrorKind::TimedOut.into()) } else { Ok(bytes.len()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn solver_until(stop: &Stop) -> Solver<'_> {
    let mut solver = Solver::new();
    solver.write_proof(Timekeeper(stop), ProofFormat::Varisat);
    solver
}

/// Accepts an invariant, or says why not, unless it has to stop first.
pub(crate) fn check(
    system: &mut System,
    invariant: &[Vec<Lit>],
    arithmetic: &[Vec<Lit>],
    stop: &Stop,
) -> Result<Result<(), &'static str>, Stopped> {
    let Obligations { premises, cases, safety_cases } = obligations(system, invariant);
    let circuit = &system.circuit;
    if !arithmetic.iter().all(|clause| is_true_of_integers(circuit, clause)) {
        return Ok(Err("a step of its arithmetic is wrong"));
    }
    let cone = circuit.cone(
        premises
            .iter()
            .chain(&cases)
            .chain(arithmetic)
            .flatten()
            .copied()
            .chain([Lit::FALSE, system.started]),
    );
    let mut solver = solver_until(stop);
    let variables: BTreeMap<_, _> = cone.iter().map(|&node| (node, solver.new_var())).collect();
    let translate = |lits: &[Lit]| {
        Vec::from_iter(lits.iter().map(|lit| variables[&lit.node()].lit(!lit.is_negated())))
    };
    for &node in &cone {
        let gate = Lit::new(node, true);
        match circuit.nodes()[node] {
            Node::False => solver.add_clause(&translate(&[!gate])),
            Node::And(first, second) => {
                solver.add_clause(&translate(&[!gate, first]));
                solver.add_clause(&translate(&[!gate, second]));
                solver.add_clause(&translate(&[gate, !first, !second]));
            }
            Node::Input | Node::Latch | Node::Atom(_) => {}
        }
    }
    premises.iter().chain(arithmetic).for_each(|clause| solver.add_clause(&translate(clause)));
    let mut is_possible = |case: &[Lit]| {
        solver.assume(&translate(case));
        solver.solve().map_err(|_| Stopped)
    };
    if !is_possible(&[!system.started])? {
        return Ok(Err("what is given of the slice contradicts itself"));
    }
    for (position, case) in cases.iter().enumerate() {
        if is_possible(case)? {
            return Ok(Err(if position < safety_cases {
                "it does not rule the goal out"
            } else {
                "a step does not keep it"
            }));
        }
    }
    Ok(Ok(()))
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, Instant};

    use super::*;

    /// It would take years to show that 31 pigeons do not fit 30 holes.
    #[test]
    fn the_solver_gives_up_within_a_query() {
        let stop = Stop::at(Instant::now() + Duration::from_millis(200));
        let mut solver = solver_until(&stop);
        let pigeons: Vec<Vec<_>> = (0..31).map(|_| solver.new_lit_iter(30).collect()).collect();
        for (number, holes) in pigeons.iter().enumerate() {
            solver.add_clause(holes);
            for other in &pigeons[..number] {
                holes.iter().zip(other).for_each(|(&own, &its)| solver.add_clause(&[!own, !its]));
            }
        }
        assert!(solver.solve().is_err());
    }
}
