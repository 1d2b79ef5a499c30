//! `laris explain`

use crate::error::{Error, Outcome};

/// Explain an error or warning code
#[derive(clap::Args)]
pub(crate) struct Explain {}

impl Explain {
    pub(crate) fn run(self) -> Outcome {
        Err(Error::Usage("`laris explain` is not written yet".into()))
    }
}
