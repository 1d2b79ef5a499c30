//! What a name is: its declaration, the comment that goes with that, and who takes a telegram.

use laris_model::SymbolKind;
use laris_syntax::{Span, TokenKind};
use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind, TextDocumentPositionParams};

use super::navigation::flows;
use crate::analysis::Analysis;
use crate::workspace::Workspace;

const MAX_LINES: usize = 20;
const LONGEST_LINE: usize = 1000;

pub(crate) fn hover(
    workspace: &Workspace<'_>,
    at: &TextDocumentPositionParams,
    has_markdown: bool,
) -> Option<Hover> {
    let mut cursors = workspace.cursors(at).into_iter();
    let (analysis, name) = cursors.find_map(|(it, cursor)| Some((it, it.names.at(cursor)?)))?;
    let symbol = &analysis.names.symbols[name.symbol];
    let text = |span| analysis.sources.text(span);
    let mut lines =
        Vec::from_iter(comments(analysis, symbol.declaration).map(|it| shortened(text(it))));
    lines.push(shortened(&symbol.detail));
    if symbol.kind == SymbolKind::ExternalTelegram {
        let flows = flows(analysis, name.span).into_iter();
        let takers =
            Vec::from_iter(flows.map(|it| format!("{} on {}", text(it.lsc), text(it.port))));
        lines.push(match takers.is_empty() {
            true => "% No flow takes it.".to_owned(),
            false => shortened(&format!("% Taken by {}.", takers.join(", "))),
        });
    }
    // The user's text stays in the block: no line starts with a backtick, so none can end it.
    let contents = match (has_markdown, lines.join("\n")) {
        (true, code) => {
            MarkupContent { kind: MarkupKind::Markdown, value: format!("```laris\n{code}\n```") }
        }
        (false, value) => MarkupContent { kind: MarkupKind::PlainText, value },
    };
    Some(Hover {
        contents: HoverContents::Markup(contents),
        range: Some(analysis.range(name.span)),
    })
}

pub(super) fn shortened(line: &str) -> String {
    let kept = &line[..line.floor_char_boundary(LONGEST_LINE)];
    format!("{kept}{}", if kept.len() < line.len() { "..." } else { "" })
}

/// The comments on the lines right above a declaration that opens its line, and the one after it.
fn comments(analysis: &Analysis, declaration: Span) -> impl Iterator<Item = Span> {
    use TokenKind::*;
    let (sources, all) = (&analysis.sources, &analysis.tree(declaration.file).comments);
    let line = sources.line_around(declaration);
    let on_line = analysis.tokens_before(declaration).iter().rev();
    let mut on_line = on_line.take_while(|token| token.start >= line.start);
    // What stands over a heading is not about its parameters, nor over a type about its values.
    let is_inner = on_line.any(|token| matches!(token.kind, OpenRound | Define));
    let (earlier, later) = all.split_at(all.partition_point(|comment| comment.start < line.start));
    let mut next_line = line.start;
    let above = earlier.iter().rev().take(MAX_LINES).take_while(|&&comment| {
        let own = sources.line_around(comment);
        let is_adjacent = std::mem::replace(&mut next_line, own.start) == own.end + 1;
        is_adjacent && sources.text(own).trim_start().starts_with('%')
    });
    let above = &earlier[earlier.len() - above.count()..];
    let after = later.first().filter(|comment| comment.start < line.end);
    above.iter().chain(after).copied().filter(move |_| !is_inner)
}
