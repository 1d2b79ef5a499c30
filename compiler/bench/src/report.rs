//! Draws the figures from a run, and holds them against a budget and an earlier run.

use std::collections::HashMap;

use crate::counter::Counter;
use crate::distribution::{Distribution, Percentile};
use crate::run::{HandlerSamples, Run};
use crate::subject::{Grouping, Handler, PANIC};
use crate::time::{Figure, Time, counted};

/// A whole pass must take this many times the resolution, for a rate good to a tenth.
const LEAST_PASS_RESOLUTIONS: f64 = 10.0;
/// The ordinary executable must run this many times as long as it takes to start and exit.
const LEAST_PROCESS_STARTS: u64 = 4;

/// What is asked of a run.
#[derive(Clone, Copy)]
pub struct Questions<'a> {
    /// Which components to count together, as far as the runs keep them apart.
    pub grouping: Grouping,
    /// The percentile that the budget is for, and that a comparison shows beside the median.
    pub percentile: Percentile,
    /// The most that any flow, input line or tick may take at that percentile.
    pub budget: Option<Time>,
    /// An earlier run to compare with.
    pub baseline: Option<&'a Run>,
}

/// The figures of a run.
pub struct Report<'a> {
    pub(crate) run: &'a Run,
    pub(crate) questions: Questions<'a>,
    pub(crate) rows: Vec<Row>,
    /// The flows that the scenario never reaches.
    pub(crate) unreached: Vec<Handler>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Work {
    Line,
    Tick,
    IdleTicks,
    Start,
    Handler(Handler),
}

/// One kind of work, which one of the runs or both have samples of.
pub(crate) struct Row {
    pub(crate) work: Work,
    pub(crate) now: Option<Timing>,
    pub(crate) before: Option<Timing>,
}

/// At least one sample, and the counter that took them.
pub(crate) struct Timing {
    pub(crate) samples: Distribution,
    pub(crate) counter: Counter,
    /// How often the work comes up in one pass.
    pub(crate) count: u64,
}

/// How a figure differs from the earlier run's.
#[derive(Clone, Copy)]
pub(crate) enum Change {
    /// By no more than the counters can tell.
    None,
    Percent(f64),
    /// From or to a time too short to measure, so by no share that can be named.
    Slower,
    Faster,
}

impl Work {
    pub(crate) fn handler(&self) -> Option<&Handler> {
        match self {
            Work::Handler(handler) => Some(handler),
            _ => None,
        }
    }

    /// Its name, without its owner's.
    pub(crate) fn label(&self) -> &str {
        match self {
            Work::Line => "input line until settled",
            Work::Tick => "tick until settled",
            Work::IdleTicks => "step over idle ticks",
            Work::Start => "start",
            Work::Handler(handler) => &handler.flow,
        }
    }
}

impl Timing {
    pub(crate) fn at(&self, percentile: Percentile) -> Figure {
        self.counter.figure(self.samples.at(percentile).unwrap_or_default())
    }
}

impl Row {
    pub(crate) fn change(&self, percentile: Percentile) -> Option<Change> {
        let (before, now) = (self.before.as_ref()?, self.now.as_ref()?);
        let noise = before.counter.resolution().0.max(now.counter.resolution().0);
        let (before, now) = (before.at(percentile), now.at(percentile));
        let difference = now.at_most().0 - before.at_most().0;
        Some(match (before, now) {
            // Two runs never find quite the same rate, so one step comes out as a little more.
            _ if difference.abs() <= noise * 1.1 => Change::None,
            (Figure::Measured(before), Figure::Measured(_)) => {
                Change::Percent(100.0 * difference / before.0)
            }
            _ if difference > 0.0 => Change::Slower,
            _ => Change::Faster,
        })
    }
}

/// Every kind of work in a run, with its timing if the scenario has any of it.
fn timings(run: &Run, grouping: Grouping) -> impl Iterator<Item = (Work, Option<Timing>)> {
    let settlings = [
        (Work::Line, &run.lines),
        (Work::Tick, &run.ticks),
        (Work::IdleTicks, &run.idle_ticks),
        (Work::Start, &run.start),
    ];
    let settlings = settlings.map(|(work, samples)| (work, samples.clone(), run.passes.lines));
    let handlers = run.handlers_by(grouping).into_iter();
    let handlers = handlers.map(|HandlerSamples { handler, samples }| {
        (Work::Handler(handler), samples, run.passes.flows)
    });
    settlings.into_iter().chain(handlers).map(|(work, samples, passes)| {
        let all = samples.samples();
        (work, (all > 0).then(|| Timing { samples, counter: run.counter, count: all / passes }))
    })
}

impl<'a> Report<'a> {
    /// Answers the questions about a run.
    pub fn new(run: &'a Run, questions: Questions<'a>) -> Report<'a> {
        let earlier =
            || questions.baseline.into_iter().flat_map(|run| timings(run, questions.grouping));
        let mut before: HashMap<_, _> = earlier().collect();
        let (mut rows, mut unreached) = (Vec::new(), Vec::new());
        for (work, now) in timings(run, questions.grouping) {
            if now.is_none() {
                unreached.extend(work.handler().filter(|handler| handler.flow != PANIC).cloned());
            }
            rows.push(Row { before: before.remove(&work).flatten(), work, now });
        }
        let gone = earlier().filter(|(work, _)| before.contains_key(work));
        rows.extend(gone.map(|(work, before)| Row { work, now: None, before }));
        rows.retain(|row| row.now.is_some() || row.before.is_some());
        Report { run, questions, rows, unreached }
    }

    /// The rows that this run has samples of.
    pub(crate) fn measured(&self) -> impl Iterator<Item = (&Row, &Timing)> {
        self.rows.iter().filter_map(|row| Some((row, row.now.as_ref()?)))
    }

    /// The percentiles to show, ascending.
    pub(crate) fn percentiles(&self) -> Vec<Percentile> {
        use Percentile as P;
        let mut all = vec![P::MINIMUM, P::MEDIAN, P::P99, P::P99_9, P::MAXIMUM];
        all.push(self.questions.percentile);
        all.sort();
        all.dedup();
        all
    }

    /// The percentiles to compare.
    pub(crate) fn compared_percentiles(&self) -> Vec<Percentile> {
        let mut both = vec![Percentile::MEDIAN, self.questions.percentile];
        both.dedup();
        both
    }

    /// Whether a row cannot be shown to keep the budget. Nothing waits for the start, so it has none.
    pub(crate) fn is_over_budget(&self, row: &Row) -> bool {
        let Questions { percentile, budget, .. } = self.questions;
        let both = budget.zip(row.now.as_ref()).filter(|_| row.work != Work::Start);
        both.is_some_and(|(budget, now)| now.at(percentile).at_most() > budget)
    }

    /// Why the budget is not met, if there is one and it is not.
    pub fn budget_fault(&self) -> Option<String> {
        let Questions { percentile, budget, .. } = self.questions;
        let (budget, resolution) = (budget?, self.run.counter.resolution());
        let over = self.rows.iter().filter(|row| self.is_over_budget(row)).count();
        if self.run.scenario.telegrams == 0 {
            Some(format!("the scenario runs no flow to hold against the budget of {budget}"))
        } else if self.run.scenario.halts || self.run.scenario.refused_lines > 0 {
            Some(format!("only part of the scenario can be held against the budget of {budget}"))
        } else if budget < resolution {
            Some(format!("the budget of {budget} is below the {resolution} that can be resolved"))
        } else {
            let rows = counted(over as u64, "row");
            (over > 0)
                .then(|| format!("the {percentile} is above the budget of {budget} in {rows}"))
        }
    }
}

impl Run {
    /// Telegrams a second in the median whole pass, if that is long enough to tell.
    pub(crate) fn throughput(&self) -> Option<f64> {
        let pass = self.counter.figure(self.whole_passes.at(Percentile::MEDIAN)?).measured()?;
        let can_tell = pass.0 >= LEAST_PASS_RESOLUTIONS * self.counter.resolution().0;
        (can_tell && self.scenario.telegrams > 0)
            .then(|| self.scenario.telegrams as f64 * 1e9 / pass.0)
    }

    /// The same for the ordinary executable, if starting it is the lesser part of its run.
    pub(crate) fn process_throughput(&self) -> Option<f64> {
        let process = self.process?;
        let can_tell = process.scenario_ns / LEAST_PROCESS_STARTS > process.empty_ns;
        (can_tell && self.scenario.telegrams > 0)
            .then(|| self.scenario.telegrams as f64 * 1e9 / process.scenario_ns as f64)
    }
}
