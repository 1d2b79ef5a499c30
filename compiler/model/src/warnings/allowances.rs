//! Applies the comments that allow warnings.

use laris_syntax::tree::Tree;
use laris_syntax::{Allowance, Diagnostic, Severity, Sources};
use rustc_hash::FxHashSet;

use crate::{codes, explanations};

/// Drops each warning that starts on a line for which a comment allows its code.
pub(super) fn apply(sources: &Sources, trees: &[Tree], diagnostics: &mut Vec<Diagnostic>) {
    let mut allowed = FxHashSet::default();
    let known = std::cell::LazyCell::new(|| {
        let warnings = explanations().filter(|each| each.code.severity == Severity::Warning);
        warnings.map(|each| each.code.name).collect::<Vec<_>>()
    });
    for allowance in trees.iter().flat_map(|tree| tree.allowances(sources)) {
        let Allowance { comment, line, .. } = allowance;
        for code in allowance.codes {
            allowed.insert((line, code));
            if !known.contains(&code) {
                let warning = codes::UNKNOWN_ALLOWANCE
                    .at(comment, format!("no warning has the code `{code}`"));
                diagnostics.push(warning.note("`laris explain` lists the codes"));
            }
        }
    }
    if !allowed.is_empty() {
        diagnostics.retain(|each| {
            each.is_error() || !allowed.contains(&(sources.line_around(each.span), each.code.name))
        });
    }
}
