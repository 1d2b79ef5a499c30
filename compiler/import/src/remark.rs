//! What the importer has to say about a table, and where.

use std::fmt;

/// An error or a warning. It displays as one line, which starts with its place if it has one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Remark {
    place: Option<Place>,
    message: String,
}

/// A cell, as a spreadsheet would show it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    /// From 1.
    pub(crate) row: usize,
    /// From 0.
    pub(crate) column: usize,
    pub(crate) heading: Option<&'static str>,
}

impl Remark {
    pub(crate) fn general(message: impl Into<String>) -> Remark {
        Remark { place: None, message: message.into() }
    }
}

impl Place {
    pub(crate) fn remark(self, message: impl Into<String>) -> Remark {
        Remark { place: Some(self), message: message.into() }
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = self.place {
            write!(formatter, "{place}: ")?;
        }
        formatter.write_str(&printable(&self.message))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "row {}, column {}", self.row, letters(self.column))?;
        self.heading.map_or(Ok(()), |heading| write!(formatter, " ({heading})"))
    }
}

/// A to Z, then AA, and so on.
fn letters(column: usize) -> String {
    let before = (column / 26).checked_sub(1).map(letters).unwrap_or_default();
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}

/// Escapes whatever could end a line, steer a terminal or turn the text around.
pub(crate) fn printable(text: &str) -> String {
    let shown = |character: char| match character {
        ' '..='~' => character.to_string(),
        _ => character.escape_debug().to_string(),
    };
    text.chars().map(shown).collect()
}
