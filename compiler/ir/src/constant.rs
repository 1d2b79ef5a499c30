//! Constant arrays, in the form that the language's writes leave them in.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use laris_model::{ArrayType, ArrayTypeId, Entry, IndexType, Scalar, Specification};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::interval::Interval;

/// The value of one of a component's parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Argument {
    /// Of a basic type.
    Scalar(Scalar),
    /// Of an array type.
    Array(Arc<ConstantArray>),
}

impl Argument {
    /// The array that it is.
    pub fn array(&self) -> Option<&Arc<ConstantArray>> {
        if let Argument::Array(array) = self { Some(array) } else { None }
    }
}

/// An array whose cells are known when compiling.
#[derive(Debug, PartialEq, Eq)]
pub struct ConstantArray {
    /// First, so that unequal arrays mostly differ at once.
    hash: u64,
    /// Its type.
    pub ty: ArrayTypeId,
    /// The value where no entry applies.
    pub background: Scalar,
    /// Its entries, the later winning. None is all `*`s. With one index they ascend.
    pub entries: Vec<Entry<Scalar>>,
    /// The least and the greatest of the background and the entries' values.
    pub(crate) extremes: (Scalar, Scalar),
}

impl Hash for ConstantArray {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

/// How many values an index has; none for `Int`.
pub fn index_size(specification: &Specification, index: IndexType) -> Option<u64> {
    match index {
        IndexType::Basic(ty) => specification.cardinality(ty).map(|count| count as u64),
        IndexType::Range(size) => Some(size as u64),
    }
}

/// How many cells an array has, or `u64::MAX` if more; none if it has an `Int` index.
pub fn cell_count(specification: &Specification, ty: &ArrayType) -> Option<u64> {
    ty.indices.iter().try_fold(1u64, |cells, &index| {
        Some(cells.saturating_mul(index_size(specification, index)?))
    })
}

type Pattern = Vec<Option<Scalar>>;

/// For each arrangement of `*`s in `shapes`, the pattern of that shape that covers `pattern`, if any does.
fn coverings<'a>(
    shapes: &'a FxHashSet<Vec<bool>>,
    pattern: &'a Pattern,
) -> impl Iterator<Item = Pattern> + 'a {
    shapes.iter().filter_map(move |shape| {
        shape
            .iter()
            .zip(pattern)
            .map(|(&any, index)| if any { Some(None) } else { index.map(Some) })
            .collect()
    })
}

/// Reading from more entries than this is left to run time, which keeps folding linear.
const MAX_ENTRIES_SEARCHED: usize = 1024;

impl ConstantArray {
    /// The array that a literal denotes: its entries, written from last to first.
    pub(crate) fn new(ty: ArrayTypeId, literal: &[Entry<Scalar>]) -> ConstantArray {
        let flood = literal.iter().position(|entry| entry.indices.iter().all(Option::is_none));
        let background = flood.map_or(0, |at| literal[at].value);
        let literal = &literal[..flood.unwrap_or(literal.len())];
        let shapes: FxHashSet<Vec<bool>> = literal
            .iter()
            .map(|entry| entry.indices.iter().map(Option::is_none).collect())
            .collect();

        // The write that comes last in time is the first in the literal. An entry outlives the
        // literal if no later write covers it.
        let mut later: FxHashSet<&Pattern> = FxHashSet::default();
        let outlives: Vec<bool> = literal
            .iter()
            .map(|entry| {
                let is_covered =
                    coverings(&shapes, &entry.indices).any(|outer| later.contains(&outer));
                later.insert(&entry.indices);
                !is_covered
            })
            .collect();

        // A write to one cell takes no entry where the patterns before it already give that value.
        let mut earlier: FxHashMap<&Pattern, usize> = FxHashMap::default();
        let mut entries = Vec::new();
        for (position, entry) in literal.iter().enumerate().rev() {
            let takes_entry = if entry.indices.contains(&None) {
                earlier.insert(&entry.indices, position);
                true
            } else {
                let newest = coverings(&shapes, &entry.indices)
                    .filter_map(|outer| earlier.get(&outer))
                    .min();
                entry.value != newest.map_or(background, |&at| literal[at].value)
            };
            if takes_entry && outlives[position] {
                entries.push(entry.clone());
            }
        }
        if entries.first().is_some_and(|entry| entry.indices.len() == 1) {
            entries.sort_by_key(|entry| entry.indices[0]);
        }
        let extremes = entries.iter().fold((background, background), |(least, greatest), entry| {
            (least.min(entry.value), greatest.max(entry.value))
        });
        ConstantArray {
            hash: FxBuildHasher.hash_one((ty, background, &entries)),
            ty,
            background,
            entries,
            extremes,
        }
    }

    /// The values of the cells at these indices, if it has one index and an entry for each of them.
    pub(crate) fn values_within(&self, indices: Interval) -> Option<Interval> {
        let position = |index| {
            let found = self.entries.binary_search_by_key(&Some(index), |entry| entry.indices[0]);
            found.ok()
        };
        let entries = &self.entries[position(indices.low)?..=position(indices.high)?];
        let has_no_gaps = entries.len() as u64 - 1 == indices.high.abs_diff(indices.low);
        let values = entries.iter().map(|entry| Interval::exactly(entry.value));
        (has_no_gaps && entries.len() <= MAX_ENTRIES_SEARCHED)
            .then(|| values.reduce(Interval::union))?
    }

    /// The value of a cell, unless finding it would be slow.
    #[doc(hidden)]
    pub fn read(&self, cell: &[Scalar]) -> Option<Scalar> {
        let found = match *cell {
            [index] => {
                self.entries.binary_search_by_key(&Some(index), |entry| entry.indices[0]).ok()
            }
            _ if self.entries.len() > MAX_ENTRIES_SEARCHED => return None,
            _ => self.entries.iter().rposition(|entry| {
                entry
                    .indices
                    .iter()
                    .zip(cell)
                    .all(|(index, wanted)| index.is_none_or(|index| index == *wanted))
            }),
        };
        Some(found.map_or(self.background, |at| self.entries[at].value))
    }
}

#[cfg(test)]
mod tests {
    use cranelift_entity::EntityRef;

    use super::*;

    fn entry(first: Option<Scalar>, second: Option<Scalar>, value: Scalar) -> Entry<Scalar> {
        Entry { indices: vec![first, second], value }
    }

    #[test]
    fn a_literal_keeps_the_entries_that_its_writes_would() {
        let literal = [
            entry(Some(3), Some(2), 7), // the pattern written before it gives the same
            entry(Some(1), None, 5),
            entry(Some(1), Some(2), 6), // freed by the row written after it
            entry(None, Some(2), 7),
            entry(None, None, 9),
            entry(Some(8), Some(8), 8), // wiped by the background
        ];
        let array = ConstantArray::new(ArrayTypeId::new(0), &literal);
        assert_eq!(array.entries, [entry(None, Some(2), 7), entry(Some(1), None, 5)]);
        let cells = [[1, 2], [3, 2], [8, 8]].map(|cell| array.read(&cell).unwrap());
        assert_eq!(cells, [5, 7, 9]);
    }
}
