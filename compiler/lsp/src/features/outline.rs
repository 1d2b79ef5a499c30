//! What a file declares, as a tree.

use laris_syntax::Span;
use laris_syntax::tree::{Clause, Declaration, Heading, Item, Lsc, System};
use lsp_types::{DocumentSymbol, DocumentSymbolParams, SymbolKind};

use crate::analysis::Analysis;
use crate::workspace::Workspace;

pub(crate) fn outline(
    workspace: &Workspace<'_>,
    asked: &DocumentSymbolParams,
) -> Option<Vec<DocumentSymbol>> {
    let (analysis, file) = workspace.document(&asked.text_document.uri)?;
    let outline = Outline(analysis);
    Some(analysis.tree(file).items.iter().map(|item| outline.item(item)).collect())
}

struct Outline<'a>(&'a Analysis);

impl Outline<'_> {
    #[expect(deprecated, reason = "the field `deprecated` has to be given")]
    fn entry(&self, kind: SymbolKind, name: Span, whole: Span) -> DocumentSymbol {
        DocumentSymbol {
            name: self.0.sources.text(name).to_owned(),
            detail: None,
            kind,
            tags: None,
            deprecated: None,
            range: self.0.range(whole),
            selection_range: self.0.range(name),
            children: None,
        }
    }

    fn typed(&self, kind: SymbolKind, name: Span, ty: Span, whole: Span) -> DocumentSymbol {
        let detail = super::hover::shortened(self.0.sources.text(ty));
        DocumentSymbol { detail: Some(detail), ..self.entry(kind, name, whole) }
    }

    fn item(&self, item: &Item) -> DocumentSymbol {
        let (entry, children) = match item {
            Item::Type(definition) => {
                let values = definition.values.iter();
                let values = values.map(|&name| self.entry(SymbolKind::ENUM_MEMBER, name, name));
                (self.entry(SymbolKind::ENUM, definition.name, definition.span), values.collect())
            }
            Item::Lsc(lsc) => {
                (self.entry(SymbolKind::CLASS, lsc.name, lsc.span), self.members(lsc))
            }
            Item::System(system) => {
                (self.entry(SymbolKind::MODULE, system.name, system.span), self.components(system))
            }
        };
        DocumentSymbol { children: Some(children), ..entry }
    }

    fn members(&self, lsc: &Lsc) -> Vec<DocumentSymbol> {
        let mut members = Vec::new();
        for (kind, list) in
            [(SymbolKind::CONSTANT, &lsc.parameters), (SymbolKind::FIELD, &lsc.variables)]
        {
            for Declaration { names, ty } in list {
                members.extend(names.iter().map(|&name| self.typed(kind, name, ty.span, name)));
            }
        }
        members.extend(lsc.clauses.iter().map(|clause| self.clause(clause)));
        members
    }

    fn clause(&self, clause: &Clause) -> DocumentSymbol {
        match clause.heading {
            Heading::Initial => self.entry(SymbolKind::CONSTRUCTOR, clause.keyword, clause.span),
            Heading::Panic => self.entry(SymbolKind::METHOD, clause.keyword, clause.span),
            Heading::Procedure { name } => self.entry(SymbolKind::FUNCTION, name, clause.span),
            Heading::Flow { port, name } => {
                let entry = self.entry(SymbolKind::EVENT, name, clause.span);
                let port = port.map_or("", |port| self.0.sources.text(port));
                DocumentSymbol { name: format!("{port}? {}", entry.name), ..entry }
            }
        }
    }

    fn components(&self, system: &System) -> Vec<DocumentSymbol> {
        let external =
            system.components.iter().map(|&name| self.entry(SymbolKind::OBJECT, name, name));
        let bound = system.bindings.iter().map(|binding| {
            let (first, second) = (binding.first, binding.second.name);
            let is_lsc = |it: &laris_model::Symbol| it.kind == laris_model::SymbolKind::Lsc;
            let is_reversed = self.0.symbol_at(first).is_some_and(is_lsc);
            let (name, lsc) = if is_reversed { (second, first) } else { (first, second) };
            self.typed(SymbolKind::OBJECT, name, lsc, first.to(binding.second.span))
        });
        external.chain(bound).collect()
    }
}
