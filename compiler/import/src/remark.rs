//! What the importer has to say about a table, and where.

use std::fmt;

/// An error or a warning. It displays as one line, which starts with its place if it has one.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Remark {
    place: Option<Place>,
    message: String,
}

/// Where a file says something.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Place {
    /// As a spreadsheet would show it. Rows count from 1, and columns from 0.
    Cell { row: usize, column: usize, heading: Option<&'static str> },
    /// An object of a layout, by its kind and its identifier.
    Object(String),
}

/// All that there is to say so far.
#[derive(Default)]
pub(crate) struct Findings {
    pub(crate) errors: Vec<Remark>,
    pub(crate) warnings: Vec<Remark>,
}

impl Remark {
    pub(crate) fn general(message: impl Into<String>) -> Remark {
        Remark { place: None, message: message.into() }
    }
}

impl Place {
    pub(crate) fn cell(row: usize, column: usize) -> Place {
        Place::Cell { row, column, heading: None }
    }

    pub(crate) fn object(kind: &str, identifier: &str) -> Place {
        Place::Object(format!("{kind} {}", laris_syntax::quoted(identifier)))
    }

    pub(crate) fn remark(self, message: impl Into<String>) -> Remark {
        Remark { place: Some(self), message: message.into() }
    }

    /// The place without its column.
    pub(crate) fn row(&self) -> String {
        match self {
            Place::Cell { row, .. } => format!("row {row}"),
            Place::Object(object) => object.clone(),
        }
    }
}

impl Findings {
    /// The value, if there is one. An error is kept.
    pub(crate) fn keep<T>(&mut self, result: Result<T, Remark>) -> Option<T> {
        result.map_err(|error| self.errors.push(error)).ok()
    }
}

impl fmt::Display for Remark {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(formatter, "{}: ", printable(&place.to_string()))?;
        }
        formatter.write_str(&printable(&self.message))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.row())?;
        let Place::Cell { column, heading, .. } = self else { return Ok(()) };
        write!(formatter, ", column {}", letters(*column))?;
        heading.map_or(Ok(()), |heading| write!(formatter, " ({heading})"))
    }
}

/// A to Z, then AA, and so on.
pub(crate) fn letters(column: usize) -> String {
    let before = (column / 26).checked_sub(1).map(letters).unwrap_or_default();
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}

/// The first few of these, and how many more there are.
pub(crate) fn some_of(items: impl IntoIterator<Item = String>) -> String {
    const MAX_LISTED: usize = 25;
    let mut items = items.into_iter();
    let listed = Vec::from_iter(items.by_ref().take(MAX_LISTED)).join(", ");
    match items.count() {
        0 => listed,
        more => format!("{listed} and {more} more"),
    }
}

/// Escapes whatever could end a line, steer a terminal or turn the text around.
pub(crate) fn printable(text: &str) -> String {
    let shown = |character: char| match character {
        ' '..='~' => character.to_string(),
        _ => character.escape_debug().to_string(),
    };
    text.chars().map(shown).collect()
}
