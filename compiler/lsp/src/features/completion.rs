//! The names and keywords that can follow the token before the cursor. The editor narrows them down
//! by what has been typed.

use laris_model::SymbolKind::{self, *};
use laris_syntax::{Span, Token, TokenKind};
use lsp_types::{CompletionItem, CompletionItemKind, TextDocumentPositionParams};

use super::hover::shortened;
use crate::workspace::Workspace;

/// What may be written somewhere: the symbols of some kinds, and some keywords.
type Choice = (&'static [SymbolKind], &'static [&'static str]);

const PORTS: &[&str] = &["log", "inf", "left", "right"];
const TYPES: &[&str] = &["Bool", "Int", "Component", "Port", "Timer", "Timeout", "Cycler"];
const IN_BODY: &[SymbolKind] =
    &[Local, Variable, LscParameter, Procedure, EnumeratedValue, Component, Port, Type];

pub(crate) fn complete(
    workspace: &Workspace<'_>,
    at: &TextDocumentPositionParams,
) -> Option<Vec<CompletionItem>> {
    let (analysis, cursor) = *workspace.cursors(at).first()?;
    let comments = &analysis.tree(cursor.file).comments;
    if comments.iter().any(|comment| comment.start < cursor.start && cursor.start <= comment.end) {
        return None;
    }
    let tokens = analysis.tokens_before(cursor);
    let typed = tokens.last().filter(|token| {
        token.end >= cursor.start && (token.kind == TokenKind::Name || token.kind.is_keyword())
    });
    let before = &tokens[..tokens.len() - usize::from(typed.is_some())];
    let (kinds, keywords) = choice(before);
    // A body that is being written ends before the cursor, but holds the token before it.
    let holds_cursor = |scope: Span| {
        let last = before.last();
        scope.file == cursor.file
            && last.is_some_and(|it| scope.range().contains(&(it.start as usize)))
    };
    let symbols = analysis.names.symbols.iter().filter(|symbol| {
        kinds.contains(&symbol.kind)
            && symbol.scope.is_none_or(holds_cursor)
            && typed.is_none_or(|typed| typed.span(cursor.file) != symbol.declaration)
    });
    let names = symbols.map(|symbol| CompletionItem {
        label: analysis.sources.text(symbol.declaration).to_owned(),
        kind: Some(item_kind(symbol.kind)),
        detail: Some(shortened(&symbol.detail)),
        ..Default::default()
    });
    let keywords = keywords.iter().map(|&keyword| CompletionItem {
        label: keyword.to_owned(),
        kind: Some(CompletionItemKind::KEYWORD),
        ..Default::default()
    });
    Some(names.chain(keywords).collect())
}

fn choice(before: &[Token]) -> Choice {
    use TokenKind as T;
    let earlier = || before.iter().rev().map(|token| token.kind);
    let latest = |kinds: &[T]| earlier().find(|kind| kinds.contains(kind));
    let mut last = earlier();
    match (last.next(), last.next()) {
        (Some(T::Bang), _) if is_external_send(earlier().skip(1)) => (&[ExternalTelegram], &[]),
        (Some(T::Bang), _) => (&[InternalTelegram], &[]),
        // What is being declared has a name of the writer's choosing.
        (Some(T::Question), Some(T::Mes)) | (Some(T::Lsc | T::Proc | T::System), _) => (&[], &[]),
        (Some(T::Question), _) => (&[ExternalTelegram], &[]),
        (Some(T::Mes), _) => (&[Port], PORTS),
        (Some(T::Pipe), _) => (&[Port, Local, Variable, LscParameter], PORTS),
        (Some(T::Start | T::Stop | T::Active | T::Value | T::SetTimeout | T::SetCycler), _) => {
            (&[Clock], &[])
        }
        (Some(T::Case), _) => (&[Local, Variable, LscParameter], &[]),
        // Only within a `case` can a `:` be followed by anything but a type.
        (Some(T::Colon), _) if latest(&[T::Case, T::Mes, T::Proc, T::Lsc]) != Some(T::Case) => {
            (&[Type], TYPES)
        }
        _ if latest(&[T::Lsc, T::System]) == Some(T::System) => {
            (&[Lsc, EnumeratedValue, Component, Port, Type], T::KEYWORDS)
        }
        _ => (IN_BODY, T::KEYWORDS),
    }
}

/// Whether a `!` has a `|>` in its statement, given the tokens before it from last to first.
fn is_external_send(mut earlier: impl Iterator<Item = TokenKind>) -> bool {
    use TokenKind::*;
    // Every send has a `!`, so the `|>` of an earlier one is never reached.
    earlier.find(|kind| matches!(kind, Pipe | Bang | Semicolon | Define)) == Some(Pipe)
}

fn item_kind(kind: SymbolKind) -> CompletionItemKind {
    match kind {
        System => CompletionItemKind::MODULE,
        Type => CompletionItemKind::ENUM,
        EnumeratedValue => CompletionItemKind::ENUM_MEMBER,
        Component | LscParameter => CompletionItemKind::CONSTANT,
        Port => CompletionItemKind::INTERFACE,
        Lsc => CompletionItemKind::CLASS,
        Variable | Clock => CompletionItemKind::FIELD,
        Local => CompletionItemKind::VARIABLE,
        Procedure => CompletionItemKind::FUNCTION,
        ExternalTelegram | InternalTelegram => CompletionItemKind::EVENT,
    }
}
