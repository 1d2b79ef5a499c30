//! Which symbol each name in the source stands for, for editors.

use laris_syntax::Span;
use rustc_hash::FxHashMap;

/// The kinds of thing that a name can stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names say it")]
pub enum SymbolKind {
    System,
    Type,
    EnumeratedValue,
    Component,
    Port,
    Lsc,
    LscParameter,
    Variable,
    Clock,
    /// A parameter or variable of a body.
    Local,
    Procedure,
    ExternalTelegram,
    InternalTelegram,
}

/// Something that a specification declares.
#[derive(Clone, Debug)]
pub struct Symbol {
    /// What it is.
    pub kind: SymbolKind,
    /// Its name where it is declared. For a port or an external telegram, that is the first flow
    /// that names it, or else its listing or first send.
    pub declaration: Span,
    /// The LSC or clause outside which it cannot be named; none if it can be named everywhere.
    pub scope: Option<Span>,
    /// Its declaration on one line, such as `Count: Int` or `proc lock(route: Int)`.
    pub detail: String,
}

/// A name in the source.
#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    /// Its place.
    pub span: Span,
    /// The position of its symbol in [`Names::symbols`].
    pub symbol: usize,
}

/// Every name that could be resolved. Keywords such as `Log` and `Int` are no names.
#[derive(Debug, Default)]
pub struct Names {
    /// The symbols.
    pub symbols: Vec<Symbol>,
    /// The declarations and uses, ordered by place.
    pub occurrences: Vec<Occurrence>,
}

impl Names {
    /// The name in or right after which a place starts.
    pub fn at(&self, place: Span) -> Option<Occurrence> {
        let key = |span: Span| (span.file, span.start);
        let next = self.occurrences.partition_point(|each| key(each.span) <= key(place));
        let found = *self.occurrences[..next].last()?;
        (found.span.file == place.file && place.start <= found.span.end).then_some(found)
    }

    /// Joins symbols with pairs of a use and the declaration that it refers to.
    pub(crate) fn new(symbols: Vec<Symbol>, uses: Vec<(Span, Span)>) -> Names {
        let declarations = symbols.iter().map(|symbol| symbol.declaration);
        let positions: FxHashMap<Span, usize> = declarations.clone().zip(0..).collect();
        let mut occurrences: Vec<_> = (declarations.map(|span| (span, span)).chain(uses))
            .filter_map(|(span, at)| Some(Occurrence { span, symbol: *positions.get(&at)? }))
            .collect();
        occurrences.sort_by_key(|occurrence| occurrence.span);
        occurrences.dedup_by_key(|occurrence| occurrence.span);
        Names { symbols, occurrences }
    }
}
