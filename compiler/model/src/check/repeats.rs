//! A missing declaration is one mistake, however often its name is used.

use std::collections::hash_map::Entry;

use laris_syntax::tree::{Item, Tree};
use laris_syntax::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use crate::codes::{UNKNOWN_LSC, UNKNOWN_NAME, UNKNOWN_PROCEDURE, UNKNOWN_TYPE};

/// The most other places that one error shows. Its fix mends them all.
const MAX_RELATED: usize = 4;

/// Folds each error about an unknown name into the first that says the same: in its LSC for a value
/// or a procedure, and else in its file. The diagnostics are in the order of their places.
pub(super) fn merge(trees: &[Tree], diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let lscs: Vec<Span> = (trees.iter().flat_map(|tree| &tree.items))
        .filter_map(|item| if let Item::Lsc(lsc) = item { Some(lsc.span) } else { None })
        .collect();
    let (mut merged, mut firsts) = (Vec::<Diagnostic>::new(), FxHashMap::default());
    for error in diagnostics {
        let Span { file, start, .. } = error.span;
        let lsc = match error.code {
            UNKNOWN_NAME | UNKNOWN_PROCEDURE => (
                lscs.partition_point(|lsc| (lsc.file, lsc.start) <= (file, start)),
                lscs.partition_point(|lsc| (lsc.file, lsc.end) <= (file, start)),
            ),
            UNKNOWN_TYPE | UNKNOWN_LSC => (0, 0),
            _ => {
                merged.push(error);
                continue;
            }
        };
        let advice = error.fix.as_ref().map(|fix| fix.message.clone());
        match firsts.entry((file, lsc, error.message.clone(), advice)) {
            Entry::Vacant(entry) => {
                entry.insert(merged.len());
                merged.push(error);
            }
            Entry::Occupied(entry) => {
                let first = &mut merged[*entry.get()];
                if first.related.len() < MAX_RELATED {
                    first.related.push((error.span, "also used here".into()));
                }
                if let Some((fix, more)) = first.fix.as_mut().zip(error.fix) {
                    fix.edits.extend(more.edits);
                }
            }
        }
    }
    merged
}
