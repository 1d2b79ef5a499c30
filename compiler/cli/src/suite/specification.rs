//! Loads the specification of some tests.

use std::path::PathBuf;

use laris_syntax::Format;
use laris_testing::Fault;

use crate::load::{Loaded, Reporting, SourceArguments};

/// Errors in a specification fail its tests and no others. Its warnings are for `laris check`.
pub(super) fn load(files: &[PathBuf]) -> Result<Loaded, Fault> {
    let arguments = SourceArguments { files: files.to_vec(), reporting: Reporting::default() };
    let unreadable = "the specification cannot be read";
    let sources =
        arguments.read().map_err(|error| Fault::new(error.text().unwrap_or(unreadable)))?;
    let checked = laris_model::check(&sources);
    let Some(specification) = checked.specification else {
        let errors = checked.diagnostics.iter().filter(|each| each.is_error());
        let lines = errors.map(|error| error.render(&sources, Format::Short));
        return Err(Fault::new("the specification has errors").showing(lines));
    };
    Ok(Loaded { sources, specification })
}
