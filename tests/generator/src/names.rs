//! Other names for what input lines mention, of any length and often much like each other.

use std::collections::BTreeMap;

use crate::plan::{PORTS, Plan};
use crate::types::Basic;

const MAX_LENGTH: usize = 40;
/// No keyword starts with one of these, nor does any name that is left as it is.
const FIRST_LETTERS: &[u8] = b"xyzqXYZQ";
const OTHER_LETTERS: &[u8] = b"abeiotxzABTXZ0189";

/// The new name for each old one.
pub(crate) type Names = BTreeMap<String, String>;

pub(crate) fn choose(plan: &Plan) -> Names {
    let rng = plan.rng;
    let mut old = [plan.bound.clone(), plan.outsiders.clone()].concat();
    old.extend(PORTS[4..].iter().map(|port| port.to_string()));
    old.extend(plan.externals.iter().map(|external| external.signature.name.clone()));
    old.extend((0..plan.enumerations.len()).flat_map(|id| plan.values(Basic::Enumeration(id))));
    old.extend(["V0", "V1", "K0", "Kind0"].map(str::to_owned));
    let max_length = rng.pick(&[3, 9, 17, MAX_LENGTH, MAX_LENGTH]);
    let mut new: Vec<Vec<u8>> = Vec::new();
    while new.len() < old.len() {
        let mut name = match rng.any(&new).filter(|_| rng.chance(60)) {
            Some(earlier) => earlier.clone(),
            None => rng.several(1, max_length, |_| rng.pick(OTHER_LETTERS)),
        };
        // A hash or a comparison that looks at only part of a name confuses it with its neighbour.
        let at = rng.count(0, name.len() - 1);
        match rng.between(0, 4) {
            0 => name.truncate(at + 1),
            1 if name.len() < MAX_LENGTH => name.push(rng.pick(OTHER_LETTERS)),
            2 if at + 1 < name.len() => name[at] = b'_',
            _ => name[at] = rng.pick(OTHER_LETTERS),
        }
        if !FIRST_LETTERS.contains(&name[0]) {
            name[0] = rng.pick(FIRST_LETTERS);
        }
        if !name.ends_with(b"_") && !new.contains(&name) {
            new.push(name);
        }
    }
    old.into_iter().zip(new.iter().map(|name| String::from_utf8_lossy(name).into_owned())).collect()
}

/// The text with each whole word that has a new name replaced.
pub(crate) fn apply(names: &Names, text: &str) -> String {
    let ends_word = |character: char| !character.is_ascii_alphanumeric() && character != '_';
    let mut renamed = String::with_capacity(text.len());
    for piece in text.split_inclusive(ends_word) {
        let word = piece.strip_suffix(ends_word).unwrap_or(piece);
        renamed += names.get(word).map_or(word, String::as_str);
        renamed += &piece[word.len()..];
    }
    renamed
}
