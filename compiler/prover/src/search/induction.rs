//! Which of some clauses are invariant, which of those are needed, and the arithmetic that shows it.

use laris_transition::{Lit, System};

use super::solver::Solver;
use crate::checker::obligations;
use crate::stop::{Stop, Stopped};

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
pub(super) fn inductive_subset(
    system: &mut System,
    mut clauses: Vec<Vec<Lit>>,
    stop: &Stop,
) -> Result<Vec<Vec<Lit>>, Stopped> {
    let mut cycles = Vec::new();
    loop {
        let mut solver = Solver::new(system, cycles, stop);
        let switches: Vec<_> = clauses.iter().map(|_| solver.switch()).collect();
        for (clause, &switch) in clauses.iter().zip(&switches) {
            solver.add_clause(&system.circuit, &guarded(system, clause), Some(switch));
        }
        let (before, mut on) = (clauses.len(), switches.clone());
        for (clause, switch) in std::mem::take(&mut clauses).into_iter().zip(switches) {
            let lits = breaking(system, &clause);
            if solver.solve(&system.circuit, &on, &lits)? {
                on.retain(|&other| other != switch);
            } else {
                clauses.push(clause);
            }
        }
        if clauses.len() == before {
            return Ok(clauses);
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
