//! Finds the header among the rows of a sheet.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::headings::{self, Known};
use crate::options::Settings;
use crate::remark::{Place, Remark};
use crate::route::Column;
use crate::sheet::{Row, Sheet};

/// A row that lacks no more headings than this was most likely meant as a header.
pub(super) const FEW_HEADINGS: usize = 2;

/// A row, taken as a header.
pub(super) struct Header {
    pub(super) row: usize,
    /// Where each column is. A list may be spread under a heading that is merged sideways.
    pub(super) columns: BTreeMap<Column, RangeInclusive<usize>>,
    /// A column that two headings have an equal right to, and the second of those.
    doubled: Option<(Column, usize)>,
}

impl Header {
    pub(super) fn of(row: &Row, settings: &Settings) -> Header {
        let known = row.cells.iter().filter_map(|(&at, cell)| {
            let (column, known) = headings::column(cell.as_ref().ok()?, settings)?;
            Some((known, at, column))
        });
        let mut known = Vec::from_iter(known);
        known.sort();
        let mut header = Header { row: row.number, columns: BTreeMap::new(), doubled: None };
        let mut firsts = BTreeMap::<Column, Known>::new();
        for (known, at, column) in known {
            if let Some(&first) = firsts.get(&column) {
                header.doubled = header.doubled.or((first == known).then_some((column, at)));
                continue;
            }
            firsts.insert(column, known);
            let last = row.spans.get(&at).filter(|_| column.is_list()).unwrap_or(&at);
            header.columns.insert(column, at..=*last);
        }
        header
    }

    /// The first of the rows that lack the fewest headings.
    pub(super) fn best(sheet: &Sheet, settings: &Settings) -> Option<Header> {
        let mut best: Option<Header> = None;
        for header in sheet.rows.values().map(|row| Header::of(row, settings)) {
            if header.missing().is_empty() {
                return Some(header);
            }
            best = best.into_iter().chain([header]).min_by_key(|it| it.missing().len());
        }
        best
    }

    pub(super) fn find(sheet: &Sheet, settings: &Settings) -> Result<Header, Remark> {
        let needed = "the headings route, entry, exit, sections, points";
        let header = Header::best(sheet, settings).filter(|header| !header.columns.is_empty());
        let header = header.ok_or_else(|| {
            Remark::general(format!(
                "no row has {needed}; --column HEADING=COLUMN says what a table's own stand for"
            ))
        })?;
        if !header.missing().is_empty() {
            return Err(Remark::general(format!(
                "row {} has no column `{}`; a table needs {needed}, and --column HEADING=COLUMN \
                 says what its own stand for",
                header.row,
                header.missing().join("` or `")
            )));
        }
        match header.doubled {
            Some((column, at)) => {
                Err(Place::Cell { row: header.row, column: at, heading: Some(column.heading()) }
                    .remark("a second column has this heading, or one that means the same"))
            }
            None => Ok(header),
        }
    }

    pub(super) fn missing(&self) -> Vec<&'static str> {
        let needed = Column::ALL.into_iter().filter(|column| column.is_needed());
        needed.filter(|column| !self.columns.contains_key(column)).map(Column::heading).collect()
    }

    /// Which column is read at this place of a row, if any.
    pub(super) fn column_at(&self, at: usize) -> Option<Column> {
        self.columns.iter().find(|(_, range)| range.contains(&at)).map(|(&column, _)| column)
    }

    pub(super) fn place(&self, row: usize, at: usize) -> Place {
        Place::Cell { row, column: at, heading: self.column_at(at).map(Column::heading) }
    }
}

/// The fewest headings that any row lacks: 0 if the sheet has a table.
pub(super) fn headings_missing(sheet: &Sheet, settings: &Settings) -> usize {
    Header::best(sheet, settings).map_or(usize::MAX, |header| header.missing().len())
}
