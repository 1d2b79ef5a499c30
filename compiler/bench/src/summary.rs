//! The sentences that the table and the page have in common.

use std::fmt;

use crate::report::{Change, Report};
use crate::run::Run;
use crate::time::{Time, counted, grouped, with_unit};

impl fmt::Display for Change {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Change::None => formatter.write_str("~"),
            Change::Percent(percent) => write!(formatter, "{percent:+.0}%"),
            Change::Slower => formatter.write_str("slower"),
            Change::Faster => formatter.write_str("faster"),
        }
    }
}

fn rate(telegrams_a_second: f64) -> String {
    with_unit(telegrams_a_second, &["", " thousand", " million", " billion"])
}

impl Run {
    /// What a line of the executable's `--version` says.
    fn built(&self, key: &str) -> Option<&str> {
        self.build.iter().find_map(|line| line.strip_prefix(key)?.strip_prefix(": "))
    }
}

impl Report<'_> {
    pub(crate) fn title(&self) -> String {
        format!("{} on {}", self.run.system, self.run.scenario.name)
    }

    /// Headings, and what there is to say under each, about how the figures came to be.
    pub(crate) fn conditions(&self) -> Vec<(&'static str, String)> {
        let Run { scenario, counter, passes, processor, .. } = self.run;
        let mut pass = vec![counted(scenario.lines, "line"), counted(scenario.ticks, "tick")];
        pass.push(counted(scenario.telegrams, "telegram"));
        pass.extend((scenario.panics > 0).then(|| counted(scenario.panics, "panic")));
        pass.extend(
            (scenario.refused_lines > 0).then(|| counted(scenario.refused_lines, "refused line")),
        );
        pass.extend(scenario.halts.then(|| "a halt".to_owned()));
        let build = [self.run.built("compiler"), self.run.built("target"), processor.as_deref()];
        let counter = format!(
            "{}, resolution {}, overhead {} (subtracted)",
            with_unit(counter.rate as f64, &[" Hz", " kHz", " MHz", " GHz"]),
            counter.resolution(),
            match counter.overhead {
                0 => format!("<{}", counter.time(counter.step)),
                counts => counter.time(counts).to_string(),
            },
        );
        let passes = format!(
            "{} for flows, {} for lines and ticks, {} for throughput",
            grouped(passes.flows),
            grouped(passes.lines),
            grouped(passes.whole),
        );
        vec![
            ("Scenario", pass.join(", ")),
            ("Build", build.into_iter().flatten().collect::<Vec<_>>().join(", ")),
            ("Counter", counter),
            ("Passes", passes),
        ]
    }

    /// The same about the figures that are not in a row.
    pub(crate) fn findings(&self) -> Vec<(&'static str, String)> {
        let run = self.run;
        let against = |figure: fn(&Run) -> Option<f64>| {
            let now = figure(run)?;
            let before = self.questions.baseline.and_then(figure).map(|before| {
                format!(" (was {}, {:+.0}%)", rate(before), 100.0 * (now / before - 1.0))
            });
            Some(format!("{} telegrams a second{}", rate(now), before.unwrap_or_default()))
        };
        let mut findings = Vec::new();
        if run.scenario.telegrams == 0 {
            findings.push(("Throughput", "none: the scenario causes no telegram".to_owned()));
        } else {
            let text = against(Run::throughput).map_or_else(
                || "not measured: the scenario is too short for the counter".to_owned(),
                |rate| format!("{rate}, in passes with no instrumentation"),
            );
            findings.push(("Throughput", text));
            findings.extend(run.process.map(|process| {
                let text = against(Run::process_throughput).map_or_else(
                    || format!("not measured: the scenario is too short beside the {} to start a process", Time(process.empty_ns as f64)),
                    |rate| format!("{rate}, as the ordinary executable from start to exit"),
                );
                ("Executable", text)
            }));
        }
        if let Some(budget) = self.questions.budget {
            let met = || format!("met: no {} is above {budget}", self.questions.percentile);
            let text = self.budget_fault().map_or_else(met, |fault| format!("not met: {fault}"));
            findings.push(("Budget", text));
        }
        let differences = self.differences();
        if !differences.is_empty() {
            findings.push(("Compared", format!("the runs differ in {}", differences.join(", "))));
        }
        findings
    }

    /// What else than chance may explain a change from the earlier run.
    pub(crate) fn differences(&self) -> Vec<&'static str> {
        let (now, Some(before)) = (self.run, self.questions.baseline) else { return Vec::new() };
        let built = ["sources", "compiler", "target", "limits"];
        let built = built.map(|key| (key, now.built(key) != before.built(key)));
        let others = [
            ("scenario", now.scenario.sha256 != before.scenario.sha256),
            ("processor", now.processor != before.processor),
        ];
        built
            .into_iter()
            .chain(others)
            .filter(|&(_, differs)| differs)
            .map(|(key, _)| key)
            .collect()
    }

    /// Each LSC or component with flows that the scenario never reaches, and those flows.
    pub(crate) fn unreached_by_owner(&self) -> impl Iterator<Item = (String, String)> {
        let owners = self.unreached.chunk_by(|left, right| left.owner() == right.owner());
        owners.map(|handlers| {
            let flows: Vec<_> = handlers.iter().map(|handler| handler.flow.as_str()).collect();
            (handlers[0].owner(), flows.join(", "))
        })
    }
}
