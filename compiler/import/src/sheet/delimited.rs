//! Divides text into cells, at commas, semicolons or tabs.

use super::{Sheet, tidy};
use crate::remark::{Place, Remark};

pub(crate) const DELIMITERS: [u8; 3] = *b",;\t";

/// The delimiters in the shortest row of a route, which has a name, two signals and sections.
const MIN_DELIMITERS: usize = 3;

/// A text as one delimiter divides it.
#[derive(Default)]
pub(crate) struct Reading {
    pub(crate) sheet: Sheet,
    /// How many cells each row has, empty ones included.
    pub(crate) widths: Vec<usize>,
    /// The first cell whose quotation mark swallowed the lines after it.
    pub(crate) runaway: Option<Place>,
    pub(crate) warnings: Vec<Remark>,
}

/// The lines of `text` end in line feeds.
pub(crate) fn divide(text: &str, delimiter: u8) -> Reading {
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
        let number = reading.widths.len();
        let is_spaced = record.iter().any(|cell| cell.starts_with(b" "));
        for (column, cell) in record.iter().map(String::from_utf8_lossy).enumerate() {
            let place = Place::cell(number, column);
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
            } else if holds_rows(&cell, column, char::from(delimiter), is_spaced) {
                reading.warnings.push(place.remark(
                    "this cell runs on into lines that look like rows, which are not read as \
                     routes; look for a stray quotation mark",
                ));
            }
            // An apostrophe keeps a spreadsheet from taking text for a formula.
            let text =
                cell.strip_prefix('\'').filter(|it| it.starts_with(['=', '+', '-', '@', '\'']));
            reading.sheet.put(number, column, Ok(tidy(text.unwrap_or(&cell))));
        }
    }
    reading
}

/// Whether a cell has the delimiters of a row, and a later line that starts as a row does. Prose
/// and lists have a space after a comma, so such a one counts only in a row that `is_spaced` too.
fn holds_rows(cell: &str, column: usize, delimiter: char, is_spaced: bool) -> bool {
    let delimiters = |text: &str| {
        text.split(delimiter).skip(1).filter(|after| is_spaced || !after.starts_with(' ')).count()
    };
    delimiters(cell) >= MIN_DELIMITERS
        && cell.split('\n').skip(1).any(|line| delimiters(line) >= column.min(MIN_DELIMITERS))
}
