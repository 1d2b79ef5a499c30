//! Shrinking. Generated text marks each stretch that could be cut out, with what would stand in
//! its place. Stretches nest, so the marks are all the syntax tree that shrinking needs.

const OPEN: char = '\u{1}';
const MIDDLE: char = '\u{2}';
const CLOSE: char = '\u{3}';

/// Marks `text` as replaceable by `simpler`, which has no marks.
pub(crate) fn or_else(text: &str, simpler: &str) -> String {
    if text == simpler { text.to_owned() } else { format!("{OPEN}{simpler}{MIDDLE}{text}{CLOSE}") }
}

pub(crate) fn optional(text: &str) -> String {
    or_else(text, "")
}

/// Joins items so that any can be cut out, and all of them leave `empty`.
pub(crate) fn list(items: &[String], separator: &str, empty: &str) -> String {
    let Some((last, others)) = items.split_last() else { return empty.to_owned() };
    let others: String =
        others.iter().map(|item| optional(&format!("{item}{separator}"))).collect();
    if others.is_empty() {
        return or_else(last, empty);
    }
    let last = if empty.is_empty() { last.clone() } else { or_else(last, empty) };
    or_else(&(others + &last), empty)
}

/// The text without its marks.
pub(crate) fn text(marked: &str) -> String {
    let mut in_replacement = false;
    let visible = |&character: &char| {
        in_replacement = character == OPEN || (in_replacement && character != MIDDLE);
        !in_replacement && character != MIDDLE && character != CLOSE
    };
    marked.chars().filter(visible).collect()
}

/// Makes each cut after which `still_fails` holds, outer ones first.
pub(crate) fn shrink(marked: &str, mut still_fails: impl FnMut(&str) -> bool) -> String {
    let (mut marked, mut searched) = (marked.to_owned(), 0);
    while let Some(offset) = marked[searched..].find(OPEN) {
        let start = searched + offset;
        let candidate = cut_at(&marked, start);
        if still_fails(&candidate) {
            (marked, searched) = (candidate, start);
        } else {
            searched = start + 1;
        }
    }
    marked
}

fn cut_at(marked: &str, start: usize) -> String {
    let (simpler, rest) = marked[start + 1..].split_once(MIDDLE).expect("marks come in threes");
    let mut depth = 1;
    let end = rest.find(|character| {
        depth += i32::from(character == OPEN) - i32::from(character == CLOSE);
        depth == 0
    });
    [&marked[..start], simpler, &rest[end.expect("marks come in threes") + 1..]].concat()
}
