//! A SAT solver for a circuit with comparisons of integers.
//!
//! Gates are given to the solver when they are first needed. Comparisons are bits to it: where a model's
//! cannot hold together, it learns a clause that says so, and tries again.

use std::collections::BTreeMap;

use batsat::{BasicSolver, SolverInterface, lbool};
use laris_transition::{Circuit, Lit, Node, Symbol, System};
use rustc_hash::FxHashMap;

use super::difference;
use crate::stop::{Stop, Stopped};

/// A literal of the solver that switches clauses on while it is assumed.
pub(super) type Switch = batsat::Lit;

pub(super) struct Solver {
    sat: BasicSolver,
    variables: Vec<Option<batsat::Var>>,
    /// The atoms on each pair of symbols, by their bounds.
    ladders: FxHashMap<(Symbol, Symbol), BTreeMap<i128, Lit>>,
    /// The clauses with gates or atoms in them, the latches first. A model needs a reason for each.
    watched: Vec<(Vec<Lit>, Option<Switch>)>,
    /// Clauses over atoms that are true of all integers: those that order the atoms on one pair of
    /// symbols, and those that were learnt.
    pub(super) orderings: Vec<Vec<Lit>>,
    pub(super) cycles: Vec<Vec<Lit>>,
    /// The integers of the last model.
    pub(super) values: Vec<i128>,
    /// For each node, the last justification that it was part of, and how many latches it hangs on at least.
    visited: Vec<u32>,
    justifications: u32,
    costs: Vec<u32>,
    pub(super) queries: u64,
    stop: Stop,
}

impl Solver {
    /// A solver for the well-formed states of a system that agree with what is given.
    pub(super) fn new(system: &System, cycles: Vec<Vec<Lit>>, stop: &Stop) -> Solver {
        let (mut sat, is_due) = (BasicSolver::default(), stop.clone());
        sat.cb_mut().set_stop({
            let calls = std::cell::Cell::new(0_u32);
            // It looks at the clock now and then, and once that is past it keeps saying so.
            move || {
                let stops = calls.get() % 1024 == 1023 && is_due.is_due();
                calls.set(calls.get().wrapping_add(u32::from(!stops)));
                stops
            }
        });
        let mut solver = Solver {
            sat,
            variables: Vec::new(),
            ladders: FxHashMap::default(),
            watched: Vec::new(),
            orderings: Vec::new(),
            cycles: Vec::new(),
            values: Vec::new(),
            visited: Vec::new(),
            justifications: 0,
            costs: Vec::new(),
            queries: 0,
            stop: stop.clone(),
        };
        solver.add_clause(&system.circuit, &[system.given], None);
        system
            .well_formed
            .iter()
            .for_each(|clause| solver.add_clause(&system.circuit, clause, None));
        cycles.into_iter().for_each(|cycle| solver.learn(&system.circuit, cycle));
        solver
    }

    fn known(&self, lit: Lit) -> Option<batsat::Lit> {
        Some(batsat::Lit::new((*self.variables.get(lit.node())?)?, !lit.is_negated()))
    }

    fn translate(&mut self, circuit: &Circuit, lit: Lit) -> batsat::Lit {
        if let Some(known) = self.known(lit) {
            return known;
        }
        let count = circuit.nodes().len();
        self.variables.resize(count, None);
        self.visited.resize(count, 0);
        self.costs.resize(count, 0);
        let mut open = vec![lit.node()];
        while let Some(&node) = open.last() {
            if let Node::And(first, second) = circuit.nodes()[node]
                && let Some(missing) =
                    [first, second].into_iter().find(|&it| self.known(it).is_none())
            {
                open.push(missing.node());
            } else {
                self.define(circuit, node);
                open.pop();
            }
        }
        self.known(lit).expect("it has just been defined")
    }

    fn define(&mut self, circuit: &Circuit, node: usize) {
        // The leaves decide the gates.
        let is_leaf = !matches!(circuit.nodes()[node], Node::And(..));
        self.variables[node] = Some(self.sat.new_var(lbool::UNDEF, is_leaf));
        let gate = Lit::new(node, true);
        match circuit.nodes()[node] {
            Node::False => self.add_known(&[!gate]),
            Node::Input => {}
            Node::Latch => self.costs[node] = 2,
            Node::And(first, second) => {
                self.costs[node] =
                    self.costs[first.node()].saturating_add(self.costs[second.node()]);
                [&[!gate, first][..], &[!gate, second], &[gate, !first, !second]]
                    .into_iter()
                    .for_each(|it| self.add_known(it));
            }
            Node::Atom(atom) => {
                self.costs[node] = 3;
                let ladder = self.ladders.entry((atom.left, atom.right)).or_default();
                let tighter = ladder.range(..atom.bound).next_back().map(|it| vec![!*it.1, gate]);
                let looser = ladder.range(atom.bound..).next().map(|it| vec![!gate, *it.1]);
                ladder.insert(atom.bound, gate);
                for clause in tighter.into_iter().chain(looser) {
                    self.add_known(&clause);
                    self.orderings.push(clause);
                }
            }
        }
    }

    fn add_known(&mut self, clause: &[Lit]) {
        let mut clause =
            clause.iter().map(|&lit| self.known(lit).expect("it is defined")).collect();
        self.sat.add_clause_reuse(&mut clause);
    }

    fn learn(&mut self, circuit: &Circuit, cycle: Vec<Lit>) {
        cycle.iter().for_each(|&lit| _ = self.translate(circuit, lit));
        self.add_known(&cycle);
        self.cycles.push(cycle);
    }

    pub(super) fn switch(&mut self) -> Switch {
        batsat::Lit::new(self.sat.new_var(lbool::FALSE, false), true)
    }

    /// Makes the second switch be on whenever the first is.
    pub(super) fn chain(&mut self, first: Switch, second: Switch) {
        self.sat.add_clause_reuse(&mut vec![!first, second]);
    }

    /// Takes a switch's clauses away for good.
    pub(super) fn release(&mut self, switch: Switch) {
        self.sat.add_clause_reuse(&mut vec![!switch]);
        self.watched.pop_if(|clause| clause.1 == Some(switch));
    }

    pub(super) fn add_clause(&mut self, circuit: &Circuit, clause: &[Lit], switch: Option<Switch>) {
        let mut translated: Vec<_> =
            clause.iter().map(|&lit| self.translate(circuit, lit)).collect();
        let is_compound = |lit: &Lit| circuit.nodes()[lit.node()] != Node::Latch;
        if clause.iter().any(is_compound) {
            let mut clause = clause.to_vec();
            clause.sort_by_key(is_compound);
            self.watched.push((clause, switch));
        }
        translated.extend(switch.map(|switch| !switch));
        self.sat.add_clause_reuse(&mut translated);
    }

    /// Whether the literals can all be true, with the clauses of these switches.
    pub(super) fn solve(
        &mut self,
        circuit: &Circuit,
        switches: &[Switch],
        lits: &[Lit],
    ) -> Result<bool, Stopped> {
        let mut assumptions = switches.to_vec();
        assumptions.extend(lits.iter().map(|&lit| self.translate(circuit, lit)));
        self.queries += 1;
        loop {
            let answer = self.sat.solve_limited(&assumptions);
            if answer == lbool::FALSE {
                return Ok(false);
            } else if answer != lbool::TRUE || self.stop.is_due() {
                return Err(Stopped);
            }
            let on = self.watched.iter().filter(|it| it.1.is_none_or(|it| self.is_on(it)));
            let reasons = on.filter_map(|it| it.0.iter().find(|&&lit| self.is_true(lit)));
            let roots: Vec<_> = reasons.chain(lits).copied().collect();
            let mut atoms = self.justify(circuit, &roots);
            atoms.retain(|&lit| circuit.difference(lit).is_some());
            let mut bounds: Vec<_> =
                atoms.iter().filter_map(|&lit| circuit.difference(lit)).collect();
            let learnt = self.cycles.len();
            // Several contradictions are taken from one model, since a model costs more than they do.
            while let Err(cycle) =
                difference::solve(&bounds, &mut self.values, circuit.symbol_count())
            {
                self.learn(circuit, cycle.iter().map(|&at| !atoms[at]).collect());
                atoms.swap_remove(cycle[0]);
                bounds.swap_remove(cycle[0]);
            }
            if self.cycles.len() == learnt {
                return Ok(true);
            }
        }
    }

    /// The value of a literal in the last model; false for a node that the solver does not have.
    pub(super) fn is_true(&self, lit: Lit) -> bool {
        self.known(lit).is_some_and(|it| self.is_on(it))
    }

    fn is_on(&self, lit: batsat::Lit) -> bool {
        self.sat.get_model().get(lit.var().idx() as usize) == Some(&lbool::new(lit.sign()))
    }

    /// The value of every node, from the bits and integers of the last model.
    pub(super) fn evaluate(&self, circuit: &Circuit) -> Vec<bool> {
        let mut values = Vec::<bool>::with_capacity(circuit.nodes().len());
        for (position, node) in circuit.nodes().iter().enumerate() {
            let is_true = |lit: &Lit| values[lit.node()] != lit.is_negated();
            values.push(match node {
                Node::False => false,
                Node::Input | Node::Latch => self.is_true(Lit::new(position, true)),
                Node::And(first, second) => is_true(first) && is_true(second),
                Node::Atom(atom) => {
                    self.values[atom.left.index()] - self.values[atom.right.index()] <= atom.bound
                }
            });
        }
        values
    }

    /// Whether an assumption is among those that the last query failed on.
    pub(super) fn is_in_core(&self, lit: Lit) -> bool {
        self.known(lit).is_some_and(|it| self.sat.unsat_core_contains_lit(!it))
    }

    pub(super) fn is_switch_in_core(&self, switch: Switch) -> bool {
        self.sat.unsat_core_contains_var(switch.var())
    }

    /// Latches and atoms that are enough, with the inputs of the last model, to make these literals true.
    pub(super) fn justify(&mut self, circuit: &Circuit, roots: &[Lit]) -> Vec<Lit> {
        self.justifications += 1;
        let (mut leaves, mut open, mut undecided) = (Vec::new(), roots.to_vec(), Vec::new());
        loop {
            // What must be true goes first, so that a choice can often be had for free.
            let Some(lit) = open.pop().or_else(|| undecided.pop().map(|it| self.cheaper(it)))
            else {
                return leaves;
            };
            if std::mem::replace(&mut self.visited[lit.node()], self.justifications)
                == self.justifications
            {
                continue;
            }
            match circuit.nodes()[lit.node()] {
                Node::False | Node::Input => {}
                Node::Latch | Node::Atom(_) => leaves.push(lit),
                Node::And(first, second) if !lit.is_negated() => open.extend([first, second]),
                Node::And(first, second) => match (self.is_true(first), self.is_true(second)) {
                    (true, _) => open.push(!second),
                    (_, true) => open.push(!first),
                    _ => undecided.push([!first, !second]),
                },
            }
        }
    }

    fn cheaper(&self, either: [Lit; 2]) -> Lit {
        let cost = |lit: &Lit| {
            if self.visited[lit.node()] == self.justifications { 0 } else { self.costs[lit.node()] }
        };
        std::cmp::min_by_key(either[0], either[1], cost)
    }
}
