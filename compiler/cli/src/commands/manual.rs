//! `laris manual`

use std::path::PathBuf;
use std::process::ExitCode;

use clap::CommandFactory;

use super::Laris;
use crate::error::{Error, Outcome};

/// Write the man pages: `laris.1`, and one for each subcommand
#[derive(clap::Args)]
pub(crate) struct Manual {
    /// The folder to write them in
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
}

impl Manual {
    pub(crate) fn run(self) -> Outcome {
        std::fs::create_dir_all(&self.output)
            .and_then(|()| clap_mangen::generate_to(Laris::command(), &self.output))
            .map_err(|cause| Error::file("write in", &self.output, cause))?;
        Ok(ExitCode::SUCCESS)
    }
}
