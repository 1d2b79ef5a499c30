//! Gives everything in a table a LARIS name of its own.

use std::collections::HashMap;
use std::fmt;

use indexmap::IndexMap;
use laris_syntax::quoted;

use crate::library::is_reserved;
use crate::remark::{Findings, Place, printable};
use crate::route::{Column, Kind, Route};

const PRIMES: [char; 3] = ['\'', '\u{2019}', '\u{2032}'];

/// A name of the table that is another in the specification. It displays as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Renaming {
    kind: Kind,
    pub(crate) written: String,
    pub(crate) name: String,
}

impl fmt::Display for Renaming {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Renaming { kind, written, name } = self;
        write!(formatter, "{kind} {} is named {name}", printable(&quoted(written)))
    }
}

/// Everything that a table names, in the order in which it first does, and where that is.
pub(super) type Mentions = IndexMap<(Kind, String), Place>;

/// The LARIS name of each of the [`Mentions`], in their order.
pub(super) struct Names(IndexMap<(Kind, String), String>);

pub(super) fn mentions(routes: &mut [Route]) -> Mentions {
    let mut mentions = Mentions::new();
    for route in routes {
        let places = Column::ALL.map(|column| route.place(column));
        route.visit_names(|kind, column, written| {
            // A route is named by its own row, and keeps its turn whoever refers to it earlier.
            if column != Column::Conflicts {
                let place = &places[column as usize];
                mentions.entry((kind, written.clone())).or_insert_with(|| place.clone());
            }
        });
    }
    mentions
}

impl Names {
    pub(super) fn give(mentions: &Mentions, findings: &mut Findings) -> Names {
        let mut names: IndexMap<_, _> =
            mentions.keys().map(|mention| (mention.clone(), String::new())).collect();
        let mut by_kind = Vec::from_iter(mentions);
        by_kind.sort_by_key(|((kind, _), _)| *kind);
        let mut owners = HashMap::<String, (Kind, &str, &Place)>::new();
        for (mention @ (kind, written), place) in by_kind {
            let subject = format!("{kind} {}", quoted(written));
            let mut name = if is_name(written) { written.clone() } else { spelled(written) };
            // `A'` is another signal than `A`, and no slip for it.
            if written.contains(PRIMES)
                && mentions.contains_key(&(*kind, written.replace(PRIMES, "")))
            {
                name = spelled(&written.replace(PRIMES, " prime "));
            }
            if name.is_empty() {
                let message = format!("{subject} has no letter or digit to make a name of");
                findings.errors.push(place.clone().remark(message));
                continue;
            }
            let is_of_another_kind = owners.get(&name).is_some_and(|(other, ..)| other != kind);
            if !is_name(&name) || is_reserved(&name) || is_of_another_kind {
                name = format!("{kind}_{name}");
            }
            if let Some((kind, written, first)) = owners.get(&name) {
                let (other, name) = (quoted(written), quoted(&name));
                findings.errors.push(place.clone().remark(format!(
                    "{subject} collides with {kind} {other} in {first}: both would be named {name}"
                )));
                continue;
            }
            owners.insert(name.clone(), (*kind, written, place));
            names[mention] = name;
        }
        Names(names)
    }

    /// A route that has no errors, with LARIS names.
    pub(super) fn rename(&self, route: &Route) -> Route {
        let mut route = route.clone();
        route.visit_names(|kind, _, name| *name = self.0[&(kind, name.clone())].clone());
        route
    }

    pub(super) fn all(&self, wanted: Kind) -> Vec<String> {
        let of_kind = self.0.iter().filter(|((kind, _), _)| *kind == wanted);
        of_kind.map(|(_, name)| name.clone()).collect()
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &String> {
        self.0.values()
    }

    pub(super) fn renamings(&self) -> Vec<Renaming> {
        let changed = self.0.iter().filter(|((_, written), name)| written != *name);
        let renaming = |((kind, written), name): (&(Kind, String), &String)| Renaming {
            kind: *kind,
            written: written.clone(),
            name: name.clone(),
        };
        changed.map(renaming).collect()
    }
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
