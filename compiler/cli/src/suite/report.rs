//! Shows each verdict as it comes, and the faults and totals at the end.

use laris_testing::{Coverage, Verdict};

use super::{Case, Finding};
use crate::error::Outcome;
use crate::output::print_coloured;

const GREEN: &str = "\x1b[32m";
const RED: &str = "\x1b[31m";
const YELLOW: &str = "\x1b[33m";
const BOLD: &str = "\x1b[1m";
const PLAIN: &str = "\x1b[0m";

#[derive(Default)]
pub(crate) struct Report {
    pub(crate) verdicts: Vec<Verdict>,
    blessed: usize,
}

impl Report {
    pub(super) fn add(&mut self, case: &Case, finding: Finding) -> Outcome<()> {
        let (colour, word) = match (finding.faults.is_empty(), finding.has_blessed) {
            (false, _) => (RED, "FAILED"),
            (true, true) => (YELLOW, "blessed"),
            (true, false) => (GREEN, "ok"),
        };
        self.blessed += usize::from(finding.has_blessed);
        self.verdicts.push(Verdict {
            scenario: case.name(),
            faults: finding.faults,
            time: finding.time,
        });
        print_coloured(&format!("{colour}{word:7}{PLAIN} {}\n", inert(&case.name())))
    }

    pub(crate) fn failures(&self) -> usize {
        self.verdicts.iter().filter(|verdict| !verdict.faults.is_empty()).count()
    }

    pub(crate) fn finish(
        &self,
        coverage: Option<&Coverage>,
        chosen: usize,
        filtered_out: usize,
    ) -> Outcome<()> {
        let mut text = String::new();
        for Verdict { scenario, faults, .. } in &self.verdicts {
            for fault in faults {
                text += &format!("\n{BOLD}{}{PLAIN}\n", inert(&fault.heading(scenario)));
                for line in fault.detail.lines() {
                    let colour = match line.chars().next() {
                        Some('-') => RED,
                        Some('+') => GREEN,
                        _ => PLAIN,
                    };
                    text += &format!("    {colour}{}{PLAIN}\n", inert(line));
                }
            }
        }
        if let Some(coverage) = coverage {
            text += "\n";
            text.extend(coverage.table().lines().map(|line| inert(line) + "\n"));
        }
        let failed = self.failures();
        text += &format!("\n{} passed, {failed} failed", self.verdicts.len() - failed);
        let not_run = chosen - self.verdicts.len();
        for (count, what) in
            [(self.blessed, "blessed"), (not_run, "not run"), (filtered_out, "filtered out")]
        {
            text.extend((count > 0).then(|| format!(", {count} {what}")));
        }
        print_coloured(&(text + "\n"))
    }
}

/// Text from users' files must not steer the terminal.
fn inert(text: &str) -> String {
    text.replace(|each: char| each.is_control() && each != '\t', "\u{FFFD}")
}
