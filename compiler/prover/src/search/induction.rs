//! Which of some clauses are invariant, which of those are needed, and the arithmetic that shows it.

use std::collections::VecDeque;

use laris_transition::{Lit, System};

use super::solver::Solver;
use crate::checker::obligations;
use crate::stop::{Stop, Stopped};

/// How many questions a solver is asked once it holds a clause that has been dropped.
const STALE_QUERIES: usize = 150;

fn guarded(system: &System, clause: &[Lit]) -> Vec<Lit> {
    [clause, &[!system.started]].concat()
}

/// What is true of a step after which a clause is false.
fn breaking(system: &mut System, clause: &[Lit]) -> Vec<Lit> {
    let mut lits: Vec<_> = clause.iter().map(|&lit| !system.next(lit)).collect();
    lits.push(system.assumed);
    lits
}

/// The largest subset of the clauses that every step keeps, by Flanagan and Leino's Houdini algorithm.
/// Steps in which a bad literal is true do not count, as a proof has to rule those out anyway.
pub(super) fn inductive_subset(
    system: &mut System,
    clauses: Vec<Vec<Lit>>,
    bad: &[Lit],
    stop: &Stop,
) -> Result<Vec<Vec<Lit>>, Stopped> {
    let steps = Vec::from_iter(clauses.iter().map(|clause| breaking(system, clause)));
    let (mut waiting, mut cycles) = (VecDeque::from_iter(0..clauses.len()), Vec::new());
    loop {
        let mut solver = Solver::new(system, cycles, stop);
        bad.iter().for_each(|&lit| solver.add_clause(&system.circuit, &[!lit], None));
        for &at in &waiting {
            solver.add_clause(&system.circuit, &guarded(system, &clauses[at]), None);
        }
        // A clause that is dropped stays in the solver for a while, and the next one finds what it hid.
        let (count, mut left) = (waiting.len(), waiting.len());
        while let Some(at) = waiting.pop_front_if(|_| left > 0) {
            left -= 1;
            if !solver.solve(&system.circuit, &[], &steps[at])? {
                waiting.push_back(at);
                continue;
            }
            // One step mostly breaks many clauses.
            let values = solver.evaluate(&system.circuit);
            let is_true = |lit: &Lit| values[lit.node()] != lit.is_negated();
            waiting.retain(|&other| !steps[other].iter().all(is_true));
            left = left.min(waiting.len()).min(STALE_QUERIES);
        }
        if waiting.len() == count {
            waiting.make_contiguous().sort_unstable();
            return Ok(waiting.into_iter().map(|at| clauses[at].clone()).collect());
        }
        cycles = solver.cycles;
    }
}

/// The clauses of an invariant that ruling out the bad literals depends on.
pub(super) fn needed_subset(
    system: &mut System,
    mut clauses: Vec<Vec<Lit>>,
    bad: &[Lit],
    stop: &Stop,
) -> Result<Vec<Vec<Lit>>, Stopped> {
    clauses.sort_by_key(Vec::len);
    let mut solver = Solver::new(system, Vec::new(), stop);
    let switches: Vec<_> = clauses.iter().map(|_| solver.switch()).collect();
    for (clause, &switch) in clauses.iter().zip(&switches) {
        solver.add_clause(&system.circuit, &guarded(system, clause), Some(switch));
    }
    let (mut open, mut is_needed) =
        (Vec::from_iter(bad.iter().map(|&lit| vec![lit])), vec![false; clauses.len()]);
    while let Some(lits) = open.pop() {
        // The solver takes assumptions in order, so it leans on those that are needed anyway.
        let (mut order, rest): (Vec<_>, Vec<_>) = (0..clauses.len()).partition(|&at| is_needed[at]);
        order.extend(rest);
        if solver.solve(
            &system.circuit,
            &Vec::from_iter(order.iter().map(|&at| switches[at])),
            &lits,
        )? {
            return Ok(clauses);
        }
        for at in order.into_iter().filter(|&at| solver.is_switch_in_core(switches[at])) {
            if !std::mem::replace(&mut is_needed[at], true) {
                open.push(breaking(system, &clauses[at]));
            }
        }
    }
    Ok(clauses.into_iter().zip(is_needed).filter(|it| it.1).map(|it| it.0).collect())
}

/// The facts about integers with which the checker can accept an invariant; none if it is no invariant.
pub(super) fn arithmetic(
    system: &mut System,
    clauses: &[Vec<Lit>],
    stop: &Stop,
) -> Result<Option<Vec<Vec<Lit>>>, Stopped> {
    let obligations = obligations(system, clauses);
    let mut solver = Solver::new(system, Vec::new(), stop);
    obligations.premises.iter().for_each(|clause| solver.add_clause(&system.circuit, clause, None));
    for case in &obligations.cases {
        if solver.solve(&system.circuit, &[], case)? {
            return Ok(None);
        }
    }
    Ok(Some([solver.orderings, solver.cycles].concat()))
}
