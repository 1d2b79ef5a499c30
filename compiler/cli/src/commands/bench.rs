//! `laris bench`

use crate::error::{Error, Outcome};

/// Measure the latency of the handlers
#[derive(clap::Args)]
pub(crate) struct Bench {}

impl Bench {
    pub(crate) fn run(self) -> Outcome {
        Err(Error::Usage("`laris bench` is not written yet".into()))
    }
}
