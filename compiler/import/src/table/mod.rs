//! Reads the routes of a route table.

mod header;
mod headings;
mod lists;
mod routes;
mod rows;
mod unread;

use laris_syntax::quoted;

use crate::options::Settings;
use crate::remark::{Findings, Place, Remark, some_of};
use crate::route::Route;
use crate::sheet::{Sheet, delimited};
use header::{Header, headings_missing};

pub(crate) fn from_text(
    text: &str,
    settings: &Settings,
    findings: &mut Findings,
) -> Result<Vec<Route>, Remark> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    // Only the right delimiter can divide a line into the headings.
    let mut best: Option<(usize, delimited::Reading)> = None;
    for delimiter in delimited::DELIMITERS {
        if !matches!(best, Some((0, _))) {
            let reading = delimited::divide(&text, delimiter);
            let next = (headings_missing(&reading.sheet, settings), reading);
            best = best.into_iter().chain([next]).min_by_key(|(missing, _)| *missing);
        }
    }
    let (_, reading) = best.unwrap_or_default();
    if let Some(place) = reading.runaway {
        return Err(place.remark("the quotation mark that opens this cell is not closed"));
    }
    let header = Header::find(&reading.sheet, settings)?;
    refuse_overhang(&reading, &header)?;
    findings.warnings.extend(reading.warnings);
    read(&reading.sheet, &header, settings, findings)
}

pub(crate) fn from_workbook(
    sheets: &[Sheet],
    wanted: Option<&str>,
    settings: &Settings,
    findings: &mut Findings,
) -> Result<Vec<Route>, Remark> {
    let names = |sheets: &[&Sheet]| some_of(sheets.iter().map(|sheet| quoted(&sheet.name)));
    let is_eligible = |sheet: &&Sheet| match wanted {
        Some(name) => sheet.name == name,
        None => !sheet.is_hidden && !settings.ignores(&sheet.name),
    };
    let eligible = Vec::from_iter(sheets.iter().filter(is_eligible));
    let Some(&chosen) = eligible.iter().min_by_key(|sheet| headings_missing(sheet, settings))
    else {
        let all = names(&Vec::from_iter(sheets));
        return Err(Remark::general(match wanted {
            Some(name) => format!("there is no sheet {}, only {all}", quoted(name)),
            None => format!("no sheet is in view; choose one of {all} with --sheet"),
        }));
    };
    let mut with_table = eligible;
    with_table.retain(|sheet| headings_missing(sheet, settings) == 0);
    if with_table.len() > 1 {
        let names = names(&with_table);
        let message = format!("the sheets {names} each have a route table; choose with --sheet");
        return Err(Remark::general(message));
    }
    let header = Header::find(chosen, settings)?;
    for sheet in sheets.iter().filter(|sheet| !std::ptr::eq(*sheet, chosen)) {
        unread::sheet(sheet, settings, findings);
    }
    read(chosen, &header, settings, findings)
}

fn read(
    sheet: &Sheet,
    header: &Header,
    settings: &Settings,
    findings: &mut Findings,
) -> Result<Vec<Route>, Remark> {
    let body = rows::body(sheet, header, settings, findings)?;
    let records = rows::records(&body, sheet, header, findings);
    if records.is_empty() && findings.errors.is_empty() {
        let row = header.row;
        return Err(Remark::general(format!("there is no route under the header in row {row}")));
    }
    let routes = routes::read(&records, settings, findings);
    unread::columns(sheet, header, &body, &routes, settings, findings);
    unread::formats(sheet, header, findings);
    Ok(routes)
}

/// A row that is wider than the header most likely has a list that lacks its quotation marks. The
/// rest of that list is then in the cells after it, or past the header's end.
fn refuse_overhang(reading: &delimited::Reading, header: &Header) -> Result<(), Remark> {
    let width = |row: usize| reading.widths[row - 1];
    let is_list = |at: &usize| header.column_at(*at).is_some_and(|column| column.is_list());
    let first_list = (0..width(header.row)).find(is_list).unwrap_or(0);
    for (&number, row) in reading.sheet.rows.range(header.row..) {
        let mut later = row.cells.range(first_list..).map(|(&at, _)| at);
        if width(number) > width(header.row)
            && row.cells.keys().any(|&at| header.column_at(at).is_some())
            && let Some(at) = later.rfind(|at| !is_list(at))
        {
            return Err(Place::cell(number, at).remark(
                "this row has more cells than the header; put quotation marks around a cell that \
                 holds the delimiter, or give the column a heading",
            ));
        }
    }
    Ok(())
}
