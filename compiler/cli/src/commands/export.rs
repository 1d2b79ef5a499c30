//! `laris export`

use crate::error::{Error, Outcome};

/// Translate a specification for a model checker
#[derive(clap::Args)]
pub(crate) struct Export {}

impl Export {
    pub(crate) fn run(self) -> Outcome {
        Err(Error::Usage("`laris export` is not written yet".into()))
    }
}
