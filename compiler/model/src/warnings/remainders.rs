//! `N := N % 2`, where a comment looks like the remainder of other languages.

use laris_syntax::tree::{ExpressionKind, Lsc, Statement, StatementKind};
use laris_syntax::{Diagnostic, Sources, Span, quoted};
use rustc_hash::FxHashSet;

use crate::codes;

/// `explained` has the ends of errors. One at the end of a value has a note that says as much.
pub(super) fn check(
    sources: &Sources,
    lsc: &Lsc,
    explained: &FxHashSet<Span>,
    warnings: &mut Vec<Diagnostic>,
) {
    let locals = lsc.clauses.iter().flat_map(|each| each.parameters.iter().chain(&each.variables));
    let integers: FxHashSet<&str> = (lsc.parameters.iter().chain(&lsc.variables).chain(locals))
        .filter(|declaration| sources.text(declaration.ty.span) == "Int")
        .flat_map(|declaration| declaration.names.iter().map(|&name| sources.text(name)))
        .collect();
    let mut waiting: Vec<&Statement> =
        lsc.clauses.iter().flat_map(|clause| &clause.statements).collect();
    while let Some(statement) = waiting.pop() {
        waiting.extend(statement.sequences().into_iter().flatten());
        if let StatementKind::Assign { value, .. } = &statement.kind
            && !matches!(value.kind, ExpressionKind::Numeral(_) | ExpressionKind::Bool(_))
            && !explained.contains(&value.span.after())
            && let Some((rest, comment, word)) = comment_after(sources, value.span)
            && (word.parse::<u64>().is_ok() || integers.contains(word))
        {
            let message = format!("{} is a comment", quoted(sources.text(comment)));
            let warning = codes::COMMENTED_REMAINDER.at(comment, message);
            let edit = (rest, format!(" mod {word}"));
            warnings.push(warning.fix("for the remainder of a division, write `mod`", [edit]));
        }
    }
}

/// Where only a comment follows on the line: all that follows, the comment, and what it says.
fn comment_after(sources: &Sources, value: Span) -> Option<(Span, Span, &str)> {
    let after = &sources.file(value.file).text()[value.end as usize..];
    let blanks = after.find(|character| !matches!(character, ' ' | '\t' | '\u{A0}'))?;
    let text = after[blanks..].strip_prefix('%')?.split(['\n', '\r']).next()?.trim_end();
    let start = value.end + blanks as u32;
    let comment = Span { start, end: start + 1 + text.len() as u32, ..value };
    Some((value.after().to(comment), comment, text.trim_end_matches(';').trim()))
}
