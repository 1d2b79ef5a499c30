//! Coverage for a terminal.

use laris_syntax::quoted;

use super::{Coverage, KINDS, Kind, Point, Share};

/// How many of the places that were missed are listed.
const MAX_GAPS: usize = 40;

impl Coverage {
    /// A row for each LSC, and then what was missed.
    pub fn table(&self) -> String {
        let row = |name: &str, file: &str, points: &[&Point]| {
            let shares = KINDS.map(|(kind, _)| Share::of(points.iter().copied(), kind));
            let [flows, statements, branches] = shares
                .map(|share| format!("{}/{} {:3}%", share.reached, share.all, share.percent()));
            [name.to_owned(), flows, statements, branches, file.to_owned()]
        };
        let [flows, statements, branches] = KINDS.map(|(_, heading)| heading);
        let mut rows = vec![["LSC", flows, statements, branches, "File"].map(str::to_owned)];
        for (name, file) in &self.files {
            let lscs = file.lscs.values();
            rows.extend(lscs.map(|lsc| row(&lsc.name, name, &Vec::from_iter(&lsc.points))));
        }
        rows.push(row("Total", "", &Vec::from_iter(self.points())));
        let [w0, w1, w2, w3] =
            [0, 1, 2, 3].map(|column| rows.iter().map(|row| row[column].len()).max().unwrap_or(0));
        let mut text = String::new();
        for [name, flows, statements, branches, file] in rows {
            let line =
                format!("{name:w0$}  {flows:>w1$}  {statements:>w2$}  {branches:>w3$}  {file}");
            text.extend([line.trim_end(), "\n"]);
        }
        text + &self.gaps()
    }

    fn gaps(&self) -> String {
        let mut gaps = self.files.iter().flat_map(|(name, file)| {
            file.points().filter_map(move |point| {
                let (gap, line) = (point.gap()?, point.line);
                let words = file.text[point.span.range()].split_whitespace();
                Some(match point.kind {
                    Kind::Flow => format!("{name}:{line}: {gap}\n"),
                    _ => format!(
                        "{name}:{line}: {} is {gap}\n",
                        quoted(&Vec::from_iter(words).join(" "))
                    ),
                })
            })
        });
        let mut text: String = gaps.by_ref().take(MAX_GAPS).collect();
        if let more @ 1.. = gaps.count() {
            text += &format!("... and {more} more, which --html shows\n");
        }
        if text.is_empty() { text } else { format!("\n{text}") }
    }
}
