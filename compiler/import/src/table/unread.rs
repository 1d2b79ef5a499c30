//! Names what a table has and the importer does not read.

use std::collections::{BTreeMap, HashSet};

use laris_syntax::quoted;

use super::header::{FEW_HEADINGS, Header, headings_missing};
use super::headings::{is_about_safety, is_for_remarks};
use crate::options::Settings;
use crate::remark::{Findings, Place, Remark, letters, some_of};
use crate::route::{Column, Route};
use crate::sheet::{Row, Sheet};

/// How many rows at the top of a sheet are searched for its headings.
const MAX_TITLE_ROWS: usize = 3;

fn texts(row: &Row) -> impl Iterator<Item = &str> {
    row.cells.values().filter_map(|cell| cell.as_deref().ok())
}

fn sets_a_point(text: &str) -> bool {
    let text = text.to_lowercase().replace([' ', '\n'], "");
    ["=normal", "=reverse", "=n@", "=r@"].iter().any(|form| text.contains(form))
}

pub(super) fn sheet(sheet: &Sheet, settings: &Settings, findings: &mut Findings) {
    let mut top = sheet.rows.values().take(MAX_TITLE_ROWS).filter(|row| row.cells.len() > 1);
    let has_safety_headings = top.any(|row| texts(row).any(is_about_safety));
    let name = quoted(&sheet.name);
    let subject = format!("{}sheet {name}", if sheet.is_hidden { "the hidden " } else { "" });
    let message = match headings_missing(sheet, settings) {
        _ if sheet.rows.values().all(|row| row.cells.is_empty()) => return,
        0 => format!("{subject} has a route table too, and is passed over"),
        missing if missing <= FEW_HEADINGS && !is_about_safety(&sheet.name) => {
            format!("{subject} has only some of the headings, and is passed over")
        }
        _ if is_for_remarks(&sheet.name) => return,
        _ if (is_about_safety(&sheet.name) || has_safety_headings)
            && !settings.ignores(&sheet.name) =>
        {
            return findings.errors.push(Remark::general(format!(
                "{subject} seems to hold safety rules, and is not read; move them into the \
                 columns of the route table, or waive it with --ignore {name}"
            )));
        }
        _ => format!("{subject} is not read"),
    };
    findings.warnings.push(Remark::general(message));
}

pub(super) fn columns(
    sheet: &Sheet,
    header: &Header,
    body: &[&Row],
    routes: &[Route],
    settings: &Settings,
    findings: &mut Findings,
) {
    let mut unread = BTreeMap::<usize, Vec<(usize, &str)>>::new();
    for row in body {
        // A title across the table belongs to no column.
        let cells =
            row.cells.iter().filter(|(at, _)| row.cells.len() > 1 || !row.spans.contains_key(at));
        for (&at, cell) in cells.filter(|(at, _)| header.column_at(**at).is_none()) {
            unread.entry(at).or_default().push((row.number, cell.as_deref().unwrap_or_default()));
        }
    }
    let mut names = HashSet::new();
    for route in routes.iter().filter(|_| !unread.is_empty()) {
        route.clone().visit_names(|_, _, name| _ = names.insert(name.clone()));
    }
    // Numbers and single letters are as likely to be speeds, lengths or marks.
    let is_name =
        |word: &str| word.len() > 1 && word.contains(char::is_alphabetic) && names.contains(word);
    let lists_names =
        |text: &str| text.split([' ', '\n', ',', ';']).filter(|it| !it.is_empty()).all(is_name);
    let headings = &sheet.rows[&header.row].cells;
    for (at, cells) in unread {
        let heading = headings.get(&at).and_then(|cell| cell.as_deref().ok()).unwrap_or_default();
        let with_points = cells.iter().filter(|(_, text)| sets_a_point(text));
        if is_for_remarks(heading) {
            let message = "this cell seems to set a point, but its column is passed over";
            findings
                .warnings
                .extend(with_points.map(|&(row, _)| Place::cell(row, at).remark(message)));
            continue;
        }
        // A list that is spread over several cells runs on under no heading.
        let before = headings.range(..at).next_back().and_then(|(&at, _)| header.column_at(at));
        let is_spread = heading.is_empty()
            && before.is_some_and(Column::is_list)
            && headings.range(at..).next().is_some();
        let is_safety = is_about_safety(heading)
            || is_spread
            || with_points.count() > 0
            || cells.iter().all(|(_, text)| !text.is_empty() && lists_names(text));
        let name = if heading.is_empty() { letters(at) } else { heading.replace('\n', " ") };
        let subject = match heading {
            "" => format!("this column has no heading but holds {}, and", quoted(cells[0].1)),
            _ => format!("column {}", quoted(&name)),
        };
        let place = Place::cell(header.row, at);
        if is_safety && !settings.ignores(&name) {
            findings.errors.push(place.remark(format!(
                "{subject} is not read, though it seems to hold a safety rule; give it a heading \
                 that is read, map it with --column, or waive it with --ignore {}",
                quoted(&name)
            )));
        } else {
            findings.warnings.push(place.remark(format!("{subject} is not read")));
        }
    }
}

/// What is hidden is read, as a filter may have hidden it. What is struck out or in a comment is not.
pub(super) fn formats(sheet: &Sheet, header: &Header, findings: &mut Findings) {
    let hidden_rows = sheet.rows.range(header.row..).filter(|(_, row)| row.is_hidden);
    let is_hidden = |at: &usize| sheet.hidden_columns.iter().any(|range| range.contains(at));
    let hidden_columns = header.columns.values().map(|range| *range.start()).filter(is_hidden);
    let hidden = [
        ("rows", some_of(hidden_rows.map(|(number, _)| number.to_string()))),
        ("columns", some_of(hidden_columns.map(letters))),
    ];
    for (what, listed) in hidden.into_iter().filter(|(_, listed)| !listed.is_empty()) {
        let message = format!("these {what} are hidden, and are read like any other: {listed}");
        findings.warnings.push(Remark::general(message));
    }
    let commented = sheet.commented.range((header.row, 0)..);
    let commented = commented.filter(|(_, at)| header.column_at(*at).is_some());
    let commented = some_of(commented.map(|&(row, at)| format!("{}{row}", letters(at))));
    if !commented.is_empty() {
        let message = format!("the comments on these cells are not read: {commented}");
        findings.warnings.push(Remark::general(message));
    }
    for (&(row, at), text) in sheet.struck.range((header.row, 0)..) {
        if row == header.row || header.column_at(at).is_some() {
            let message = format!("{} is struck out, and is not read", quoted(text));
            findings.warnings.push(header.place(row, at).remark(message));
        }
    }
}
