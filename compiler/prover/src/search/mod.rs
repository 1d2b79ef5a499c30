//! Looks for a layout and an invariant for one slice, and hands them to the checker.

mod constants;
mod cubes;
mod difference;
mod guesses;
mod ic3;
mod induction;
mod samples;
mod simulation;
mod solver;
mod steps;

use indexmap::IndexSet;
use laris_syntax::Span;
use laris_transition::{Group, Layout, Lit, Need, Strategy, System, Trust};
use rustc_hash::{FxBuildHasher, FxHashSet};

use self::ic3::{Found, Ic3};
use self::simulation::{Simulated, simulate};
use self::solver::Solver;
use crate::checker;
use crate::hints::{Borrowed, is_heading};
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

fn parsed(system: &mut System, texts: &[&str]) -> Vec<Vec<Lit>> {
    let clauses = texts.iter().filter_map(|text| system.clause(text));
    Vec::from_iter(IndexSet::<_, FxBuildHasher>::from_iter(clauses))
}

/// What an invariant has to rule out: the costly needs in their order, and then the violation.
fn bad_literals(system: &System) -> Vec<Lit> {
    let needs = system.needs.iter().filter(|need| need.0.is_costly());
    needs.map(|need| need.1).chain([system.violation]).collect()
}

impl Search<'_> {
    /// The slice, with room for all that one step can need, whether or not a run gets there.
    fn fit(&mut self) -> Result<System, Obstacle> {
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
        let lines = hints.iter().map(String::as_str).filter(|line| !is_heading(line));
        lines.filter(|line| !self.layout.read_line(line)).collect()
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

    /// A proof with no other clauses than these, if they or some of them are an invariant.
    fn prove_by_hints(&mut self, hints: &[String]) -> Result<Option<Proof>, Obstacle> {
        let (texts, mut system) = (self.clauses(hints), self.fit()?);
        let clauses = parsed(&mut system, &texts);
        if let Ok(proof) = self.accept(system.clone(), clauses.clone())? {
            return Ok(Some(proof));
        }
        let bad = bad_literals(&system);
        let kept = induction::inductive_subset(&mut system, clauses.clone(), &bad, self.stop)?;
        let needed = induction::needed_subset(&mut system, kept, &bad, self.stop)?;
        Ok(self.accept(system, needed)?.ok())
    }

    /// Looks for a proof. The `hints` were meant for this goal, and those that are `borrowed` for others.
    pub(crate) fn prove(
        &mut self,
        hints: &[String],
        borrowed: impl FnOnce() -> Borrowed,
        effort: Effort,
    ) -> Result<Proof, Obstacle> {
        if self.group.strategy == Strategy::Lemmas {
            return self.check(&[]).map_err(|why| {
                if let Obstacle::Stopped = why { why } else { Obstacle::Violation }
            });
        }
        if !hints.is_empty()
            && let Some(proof) = self.prove_by_hints(hints)?
        {
            return Ok(proof);
        }
        let (mut texts, borrowed) = (self.clauses(hints), borrowed());
        texts.extend(self.clauses(&borrowed.lines));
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
            let (mut candidates, bad) = (parsed(&mut system, &texts), bad_literals(&system));
            candidates.retain(|clause| {
                !samples.meets(&system.circuit, &Vec::from_iter(clause.iter().map(|&lit| !lit)))
            });
            let mut all = IndexSet::<_, FxBuildHasher>::default();
            if !borrowed.has_twin {
                all.extend(guesses::guesses(&system, &mut samples));
            }
            all.extend(candidates.iter().cloned());
            let known =
                induction::inductive_subset(&mut system, Vec::from_iter(all), &bad, self.stop)?;
            let is_known: FxHashSet<_> = known.iter().collect();
            candidates.retain(|clause| !is_known.contains(clause));
            let needs: Vec<_> =
                system.needs.iter().filter(|need| need.0.is_costly()).cloned().collect();
            match Ic3::new(&mut system, samples, known, effort.queries, self.stop)
                .run(&bad, &candidates)?
            {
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
