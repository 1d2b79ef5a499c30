//! Reads routes from descriptions of a railway's layout.

pub(crate) mod railjson;
pub(crate) mod railml;
mod switch_types;
mod track;

use std::collections::BTreeMap;

use indexmap::IndexSet;
use laris_syntax::quoted;

use crate::remark::{Findings, Remark, some_of};
use crate::route::{Origin, Route};

/// An identifier as a table can hold it: with nothing in it that parts the items of a list.
fn name(identifier: &str) -> String {
    identifier.replace(|it: char| it.is_whitespace() || ",;=@#".contains(it), "_")
}

fn new_route(identifier: &str, entry: &str) -> Route {
    Route::new(Origin::Object(identifier.into()), name(identifier), name(entry))
}

/// Warnings that may hold of many objects, each given once with a list of them.
#[derive(Default)]
struct Notes(BTreeMap<&'static str, IndexSet<String>>);

const NO_SIGNAL: &str =
    "these routes start at no signal, and are given one that is named after their start";

impl Notes {
    fn add(&mut self, warning: &'static str, object: &str) {
        self.0.entry(warning).or_default().insert(object.into());
    }

    fn report(self, findings: &mut Findings) {
        for (warning, objects) in self.0 {
            let objects = some_of(objects.iter().map(|object| quoted(object)));
            findings.warnings.push(Remark::general(format!("{warning}: {objects}")));
        }
    }
}
