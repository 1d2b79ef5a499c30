//! Names in the generated C. There are three sorts, and none can be mistaken for another:
//!
//! - The header's start with the system's name and an underscore, and do not end in one.
//! - Those that come from the source end in an underscore, which no LARIS name or word of C does.
//! - The runtime's have no underscore, or are in capitals.

use std::collections::HashSet;

use laris_model::{Name, Specification};

/// The name in C of a variable, parameter or telegram.
pub(crate) fn own(name: &Name) -> String {
    format!("{}_", name.text)
}

/// Hands out the names of functions, types, tables and macros.
pub(crate) struct Globals {
    taken: HashSet<String>,
}

impl Globals {
    /// The user's own names are taken already, so that none hides a function or meets a macro.
    pub(crate) fn new(specification: &Specification) -> Globals {
        let mut taken =
            HashSet::from_iter(specification.telegrams.values().map(|at| own(&at.name)));
        for lsc in specification.lscs.values() {
            let locals = lsc.bodies().flat_map(|body| body.locals.values());
            taken.extend(lsc.parameters.values().chain(locals).map(|each| own(&each.name)));
            taken.extend(lsc.variables.values().map(|each| own(&each.name)));
        }
        Globals { taken }
    }

    /// These words joined, with a number if two things would otherwise have one name.
    pub(crate) fn fresh(&mut self, words: &[&str]) -> String {
        let stem = words.join("_");
        let mut name = format!("{stem}_");
        let mut number = 1;
        while !self.taken.insert(name.clone()) {
            number += 1;
            name = format!("{stem}_{number}_");
        }
        name
    }
}
