//! The subcommands, a file for each.

mod check;
mod explain;

use crate::error::Outcome;

/// An ahead-of-time compiler for the railway interlocking language LARIS
#[derive(clap::Parser)]
#[command(name = "laris", version)]
pub(crate) enum Laris {
    Check(check::Check),
    Explain(explain::Explain),
}

impl Laris {
    pub(crate) fn run(self) -> Outcome {
        match self {
            Laris::Check(command) => command.run(),
            Laris::Explain(command) => command.run(),
        }
    }
}
