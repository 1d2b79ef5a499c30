//! Arrays with one index, of type `Int`.
//!
//! While its indices are small, such an array is plain cells, which generated code reads and
//! writes by itself. The first index that is not turns it into sorted pairs.

use core::cell::Cell;

use super::Full;
use crate::layout::sparse::{self, BACKGROUND, BODY, CELLS, ENTRY_WORDS};
use crate::machine::{Words, copy};

fn cells(array: &Words) -> &Words {
    &array[BODY..][..array[CELLS].get() as usize]
}

fn pairs(array: &Words) -> &[[Cell<i64>; 2]] {
    array[BODY..][..array[ENTRY_WORDS].get() as usize].as_chunks().0
}

fn find(array: &Words, index: i64) -> Result<usize, usize> {
    pairs(array).binary_search_by_key(&index, |[index, _]| index.get())
}

/// The indices whose values differ from the background, ascending, with those values.
pub(crate) fn entries(array: &Words) -> impl Iterator<Item = (i64, i64)> {
    let cells = (0..).zip(cells(array).iter().map(Cell::get));
    let pairs = pairs(array).iter().map(|[index, value]| (index.get(), value.get()));
    cells.filter(|&(_, value)| value != array[BACKGROUND].get()).chain(pairs)
}

pub(crate) fn read(array: &Words, index: i64) -> i64 {
    let paired = || find(array, index).map_or(&array[BACKGROUND], |at| &pairs(array)[at][1]);
    cells(array).get(index as usize).unwrap_or_else(paired).get()
}

pub(crate) fn write(array: &Words, capacity: usize, index: i64, value: i64) -> Result<(), Full> {
    let (background, count) = (array[BACKGROUND].get(), cells(array).len());
    if let Some(cell) = cells(array).get(index as usize) {
        cell.set(value);
        return Ok(());
    }
    if pairs(array).is_empty() {
        if value == background {
            return Ok(());
        }
        if sparse::keeps_as_cell(index, count as u64, capacity as u64) {
            array[CELLS].set(index + 1);
            cells(array)[count..].iter().for_each(|cell| cell.set(background));
            cells(array)[index as usize].set(value);
            return Ok(());
        }
        turn_into_pairs(array, capacity);
    }
    write_pair(array, capacity, index, value)
}

fn turn_into_pairs(array: &Words, capacity: usize) {
    // The cells move to the body's upper half, where no pair lands on one that is still unread.
    let moved = &array[BODY + capacity..][..cells(array).len()];
    copy(moved, cells(array));
    let mut words = 0;
    for (index, cell) in (0..).zip(moved) {
        let value = cell.get();
        if value != array[BACKGROUND].get() {
            array[BODY + words].set(index);
            array[BODY + words + 1].set(value);
            words += 2;
        }
    }
    array[CELLS].set(0);
    array[ENTRY_WORDS].set(words as i64);
}

fn write_pair(array: &Words, capacity: usize, index: i64, value: i64) -> Result<(), Full> {
    let (body, words) = (&array[BODY..], 2 * pairs(array).len());
    match (find(array, index), value == array[BACKGROUND].get()) {
        (Ok(at), false) => body[2 * at + 1].set(value),
        (Ok(at), true) => {
            copy(&body[2 * at..], &body[2 * at + 2..words]);
            array[ENTRY_WORDS].set(words as i64 - 2);
        }
        (Err(_), true) => {}
        (Err(_), false) if words == 2 * capacity => return Err(Full),
        (Err(at), false) => {
            let (from, to) = (&body[2 * at..words], &body[2 * at + 2..words + 2]);
            to.iter().zip(from).rev().for_each(|(to, from)| to.set(from.get()));
            body[2 * at].set(index);
            body[2 * at + 1].set(value);
            array[ENTRY_WORDS].set(words as i64 + 2);
        }
    }
    Ok(())
}
