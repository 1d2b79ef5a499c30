//! `laris verify`

use crate::error::{Error, Outcome};

/// Check goals under every order of telegrams
#[derive(clap::Args)]
pub(crate) struct Verify {}

impl Verify {
    pub(crate) fn run(self) -> Outcome {
        Err(Error::Usage("`laris verify` is not written yet".into()))
    }
}
