//! `laris test`

use crate::error::{Error, Outcome};

/// Run scenarios as tests
#[derive(clap::Args)]
pub(crate) struct Test {}

impl Test {
    pub(crate) fn run(self) -> Outcome {
        Err(Error::Usage("`laris test` is not written yet".into()))
    }
}
