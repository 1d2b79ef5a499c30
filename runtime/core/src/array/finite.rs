//! Arrays with no `Int` index: a cell for every tuple of indices, the first index slowest.

use super::Pattern;
use crate::abi::Type;
use crate::image::{Words, data_type};
use crate::words::write_scalar;

pub(super) fn write(ty: &Type, array: &Words, pattern: &Pattern, value: i64) {
    let bytes = data_type(ty.element).bytes;
    // The cells are counted in a mixed radix, with a digit for each index that is `*`. The count
    // is done when a number has more digits than that.
    for count in 0.. {
        let (mut cell, mut rest) = (0, count);
        for (index, [is_any, given]) in ty.indices.all().iter().zip(pattern).rev() {
            let mut digit = given.get() as u64;
            if is_any.get() != 0 {
                (digit, rest) = (rest % index.size.get(), rest / index.size.get());
            }
            cell += digit as usize * index.stride as usize;
        }
        if rest != 0 {
            return;
        }
        write_scalar(array, cell, bytes, value);
    }
}
