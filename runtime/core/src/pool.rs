//! The arrays that telegrams carry, shared by reference counting.
//!
//! The compiler gives each pool room for every telegram and clock that could refer to an array at
//! once, so it never runs out.

use core::cell::Cell;

use crate::abi::{Type, pool};
use crate::image::{self, Words, memory_from, words_at};

fn reference_count(array: i64) -> &'static Cell<i64> {
    &words_at(array - 8)[0]
}

/// An array with one reference and any contents. Freed ones go first, being still in the cache.
pub(crate) fn allocate(ty: &Type) -> &'static Words {
    let pool = memory_from(ty.pool);
    let counted = match pool[pool::FREE].get() {
        0 => {
            let used = pool[pool::USED].get();
            pool[pool::USED].set(used + 1 + i64::from(ty.words));
            &pool[pool::BODY + used as usize..]
        }
        free => {
            pool[pool::FREE].set(reference_count(free).get());
            words_at(free - 8)
        }
    };
    counted[0].set(1);
    &counted[1..][..ty.words as usize]
}

/// Gives up the references of a queued telegram that will never be taken.
pub(crate) fn release_arrays(telegram: &Words) {
    let Some((_, flow)) = image::flow_of(telegram) else { return };
    for (&ty, argument) in flow.signature.all().iter().zip(&telegram[1..]) {
        let (ty, array) = (image::data_type(ty), argument.get());
        if ty.is_array() {
            let count = reference_count(array);
            match count.get() {
                0 => {}
                1 => count.set(memory_from(ty.pool)[pool::FREE].replace(array)),
                more => count.set(more - 1),
            }
        }
    }
}
