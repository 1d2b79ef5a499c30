//! `laris graph`

use crate::error::{Error, Outcome};

/// Draw who can send what to whom
#[derive(clap::Args)]
pub(crate) struct Graph {}

impl Graph {
    pub(crate) fn run(self) -> Outcome {
        Err(Error::Usage("`laris graph` is not written yet".into()))
    }
}
