//! Reads, writes and copies arrays of any type.

pub(crate) mod entries;
pub(crate) mod finite;
pub(crate) mod list;
pub(crate) mod listing;

use crate::layout::{Type, sparse};
use crate::machine::{Words, copy};
use crate::program::Program;

/// A write would take an array past its entries. The array is as it was.
pub(crate) struct Full;

/// The words of an array that matter.
#[inline]
pub(crate) fn used<'a>(ty: &Type, array: &'a Words) -> &'a Words {
    if ty.sparse == 0 {
        return &array[..ty.words as usize];
    }
    &array
        [..sparse::BODY + (array[sparse::CELLS].get() + array[sparse::ENTRY_WORDS].get()) as usize]
}

#[inline]
pub(crate) fn assign(ty: &Type, target: &Words, source: &Words) {
    copy(target, used(ty, source));
}

/// Makes an array the default of its type.
pub(crate) fn clear(ty: &Type, array: &Words) {
    let words = if ty.sparse == 0 { ty.words as usize } else { sparse::BODY };
    array[..words].iter().for_each(|word| word.set(0));
}

/// Sets every cell that `pattern` covers. Its indices are within their ranges.
pub(crate) fn write(
    program: Program,
    ty: &Type,
    array: &Words,
    pattern: &Words,
    value: i64,
) -> Result<(), Full> {
    let pattern = &pattern[..2 * ty.indices.count as usize];
    if ty.sparse == 0 {
        finite::write(program, ty, array, pattern, value);
    } else if pattern.iter().step_by(2).all(|any| any.get() != 0) {
        clear(ty, array);
        array[sparse::BACKGROUND].set(value);
    } else if let [_, index] = pattern {
        list::write(array, ty.capacity as usize, index.get(), value)?;
    } else {
        entries::write(array, ty.capacity as usize, pattern, value)?;
    }
    Ok(())
}
