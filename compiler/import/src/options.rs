//! What a table does not say.

use std::num::NonZeroU32;

use laris_syntax::quoted;

use crate::route::{Column, Position};

/// What a table does not say.
#[derive(Clone, Debug)]
pub struct Options {
    /// Whether to leave the library out.
    pub system_only: bool,
    /// Ticks from the cancellation of a route whose signal has cleared to its release.
    pub release_delay: NonZeroU32,
    /// Ticks that a point may take to be detected after a command.
    pub point_timeout: NonZeroU32,
    /// The sheet of a workbook to read, where more than one has a route table.
    pub sheet: Option<String>,
}

/// What goes beyond [`Options`]: how to read an unusual table, and the times of the optional rules.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Ticks after each start in which no route is set and nothing moves.
    pub hold_off: u32,
    /// Ticks after which a train in a route's last section is taken to have stopped.
    pub stand_time: NonZeroU32,
    /// Ticks that a level crossing may take to be proved closed.
    pub crossing_timeout: NonZeroU32,
    /// Whether a `System` alone gives all of the library's parameters, even if it needs few.
    pub all_parameters: bool,
    /// Further headings.
    pub headings: Vec<Heading>,
    /// Further spellings of positions.
    pub spellings: Vec<Spelling>,
    /// The columns, sheets and elements of a layout that may be left unread.
    pub ignored: Vec<String>,
}

/// A table's own heading for a column. It parses from `HEADING=COLUMN`.
#[derive(Clone, Debug)]
pub struct Heading {
    pub(crate) written: String,
    pub(crate) column: Column,
}

/// A table's own word for a position. It parses from `WORD=normal` or `WORD=reverse`.
#[derive(Clone, Debug)]
pub struct Spelling {
    pub(crate) written: String,
    pub(crate) position: Position,
}

const MINUTE: NonZeroU32 = NonZeroU32::new(60).unwrap();

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            hold_off: 0,
            stand_time: MINUTE,
            crossing_timeout: MINUTE,
            all_parameters: false,
            headings: Vec::new(),
            spellings: Vec::new(),
            ignored: Vec::new(),
        }
    }
}

impl Settings {
    pub(crate) fn ignores(&self, name: &str) -> bool {
        let words = |text: &str| Vec::from_iter(text.split_whitespace().map(str::to_lowercase));
        self.ignored.iter().any(|ignored| words(ignored) == words(name))
    }
}

impl std::str::FromStr for Heading {
    type Err = String;

    fn from_str(text: &str) -> Result<Heading, String> {
        let (written, name) = text.rsplit_once('=').ok_or("expected HEADING=COLUMN")?;
        let is_named = |column: &Column| column.heading().eq_ignore_ascii_case(name.trim());
        let column = Column::ALL.into_iter().find(is_named).ok_or_else(|| {
            format!("{} is none of {}", quoted(name), Column::ALL.map(Column::heading).join(", "))
        })?;
        Ok(Heading { written: written.trim().into(), column })
    }
}

impl std::str::FromStr for Spelling {
    type Err = String;

    fn from_str(text: &str) -> Result<Spelling, String> {
        let (written, position) = match text.rsplit_once('=') {
            Some((written, "normal")) => (written, Position::Normal),
            Some((written, "reverse")) => (written, Position::Reverse),
            _ => return Err("expected WORD=normal or WORD=reverse".into()),
        };
        Ok(Spelling { written: written.trim().to_lowercase(), position })
    }
}
