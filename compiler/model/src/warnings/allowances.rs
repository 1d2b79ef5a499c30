//! Comments such as `% allow W008, W009: kept for the display`.

use laris_syntax::tree::Tree;
use laris_syntax::{Diagnostic, Severity, Sources, Span};
use rustc_hash::FxHashSet;

use crate::{codes, explanations};

/// Drops each warning that starts on a line for which a comment allows its code.
pub(super) fn apply(sources: &Sources, trees: &[Tree], diagnostics: &mut Vec<Diagnostic>) {
    let mut allowed = FxHashSet::default();
    let known = std::cell::LazyCell::new(|| {
        let warnings = explanations().filter(|each| each.code.severity == Severity::Warning);
        warnings.map(|each| each.code.name).collect::<Vec<_>>()
    });
    for (tree, &comment) in
        trees.iter().flat_map(|tree| std::iter::repeat(tree).zip(&tree.comments))
    {
        for code in codes_in(sources.text(comment)) {
            allowed.insert((line_covered(sources, tree, comment), code));
            if !known.contains(&code) {
                let warning = codes::UNKNOWN_ALLOWANCE
                    .at(comment, format!("no warning has the code `{code}`"));
                diagnostics.push(warning.note("`laris explain` lists the codes"));
            }
        }
    }
    if !allowed.is_empty() {
        let key = |each: &Diagnostic| (sources.line_around(each.span), each.code.name);
        diagnostics.retain(|each| each.is_error() || !allowed.contains(&key(each)));
    }
}

/// The codes right after `allow`. They start with `W0`, so that prose about points `W12` has none.
fn codes_in(comment: &str) -> impl Iterator<Item = &str> {
    let list =
        comment.trim_start_matches('%').trim_start().strip_prefix("allow").unwrap_or_default();
    let words = list.split(|c: char| c.is_whitespace() || "(),:;.".contains(c));
    let is_code = |word: &&str| matches!(word.as_bytes(), [b'W', b'0', b'0'..=b'9', b'0'..=b'9']);
    words.filter(|word| !word.is_empty()).take_while(is_code)
}

/// The comment's own line if that has code, or else the next line that has.
fn line_covered(sources: &Sources, tree: &Tree, comment: Span) -> Span {
    let own = sources.line_around(comment);
    let first = tree.tokens.partition_point(|token| token.start < own.start);
    tree.tokens.get(first).map_or(own, |token| sources.line_around(token.span(tree.file)))
}
