//! Warns of names that were probably meant otherwise. Each such slip can hide a conflict.

use std::collections::HashMap;

use laris_syntax::quoted;

use super::names::Mentions;
use crate::remark::Remark;
use crate::route::{Column, Kind, Route};

pub(super) fn warnings(mentions: &Mentions, routes: &[Route]) -> Vec<Remark> {
    let mut warnings = Vec::from_iter(routes.iter().filter_map(split_name));
    let mut seen = HashMap::new();
    for ((kind, written), place) in mentions {
        let mut warn = |message: String| warnings.push(place.clone().remark(message));
        let (other, first) = *seen.entry((kind, plainest(written))).or_insert((written, place));
        let shown = quoted(written);
        if other != written {
            let is_case = other.to_lowercase() == written.to_lowercase();
            warn(format!(
                "{kind} {shown} differs only in {} from {} in {first}, and is taken to be another",
                if is_case { "case" } else { "zeros" },
                quoted(other)
            ));
        }
        if is_run_together(mentions, *kind, written) {
            warn(format!("{shown} looks like a list, but is one {kind}"));
        } else if *kind == Kind::Section && written.starts_with(['(', '[', '{']) {
            warn(format!(
                "brackets mean nothing here, so {shown} is a section like any other; an overlap \
                 has a column of its own"
            ));
        }
    }
    warnings
}

/// Warns of a name such as `Track 1`, which is read as two sections.
fn split_name(route: &Route) -> Option<Remark> {
    let pair = route.sections.windows(2).find(|pair| {
        pair[0].chars().all(char::is_alphabetic) && pair[1].chars().all(char::is_numeric)
    })?;
    let message = format!("{} is taken to be two sections", quoted(&pair.join(" ")));
    Some(route.place(Column::Sections).remark(message))
}

fn is_run_together(mentions: &Mentions, kind: Kind, written: &str) -> bool {
    match kind {
        Kind::Section | Kind::Point | Kind::Crossing => {
            looks_like_a_list(written) || has_other(mentions, kind, written)
        }
        Kind::Signal => written.contains([',', ';']),
        Kind::Route => false,
    }
}

/// Whether a part of a name is a name too: a word of `101-102`, or a half of the number that a
/// spreadsheet makes of `101,102`.
fn has_other(mentions: &Mentions, kind: Kind, written: &str) -> bool {
    let is_known = |part: &str| part != written && mentions.contains_key(&(kind, part.to_owned()));
    let is_thousands = written.len() > 3 && written.bytes().all(|byte| byte.is_ascii_digit());
    words(written).any(is_known)
        || is_thousands
            && <[_; 2]>::from(written.split_at(written.len() - 3)).into_iter().all(is_known)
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

/// Whether it has an arrow or a bar, two words that each have a letter and a digit, or only words
/// of one shape, as `AA-AB` and `101/102` have.
fn looks_like_a_list(text: &str) -> bool {
    let is_whole =
        |word: &&str| word.contains(char::is_alphabetic) && word.contains(char::is_numeric);
    let shape = |word: &str| Vec::from_iter(word.chars().map(char::is_numeric));
    let parts = Vec::from_iter(text.split(['-', '\u{2013}', '/', '+']).map(shape));
    text.contains(['>', '\u{2192}', '|'])
        || words(text).filter(is_whole).count() > 1
        || parts.len() > 1 && parts[0].len() > 1 && parts.iter().all(|part| *part == parts[0])
}
