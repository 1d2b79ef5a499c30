//! `laris lsp`

use crate::error::{Error, Outcome};

/// Serve an editor
#[derive(clap::Args)]
pub(crate) struct Lsp {}

impl Lsp {
    pub(crate) fn run(self) -> Outcome {
        Err(Error::Usage("`laris lsp` is not written yet".into()))
    }
}
