//! `laris check`

use crate::error::{Error, Outcome};

/// Check a specification for errors and likely mistakes
#[derive(clap::Args)]
pub(crate) struct Check {}

impl Check {
    pub(crate) fn run(self) -> Outcome {
        Err(Error::Usage("`laris check` is not written yet".into()))
    }
}
