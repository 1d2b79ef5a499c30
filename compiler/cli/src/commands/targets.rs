//! `laris targets`

use crate::error::{Error, Outcome};

/// List the targets, and say which are ready
#[derive(clap::Args)]
pub(crate) struct Targets {}

impl Targets {
    pub(crate) fn run(self) -> Outcome {
        Err(Error::Usage("`laris targets` is not written yet".into()))
    }
}
