//! Gives everything in a table a LARIS name of its own.

use std::collections::{HashMap, HashSet};
use std::fmt;

use indexmap::IndexMap;
use laris_syntax::tree::{Heading, Item};
use laris_syntax::{Sources, TokenKind, quoted};

use crate::remark::{Place, Remark, printable};

/// What a name stands for. It displays as the name of its LSC in the library.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Section,
    Point,
    Signal,
    Route,
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Kind::Section => "section",
            Kind::Point => "point",
            Kind::Signal => "signal",
            Kind::Route => "route",
        })
    }
}

/// A name of the table that is another in the specification. It displays as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Renaming {
    kind: Kind,
    written: String,
    name: String,
}

impl fmt::Display for Renaming {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Renaming { kind, written, name } = self;
        write!(formatter, "{kind} {} is named {name}", printable(&quoted(written)))
    }
}

/// The components of a station, in the order in which the table first has them.
pub(crate) struct Names<'a> {
    taken: HashSet<String>,
    /// None for a name that had an error, so that it is reported once.
    given: IndexMap<(Kind, &'a str), Option<String>>,
    owners: HashMap<String, (Kind, &'a str, Place)>,
}

impl<'a> Names<'a> {
    pub(crate) fn new() -> Names<'a> {
        Names { taken: taken_names(), given: IndexMap::new(), owners: HashMap::new() }
    }

    /// Names a component, unless it is known already.
    pub(crate) fn add(&mut self, kind: Kind, written: &'a str, place: Place) -> Result<(), Remark> {
        if self.given.contains_key(&(kind, written)) {
            return Ok(());
        }
        let name = self.claim(kind, written, place);
        self.given.insert((kind, written), name.clone().ok());
        name.map(drop).map_err(|message| place.remark(message))
    }

    fn claim(&mut self, kind: Kind, written: &'a str, place: Place) -> Result<String, String> {
        let subject = format!("{kind} {}", quoted(written));
        let mut name = if is_name(written) { written.to_owned() } else { spelled(written) };
        if name.is_empty() {
            return Err(format!("{subject} has no letter or digit to make a name of"));
        }
        if !is_name(&name) || self.taken.contains(&name) {
            name = format!("{kind}_{name}");
        }
        if let Some((kind, written, place)) = self.owners.get(&name) {
            let (other, name) = (quoted(written), quoted(&name));
            return Err(format!(
                "{subject} collides with {kind} {other} in {place}: both would be named {name}"
            ));
        }
        self.owners.insert(name.clone(), (kind, written, place));
        Ok(name)
    }

    /// The name of a component that was added with no error.
    pub(crate) fn of(&self, kind: Kind, written: &'a str) -> &str {
        self.given[&(kind, written)].as_deref().expect("a station has no errors")
    }

    fn iter(&self) -> impl Iterator<Item = (Kind, &'a str, &str)> {
        self.given
            .iter()
            .filter_map(|(&(kind, written), name)| Some((kind, written, name.as_deref()?)))
    }

    pub(crate) fn count(&self) -> usize {
        self.given.len()
    }

    pub(crate) fn all(&self, wanted: Kind) -> impl Iterator<Item = &str> {
        self.iter().filter(move |&(kind, ..)| kind == wanted).map(|(.., name)| name)
    }

    pub(crate) fn renamings(&self) -> impl Iterator<Item = Renaming> {
        let changed = self.iter().filter(|(_, written, name)| written != name);
        changed.map(|(kind, written, name)| Renaming {
            kind,
            written: written.into(),
            name: name.into(),
        })
    }

    /// Warns of names that differ in case or leading zeros alone: one section taken for two hides a conflict.
    pub(crate) fn lookalikes(&self) -> impl Iterator<Item = Remark> {
        let mut seen = HashMap::new();
        self.iter().filter_map(move |(kind, written, name)| {
            let place = self.owners[name].2;
            let (other, first) = *seen.entry((kind, plainest(written))).or_insert((written, place));
            let respect = if other.to_lowercase() == written.to_lowercase() { "case" } else { "zeros" };
            (other != written).then(|| {
                place.remark(format!(
                    "{kind} {} differs only in {respect} from {} in {first}, and is taken to be another",
                    quoted(written),
                    quoted(other)
                ))
            })
        })
    }

    /// Warns of items such as `T1>T2`: several sections taken for one hide a conflict too.
    pub(crate) fn run_together(&self) -> impl Iterator<Item = Remark> {
        let listed = self.iter().filter(|&(kind, written, _)| match kind {
            Kind::Section | Kind::Point => {
                looks_like_a_list(written) || self.has_other(kind, written)
            }
            Kind::Signal => written.contains([',', ';']),
            Kind::Route => false,
        });
        listed.map(|(kind, written, name)| {
            let written = quoted(written);
            self.owners[name].2.remark(format!("{written} looks like a list, but is one {kind}"))
        })
    }

    /// Whether a part of a name is a name too: a word of `101-102`, or a half of the number that a
    /// spreadsheet makes of `101,102`.
    fn has_other(&self, kind: Kind, written: &'a str) -> bool {
        let is_known = |part: &'a str| part != written && self.given.contains_key(&(kind, part));
        let is_thousands = written.len() > 3 && written.bytes().all(|byte| byte.is_ascii_digit());
        words(written).any(is_known)
            || is_thousands
                && <[_; 2]>::from(written.split_at(written.len() - 3)).into_iter().all(is_known)
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character: char| !character.is_alphanumeric() && character != '_')
}

/// In lower case, and without the zeros that numbers start with.
fn plainest(text: &str) -> String {
    let is_digit = |character: char| character.is_ascii_digit();
    let mut plain = String::new();
    for character in text.to_lowercase().chars() {
        if is_digit(character) && plain.strip_suffix('0').is_some_and(|it| !it.ends_with(is_digit))
        {
            plain.pop();
        }
        plain.push(character);
    }
    plain
}

/// Whether it has an arrow or a bar, or two words that each have a letter and a digit.
fn looks_like_a_list(text: &str) -> bool {
    let is_whole =
        |word: &&str| word.contains(char::is_alphabetic) && word.contains(char::is_numeric);
    text.contains(['>', '\u{2192}', '|']) || words(text).filter(is_whole).count() > 1
}

fn is_name(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        && !text.ends_with('_')
}

/// The runs of letters and digits, joined by `_`. Those outside ASCII go by their code.
fn spelled(text: &str) -> String {
    let spell = |character: char| match character.is_ascii() {
        true => character.to_string(),
        false => format!("u{:04X}", u32::from(character)),
    };
    let words = text.split(|character: char| !character.is_alphanumeric());
    let words = words.filter(|word| !word.is_empty()).map(|word| word.chars().map(spell).collect());
    words.collect::<Vec<String>>().join("_")
}

/// What no component can be called: keywords, and the library's values, ports and variables.
fn taken_names() -> HashSet<String> {
    let mut sources = Sources::default();
    let file = sources.add_text("library", crate::LIBRARY);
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
    let library = spans.into_iter().map(|span| sources.text(span));
    library.chain(TokenKind::KEYWORDS.iter().copied()).map(str::to_owned).collect()
}
