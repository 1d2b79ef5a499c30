//! `laris completions`

use std::process::ExitCode;

use clap::CommandFactory;
use clap_complete::Shell;

use super::Laris;
use crate::error::Outcome;
use crate::output;

/// Print the script with which a shell completes the words of `laris`
#[derive(clap::Args)]
pub(crate) struct Completions {
    /// The shell
    shell: Shell,
}

impl Completions {
    pub(crate) fn run(self) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Laris::command(), "laris", &mut script);
        output::print(script)?;
        Ok(ExitCode::SUCCESS)
    }
}
