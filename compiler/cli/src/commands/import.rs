//! `laris import`

use std::fmt::Display;
use std::io::Write;
use std::num::NonZeroU32;
use std::path::PathBuf;
use std::process::ExitCode;

use laris_import::Options;
use laris_syntax::MAX_SOURCE_BYTES;

use crate::error::{Error, Outcome};
use crate::load::read_at_most;
use crate::output::{self, Kind, Output};

/// One slip in a long table can be an error in every row.
const MAX_ERRORS_SHOWN: usize = 100;

/// Make a specification from a station's route table
#[derive(clap::Args)]
pub(crate) struct Import {
    /// CSV or .xlsx, with the columns route, entry, exit, sections and points
    table: PathBuf,
    /// Where to write [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Write the System without the signalling library
    #[arg(long)]
    system_only: bool,
    /// How long a cancelled route stays locked if its signal has cleared
    #[arg(long, default_value = "120", value_name = "TICKS", value_parser = ticks)]
    release_delay: NonZeroU32,
    /// How long a point may take to be detected after a command
    #[arg(long, default_value = "30", value_name = "TICKS", value_parser = ticks)]
    point_timeout: NonZeroU32,
    /// The sheet to read, if several in a workbook have a route table
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

fn ticks(text: &str) -> Result<NonZeroU32, String> {
    text.parse().map_err(|_| format!("expected a whole number from 1 to {}", u32::MAX))
}

impl Import {
    pub(crate) fn run(self) -> Outcome {
        let path = self.output.clone().unwrap_or_else(|| "-".into());
        output::protect([&self.table], Kind::Table);
        let output = Output::claim(&path, Kind::Source)?;
        let options = Options {
            system_only: self.system_only,
            release_delay: self.release_delay,
            point_timeout: self.point_timeout,
            sheet: self.sheet.clone(),
        };
        let imported = laris_import::import(&self.read()?, &options).map_err(|errors| {
            self.show("\x1b[1;91merror", errors.iter().take(MAX_ERRORS_SHOWN));
            match errors.len().saturating_sub(MAX_ERRORS_SHOWN) {
                0 => Error::Reported,
                more => Error::Refused(format!("{}: and {more} more", self.table.display())),
            }
        })?;
        self.show("\x1b[1;93mwarning", &imported.warnings);
        self.show("\x1b[1;92mnote", &imported.renamings);
        output.write(imported.source)?;
        Ok(ExitCode::SUCCESS)
    }

    fn read(&self) -> Outcome<Vec<u8>> {
        let read = read_at_most(&self.table, MAX_SOURCE_BYTES);
        read.map_err(|cause| Error::file("read", &self.table, cause))?.ok_or_else(|| {
            let (table, limit) = (self.table.display(), MAX_SOURCE_BYTES >> 20);
            Error::Refused(format!("{table}: the table is larger than the limit of {limit} MiB"))
        })
    }

    fn show(&self, label: &str, texts: impl IntoIterator<Item = impl Display>) {
        let table = self.table.display();
        let line = |text| format!("{label}\x1b[0m: {table}: {text}\n");
        let lines: String = texts.into_iter().map(line).collect();
        // With standard error gone, the status is all that is left to tell.
        let _ = anstream::stderr().write_all(lines.as_bytes());
    }
}
