//! A report as JSON. It holds the run too, so it is also the form in which a run is saved.

use serde::Serialize;

use crate::distribution::Percentile;
use crate::report::{Change, Report, Row, Timing, Work};
use crate::run::{FORMAT, Run, VERSION};
use crate::subject::Handler;
use crate::time::Time;

#[derive(Serialize)]
struct Document<'a> {
    format: &'static str,
    version: u64,
    resolution_ns: f64,
    overhead_ns: f64,
    percentile: f64,
    rows: Vec<Entry<'a>>,
    unreached: &'a [Handler],
    telegrams_per_second: Option<f64>,
    executable_telegrams_per_second: Option<f64>,
    budget: Option<Budget>,
    baseline: Option<Baseline>,
    run: &'a Run,
}

#[derive(Serialize)]
struct Entry<'a> {
    kind: &'static str,
    #[serde(flatten)]
    handler: Option<&'a Handler>,
    #[serde(flatten)]
    figures: Figures,
    #[serde(skip_serializing_if = "Option::is_none")]
    over_budget: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    baseline: Option<Compared>,
}

#[derive(Serialize)]
struct Figures {
    count: u64,
    samples: u64,
    min_ns: Option<f64>,
    median_ns: Option<f64>,
    p99_ns: Option<f64>,
    p99_9_ns: Option<f64>,
    max_ns: Option<f64>,
    percentile_ns: Option<f64>,
}

#[derive(Serialize)]
struct Compared {
    #[serde(flatten)]
    figures: Figures,
    median_change_percent: Option<f64>,
    percentile_change_percent: Option<f64>,
}

#[derive(Serialize)]
struct Budget {
    ns: Time,
    met: bool,
}

#[derive(Serialize)]
struct Baseline {
    differs_in: Vec<&'static str>,
    telegrams_per_second: Option<f64>,
    executable_telegrams_per_second: Option<f64>,
}

fn tenths(number: f64) -> f64 {
    (number * 10.0).round() / 10.0
}

impl Report<'_> {
    /// The report as JSON, which [`Run::read`] reads back.
    pub fn json(&self) -> String {
        let Report { run, questions, unreached, .. } = self;
        let document = Document {
            format: FORMAT,
            version: VERSION,
            resolution_ns: tenths(run.counter.resolution().0),
            overhead_ns: tenths(run.counter.time(run.counter.overhead).0),
            percentile: questions.percentile.percent(),
            rows: self.measured().map(|(row, now)| self.entry(row, now)).collect(),
            unreached,
            telegrams_per_second: run.throughput().map(f64::round),
            executable_telegrams_per_second: run.process_throughput().map(f64::round),
            budget: questions.budget.map(|ns| Budget { ns, met: self.budget_fault().is_none() }),
            baseline: questions.baseline.map(|before| Baseline {
                differs_in: self.differences(),
                telegrams_per_second: before.throughput().map(f64::round),
                executable_telegrams_per_second: before.process_throughput().map(f64::round),
            }),
            run,
        };
        serde_json::to_string_pretty(&document).expect("every key is a string or a number") + "\n"
    }

    fn entry<'a>(&self, row: &'a Row, now: &Timing) -> Entry<'a> {
        let change = |percentile| match row.change(percentile)? {
            Change::None => Some(0.0),
            Change::Percent(percent) => Some(tenths(percent)),
            Change::Slower | Change::Faster => None,
        };
        Entry {
            kind: match row.work {
                Work::Line => "line",
                Work::Tick => "tick",
                Work::IdleTicks => "idle",
                Work::Start => "start",
                Work::Handler(_) => "flow",
            },
            handler: row.work.handler(),
            figures: self.figures_of(now),
            over_budget: self.questions.budget.map(|_| self.is_over_budget(row)),
            baseline: row.before.as_ref().map(|before| Compared {
                figures: self.figures_of(before),
                median_change_percent: change(Percentile::MEDIAN),
                percentile_change_percent: change(self.questions.percentile),
            }),
        }
    }

    fn figures_of(&self, timing: &Timing) -> Figures {
        let at = |percentile| timing.at(percentile).measured().map(|time| tenths(time.0));
        Figures {
            count: timing.count,
            samples: timing.samples.samples(),
            min_ns: at(Percentile::MINIMUM),
            median_ns: at(Percentile::MEDIAN),
            p99_ns: at(Percentile::P99),
            p99_9_ns: at(Percentile::P99_9),
            max_ns: at(Percentile::MAXIMUM),
            percentile_ns: at(self.questions.percentile),
        }
    }
}
