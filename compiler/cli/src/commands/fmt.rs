//! `laris fmt`

use crate::error::{Error, Outcome};

/// Lay source out in one style
#[derive(clap::Args)]
pub(crate) struct Fmt {}

impl Fmt {
    pub(crate) fn run(self) -> Outcome {
        Err(Error::Usage("`laris fmt` is not written yet".into()))
    }
}
