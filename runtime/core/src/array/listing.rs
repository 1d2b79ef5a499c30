//! The entries of the one literal by which the outside world sees an array.

use super::hashed::Hashed;
use crate::abi::hashed::{BACKGROUND, INDICES, OWN_STAMP, VALUE};
use crate::abi::{COMPONENT, Type};
use crate::image::{Words, data_type, header};
use crate::words::read_scalar;

/// Is given an entry: its index at each position, none for `*`, and its value.
pub(crate) type Visitor<'a> = &'a mut dyn FnMut(&dyn Fn(usize) -> Option<i64>, i64);

/// Gives the visitor each entry in order. It may reorder a hash table, but not change its value.
pub(crate) fn visit(ty: &Type, array: &Words, visitor: Visitor) {
    if !ty.has_int_index() {
        return visit_finite(ty, array, visitor);
    }
    let table = Hashed::new(ty, array);
    table.compact();
    let (mut starred, count) = table.counts();
    let cells = starred..count;
    // With one index, the order is that of the indices. With more, the newest entry comes first.
    let key = if table.rank == 1 { INDICES } else { INDICES + table.rank + OWN_STAMP };
    sort(&table, key);
    let mut give = |entry| visitor(&table.indices_of(entry), entry[VALUE].get());
    for nth in cells.clone() {
        let entry = table.entry(if table.rank == 1 { nth } else { cells.start + count - 1 - nth });
        while starred > 0 && table.entry(starred - 1)[key] > entry[key] {
            starred -= 1;
            give(table.entry(starred));
        }
        give(entry);
    }
    (0..starred).rev().for_each(|nth| give(table.entry(nth)));
    if array[BACKGROUND].get() != 0 {
        visitor(&|_| None, array[BACKGROUND].get());
    }
}

/// Shell sort of the entries with no `*`, by one of their words. It needs no memory, and writes
/// nothing if they are in order, as those of a constant are.
fn sort(table: &Hashed, key: usize) {
    let (first, end) = table.counts();
    let (mut gap, mut has_moved) = (end - first, false);
    while gap > 1 {
        gap = if gap < 5 { 1 } else { gap * 5 / 11 };
        for mut nth in first + gap..end {
            while nth >= first + gap && table.entry(nth - gap)[key] > table.entry(nth)[key] {
                let pairs = table.entry(nth - gap).iter().zip(table.entry(nth));
                pairs.for_each(|(earlier, later)| earlier.set(later.replace(earlier.get())));
                (nth, has_moved) = (nth - gap, true);
            }
        }
    }
    if has_moved {
        table.link_all();
    }
}

fn visit_finite(ty: &Type, array: &Words, visitor: Visitor) {
    let (indices, bytes) = (ty.indices.all(), data_type(ty.element).bytes);
    // Components are listed in the order of the source, which is not that of their numbers.
    let is_reordered = indices.iter().any(|index| index.ty == COMPONENT);
    for nth in 0..indices[0].size.get() * u64::from(indices[0].stride) {
        let index_at = |position: usize| {
            let index = &indices[position];
            let listed = (nth / u64::from(index.stride) % index.size.get()) as u32;
            if index.ty == COMPONENT { *header().component_order.at(listed) } else { listed }
        };
        let cell = match is_reordered {
            true => (0..indices.len()).map(|at| index_at(at) * indices[at].stride).sum(),
            false => nth as u32,
        };
        let value = read_scalar(array, cell as usize, bytes);
        if value != 0 {
            visitor(&|position| Some(index_at(position).into()), value);
        }
    }
}
