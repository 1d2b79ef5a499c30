//! Warns of names that were probably meant otherwise. Each such slip can hide a conflict.

use std::collections::HashMap;

use laris_syntax::quoted;
use unicode_normalization::UnicodeNormalization;

use super::names::Mentions;
use crate::remark::{Place, Remark};
use crate::route::{Column, Kind, Route};

/// Cyrillic and Greek letters, capital and small, and the ASCII ones that they look like.
const LOOK_ALIKES: [(&str, &str); 4] = [
    ("АВСЕНІЈКМОРԚЅТԜХУҮЗ", "ABCEHIJKMOPQSTWXYY3"),
    ("асԁеһіјкморԛѕтԝхувн", "acdehijkmopqstwxybh"),
    ("ΑΒΕΗΙΚΜΝΟΡΤΧΥΖ", "ABEHIKMNOPTXYZ"),
    ("αικορυνχ", "aikopuvx"),
];

/// Words that qualify a list of sections, or stand in place of one.
const PROSE: &str = "all also and any at but either except excl for from if incl n/a na nil no \
    none nor not only or plus see tba tbc tbd then to unless until via when with without yes";

pub(super) fn warnings(mentions: &Mentions, routes: &[Route]) -> Vec<Remark> {
    let mut warnings = Vec::from_iter(routes.iter().filter_map(split_name));
    warnings.extend(prose(mentions));
    let (mut seen, mut seen_in_latin) = (HashMap::new(), HashMap::new());
    for ((kind, written), place) in mentions {
        let mut warn = |message: String| warnings.push(place.clone().remark(message));
        let (other, first) = *seen.entry((kind, plainest(written))).or_insert((written, place));
        let (alike, alike_place) =
            *seen_in_latin.entry((kind, plainest(&latin(written)))).or_insert((written, place));
        let shown = quoted(written);
        if other != written {
            let is_case = other.to_lowercase() == written.to_lowercase();
            warn(format!(
                "{kind} {shown} differs only in {} from {} in {first}, and is taken to be another",
                if is_case { "case" } else { "zeros" },
                quoted(other)
            ));
        } else if alike != written {
            warn(format!(
                "{kind} {shown} differs only in look-alike letters from {} in {alike_place}, and \
                 is taken to be another",
                quoted(alike)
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

/// With ASCII in place of what looks like it. Normalizing does that for full-width forms.
fn latin(text: &str) -> String {
    let replace = |character: char| {
        let mut pairs = LOOK_ALIKES.iter().flat_map(|(from, to)| from.chars().zip(to.chars()));
        pairs.find(|&(from, _)| from == character).map_or(character, |(_, to)| to)
    };
    if text.is_ascii() { text.to_owned() } else { text.nfkd().map(replace).collect() }
}

/// Warns of sections such as the `or` of `T4 or T5`: the usual English words, and a word of any
/// language in small letters where most sections have a number.
fn prose(mentions: &Mentions) -> Vec<Remark> {
    let sections = mentions.iter().filter(|((kind, _), _)| *kind == Kind::Section);
    let sections = Vec::from_iter(sections.map(|((_, name), place)| (name.as_str(), place)));
    let is_listed = |name: &str| {
        PROSE.split(' ').any(|word| word.eq_ignore_ascii_case(name.trim_end_matches(['.', ':'])))
    };
    // Where track circuits are lettered `OP`, `OQ` and so on, `OR` is one of them.
    let is_lettered =
        |name: &str| name.len() == 2 && name.bytes().all(|it| it.is_ascii_uppercase());
    let has_lettered = sections.iter().any(|(name, _)| is_lettered(name) && !is_listed(name));
    let numbered = sections.iter().filter(|(name, _)| name.contains(char::is_numeric)).count();
    let is_prose = |name: &str| match is_listed(name) {
        true => !(has_lettered && is_lettered(name)),
        false => 2 * numbered > sections.len() && name.chars().all(char::is_lowercase),
    };
    let warning = |&(name, place): &(&str, &Place)| {
        let message = format!("{} looks like prose, but is taken to be a section", quoted(name));
        place.clone().remark(message)
    };
    sections.iter().filter(|(name, _)| is_prose(name)).map(warning).collect()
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
