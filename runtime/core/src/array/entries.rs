//! Arrays with several indices, one of them an `Int`: the contract's entries, oldest first.

use super::Full;
use crate::layout::sparse::{BACKGROUND, BODY, ENTRY_WORDS};
use crate::machine::{Words, copy};

/// Each entry's pattern and value, oldest first.
pub(crate) fn entries(
    array: &Words,
    pattern_words: usize,
) -> impl DoubleEndedIterator<Item = (&Words, i64)> {
    let body = &array[BODY..][..array[ENTRY_WORDS].get() as usize];
    body.chunks_exact(pattern_words + 1)
        .map(move |entry| (&entry[..pattern_words], entry[pattern_words].get()))
}

/// Whether every cell of `inner` is one of `outer`.
fn covers(outer: &Words, inner: &Words) -> bool {
    outer.as_chunks().0.iter().zip(inner.as_chunks().0).all(
        |([any, index], [inner_any, inner_index])| {
            any.get() != 0 || (inner_any.get() == 0 && index == inner_index)
        },
    )
}

fn newest<'a>(
    array: &Words,
    entries: impl DoubleEndedIterator<Item = (&'a Words, i64)>,
    cell: &Words,
) -> i64 {
    let found = entries.rev().find(|(pattern, _)| covers(pattern, cell));
    found.map_or(array[BACKGROUND].get(), |(_, value)| value)
}

/// The value at `cell`, a pattern with no `*`.
pub(crate) fn read(array: &Words, cell: &Words) -> i64 {
    newest(array, entries(array, cell.len()), cell)
}

pub(super) fn write(
    array: &Words,
    capacity: usize,
    pattern: &Words,
    value: i64,
) -> Result<(), Full> {
    let kept = || entries(array, pattern.len()).filter(|(entry, _)| !covers(pattern, entry));
    let is_one_cell = pattern.iter().step_by(2).all(|any| any.get() == 0);
    let takes_entry = !is_one_cell || newest(array, kept(), pattern) != value;
    if takes_entry && kept().count() == capacity {
        return Err(Full);
    }
    let mut words = 0;
    for (pattern, value) in kept().chain(takes_entry.then_some((pattern, value))) {
        copy(&array[BODY + words..], pattern);
        array[BODY + words + pattern.len()].set(value);
        words += pattern.len() + 1;
    }
    array[ENTRY_WORDS].set(words as i64);
    Ok(())
}
