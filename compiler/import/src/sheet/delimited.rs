//! Divides text into cells, at commas, semicolons or tabs.

use super::{Sheet, tidy};
use crate::remark::{Place, Remark};

pub(crate) const DELIMITERS: [u8; 3] = *b",;\t";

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
            }
            // An apostrophe keeps a spreadsheet from taking text for a formula.
            let text =
                cell.strip_prefix('\'').filter(|it| it.starts_with(['=', '+', '-', '@', '\'']));
            reading.sheet.put(number, column, Ok(tidy(text.unwrap_or(&cell))));
        }
    }
    reading
}
