//! Reads the lists that cells hold.

use std::collections::HashSet;

use laris_syntax::quoted;

use crate::options::Settings;
use crate::route::{Located, Position, Setting};

/// What may stand between the items of a list.
const SEPARATORS: [char; 4] = [' ', '\n', ',', ';'];
/// The separators that no name has in it.
const BREAKS: [char; 3] = ['\n', ',', ';'];
/// The most words that a name is looked for in.
const MAX_WORDS: usize = 16;

/// `right` is not here, since the normal position may be either.
const SPELLINGS: [(Position, &str); 2] = [
    (Position::Normal, "normal n nor norm nml + plus straight"),
    (Position::Reverse, "reverse reversed r rev - \u{2212} \u{2013} minus diverging thrown"),
];

/// Names that the table has elsewhere, which may have spaces in them.
pub(super) type Known = HashSet<String>;

pub(super) fn sections(text: &str) -> Result<Vec<String>, String> {
    // Where commas part the sections, a space may be meant as part of a name, as in `T 1`.
    let is_whole =
        |word: &str| word.contains(char::is_alphabetic) && word.contains(char::is_numeric);
    let is_doubtful = |item: &&str| item.contains(' ') && !item.split(' ').all(is_whole);
    let text = text.trim_matches(SEPARATORS);
    if text.contains([',', ';'])
        && let Some(item) = text.split(BREAKS).map(str::trim).find(is_doubtful)
    {
        return Err(format!(
            "{} could be one section or several; a section's name has no spaces, so write `_` \
             for each, or a comma between sections",
            quoted(item)
        ));
    }
    let sections = Vec::from_iter(text.split(SEPARATORS).filter(|word| !word.is_empty()));
    match sections.iter().find(|section| section.contains(['=', '@'])) {
        Some(item) => Err(format!("expected the name of a section, found {}", quoted(item))),
        None => Ok(sections.into_iter().map(str::to_owned).collect()),
    }
}

/// Routes or signals. Words that together are a known name are that name.
pub(super) fn names(text: &str, known: &Known) -> Vec<String> {
    if known.contains(text) {
        return vec![text.to_owned()];
    }
    let mut names = Vec::new();
    for piece in text.split(BREAKS) {
        let words = Vec::from_iter(piece.split_whitespace());
        let mut rest = &words[..];
        while !rest.is_empty() {
            let mut counts = (2..=rest.len().min(MAX_WORDS)).rev();
            let count = counts.find(|&count| known.contains(&rest[..count].join(" "))).unwrap_or(1);
            names.push(rest[..count].join(" "));
            rest = &rest[count..];
        }
    }
    names
}

/// Items `NAME@SECTION`. The name may have spaces, since `@` ends it.
pub(super) fn located(text: &str) -> Result<Vec<Located>, String> {
    let (mut list, mut rest) = (Vec::new(), text.trim_start_matches(SEPARATORS));
    while !rest.is_empty() {
        let (name, after) = rest.split_once('@').unwrap_or_default();
        let (name, (section, after)) = (name.trim(), word(after));
        if name.is_empty() || name.contains(BREAKS) || name.contains('=') || section.is_empty() {
            return Err(format!("expected NAME@SECTION, found {}", quoted(rest)));
        }
        list.push(Located { name: name.into(), section: section.into() });
        rest = after.trim_start_matches(SEPARATORS);
    }
    Ok(list)
}

/// A section that an item leaves out is empty.
pub(super) fn points(text: &str, settings: &Settings) -> Result<Vec<Setting>, String> {
    let (mut list, mut rest) = (Vec::new(), text.trim_start_matches(SEPARATORS));
    while !rest.is_empty() {
        if !list.is_empty() && !rest.contains(['=', '@']) {
            let rest = quoted(rest);
            return Err(format!("{rest} follows the last point; a section's name has no spaces"));
        }
        let item = Item::take(rest).filter(|item| !item.name.contains([',', ';']));
        let item = item.ok_or_else(|| malformed(rest))?;
        list.push(item.setting(&item.name.replace('\n', " "), settings)?);
        rest = item.after;
    }
    Ok(list)
}

/// Points as in [`points`], and signals by their names alone or as `NAME=danger`.
pub(super) fn flank(
    text: &str,
    known_points: &Known,
    known_signals: &Known,
    settings: &Settings,
) -> Result<(Vec<Setting>, Vec<String>), String> {
    let (mut points, mut signals, mut rest) = (Vec::new(), Vec::new(), text);
    while rest.contains(['=', '@']) {
        let item = Item::take(rest).ok_or_else(|| malformed(rest))?;
        rest = item.after;
        if ["danger", "stop"].contains(&item.position.to_lowercase().as_str()) {
            signals.extend(names(item.name, known_signals));
            continue;
        }
        // The point is the end of what stands before `=`: a known name, a word, or `W` and `1`.
        let (before, last) = item.name.rsplit_once(BREAKS).unwrap_or(("", item.name));
        let words = Vec::from_iter(last.split_whitespace());
        let is_only = |word: &str, is_of_kind: fn(char) -> bool| word.chars().all(is_of_kind);
        let mut starts = words.len().saturating_sub(MAX_WORDS)..words.len();
        let start =
            match (starts.find(|&at| known_points.contains(&words[at..].join(" "))), &words[..]) {
                (Some(start), _) => start,
                (None, [.., word, number])
                    if is_only(word, char::is_alphabetic)
                        && is_only(number, char::is_numeric)
                        && !known_signals.contains(*word) =>
                {
                    words.len() - 2
                }
                (None, _) => words.len().checked_sub(1).ok_or_else(|| malformed(item.name))?,
            };
        signals.extend(names(before, known_signals));
        signals.extend(names(&words[..start].join(" "), known_signals));
        points.push(item.setting(&words[start..].join(" "), settings)?);
    }
    signals.extend(names(rest, known_signals));
    match signals.iter().find(|name| known_points.contains(*name) && !known_signals.contains(*name))
    {
        Some(point) => Err(format!("point {} needs a position, as in NAME=normal", quoted(point))),
        None => Ok((points, signals)),
    }
}

fn malformed(text: &str) -> String {
    format!("expected NAME=normal@SECTION or NAME=reverse@SECTION, found {}", quoted(text))
}

/// The first word, and what follows it.
fn word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    text.split_at(text.find(|it| SEPARATORS.contains(&it) || it == '@').unwrap_or(text.len()))
}

/// `NAME=POSITION@SECTION` at the front of a list. The name may have spaces, since `=` ends it.
struct Item<'a> {
    name: &'a str,
    position: &'a str,
    section: &'a str,
    after: &'a str,
}

impl<'a> Item<'a> {
    fn take(text: &'a str) -> Option<Item<'a>> {
        let (name, rest) = text.split_once('=')?;
        let (name, (position, rest)) = (name.trim(), word(rest));
        let (section, after) = match rest.trim_start().strip_prefix('@') {
            Some(rest) => Some(word(rest)).filter(|(section, _)| !section.is_empty())?,
            None => ("", rest),
        };
        let is_whole = !name.is_empty() && !position.is_empty() && !name.contains('@');
        let after = after.trim_start_matches(SEPARATORS);
        (is_whole && !section.contains('=')).then_some(Item { name, position, section, after })
    }

    fn setting(&self, point: &str, settings: &Settings) -> Result<Setting, String> {
        let written = self.position.to_lowercase();
        let own = settings.spellings.iter().find(|it| it.written == written).map(|it| it.position);
        let usual = SPELLINGS.iter().find(|(_, words)| words.split(' ').any(|it| it == written));
        let position = own.or(usual.map(|&(position, _)| position)).ok_or_else(|| {
            format!(
                "point {} is set to {}, which is neither `normal` nor `reverse`; --position \
                 WORD=normal or WORD=reverse says which is meant",
                quoted(point),
                quoted(self.position)
            )
        })?;
        Ok(Setting { point: point.into(), position, section: self.section.into() })
    }
}
