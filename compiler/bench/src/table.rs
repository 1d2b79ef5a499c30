//! A report as text for a terminal.

use std::fmt::Write;

use crate::report::{Report, Row, Timing};
use crate::run::plain;
use crate::time::grouped;

/// What stands where a run has no samples.
pub(crate) const ABSENT: &str = "-";

impl Report<'_> {
    /// The report as text, with a table of the figures and one of any changes.
    pub fn table(&self) -> String {
        let mut parts = vec![plain(&self.title()) + "\n" + &labelled(&self.conditions())];
        parts.push(self.figures());
        if self.questions.baseline.is_some() {
            parts.push(self.changes());
        }
        if !self.unreached.is_empty() {
            let owners = self.unreached_by_owner();
            let lines = owners.map(|(owner, flows)| plain(&format!("  {owner}: {flows}")) + "\n");
            parts.push(format!("Never reached\n{}", lines.collect::<String>()));
        }
        parts.push(labelled(&self.findings()));
        parts.join("\n")
    }

    fn figures(&self) -> String {
        let percentiles = self.percentiles();
        let mut heading = vec!["count".to_owned(), "samples".to_owned()];
        heading.extend(percentiles.iter().map(ToString::to_string));
        let rows = self.measured().map(|(row, now)| {
            let mut cells = vec![grouped(now.count), grouped(now.samples.samples())];
            cells.extend(percentiles.iter().map(|&percentile| now.at(percentile).to_string()));
            cells.extend(self.is_over_budget(row).then(|| "over budget".to_owned()));
            (row, cells)
        });
        columns(heading, rows)
    }

    fn changes(&self) -> String {
        let percentiles = self.compared_percentiles();
        let heading = percentiles
            .iter()
            .flat_map(|percentile| [format!("{percentile} was"), "now".into(), "change".into()]);
        let rows = self.rows.iter().map(|row| {
            let cells = percentiles.iter().flat_map(|&percentile| {
                let figure = |timing: &Option<Timing>| {
                    timing
                        .as_ref()
                        .map_or(ABSENT.into(), |timing| timing.at(percentile).to_string())
                };
                let change = row.change(percentile).map_or(ABSENT.into(), |each| each.to_string());
                [figure(&row.before), figure(&row.now), change]
            });
            (row, cells.collect())
        });
        columns(heading.collect(), rows)
    }
}

fn labelled(lines: &[(&str, String)]) -> String {
    lines.iter().map(|(label, text)| format!("{label:<11} {}\n", plain(text))).collect()
}

/// Lines up the cells, with each handler under the name of its owner.
fn columns<'a>(heading: Vec<String>, rows: impl Iterator<Item = (&'a Row, Vec<String>)>) -> String {
    let mut lines = vec![(String::new(), heading)];
    let mut last_owner = None;
    for (row, cells) in rows {
        let owner = row.work.handler().map(|handler| plain(&handler.owner()));
        if owner != last_owner {
            lines.extend(owner.clone().map(|owner| (owner, Vec::new())));
        }
        let indent = if owner.is_some() { "  " } else { "" };
        lines.push((format!("{indent}{}", plain(row.work.label())), cells));
        last_owner = owner;
    }
    let width = |text: &String| text.chars().count();
    let label_width = lines.iter().map(|(label, _)| width(label)).max().unwrap_or_default();
    let widths: Vec<_> = (0..=lines[0].1.len())
        .map(|at| lines.iter().filter_map(|(_, cells)| cells.get(at)).map(width).max().unwrap_or(0))
        .collect();
    // The formatter takes no width above 65,535, and a name may be longer.
    let padding = |text: &String, to: usize| " ".repeat(to - width(text));
    let mut text = String::new();
    for (label, cells) in &lines {
        let mut line = format!("{label}{}", padding(label, label_width));
        for (cell, &to) in cells.iter().zip(&widths) {
            let _ = write!(line, "  {}{cell}", padding(cell, to));
        }
        let _ = writeln!(text, "{}", line.trim_end());
    }
    text
}
