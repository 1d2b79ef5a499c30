//! Renames a name everywhere, or nowhere if that could change what any name stands for.

use std::collections::BTreeMap;

use laris_syntax::{Sources, Span, TokenKind, lex, quoted};
use lsp_types::{Range, RenameParams, TextDocumentPositionParams, TextEdit, WorkspaceEdit};

use super::navigation::{Mentions, mentions};
use crate::analysis::Analysis;
use crate::workspace::Workspace;

pub(crate) fn prepare(workspace: &Workspace<'_>, at: &TextDocumentPositionParams) -> Option<Range> {
    let mut cursors = workspace.cursors(at).into_iter();
    cursors.find_map(|(analysis, cursor)| Some(analysis.range(analysis.names.at(cursor)?.span)))
}

pub(crate) fn rename(
    workspace: &Workspace<'_>,
    asked: &RenameParams,
) -> Result<WorkspaceEdit, String> {
    let (name, mentions) = (&asked.new_name, mentions(workspace, &asked.text_document_position));
    if mentions.places.is_empty() {
        return Err("there is no declared name here".into());
    }
    check_spelling(name)?;
    for analysis in &mentions.specifications {
        // Text that could not be parsed may hold the name too.
        if let Some((_, file)) =
            analysis.sources.files().find(|&(id, _)| analysis.tree(id).has_holes)
        {
            return Err(format!("mend the syntax errors in {} first", file.base_name()));
        }
        if !means_the_same(analysis, &renamed(analysis, &mentions, name)) {
            return Err(format!("{} is in use already", quoted(name)));
        }
    }
    let mut changes = BTreeMap::new();
    for ((path, _), (analysis, span)) in mentions.places {
        let (_, edits) =
            changes.entry(path).or_insert_with(|| (analysis.uri(span.file), Vec::new()));
        edits.push(TextEdit::new(analysis.range(span), name.clone()));
    }
    Ok(WorkspaceEdit::new(changes.into_values().collect()))
}

fn check_spelling(name: &str) -> Result<(), String> {
    let mut sources = Sources::default();
    let file = sources.add_text("", name);
    let lexed = lex(&sources, sources.whole(file));
    let first = lexed.tokens[0];
    match (lexed.diagnostics.first(), first.kind, sources.text(first.span(file)) == name) {
        (Some(error), ..) => Err(error.message.clone()),
        (None, TokenKind::Name, true) => Ok(()),
        (None, kind, true) if kind.is_keyword() => Err(format!("{} is a keyword", quoted(name))),
        _ => Err(format!("{} is not a name", quoted(name))),
    }
}

/// A specification as it would be afterwards.
fn renamed(analysis: &Analysis, mentions: &Mentions<'_>, name: &str) -> Analysis {
    let texts = Vec::from_iter(analysis.sources.files().map(|(file, source)| {
        let path = analysis.path(file);
        let (mut text, mut from) = (String::new(), 0);
        for (_, &(_, Span { start, end, .. })) in
            mentions.places.range((path, 0)..=(path, u32::MAX))
        {
            text.extend([&source.text()[from..start as usize], name]);
            from = end as usize;
        }
        (file, text + &source.text()[from..])
    }));
    let files = texts.iter();
    Analysis::new(
        files.map(|(id, text)| (analysis.path(*id).to_owned(), analysis.uri(*id), &**text)),
    )
}

/// Whether no error is new and the names fall into the same symbols. Two telegrams or ports that are
/// given one name become one, and no rule is broken by that.
fn means_the_same(before: &Analysis, after: &Analysis) -> bool {
    let errors = |it: &Analysis| it.diagnostics.iter().filter(|each| each.is_error()).count();
    let symbols =
        |it: &Analysis| Vec::from_iter(it.names.occurrences.iter().map(|each| each.symbol));
    errors(after) <= errors(before) && symbols(before) == symbols(after)
}
