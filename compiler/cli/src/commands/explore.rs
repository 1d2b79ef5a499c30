//! `laris explore`

use crate::error::{Error, Outcome};

/// Step through the runs that LARIS allows
#[derive(clap::Args)]
pub(crate) struct Explore {}

impl Explore {
    pub(crate) fn run(self) -> Outcome {
        Err(Error::Usage("`laris explore` is not written yet".into()))
    }
}
