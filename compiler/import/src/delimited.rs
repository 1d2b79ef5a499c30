//! Reads a table from text, with commas, semicolons or tabs between the cells.

use crate::remark::{Place, Remark};
use crate::table::{self, Column, Row, Table};

/// A text as one delimiter divides it.
#[derive(Default)]
struct Reading {
    rows: Vec<Row>,
    /// How many cells each row has, empty ones included.
    widths: Vec<usize>,
    /// The first cell whose quotation mark swallowed the lines after it.
    runaway: Option<Place>,
    warnings: Vec<Remark>,
}

pub(crate) fn read(bytes: &[u8]) -> Result<Table, Remark> {
    let decoded = laris_syntax::decode(bytes);
    if decoded.text.contains('\0') {
        return Err(Remark::general(
            "this is not text, or is UTF-16 with no byte-order mark; save it as CSV or .xlsx",
        ));
    }
    if decoded.lossy {
        return Err(Remark::general(
            "some bytes are not in the encoding that the file's mark names",
        ));
    }
    let text = decoded.text.replace("\r\n", "\n").replace('\r', "\n");
    // Only the right delimiter can divide a line into the headings.
    let readings = [b',', b';', b'\t'].into_iter().map(|delimiter| divide(&text, delimiter));
    let Reading { rows, widths, runaway, warnings } =
        readings.min_by_key(|reading| table::headings_missing(&reading.rows)).unwrap_or_default();
    if let Some(place) = runaway {
        return Err(place.remark("the quotation mark that opens this cell is not closed"));
    }
    let mut table = Table::find(rows)?;
    refuse_overhang(&table, &widths)?;
    table.warnings.extend(warnings);
    Ok(table)
}

fn divide(text: &str, delimiter: u8) -> Reading {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut reading, mut record, mut start) = (Reading::default(), csv::ByteRecord::new(), 0);
    // Reading bytes from memory, with rows of any length, cannot fail.
    while reader.read_byte_record(&mut record).unwrap_or(false) {
        let end = reader.position().byte() as usize;
        let written = &text[start..end];
        start = end;
        // The reader passes over empty lines, which a spreadsheet counts as rows.
        let empty_rows = written.len() - written.trim_start_matches('\n').len();
        reading.widths.extend(std::iter::repeat_n(0, empty_rows).chain([record.len()]));
        let mut row = Row { number: reading.widths.len(), cells: Default::default() };
        for (column, cell) in record.iter().map(String::from_utf8_lossy).enumerate() {
            let place = Place { row: row.number, column, heading: None };
            // The reader forgives a missing quotation mark, and whole routes would vanish with it.
            if cell.contains('\n')
                && !written.contains(&format!("\"{}\"", cell.replace('"', "\"\"")))
            {
                reading.runaway.get_or_insert(place);
            } else if cell.contains('\n') && cell.ends_with(char::from(delimiter)) {
                reading.warnings.push(
                    place.remark(
                        "this cell runs on into a later line; a ditto mark opens a quotation",
                    ),
                );
            }
            let cell = table::tidy(&cell);
            if !cell.is_empty() {
                row.cells.insert(column, Ok(cell));
            }
        }
        reading.rows.push(row);
    }
    reading
}

/// A row that is wider than the header most likely has a list that lacks its quotation marks. The
/// rest of that list is then in the cells after it, or past the header's end.
fn refuse_overhang(table: &Table, widths: &[usize]) -> Result<(), Remark> {
    let width = widths[table.header_row - 1];
    for row in table.rows.iter().filter(|row| widths[row.number - 1] > width) {
        let lists = [Column::Sections, Column::Points].map(|list| table.place(row, list).column);
        let mut later = row.cells.range(lists[0].min(lists[1])..).map(|(&column, _)| column);
        if let Some(column) = later.rfind(|column| !lists.contains(column)) {
            return Err(Place { row: row.number, column, heading: None }.remark(
                "this row has more cells than the header; put quotation marks around a cell that \
                 holds the delimiter, or give the column a heading",
            ));
        }
    }
    Ok(())
}
