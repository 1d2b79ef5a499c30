//! Gathers the text of each route from the rows under a header.

use std::collections::HashMap;

use laris_syntax::quoted;
use unicode_normalization::UnicodeNormalization;

use super::header::{FEW_HEADINGS, Header};
use crate::options::Settings;
use crate::remark::{Findings, Remark};
use crate::route::{Column, Origin};
use crate::sheet::{Row, Sheet};

/// What people write for "the same as above".
const DITTOS: [&str; 12] = [
    "do.",
    "ditto",
    "dito",
    "dto.",
    "idem",
    "as above",
    "same as above",
    "\"",
    "''",
    "〃",
    "„",
    "”",
];

/// The text of each [`Column`].
type Texts = [String; Column::ALL.len()];

/// What the rows of one route say. The lists of several rows are joined by line breaks.
pub(super) struct Record {
    pub(super) origin: Origin,
    texts: Texts,
}

impl Record {
    pub(super) fn text(&self, column: Column) -> &str {
        &self.texts[column as usize]
    }
}

/// The rows under the header, but for repeats of it, as a long table has on each page.
pub(super) fn body<'a>(
    sheet: &'a Sheet,
    header: &Header,
    settings: &Settings,
    findings: &mut Findings,
) -> Result<Vec<&'a Row>, Remark> {
    let (mut body, mut is_under_faulty_header) = (Vec::new(), false);
    for row in sheet.rows.values() {
        let (number, as_header) = (row.number, Header::of(row, settings));
        let missing = as_header.missing();
        if number < header.row && missing.len() <= FEW_HEADINGS {
            is_under_faulty_header = true;
            findings.warnings.push(Remark::general(format!(
                "row {number} has no column `{}`, so it is no header, and what it heads is passed over",
                missing.join("` or `")
            )));
        } else if number < header.row && !is_under_faulty_header && could_be_a_route(row, header) {
            findings.warnings.push(Remark::general(format!(
                "row {number} has the cells of a route, but is above the header, and is passed over"
            )));
        } else if missing.is_empty() && as_header.columns != header.columns {
            return Err(Remark::general(format!(
                "row {number} is a header with other columns than row {} has",
                header.row
            )));
        } else if number > header.row && !missing.is_empty() {
            body.push(row);
        }
    }
    Ok(body)
}

/// Whether a row fills the cells that no route can do without.
fn could_be_a_route(row: &Row, header: &Header) -> bool {
    let fills = |column| row.cells.keys().any(|&at| header.column_at(at) == Some(column));
    [Column::Route, Column::Entry, Column::Sections].into_iter().all(fills)
}

pub(super) fn records(
    body: &[&Row],
    sheet: &Sheet,
    header: &Header,
    findings: &mut Findings,
) -> Vec<Record> {
    let starts = Column::ALL.map(|it| header.columns.get(&it).map_or(0, |range| *range.start()));
    let (mut records, mut spellings) = (Vec::<Record>::new(), HashMap::new());
    let mut above: Option<(usize, Texts)> = None;
    for row in body {
        if is_subheading(row, header, findings) {
            above = None;
            continue;
        }
        let Some(mut texts) = findings.keep(texts(row, header)) else { continue };
        if texts.iter().all(String::is_empty) {
            continue;
        }
        texts.iter_mut().for_each(|text| respell(text, &mut spellings));
        // What follows a name that is struck out was not meant for the route before that.
        let is_next = |from: usize| {
            let mut struck = sheet.struck.range((from + 1, 0)..(row.number + 1, 0));
            !struck.any(|((_, at), _)| *at == starts[Column::Route as usize])
        };
        match (records.last_mut(), &above) {
            (Some(record), Some((from, above)))
                if is_next(*from) && continues(record, above, &texts) =>
            {
                if row.number > from + 1 && texts[Column::Route as usize].is_empty() {
                    findings.warnings.push(Remark::general(format!(
                        "row {} names no route and is apart from row {from}, but is taken to go on with it",
                        row.number
                    )));
                }
                extend(record, above, &texts);
            }
            _ => records
                .push(Record { origin: Origin::Row(row.number, starts), texts: texts.clone() }),
        }
        above = Some((row.number, texts));
    }
    records
}

/// Whether a row has one cell, which runs across the table or stands in place of a route's name.
fn is_subheading(row: &Row, header: &Header, findings: &mut Findings) -> bool {
    let [(&at, Ok(text))] = Vec::from_iter(row.cells.iter().take(2))[..] else { return false };
    let last = row.spans.get(&at).copied().unwrap_or(at);
    let covered = header.columns.values().filter(|range| (at..=last).contains(range.start()));
    let is_subheading = covered.count() > 1 || header.column_at(at) == Some(Column::Route);
    if is_subheading && last == at {
        let message = format!("{} is alone in its row, and is taken for a title", quoted(text));
        findings.warnings.push(header.place(row.number, at).remark(message));
    }
    is_subheading && header.column_at(at).is_none_or(|column| !column.is_list() || at == 0)
}

fn texts(row: &Row, header: &Header) -> Result<Texts, Remark> {
    let mut texts = Texts::default();
    for (&at, cell) in &row.cells {
        let Some(column) = header.column_at(at) else { continue };
        let error = |message: String| header.place(row.number, at).remark(message);
        let text = cell.as_deref().map_err(|cause| error((*cause).into()))?;
        let mut words = text.split([' ', '\n', ',', ';', '=', '@']);
        if let Some(value) = words.find(|word| is_error_value(word)) {
            return Err(error(format!("the cell holds the spreadsheet error {value}")));
        }
        let lower_case = text.to_lowercase();
        if DITTOS.contains(&lower_case.as_str()) {
            return Err(error(format!(
                "{} is not followed up; write out what it repeats",
                quoted(text)
            )));
        }
        let is_none = ["-", "\u{2013}", "\u{2014}"].contains(&text)
            || column > Column::Sections && ["none", "nil", "n/a"].contains(&lower_case.as_str());
        if !is_none {
            let text = if column.is_list() { text.into() } else { text.replace('\n', " ") };
            append(&mut texts[column as usize], &text);
        }
    }
    Ok(texts)
}

fn append(list: &mut String, more: &str) {
    if !list.is_empty() && !more.is_empty() {
        list.push('\n');
    }
    list.push_str(more);
}

/// `#REF!` in any language, the `###` of a narrow column, or LibreOffice's `Err:502`.
fn is_error_value(word: &str) -> bool {
    let is_digit = |first: char| first.is_ascii_digit();
    word.strip_prefix('#').is_some_and(|rest| !rest.is_empty() && !rest.starts_with(is_digit))
        || word.strip_prefix("Err:").is_some_and(|rest| rest.starts_with(is_digit))
}

/// Unicode has two ways to write a letter such as `ü`. Each word is spelled as it was at first.
fn respell(text: &mut String, spellings: &mut HashMap<String, String>) {
    let is_separator = |character: char| " \n,;=@".contains(character);
    let spell = |piece: &str| {
        let word = piece.trim_end_matches(is_separator);
        let first = spellings.entry(word.nfc().collect()).or_insert_with(|| word.to_owned());
        format!("{first}{}", &piece[word.len()..])
    };
    if !text.is_ascii() {
        *text = text.split_inclusive(is_separator).map(spell).collect();
    }
}

/// Whether a row goes on with a route. It then repeats the route's name and signals, or leaves them
/// out. One that starts the route's sections afresh is another route of the same name.
fn continues(record: &Record, above: &Texts, texts: &Texts) -> bool {
    let text = |column: Column| texts[column as usize].as_str();
    let agrees = |column| {
        let so_far = record.text(column);
        text(column).is_empty()
            || text(column) == so_far
            || so_far.is_empty() && column > Column::Entry
    };
    let first = |list: &str| list.split([' ', '\n', ',', ';']).next().map(str::to_owned);
    let sections = text(Column::Sections);
    let starts_afresh = !text(Column::Route).is_empty()
        && sections != above[Column::Sections as usize]
        && first(sections) == first(record.text(Column::Sections))
        && !sections.is_empty();
    let has_lost_its_name = text(Column::Route).is_empty() && !text(Column::Entry).is_empty();
    [Column::Route, Column::Entry, Column::Exit, Column::Kind].into_iter().all(agrees)
        && !(starts_afresh || has_lost_its_name || texts == above)
}

/// A cell that is merged downwards is the same in each of its rows, and counts once.
fn extend(record: &mut Record, above: &Texts, texts: &Texts) {
    for column in Column::ALL {
        let (so_far, text) = (&mut record.texts[column as usize], &texts[column as usize]);
        if so_far.is_empty() || column.is_list() && *text != above[column as usize] {
            append(so_far, text);
        }
    }
}
