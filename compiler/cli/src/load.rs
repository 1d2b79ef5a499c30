//! Reads and checks a specification for a subcommand, and shows its diagnostics.

use std::path::PathBuf;

use laris_model::Specification;
use laris_syntax::Sources;

use crate::error::{Error, Outcome};

/// The arguments of every subcommand that takes a specification.
#[derive(clap::Args)]
pub(crate) struct SourceArguments {
    /// The files of the specification
    #[arg(required = true, value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
}

/// A specification with no errors.
pub(crate) struct Loaded {
    pub(crate) sources: Sources,
    pub(crate) specification: Specification,
}

impl SourceArguments {
    pub(crate) fn load(&self) -> Outcome<Loaded> {
        Err(Error::Usage("there is no front end yet".into()))
    }
}
