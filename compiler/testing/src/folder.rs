//! Which of the source files in a folder make up a scenario's specification.

use std::collections::HashSet;

use laris_syntax::tree::Item;
use laris_syntax::{Sources, Span, TokenKind, parse, quoted};

/// The `.laris` files of one folder.
#[derive(Default)]
pub struct Folder {
    files: Vec<Outline>,
}

struct Outline {
    stem: String,
    has_system: bool,
    /// Its LSCs, types and enumerated values.
    declared: HashSet<String>,
    lscs: HashSet<String>,
    types: HashSet<String>,
    words: HashSet<String>,
}

impl Folder {
    /// Adds a file, given its name without the ending.
    pub fn add(&mut self, stem: &str, bytes: &[u8]) {
        let mut sources = Sources::default();
        let file = sources.add_bytes(stem, bytes);
        let tree = parse(&sources, file);
        let texts = |spans: &mut dyn Iterator<Item = Span>| {
            let distinct: HashSet<_> = spans.map(|span| sources.text(span)).collect();
            distinct.into_iter().map(str::to_owned).collect()
        };
        let mut declared = tree.items.iter().flat_map(|item| match item {
            Item::Type(definition) => [&[definition.name], definition.values.as_slice()].concat(),
            Item::Lsc(lsc) => vec![lsc.name],
            Item::System(_) => Vec::new(),
        });
        let mut lscs = tree.items.iter().filter_map(|item| match item {
            Item::Lsc(lsc) => Some(lsc.name),
            _ => None,
        });
        let mut types = tree.items.iter().filter_map(|item| match item {
            Item::Type(definition) => Some(definition.name),
            _ => None,
        });
        self.files.push(Outline {
            stem: stem.to_owned(),
            has_system: tree.tokens.iter().any(|token| token.kind == TokenKind::System),
            declared: texts(&mut declared),
            lscs: texts(&mut lscs),
            types: texts(&mut types),
            words: texts(&mut tree.tokens.iter().map(|token| token.span(file))),
        });
    }

    /// The names of the files that have a `System`, without their endings.
    pub fn systems(&self) -> impl Iterator<Item = &str> {
        self.files.iter().filter(|file| file.has_system).map(|file| file.stem.as_str())
    }

    /// Whether the file that was added at this position has an LSC or a `System`.
    pub fn has_code(&self, file: usize) -> bool {
        self.files[file].has_system || !self.files[file].lscs.is_empty()
    }

    /// The files for the scenario of this name, by the order in which they were added.
    pub fn specification_of(&self, scenario: &str) -> Result<Vec<usize>, String> {
        let (systems, others): (Vec<_>, Vec<_>) =
            (0..self.files.len()).partition(|&at| self.files[at].has_system);
        let named = systems.iter().filter(|&&at| self.files[at].is_named_by(scenario));
        let system = match (systems.as_slice(), named.max_by_key(|&&at| self.files[at].stem.len()))
        {
            // The checker says best what is wrong with that.
            ([], _) => return Ok(others),
            (&[only], _) => only,
            (_, Some(&named)) => named,
            (_, None) => {
                let names =
                    systems.iter().take(3).map(|&at| self.files[at].stem.clone() + ".laris");
                let names = Vec::from_iter(names.map(|name| quoted(&name))).join(", ");
                let more = if systems.len() > 3 { ", ..." } else { "" };
                return Err(format!(
                    "several files have a `System` ({names}{more}); start the scenario's name \
                     with the name of one, or name it in a comment `% specification: FILE`"
                ));
            }
        };
        // A file that the system's own repeats, such as a library that was copied in, is no part.
        let own = &self.files[system];
        let mut others =
            Vec::from_iter(others.into_iter().filter(|&at| !self.files[at].is_repeated_by(own)));
        let mut chosen = vec![system];
        if systems.len() == 1 {
            chosen.append(&mut others);
        }
        // Of two files that could supply a name, the one that is named after the system goes first.
        others.sort_by_key(|&at| !self.files[system].is_named_by(&self.files[at].stem));
        while let Some(next) = others.iter().position(|&at| self.is_needed(at, &chosen)) {
            chosen.push(others.remove(next));
        }
        chosen.sort_unstable();
        Ok(chosen)
    }

    fn is_needed(&self, file: usize, chosen: &[usize]) -> bool {
        let chosen = || chosen.iter().map(|&at| &self.files[at]);
        let file = &self.files[file];
        chosen().any(|user| !user.words.is_disjoint(&file.declared))
            && chosen().all(|user| !file.is_repeated_by(user))
    }
}

impl Outline {
    /// Any other clash is a mistake, which the checker reports.
    fn is_repeated_by(&self, other: &Outline) -> bool {
        !self.lscs.is_disjoint(&other.lscs)
            || self.lscs.is_empty() && !self.types.is_disjoint(&other.types)
    }

    /// `yard` is named by `yard` and `yard-night`, but not by `yards`.
    fn is_named_by(&self, name: &str) -> bool {
        name.strip_prefix(&self.stem).is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
    }
}
