//! A report as one HTML page, with no script and nothing to fetch.

use std::fmt::{Display, Write};

use crate::chart::Axis;
use crate::distribution::Percentile;
use crate::report::{Change, Report, Row};
use crate::subject::Handler;
use crate::table::ABSENT;
use crate::time::grouped;

const STYLE: &str = include_str!("page.css");

/// For the content of an element. No text from a run goes into an attribute.
fn escaped(text: impl Display) -> String {
    text.to_string().replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn definitions(pairs: impl IntoIterator<Item = (impl Display, String)>) -> String {
    let pair = |(term, text)| format!("<dt>{}</dt><dd>{}</dd>\n", escaped(term), escaped(text));
    format!("<dl>\n{}</dl>\n", pairs.into_iter().map(pair).collect::<String>())
}

fn cell(class: &str, text: impl Display) -> String {
    match class {
        "" => format!("<td>{}</td>", escaped(text)),
        _ => format!(r#"<td class="{class}">{}</td>"#, escaped(text)),
    }
}

impl Report<'_> {
    /// The report as a page that draws each distribution.
    pub fn page(&self) -> String {
        let title = escaped(self.title());
        let faults = self.run.messages().chain(self.run.faults()).map(|fault| ("Fault", fault));
        let facts = definitions(self.conditions().into_iter().chain(self.findings()).chain(faults));
        let unreached = match self.unreached.is_empty() {
            true => String::new(),
            false => format!("<h2>Never reached</h2>\n{}", definitions(self.unreached_by_owner())),
        };
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <title>Latency of {title}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n\
             <h1>Latency of {title}</h1>\n{facts}<h2>Distributions</h2>\n{}\
             <div class=\"wide\"><table>\n{}</table></div>\n{unreached}</body>\n</html>\n",
            self.legend(),
            self.distributions(),
        )
    }

    fn legend(&self) -> String {
        let mut legend = format!(
            "<p><span class=\"bars\">■</span> Samples, with time and height on logarithmic scales. \
             The shaded column holds those under {}, which the counter cannot resolve. \
             ● Median. <span class=\"chosen\">▲</span> {}.",
            self.run.counter.resolution(),
            self.questions.percentile,
        );
        if self.questions.baseline.is_some() {
            legend += " <span class=\"before\">■</span> The earlier run; \
                       ~ is a change too small to resolve.";
        }
        if let Some(budget) = self.questions.budget {
            let _ = write!(legend, " The dashed line is the budget of {budget}.");
        }
        legend + " The count is for one pass over the scenario.</p>\n"
    }

    fn changed_percentiles(&self) -> Vec<Percentile> {
        self.questions.baseline.map(|_| self.compared_percentiles()).unwrap_or_default()
    }

    fn distributions(&self) -> String {
        let axis = Axis::new(self);
        let mut headings = vec![String::new(), "count".into()];
        headings.extend(self.percentiles().iter().map(ToString::to_string));
        headings.extend(self.changed_percentiles().iter().map(|each| format!("Δ {each}")));
        headings.push(axis.heading());
        let mut html =
            format!("<thead><tr><th>{}</th></tr></thead>\n<tbody>\n", headings.join("</th><th>"));
        let owner = |row: &Row| row.work.handler().map(Handler::owner);
        for rows in self.rows.chunk_by(|left, right| owner(left) == owner(right)) {
            let name = owner(&rows[0]);
            let class = if name.is_some() { r#" class="flow""# } else { "" };
            let _ = writeln!(
                html,
                r#"<tr class="owner"><th colspan="{}">{}</th></tr>"#,
                headings.len(),
                escaped(name.as_deref().unwrap_or("The whole system")),
            );
            for row in rows {
                let _ = writeln!(
                    html,
                    "<tr><th{class}>{}</th>{}<td>{}</td></tr>",
                    escaped(row.work.label()),
                    self.cells(row),
                    axis.histogram(row.now.as_ref(), row.before.as_ref()),
                );
            }
        }
        html + "</tbody>\n"
    }

    fn cells(&self, row: &Row) -> String {
        let mut cells = cell("", grouped(row.now.as_ref().map_or(0, |now| now.count)));
        for percentile in self.percentiles() {
            let is_over = percentile == self.questions.percentile && self.is_over_budget(row);
            cells += &match row.now.as_ref().map(|now| now.at(percentile)) {
                None => cell("below", ABSENT),
                Some(figure) if is_over => cell("bad", figure),
                Some(figure) => cell(figure.measured().map_or("below", |_| ""), figure),
            };
        }
        for percentile in self.changed_percentiles() {
            cells += &match row.change(percentile) {
                None => cell("below", ABSENT),
                Some(change @ Change::None) => cell("below", change),
                Some(change @ (Change::Slower | Change::Percent(0.0..))) => cell("bad", change),
                Some(change) => cell("good", change),
            };
        }
        cells
    }
}
