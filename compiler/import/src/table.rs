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

/// A row that lacks no more headings than this was most likely meant as a header.
pub(crate) const FEW_HEADINGS: usize = 2;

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
    /// About what was passed over.
    pub(crate) warnings: Vec<Remark>,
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
        let mut warnings = Vec::from_iter(rows[..at].iter().filter_map(near_header));
        warnings.extend(body.iter().flat_map(|row| stray_points(row, columns)));
        Ok(Table { columns, header_row: rows[at].number, rows: body, warnings })
    }

    pub(crate) fn place(&self, row: &Row, column: Column) -> Place {
        let heading = Some(HEADINGS[column as usize]);
        Place { row: row.number, column: self.columns[column as usize], heading }
    }

    pub(crate) fn text<'a>(&self, row: &'a Row, column: Column) -> Result<&'a str, Remark> {
        let place = self.place(row, column);
        match row.cells.get(&place.column) {
            None => Ok(""),
            Some(Ok(text)) => {
                match text.split([' ', ',', ';', '=', '@']).find(|it| is_error_value(it)) {
                    Some(error) => {
                        Err(place.remark(format!("the cell holds the spreadsheet error {error}")))
                    }
                    None => Ok(text),
                }
            }
            Some(Err(cause)) => Err(place.remark(*cause)),
        }
    }
}

/// `#REF!` in any language, the `###` of a narrow column, or LibreOffice's `Err:502`.
fn is_error_value(word: &str) -> bool {
    let is_digit = |first: char| first.is_ascii_digit();
    word.strip_prefix('#').is_some_and(|rest| !rest.is_empty() && !rest.starts_with(is_digit))
        || word.strip_prefix("Err:").is_some_and(|rest| rest.starts_with(is_digit))
}

fn near_header(row: &Row) -> Option<Remark> {
    let missing = Some(row.missing_headings()).filter(|missing| missing.len() <= FEW_HEADINGS)?;
    Some(Remark::general(format!(
        "row {} has no column `{}`, so it is no header, and what it heads is passed over",
        row.number,
        missing.join("` or `")
    )))
}

fn stray_points(row: &Row, columns: [usize; 5]) -> impl Iterator<Item = Remark> {
    let has_point = |text: &String| {
        let text = text.to_lowercase().replace(' ', "");
        text.contains("=normal@") || text.contains("=reverse@")
    };
    let passed_over = row.cells.iter().filter(move |(column, _)| !columns.contains(column));
    passed_over.filter(move |(_, cell)| cell.as_ref().is_ok_and(has_point)).map(|(&column, _)| {
        Place { row: row.number, column, heading: None }
            .remark("this cell seems to set a point, but its column is passed over")
    })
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
