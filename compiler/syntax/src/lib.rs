//! LARIS source text, diagnostics and the syntax tree.

mod source;

pub use source::{FileId, Location, SourceFile, Sources, Span};
