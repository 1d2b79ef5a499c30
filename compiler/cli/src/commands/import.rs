//! `laris import`

use crate::error::{Error, Outcome};

/// Make a specification from a station's route table
#[derive(clap::Args)]
pub(crate) struct Import {}

impl Import {
    pub(crate) fn run(self) -> Outcome {
        Err(Error::Usage("`laris import` is not written yet".into()))
    }
}
