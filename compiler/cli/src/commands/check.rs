//! `laris check`

use std::process::ExitCode;

use crate::error::Outcome;
use crate::load::SourceArguments;

/// Check a specification for errors and likely mistakes
#[derive(clap::Args)]
pub(crate) struct Check {
    #[command(flatten)]
    source: SourceArguments,
}

impl Check {
    pub(crate) fn run(self) -> Outcome {
        self.source.load().map(|_| ExitCode::SUCCESS)
    }
}
