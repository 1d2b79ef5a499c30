//! What `--version`, `--help`, the manifest and the report describe.

use laris_model::Specification;
use laris_syntax::Sources;

use crate::{Error, Options};

/// A build by either back end. Both describe themselves in the same words, and a build through C
/// gets nothing else from this crate.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "the names say it")]
pub struct Subject<'a> {
    pub specification: &'a Specification,
    pub sources: &'a Sources,
    pub options: &'a Options,
    pub line_bytes: u32,
    pub is_c: bool,
}

impl Subject<'_> {
    /// The manifest's `backend`, which Cranelift leaves out.
    pub(crate) fn backend(&self) -> Option<&'static str> {
        self.is_c.then_some("c")
    }
}

pub(crate) fn typed_ir(
    specification: &Specification,
    options: &Options,
) -> Result<laris_ir::Program, Error> {
    let Options { optimises, traces, limits, .. } = *options;
    laris_ir::Program::new(specification, laris_ir::Options { optimises, traces, limits })
        .map_err(Error::internal)
}
