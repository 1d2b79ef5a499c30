//! Turns a station's route table into a LARIS specification.
//!
//! ```text
//! bytes -> rows of cells -> rows under a header -> routes -> station -> source text
//!        delimited, workbook      table             route     station     write
//! ```
//!
//! A cell's text reaches the source in two ways only: as a name that `names` has vouched for, and
//! escaped in a comment.

mod delimited;
mod names;
mod remark;
mod route;
mod station;
mod table;
mod workbook;
mod write;

use std::num::NonZeroU32;

pub use names::Renaming;
pub use remark::Remark;

/// The signalling library, as LARIS source.
const LIBRARY: &str = include_str!("../library/signalling.laris");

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

/// What a table with no errors gives.
#[derive(Debug)]
pub struct Imported {
    /// The specification.
    pub source: String,
    /// The names that could not stay as they were, in the table's order.
    pub renamings: Vec<Renaming>,
    /// Likely mistakes.
    pub warnings: Vec<Remark>,
}

/// Makes a specification from the bytes of a table, as text or as an `.xlsx` workbook.
pub fn import(bytes: &[u8], options: &Options) -> Result<Imported, Vec<Remark>> {
    let table = match bytes {
        [b'P', b'K', 3, 4, ..] => workbook::read(bytes, options.sheet.as_deref()),
        [0xD0, 0xCF, 0x11, 0xE0, ..] => Err(Remark::general(
            "this is an .xls file, or has a password; save it as .xlsx or CSV, without one",
        )),
        _ if options.sheet.is_some() => {
            Err(Remark::general("this is not an .xlsx workbook, so it has no sheets"))
        }
        _ => delimited::read(bytes),
    };
    let table = table.map_err(|error| vec![error])?;
    let (station, warnings) = station::assemble(&table)?;
    let source = write::specification(&station, options).map_err(|error| vec![error])?;
    Ok(Imported { source, renamings: station.names.renamings().collect(), warnings })
}
