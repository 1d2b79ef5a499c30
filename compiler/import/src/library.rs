//! The signalling library, and how it shares one space of names with a station.

use std::collections::{BTreeMap, BTreeSet};

use laris_syntax::tree::{Heading, Item};
use laris_syntax::{Sources, TokenKind};

/// The signalling library, as LARIS source.
const SOURCE: &str = concat!(
    include_str!("../library/types.laris"),
    "\n",
    include_str!("../library/elements.laris"),
    "\n",
    include_str!("../library/route.laris"),
);

/// The names that the library keeps, so that a component gives way. Scenarios and site files depend
/// on what components are called, so this list never grows: any other name is the library's only
/// while no component wants it.
const RESERVED: &str = "normal reverse danger proceed occupied held releasing pending cancelled \
    fault undetected moving detected idle reserving throwing cleared locked checking obstructed \
    peer IsOccupied Holder Number TravelTicks Status Lie Watcher Travel Showing EntrySignal \
    SectionCount Sections PointCount Points PointSections Positions ReleaseTicks Phase Freed Tail \
    Head Taken Asking Answered Travelling WasCleared IsCancelled ReleaseDelay asker place machine \
    wanted found why moves limit";

/// The values that the library prints, and leaves to a component all the same.
pub(crate) const PRINTED_VALUES: [&str; 6] =
    ["shunt", "closed", "open", "blocked", "starting", "unset"];

/// Whether no component can be called this.
pub(crate) fn is_reserved(name: &str) -> bool {
    TokenKind::KEYWORDS.contains(&name) || RESERVED.split(' ').any(|reserved| reserved == name)
}

/// The library as one station has it.
#[derive(Debug)]
pub(crate) struct Library {
    /// The names that it has left to components, and what it says instead.
    pub(crate) changed: BTreeMap<String, String>,
}

impl Library {
    pub(crate) fn beside(is_component: impl Fn(&str) -> bool) -> Library {
        let lost = declared_names().into_iter().filter(|name| is_component(name));
        let changed = lost.map(|name| {
            let other = unused(&name, &is_component);
            (name, other)
        });
        Library { changed: changed.collect() }
    }

    /// What it calls one of its values, variables or parameters.
    pub(crate) fn word<'a>(&'a self, usual: &'a str) -> &'a str {
        self.changed.get(usual).map_or(usual, String::as_str)
    }

    pub(crate) fn source(&self) -> String {
        let is_in_name = |character: char| character.is_ascii_alphanumeric() || character == '_';
        let mut source = String::new();
        for line in SOURCE.split_inclusive('\n') {
            let (code, comment) = line.split_at(line.find('%').unwrap_or(line.len()));
            for piece in code.split_inclusive(|character| !is_in_name(character)) {
                let name = piece.trim_end_matches(|character| !is_in_name(character));
                source.extend([self.word(name), &piece[name.len()..]]);
            }
            source += comment;
        }
        source
    }
}

/// The name itself, or else the first with a number behind it that is not taken.
pub(crate) fn unused(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let numbered = (2..).map(|number| format!("{name}_{number}"));
    [name.to_owned()].into_iter().chain(numbered).find(|it| !is_taken(it)).unwrap_or_default()
}

/// The library's values, ports, parameters and variables.
fn declared_names() -> BTreeSet<String> {
    let mut sources = Sources::default();
    let file = sources.add_text("library", SOURCE);
    let mut spans = Vec::new();
    for item in laris_syntax::parse(&sources, file).items {
        match item {
            Item::Type(definition) => spans.extend(definition.values),
            Item::Lsc(lsc) => {
                let mut declarations = lsc.parameters;
                declarations.extend(lsc.variables);
                for clause in lsc.clauses {
                    if let Heading::Flow { port, .. } = clause.heading {
                        spans.extend(port);
                    }
                    declarations.extend(clause.parameters.into_iter().chain(clause.variables));
                }
                spans.extend(declarations.into_iter().flat_map(|declaration| declaration.names));
            }
            Item::System(_) => {}
        }
    }
    spans.into_iter().map(|span| sources.text(span).to_owned()).collect()
}
