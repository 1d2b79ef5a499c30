//! Looks for a layout and an invariant for one slice, and hands them to the checker.

mod cubes;
mod difference;
mod ic3;
mod induction;
mod samples;
mod simulation;
mod solver;

use laris_syntax::Span;
use laris_transition::{Group, Layout, Lit, Need, Strategy, System, Trust};

use self::ic3::{Found, Ic3};
use self::simulation::{Simulated, simulate};
use self::solver::Solver;
use crate::checker;
use crate::stop::{Stop, Stopped};

/// A slice that the checker has accepted an invariant for.
pub(crate) struct Proof {
    pub(crate) system: System,
    pub(crate) invariant: Vec<Vec<Lit>>,
    /// The layout and the invariant as hints.
    pub(crate) lines: Vec<String>,
}

/// Why a slice has no proof.
#[derive(Clone, Debug)]
pub(crate) enum Obstacle {
    /// The slice has a run that violates the goal. The whole specification may not have it.
    Violation,
    /// In words, and with a place if it has one.
    Other(String, Option<Span>),
    /// An invariant that was found has turned out to be false. No other proof may hide that.
    Fault(String),
    /// The time, or the effort that was allowed, has run out.
    Stopped,
}

impl From<Stopped> for Obstacle {
    fn from(_: Stopped) -> Obstacle {
        Obstacle::Stopped
    }
}

/// How hard to try.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    pub(crate) simulation_steps: usize,
    pub(crate) queries: u64,
}

pub(crate) struct Search<'s> {
    pub(crate) group: &'s Group<'s>,
    pub(crate) trust: Trust,
    pub(crate) layout: Layout,
    pub(crate) stop: &'s Stop,
}

impl Search<'_> {
    /// The slice, with room for all that one step can need, whether or not a run gets there.
    pub(crate) fn fit(&mut self) -> Result<System, Obstacle> {
        loop {
            let too_large = || Obstacle::Other("the slice is too large".to_owned(), None);
            let mut system = self.group.system(&self.layout, self.trust).ok_or_else(too_large)?;
            let mut solver = Solver::new(&system, Vec::new(), self.stop);
            let mut open: Vec<_> =
                system.needs.iter().filter(|need| !need.0.is_costly()).cloned().collect();
            let count = open.len();
            loop {
                let any = system.circuit.any(open.iter().map(|need| need.1));
                if !solver.solve(&system.circuit, &[], &[any])? {
                    break;
                }
                // Only the needs that the model's arithmetic has been checked for are sure to be real.
                let first = open.iter().position(|need| solver.is_true(need.1)).unwrap_or(0);
                let (need, lit) = open.remove(first);
                if solver.solve(&system.circuit, &[], &[lit])? {
                    self.grant(&need)?;
                } else {
                    open.push((need, Lit::FALSE));
                }
            }
            if open.len() == count {
                return Ok(system);
            }
        }
    }

    fn grant(&mut self, need: &Need) -> Result<(), Obstacle> {
        let (reason, span) = need.reason();
        if self.layout.grant(need) { Ok(()) } else { Err(Obstacle::Other(reason, span)) }
    }

    /// Takes up the hints that are about the layout, and gives the others.
    fn clauses<'h>(&mut self, hints: &'h [String]) -> Vec<&'h str> {
        hints.iter().map(String::as_str).filter(|line| !self.layout.read_line(line)).collect()
    }

    /// Asks the checker.
    fn accept(
        &self,
        mut system: System,
        invariant: Vec<Vec<Lit>>,
    ) -> Result<Result<Proof, &'static str>, Stopped> {
        let Some(arithmetic) = induction::arithmetic(&mut system, &invariant, self.stop)? else {
            return Ok(Err("it is no invariant, or does not rule the goal out"));
        };
        let checked = checker::check(&mut system, &invariant, &arithmetic, self.stop)?;
        Ok(checked.map(|()| {
            let mut clauses: Vec<_> =
                invariant.iter().map(|clause| system.clause_text(clause)).collect();
            clauses.sort();
            Proof { lines: self.layout.lines().chain(clauses).collect(), system, invariant }
        }))
    }

    /// Checks an invariant as it is written.
    pub(crate) fn check(&mut self, hints: &[String]) -> Result<Proof, Obstacle> {
        let (texts, mut system) = (self.clauses(hints), self.fit()?);
        let invariant = texts.iter().filter_map(|text| system.clause(text)).collect();
        self.accept(system, invariant)?.map_err(|why| {
            Obstacle::Other(format!("the checker refuses the invariant: {why}"), None)
        })
    }

    /// Looks for a proof. The `hints` were meant for this goal, and the `pool` for others.
    pub(crate) fn prove(
        &mut self,
        hints: &[String],
        pool: &[String],
        effort: Effort,
    ) -> Result<Proof, Obstacle> {
        if self.group.strategy == Strategy::Lemmas {
            return self.check(&[]).map_err(|why| {
                if let Obstacle::Stopped = why { why } else { Obstacle::Violation }
            });
        }
        match (!hints.is_empty()).then(|| self.check(hints)) {
            Some(Ok(proof)) => return Ok(proof),
            Some(Err(Obstacle::Stopped)) => return Err(Obstacle::Stopped),
            _ => {}
        }
        let texts: Vec<_> =
            hints.iter().chain(pool).filter(|line| !Layout::default().read_line(line)).collect();
        loop {
            let mut system = self.fit()?;
            let mut samples =
                match simulate(self.group, &system, effort.simulation_steps, self.stop) {
                    Simulated::Samples(samples) => samples,
                    Simulated::Violation => return Err(Obstacle::Violation),
                    Simulated::Needs(needs) => {
                        needs.into_iter().try_for_each(|at| self.grant(&system.needs[at].0))?;
                        continue;
                    }
                };
            let mut candidates: Vec<_> =
                texts.iter().filter_map(|text| system.clause(text)).collect();
            candidates.sort();
            candidates.dedup();
            candidates.retain(|clause| {
                !samples.meets(&system.circuit, &Vec::from_iter(clause.iter().map(|&lit| !lit)))
            });
            let known = induction::inductive_subset(&mut system, candidates, self.stop)?;
            let needs: Vec<_> =
                system.needs.iter().filter(|need| need.0.is_costly()).cloned().collect();
            let bad: Vec<_> = needs.iter().map(|need| need.1).chain([system.violation]).collect();
            match Ic3::new(&mut system, samples, known, effort.queries, self.stop).run(&bad)? {
                Found::Reached(at) if at == needs.len() => return Err(Obstacle::Violation),
                Found::Reached(at) => self.grant(&needs[at].0)?,
                Found::Invariant(clauses) => {
                    let invariant =
                        induction::needed_subset(&mut system, clauses, &bad, self.stop)?;
                    let refused = |why| {
                        format!(
                            "the checker refuses the invariant that was found, a fault in laris: {why}"
                        )
                    };
                    return self
                        .accept(system, invariant)?
                        .map_err(|why| Obstacle::Fault(refused(why)));
                }
            }
        }
    }
}
