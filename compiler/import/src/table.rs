//! Finds the route table among the rows of a sheet.

use std::collections::BTreeMap;

use crate::remark::{Place, Remark};

/// The columns that a table must have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Column {
    Route,
    Entry,
    Exit,
    Sections,
    Points,
}

/// In the order of [`Column`].
const HEADINGS: [&str; 5] = ["route", "entry", "exit", "sections", "points"];

/// A cell's text, or why it has none that can be trusted.
pub(crate) type Cell = Result<String, &'static str>;

/// A row of a sheet.
pub(crate) struct Row {
    /// From 1, empty rows included.
    pub(crate) number: usize,
    /// The cells that are not empty, by column.
    pub(crate) cells: BTreeMap<usize, Cell>,
}

/// The rows that describe routes.
pub(crate) struct Table {
    /// Where each [`Column`] is.
    columns: [usize; 5],
    pub(crate) header_row: usize,
    pub(crate) rows: Vec<Row>,
}

/// A cell's text as it looks: one plain space between words, and nothing invisible.
pub(crate) fn tidy(text: &str) -> String {
    let is_invisible = |character| {
        matches!(character, '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}')
    };
    text.replace(is_invisible, "").split_whitespace().collect::<Vec<_>>().join(" ")
}

impl Row {
    fn columns_headed(&self, heading: &str) -> impl Iterator<Item = usize> {
        let has_it =
            move |cell: &Cell| cell.as_ref().is_ok_and(|it| it.eq_ignore_ascii_case(heading));
        self.cells.iter().filter(move |(_, cell)| has_it(cell)).map(|(&column, _)| column)
    }

    fn missing_headings(&self) -> Vec<&'static str> {
        HEADINGS.into_iter().filter(|each| self.columns_headed(each).next().is_none()).collect()
    }
}

/// The fewest headings that any of these rows lacks: 0 if there is a table among them.
pub(crate) fn headings_missing(rows: &[Row]) -> usize {
    rows.iter().map(|row| row.missing_headings().len()).min().unwrap_or(HEADINGS.len())
}

impl Table {
    /// Takes the first row with all of the headings as the header, and what follows as routes.
    pub(crate) fn find(mut rows: Vec<Row>) -> Result<Table, Remark> {
        let Some(at) = rows.iter().position(|row| row.missing_headings().is_empty()) else {
            return Err(no_header(&rows));
        };
        let mut body = rows.split_off(at + 1);
        let columns = columns_of(&rows[at])?;
        // A long table may repeat its header on each page.
        let is_header = |row: &Row| columns_of(row).is_ok_and(|found| found == columns);
        let says_something = |row: &Row| columns.iter().any(|at| row.cells.contains_key(at));
        body.retain(|row| says_something(row) && !is_header(row));
        if body.is_empty() {
            let row = rows[at].number;
            return Err(Remark::general(format!(
                "there is no route under the header in row {row}"
            )));
        }
        Ok(Table { columns, header_row: rows[at].number, rows: body })
    }

    pub(crate) fn place(&self, row: &Row, column: Column) -> Place {
        let heading = Some(HEADINGS[column as usize]);
        Place { row: row.number, column: self.columns[column as usize], heading }
    }

    pub(crate) fn text<'a>(&self, row: &'a Row, column: Column) -> Result<&'a str, Remark> {
        let place = self.place(row, column);
        match row.cells.get(&place.column) {
            None => Ok(""),
            Some(Ok(text)) if is_error_value(text) => {
                Err(place.remark(format!("the cell holds the spreadsheet error {text}")))
            }
            Some(Ok(text)) => Ok(text),
            Some(Err(cause)) => Err(place.remark(*cause)),
        }
    }
}

fn is_error_value(text: &str) -> bool {
    ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"].contains(&text)
}

fn columns_of(header: &Row) -> Result<[usize; 5], Remark> {
    let mut columns = [0; 5];
    for (column, heading) in columns.iter_mut().zip(HEADINGS) {
        let mut found = header.columns_headed(heading);
        *column = found.next().ok_or_else(|| no_header(&[]))?;
        if let Some(column) = found.next() {
            let place = Place { row: header.number, column, heading: Some(heading) };
            return Err(place.remark("a second column has this heading"));
        }
    }
    Ok(columns)
}

fn no_header(rows: &[Row]) -> Remark {
    let needed = format!("the headings {}", HEADINGS.join(", "));
    let missing = rows.iter().map(|row| (row.missing_headings(), row.number));
    Remark::general(match missing.min_by_key(|(missing, _)| missing.len()) {
        Some((missing, row)) if missing.len() < HEADINGS.len() => {
            let missing = missing.join("` or `");
            format!("row {row} has no column `{missing}`; a table needs {needed}")
        }
        _ => format!("no row has {needed}"),
    })
}
