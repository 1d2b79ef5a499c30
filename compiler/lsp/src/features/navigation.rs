//! Where a name is declared, where it is used, and which flows a send reaches.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use laris_model::SymbolKind;
use laris_syntax::tree::{Heading, Item};
use laris_syntax::{Span, Token, TokenKind};
use lsp_types::{DocumentHighlight, Location, ReferenceParams, TextDocumentPositionParams};

use crate::analysis::Analysis;
use crate::workspace::Workspace;

/// An external flow, by the names in its heading.
pub(super) struct Flow {
    pub(super) lsc: Span,
    pub(super) port: Span,
    pub(super) telegram: Span,
}

fn items(analysis: &Analysis) -> impl Iterator<Item = &Item> {
    analysis.sources.files().flat_map(|(file, _)| &analysis.tree(file).items)
}

/// The flows for the external telegram that is named at a place.
pub(super) fn flows(analysis: &Analysis, telegram: Span) -> Vec<Flow> {
    let mut flows = Vec::new();
    for item in items(analysis) {
        let Item::Lsc(lsc) = item else { continue };
        for clause in &lsc.clauses {
            if let Heading::Flow { port: Some(port), name } = clause.heading
                && analysis.sources.text(name) == analysis.sources.text(telegram)
            {
                flows.push(Flow { lsc: lsc.name, port, telegram: name });
            }
        }
    }
    flows
}

/// The flows that can take the telegram of a send, as far as its receiver and port are constants.
fn receiving_flows(analysis: &Analysis, telegram: Span) -> Vec<Flow> {
    use TokenKind::*;
    let mut flows = flows(analysis, telegram);
    let text = |span| analysis.sources.text(span);
    let constant = |token: &Token, kind| {
        let span = token.span(telegram.file);
        let is_declared = || analysis.symbol_at(span).is_some_and(|symbol| symbol.kind == kind);
        let is_built_in =
            matches!(token.kind, LogComponent | InfComponent | LogPort | InfPort | Left | Right);
        (is_built_in || (token.kind == Name && is_declared())).then(|| text(span))
    };
    let before = analysis.tokens_before(telegram);
    let Some(pipe) = before.iter().rposition(|token| token.kind == Pipe) else { return flows };
    if let [port, _] = &before[pipe + 1..]
        && let Some(port) = constant(port, SymbolKind::Port)
    {
        flows.retain(|flow| text(flow.port) == port);
    }
    if let Some(receiver) = before[..pipe].last().and_then(|it| constant(it, SymbolKind::Component))
    {
        let bindings = items(analysis).flat_map(|item| match item {
            Item::System(system) => &system.bindings[..],
            _ => &[],
        });
        // The two names of a binding may be the wrong way round.
        let pairs = bindings.map(|binding| [binding.first, binding.second.name].map(text));
        let pairs = Vec::from_iter(pairs.filter(|pair| pair.contains(&receiver)));
        flows.retain(|flow| {
            pairs.contains(&[receiver, text(flow.lsc)])
                || pairs.contains(&[text(flow.lsc), receiver])
        });
    }
    flows
}

pub(crate) fn definitions(
    workspace: &Workspace<'_>,
    at: &TextDocumentPositionParams,
) -> Vec<Location> {
    let mut found = BTreeMap::new();
    for (analysis, cursor) in workspace.cursors(at) {
        let Some(name) = analysis.names.at(cursor) else { continue };
        let symbol = &analysis.names.symbols[name.symbol];
        let is_sent = symbol.kind == SymbolKind::ExternalTelegram
            && analysis
                .tokens_before(name.span)
                .last()
                .is_some_and(|it| it.kind == TokenKind::Bang);
        let flows = if is_sent { receiving_flows(analysis, name.span) } else { Vec::new() };
        let declaration = flows.is_empty().then_some(symbol.declaration);
        for span in flows.iter().map(|flow| flow.telegram).chain(declaration) {
            found.insert((analysis.path(span.file), span.start), analysis.location(span));
        }
    }
    found.into_values().collect()
}

/// Every place of one name, over all the specifications that share a file in which it stands.
#[derive(Default)]
pub(super) struct Mentions<'a> {
    pub(super) places: BTreeMap<(&'a Path, u32), (&'a Analysis, Span)>,
    /// The specifications that hold a file with one of the places.
    pub(super) specifications: Vec<&'a Analysis>,
}

pub(super) fn mentions<'a>(
    workspace: &'a Workspace<'_>,
    at: &TextDocumentPositionParams,
) -> Mentions<'a> {
    let (mut mentions, mut followed) = (Mentions::default(), HashSet::new());
    let mut pending = workspace.cursors(at);
    while let Some((analysis, place)) = pending.pop() {
        if !mentions.specifications.iter().any(|known| std::ptr::eq(*known, analysis)) {
            mentions.specifications.push(analysis);
        }
        let Some(name) = analysis.names.at(place) else { continue };
        if !followed.insert((std::ptr::from_ref(analysis), name.symbol)) {
            continue;
        }
        for span in analysis.occurrences(name.symbol) {
            let path = analysis.path(span.file);
            if mentions.places.insert((path, span.start), (analysis, span)).is_none() {
                let others = workspace.specifications_of(path);
                pending.extend(others.map(|(other, file)| (other, Span { file, ..span })));
            }
        }
    }
    mentions
}

pub(crate) fn references(workspace: &Workspace<'_>, asked: &ReferenceParams) -> Vec<Location> {
    let places = mentions(workspace, &asked.text_document_position).places.into_values();
    let is_wanted = |&(analysis, span): &(&Analysis, Span)| {
        asked.context.include_declaration
            || analysis.symbol_at(span).is_some_and(|symbol| symbol.declaration != span)
    };
    places.filter(is_wanted).map(|(analysis, span)| analysis.location(span)).collect()
}

pub(crate) fn highlights(
    workspace: &Workspace<'_>,
    at: &TextDocumentPositionParams,
) -> Option<Vec<DocumentHighlight>> {
    let (analysis, cursor) = *workspace.cursors(at).first()?;
    let places = analysis.occurrences(analysis.names.at(cursor)?.symbol);
    let own = places.filter(|span| span.file == cursor.file);
    Some(own.map(|span| DocumentHighlight { range: analysis.range(span), kind: None }).collect())
}
