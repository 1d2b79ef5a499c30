//! Reads a table from an `.xlsx` workbook.

use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};
use laris_syntax::{MAX_SOURCE_BYTES, quoted};

use crate::remark::Remark;
use crate::table::{self, Cell, Row, Table};

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// What a cell counts for against the limit, on top of its text.
const BYTES_PER_CELL: u64 = 16;

impl From<XlsxError> for Remark {
    fn from(cause: XlsxError) -> Remark {
        Remark::general(format!("this cannot be read as an .xlsx workbook: {cause}"))
    }
}

pub(crate) fn read(bytes: &[u8], wanted: Option<&str>) -> Result<Table, Remark> {
    let mut workbook = Xlsx::new(Cursor::new(bytes))?;
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let all = listed(sheets.iter().map(|sheet| &sheet.name));
    sheets.retain(|sheet| match wanted {
        Some(name) => sheet.name == name,
        None => sheet.visible == SheetVisible::Visible,
    });
    if let (Some(name), []) = (wanted, sheets.as_slice()) {
        return Err(Remark::general(format!("there is no sheet {}, only {all}", quoted(name))));
    }
    let mut candidates = Vec::new();
    let mut room = Room(MAX_SOURCE_BYTES);
    for sheet in sheets {
        let rows = rows(&mut workbook, &sheet.name, &mut room)?;
        candidates.push((table::headings_missing(&rows), sheet.name, rows));
    }
    let with_table = candidates.iter().filter(|(missing, ..)| *missing == 0);
    if with_table.clone().count() > 1 {
        let names = listed(with_table.map(|(_, name, _)| name));
        let message = format!("the sheets {names} each have a route table; choose with --sheet");
        return Err(Remark::general(message));
    }
    candidates.sort_by_key(|(missing, ..)| *missing);
    let mut candidates = candidates.into_iter();
    let mut table = Table::find(candidates.next().map(|(.., rows)| rows).unwrap_or_default())?;
    for (_, name, _) in candidates.filter(|(missing, ..)| *missing <= table::FEW_HEADINGS) {
        let name = quoted(&name);
        let message = format!("sheet {name} has only some of the headings, and is passed over");
        table.warnings.push(Remark::general(message));
    }
    Ok(table)
}

fn listed<'a>(names: impl Iterator<Item = &'a String>) -> String {
    names.map(|name| quoted(name)).collect::<Vec<_>>().join(", ")
}

/// The bytes that cells may still take. A small workbook can unpack to any size.
struct Room(u64);

impl Room {
    fn take(&mut self, cell: &Cell) -> Result<(), Remark> {
        let bytes = BYTES_PER_CELL + cell.as_ref().map_or(0, |text| text.len() as u64);
        self.0 = self.0.checked_sub(bytes).ok_or_else(|| {
            let limit = MAX_SOURCE_BYTES >> 20;
            Remark::general(format!("the cells are larger than the limit of {limit} MiB"))
        })?;
        Ok(())
    }
}

/// Reads cell by cell, since one stray cell far away would make a whole range enormous.
fn rows(workbook: &mut Workbook, sheet: &str, room: &mut Room) -> Result<Vec<Row>, Remark> {
    let merges = workbook.merge_cells_by_sheet_name(sheet)?;
    let mut rows = BTreeMap::<u32, BTreeMap<usize, Cell>>::new();
    let mut reader = workbook.worksheet_cells_reader(sheet)?;
    while let Some(found) = reader.next_cell_with_formula_metadata()? {
        let cell = cell(found.value, found.formula.is_some());
        if cell != Ok(String::new()) {
            room.take(&cell)?;
            rows.entry(found.pos.0).or_default().insert(found.pos.1 as usize, cell);
        }
    }
    // A merged cell shows its first cell alone, whatever the others hold, and is meant for each row.
    for merge in merges.iter().filter(|merge| merge.start.0 <= merge.end.0) {
        let (top, column) = (merge.start.0, merge.start.1 as usize);
        let shown = rows.get(&top).and_then(|cells| cells.get(&column)).cloned();
        for (_, cells) in rows.range_mut(top..=merge.end.0) {
            room.take(shown.as_ref().unwrap_or(&Ok(String::new())))?;
            cells.extract_if(column..=column.max(merge.end.1 as usize), |_, _| true).for_each(drop);
            cells.extend(shown.clone().map(|cell| (column, cell)));
        }
    }
    Ok(rows.into_iter().map(|(row, cells)| Row { number: row as usize + 1, cells }).collect())
}

fn cell(value: DataRef, has_formula: bool) -> Cell {
    match value {
        DataRef::Empty if has_formula => {
            Err("the formula has no saved result; open the workbook and save it again")
        }
        DataRef::Empty => Ok(String::new()),
        DataRef::String(text) => Ok(table::tidy(&text)),
        DataRef::SharedString(text) => Ok(table::tidy(text)),
        DataRef::Int(number) => Ok(number.to_string()),
        // 1.10 is stored as 1.1, and so may `101,102` be as 101.102.
        DataRef::Float(number) if number.fract() != 0.0 => {
            Err("the spreadsheet has made a fraction of this cell; format it as text")
        }
        DataRef::Float(number) => Ok(number.to_string()),
        DataRef::Bool(truth) => Ok(truth.to_string().to_uppercase()),
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => {
            Err("the spreadsheet has made a date or time of this cell; format it as text")
        }
        DataRef::Error(_) => Err("the cell holds a spreadsheet error"),
    }
}
