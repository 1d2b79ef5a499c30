//! Coverage as one page that needs no other file and no script.

use std::collections::BTreeMap;

use super::{Coverage, File, KINDS, Kind, Point, Share};
use crate::markup::escaped;

const STYLE: &str = include_str!("page.css");

/// How a byte of the source is shown.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Paint {
    Plain,
    Comment,
    /// A decision that was made, but not in every way.
    Partial,
    Missed,
}

impl Coverage {
    /// The table, and then each file's source with what was missed marked.
    pub fn html(&self) -> String {
        let headings = String::from_iter(KINDS.map(|(_, heading)| format!("<th>{heading}</th>")));
        let (mut rows, mut listings) = (String::new(), String::new());
        for (number, (name, file)) in self.files.iter().enumerate() {
            let name = escaped(name);
            for lsc in file.lscs.values() {
                let link = format!(r##"<a href="#f{number}-{}">{}</a>"##, lsc.line, lsc.name);
                let shares = shares(&Vec::from_iter(&lsc.points));
                rows +=
                    &format!("<tr><th>{link}</th>{shares}<td class=\"file\">{name}</td></tr>\n");
            }
            listings += &format!("<h2>{name}</h2>\n{}", listing(number, file));
        }
        let total = shares(&Vec::from_iter(self.points()));
        format!(
            r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Coverage</title>
<style>
{STYLE}</style>
<h1>Coverage</h1>
<table class="summary">
<thead><tr><th>LSC</th>{headings}<th>File</th></tr></thead>
{rows}<tfoot><tr><th>Total</th>{total}<td></td></tr></tfoot>
</table>
<p>Beside each line is how often it ran. <span class="missed">This never ran</span>, and
<span class="partial">this did not go every way</span>.</p>
{listings}</html>
"#
        )
    }
}

fn shares(points: &[&Point]) -> String {
    String::from_iter(KINDS.map(|(kind, _)| {
        let share @ Share { reached, all } = Share::of(points.iter().copied(), kind);
        let (class, percent) = (if reached == all { "whole" } else { "short" }, share.percent());
        format!(
            r#"<td class="{class}">{reached}/{all} <b>{percent}%</b><div class="bar"><div style="width:{percent}%"></div></div></td>"#
        )
    }))
}

fn paints(file: &File) -> Vec<Paint> {
    let mut paints = vec![Paint::Plain; file.text.len()];
    for point in file.points().filter(|point| point.count == 0) {
        match point.kind {
            Kind::Flow | Kind::Statement => paints[point.span.range()].fill(Paint::Missed),
            Kind::Branch if point.chances == 0 => paints[point.span.range()].fill(Paint::Missed),
            Kind::Branch => paints[point.span.range()].fill(Paint::Partial),
        }
    }
    let (mut is_comment, mut is_indentation) = (false, true);
    for (paint, byte) in paints.iter_mut().zip(file.text.bytes()) {
        is_comment = byte != b'\n' && (is_comment || byte == b'%');
        is_indentation = byte == b'\n' || (is_indentation && byte.is_ascii_whitespace());
        match (is_comment, is_indentation) {
            (true, _) => *paint = Paint::Comment,
            (_, true) => *paint = Paint::Plain,
            _ => {}
        }
    }
    paints
}

fn listing(file_number: usize, file: &File) -> String {
    let (paints, counts) = (paints(file), file.line_counts());
    let mut gaps = BTreeMap::<u32, Vec<String>>::new();
    for point in file.points().filter(|point| point.kind == Kind::Branch) {
        gaps.entry(point.line).or_default().extend(point.gap());
    }
    let (mut html, mut start) = ("<table class=\"source\">\n".to_owned(), 0);
    for (number, line) in (1..).zip(file.text.lines()) {
        let own = &paints[start..start + line.len()];
        start += line.len() + 1;
        let count = counts.get(&number);
        let class = match count {
            Some(0) => "none",
            _ if own.contains(&Paint::Missed) || own.contains(&Paint::Partial) => "some",
            Some(_) => "all",
            None => "",
        };
        let count = count.map(u64::to_string).unwrap_or_default();
        let notes = gaps.remove(&number).unwrap_or_default().into_iter();
        let notes = String::from_iter(
            notes.map(|note| format!("<small>{}</small>", note.replace('`', ""))),
        );
        html += &format!(
            "<tr id=\"f{file_number}-{number}\"><td>{number}</td><td class=\"{class}\">{count}</td><td>{}{notes}</td></tr>\n",
            painted(line, own)
        );
    }
    html + "</table>\n"
}

fn painted(mut line: &str, paints: &[Paint]) -> String {
    let mut html = String::new();
    for stretch in paints.chunk_by(|one, next| one == next) {
        let text;
        (text, line) = line.split_at(stretch.len());
        let text = escaped(&text.replace('\x0C', " "));
        html += &match stretch[0] {
            Paint::Plain => text,
            Paint::Comment => format!("<i>{text}</i>"),
            Paint::Partial => format!("<span class=\"partial\">{text}</span>"),
            Paint::Missed => format!("<span class=\"missed\">{text}</span>"),
        };
    }
    html
}
