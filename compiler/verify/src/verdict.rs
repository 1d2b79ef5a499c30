//! From what a search found to a verdict on each claim. Only here is anything said to hold.

use std::collections::BTreeMap;

use laris_syntax::Sources;

use crate::text::place;
use crate::{Claim, Event, Goals, Problem, Simulator, Step};

/// What a search found, whether SPIN's or our own.
#[derive(Debug, Default)]
pub struct Findings {
    /// For a claim, a run that ends in a state of its goal, or with its panic or halt.
    pub witnesses: BTreeMap<Claim, Vec<Step>>,
    /// Why the search has not seen every run; empty if it has.
    pub gaps: Vec<Gap>,
    /// How many states it stored.
    pub states: u64,
}

/// Why a search is incomplete.
#[derive(Debug)]
pub enum Gap {
    /// This run ends at the bound, or where a condition cannot be evaluated.
    Run(Vec<Step>),
    /// Any other reason, in words.
    Reason(String),
}

impl Findings {
    /// Whether a claim is known to fail.
    pub fn has_failure(&self, goals: &Goals) -> bool {
        self.witnesses.keys().any(|&claim| goals.is_prohibition(claim))
    }
}

/// The answer for one claim.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// No run refutes it.
    Holds,
    /// This run refutes it.
    Fails(Vec<Step>),
    /// This run bears out a `reach` goal.
    Reached(Vec<Step>),
    /// No run bears out a `reach` goal, so it fails.
    Unreachable,
    /// The search was incomplete, and found no run that decides it.
    Unknown,
}

/// The answers for a whole problem.
#[derive(Debug)]
pub struct Conclusion {
    /// One for each claim, in order.
    pub verdicts: Vec<(Claim, Verdict)>,
    /// Why the search was incomplete, in words.
    pub gaps: Vec<String>,
}

/// Replays each run of the findings with no timer saturated, and believes only what comes true.
pub fn conclude(problem: Problem, sources: &Sources, findings: Findings) -> Conclusion {
    let Findings { mut witnesses, gaps, .. } = findings;
    let explain = |gap| match gap {
        Gap::Run(steps) => explain_gap(problem, sources, &steps),
        Gap::Reason(reason) => reason,
    };
    let mut gaps: Vec<_> = gaps.into_iter().map(explain).collect();
    witnesses.retain(|&claim, steps| {
        let is_confirmed = replay(problem, steps).is_some_and(|end| end.met().contains(&claim));
        if !is_confirmed {
            let title = problem.goals.title(claim);
            gaps.push(format!("the run found for `{title}` does not replay, a fault in laris"));
        }
        is_confirmed
    });
    gaps.dedup();
    let verdicts = problem.goals.claims(problem.specification).into_iter().map(|claim| {
        let verdict = match (witnesses.remove(&claim), problem.goals.is_prohibition(claim)) {
            (Some(steps), true) => Verdict::Fails(steps),
            (Some(steps), false) => Verdict::Reached(steps),
            (None, _) if !gaps.is_empty() => Verdict::Unknown,
            (None, true) => Verdict::Holds,
            (None, false) => Verdict::Unreachable,
        };
        (claim, verdict)
    });
    Conclusion { verdicts: verdicts.collect(), gaps }
}

fn replay<'a>(problem: Problem<'a>, steps: &[Step]) -> Option<Simulator<'a>> {
    let mut simulator = Simulator::new(problem, false);
    steps.iter().all(|step| simulator.take(step.clone())).then_some(simulator)
}

fn explain_gap(problem: Problem, sources: &Sources, steps: &[Step]) -> String {
    let explanation = replay(problem, steps).and_then(|end| {
        let (model, count) = (end.model(), steps.len());
        let overflow = end.events().iter().find_map(|event| match event {
            Event::Overflowed(queue) => Some(format!(
                "after {count} steps {} needs more room than --bound {}",
                model.queue_text(*queue),
                problem.assumptions.bound
            )),
            _ => None,
        });
        overflow.or_else(|| {
            let failure = model.judge(end.configuration()).undefined?;
            let place = place(sources, failure.span);
            Some(format!("after {count} steps the condition at {place} fails: {}", failure.cause))
        })
    });
    explanation
        .unwrap_or_else(|| "the search gave up on a run that replays, a fault in laris".into())
}
