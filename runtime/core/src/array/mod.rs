//! Reads, writes and copies arrays of any type. Generated code does the common cases by itself.
//!
//! A pattern names the cells that are meant: see [`crate::abi::Header::pattern`].

mod finite;
mod hashed;
pub(crate) mod listing;

use self::hashed::Hashed;
use crate::abi::Type;
use crate::abi::hashed::{BACKGROUND, MIN_WORDS, USED};
use crate::image::{Words, header, memory_from};
use crate::words;

/// A write would take an array past its entries. The array has the value that it had.
pub(crate) struct Full;

/// Two words for each index.
pub(crate) type Pattern = [[core::cell::Cell<i64>; 2]];

/// The one pattern that can be under way.
#[inline]
pub(crate) fn pattern(ty: &Type) -> &'static Pattern {
    &memory_from(header().pattern).as_chunks().0[..ty.indices.count as usize]
}

/// Copies as many words as the source has in use.
#[inline]
pub(crate) fn assign(ty: &Type, target: &Words, source: &Words) {
    let length = match ty.has_int_index() {
        true => MIN_WORDS + source[USED].get() as usize,
        false => ty.words as usize,
    };
    words::copy(target, &source[..length]);
}

/// Makes an array the default of its type.
pub(crate) fn clear(ty: &Type, array: &Words) {
    words::fill(&array[..if ty.has_int_index() { MIN_WORDS } else { ty.words as usize }], 0);
}

/// The cell that the pattern names, in an array with an `Int` index.
pub(crate) fn read(ty: &Type, array: &Words) -> i64 {
    Hashed::new(ty, array).read(pattern(ty))
}

/// Sets every cell that the pattern covers. Its indices are within their ranges.
#[inline(never)]
pub(crate) fn write(ty: &Type, array: &Words, value: i64) -> Result<(), Full> {
    let pattern = pattern(ty);
    let stars = pattern.iter().filter(|[is_any, _]| is_any.get() != 0).count();
    if !ty.has_int_index() {
        finite::write(ty, array, pattern, value);
    } else if stars == pattern.len() {
        clear(ty, array);
        array[BACKGROUND].set(value);
    } else if stars == 0 {
        Hashed::new(ty, array).write_cell(pattern, value)?;
    } else {
        Hashed::new(ty, array).write_starred(pattern, value)?;
    }
    Ok(())
}
