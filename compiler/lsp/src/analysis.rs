//! What the front end says of one specification, and its spans as the protocol's positions.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use laris_model::{Names, Symbol};
use laris_syntax::tree::Tree;
use laris_syntax::{Diagnostic, FileId, Sources, Span, Token, parse, too_large};
use lsp_types::{Location, Position, Range, Uri};

pub(crate) struct Analysis {
    pub(crate) sources: Sources,
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) names: Names,
    parts: Vec<Part>,
}

struct Part {
    path: PathBuf,
    uri: Uri,
    /// The offsets of the characters that take two units in UTF-16, which positions count.
    wide_characters: Vec<u32>,
    tree: OnceCell<Tree>,
}

impl Analysis {
    pub(crate) fn new<'a>(files: impl Iterator<Item = (PathBuf, Uri, &'a str)>) -> Analysis {
        let (mut sources, mut parts) = (Sources::default(), Vec::new());
        let (mut bytes, mut refusal) = (0, None);
        for (path, uri, text) in files {
            bytes += text.len() as u64;
            let fits = bytes <= laris_syntax::MAX_SOURCE_BYTES;
            let file = sources.add_text(&path.display().to_string(), if fits { text } else { "" });
            if !fits {
                refusal.get_or_insert(too_large(sources.whole(file)));
            }
            let offsets = (0..).zip(sources.file(file).text().bytes());
            let wide_characters =
                offsets.filter(|&(_, byte)| byte >= 0xF0).map(|(at, _)| at).collect();
            parts.push(Part { path, uri, wide_characters, tree: OnceCell::new() });
        }
        if let Some(error) = refusal {
            return Analysis { sources, diagnostics: vec![error], names: Names::default(), parts };
        }
        let (checked, names) = laris_model::check_with_names(&sources);
        Analysis { sources, diagnostics: checked.diagnostics, names, parts }
    }

    pub(crate) fn path(&self, file: FileId) -> &Path {
        &self.parts[file.index()].path
    }

    pub(crate) fn uri(&self, file: FileId) -> Uri {
        self.parts[file.index()].uri.clone()
    }

    pub(crate) fn tree(&self, file: FileId) -> &Tree {
        self.parts[file.index()].tree.get_or_init(|| parse(&self.sources, file))
    }

    /// The tokens that start before a span does.
    pub(crate) fn tokens_before(&self, span: Span) -> &[Token] {
        let tokens = &self.tree(span.file).tokens;
        let code = &tokens[..tokens.len() - 1];
        &code[..code.partition_point(|token| token.start < span.start)]
    }

    /// What the name at a place stands for.
    pub(crate) fn symbol_at(&self, place: Span) -> Option<&Symbol> {
        Some(&self.names.symbols[self.names.at(place)?.symbol])
    }

    /// Every place of a symbol's name.
    pub(crate) fn occurrences(&self, symbol: usize) -> impl Iterator<Item = Span> {
        let all = self.names.occurrences.iter();
        all.filter(move |each| each.symbol == symbol).map(|each| each.span)
    }

    fn position(&self, place: Span) -> Position {
        let wide = &self.parts[place.file.index()].wide_characters;
        let wide_before = |offset| wide.partition_point(|&at| at < offset) as u32;
        let extra = wide_before(place.start) - wide_before(self.sources.line_around(place).start);
        let at = self.sources.locate(place);
        Position::new(at.line - 1, at.column - 1 + extra)
    }

    pub(crate) fn range(&self, span: Span) -> Range {
        Range::new(self.position(span), self.position(span.after()))
    }

    pub(crate) fn location(&self, span: Span) -> Location {
        Location::new(self.uri(span.file), self.range(span))
    }

    /// The empty span at a position, or at the end of the line or file that it is past.
    pub(crate) fn place(&self, file: FileId, position: Position) -> Span {
        let text = self.sources.file(file).text();
        let start: usize =
            text.split_inclusive('\n').take(position.line as usize).map(str::len).sum();
        let mut units = 0;
        let passed = text[start..].chars().take_while(|&character| {
            units += character.len_utf16();
            character != '\n' && units <= position.character as usize
        });
        let offset = (start + passed.map(char::len_utf8).sum::<usize>()) as u32;
        Span { file, start: offset, end: offset }
    }
}
