//! Array values. A copy shares its cells with the original until one of the two is written.

mod entries;
mod grid;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

use laris_model::{ArrayType, Entry, IndexType, Limits, Scalar, Specification};

use crate::Cause;
use entries::Entries;
use grid::Grid;

/// The indices of a write, with `None` for `*`.
type Pattern = [Option<Scalar>];

/// Is given each entry of an array as it prints.
type Visitor<'a> = dyn FnMut(&Pattern, Scalar) -> fmt::Result + 'a;

/// What the operations need to know of an array type.
#[derive(Debug)]
pub(crate) struct Shape {
    /// How many values each index has; none for `Int`.
    sizes: Vec<Option<i64>>,
    /// The most entries that it can hold; none if it has no `Int` index and so never runs out.
    pub(crate) capacity: Option<u64>,
}

impl Shape {
    pub(crate) fn new(specification: &Specification, limits: Limits, ty: &ArrayType) -> Shape {
        let sizes = ty.indices.iter().map(|index| match *index {
            IndexType::Basic(basic) => specification.cardinality(basic).map(|size| size as i64),
            IndexType::Range(size) => Some(size),
        });
        let capacity = ty.has_int_index().then(|| limits.entries_of(ty));
        Shape { sizes: sizes.collect(), capacity }
    }

    fn check_range(&self, indices: &Pattern) -> Result<(), Cause> {
        let outside = indices.iter().zip(&self.sizes).any(|pair| match pair {
            (Some(index), Some(size)) => !(0..*size).contains(index),
            _ => false,
        });
        if outside { Err(Cause::Index) } else { Ok(()) }
    }
}

/// A value of an array type. Two arrays of one type are equal exactly when they print alike.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Array(Storage);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Storage {
    Finite(Grid),
    Unbounded(Arc<Entries>),
}

/// A `BTreeMap` has room for eleven entries at least.
const MIN_MAP_BYTES: usize = 320;

impl Array {
    /// About its share of the heap.
    pub(crate) fn heap_bytes(&self) -> usize {
        match &self.0 {
            Storage::Finite(grid) => grid.heap_bytes(),
            Storage::Unbounded(entries) => entries.heap_bytes() / Arc::strong_count(entries),
        }
    }

    /// The default value of a type.
    pub(crate) fn new(shape: &Shape) -> Array {
        Array(match shape.capacity {
            None => Storage::Finite(Grid::Same(0)),
            Some(_) => Storage::Unbounded(Arc::default()),
        })
    }

    /// The value of a literal, which has no more entries than the type's capacity.
    pub(crate) fn literal(shape: &Shape, entries: &[Entry<Scalar>]) -> Result<Array, Cause> {
        entries.iter().try_for_each(|entry| shape.check_range(&entry.indices))?;
        if shape.capacity.is_some() {
            return Ok(Array(Storage::Unbounded(Arc::new(Entries::literal(entries)))));
        }
        let mut grid = Grid::Same(0);
        for entry in entries.iter().rev() {
            grid.write(&shape.sizes, &entry.indices, entry.value);
        }
        Ok(Array(Storage::Finite(grid)))
    }

    /// The value of a cell, whose indices are in range.
    pub fn get(&self, indices: &[Scalar]) -> Scalar {
        match &self.0 {
            Storage::Finite(grid) => grid.get(indices),
            Storage::Unbounded(entries) => entries.get(&as_pattern(indices)),
        }
    }

    pub(crate) fn read(&self, shape: &Shape, indices: &[Scalar]) -> Result<Scalar, Cause> {
        shape.check_range(&as_pattern(indices))?;
        Ok(self.get(indices))
    }

    /// Writes every cell that the indices match, or fails and changes nothing.
    pub(crate) fn write(
        &mut self,
        shape: &Shape,
        indices: &Pattern,
        value: Scalar,
    ) -> Result<(), Cause> {
        shape.check_range(indices)?;
        match &mut self.0 {
            Storage::Finite(grid) => grid.write(&shape.sizes, indices, value),
            Storage::Unbounded(entries) => {
                Arc::make_mut(entries).write(shape.capacity.unwrap_or(u64::MAX), indices, value)?;
            }
        }
        Ok(())
    }

    /// Visits the entries of the literal that the array prints as.
    pub(crate) fn visit(&self, shape: &Shape, visitor: &mut Visitor) -> fmt::Result {
        match &self.0 {
            Storage::Finite(grid) => grid.visit(&shape.sizes, &mut Vec::new(), visitor),
            Storage::Unbounded(entries) => entries.visit(shape.sizes.len(), visitor),
        }
    }
}

fn as_pattern(indices: &[Scalar]) -> Vec<Option<Scalar>> {
    indices.iter().copied().map(Some).collect()
}
