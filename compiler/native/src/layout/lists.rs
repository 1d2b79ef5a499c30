//! Plans a table for a parameter that is a list, where components share code: a row of narrow cells
//! for each component. A read is then one load, from a fraction of the memory that the lists take.

use std::sync::Arc;

use laris_ir::{Argument, ConstantArray, Group, Operation, Source};
use laris_model::{DataType, ParameterId, Specification};
use laris_runtime::layout::sparse;
use rustc_hash::FxHashSet;

use super::{Numbering, Shapes};

/// A list may be padded to twice its length and this many cells more, to spare reads their checks.
const SPARE_CELLS: u64 = 32;

pub(super) fn is_worth_padding(length: u64, end: u64) -> bool {
    end <= 2 * length + SPARE_CELLS
}

/// Each read of an array in a group's code, with the end of its indices where that is known.
pub(super) fn reads(group: &Group) -> impl Iterator<Item = (&Source, Option<u64>)> {
    group.functions().flat_map(|function| {
        function.instructions().filter_map(|read| {
            let end = match read.operation {
                Operation::Read => None,
                Operation::ReadBelow(end) => Some(end),
                _ => return None,
            };
            Some((&function.values[read.operands[0]].source, end))
        })
    })
}

pub(super) struct Rows {
    pub(super) cell_bytes: u64,
    /// The cells of a row. The last is the list's background.
    pub(super) width: u64,
    pub(super) cells: Vec<i64>,
}

/// 1 more than the greatest index of a list that has no negative one.
fn length(list: &ConstantArray) -> Option<u64> {
    list.entries.iter().try_fold(0, |length, entry| match *entry.indices {
        [Some(index @ 0..)] => Some((index as u64 + 1).max(length)),
        _ => None,
    })
}

/// The table for a parameter that is read below these `ends`, unless it would be mostly padding.
pub(super) fn rows(
    specification: &Specification,
    numbering: &Numbering,
    shapes: &Shapes,
    group: &Group,
    parameter: ParameterId,
    ends: &[u64],
) -> Option<Rows> {
    let lists: Vec<_> = group.arguments[parameter].iter().filter_map(Argument::array).collect();
    let ty = &specification.array_types[lists.first()?.ty];
    if ty.indices.len() != 1 || !ty.has_int_index() {
        return None;
    }
    // Components that are given equal lists share one, so those count once.
    let (mut seen, mut longest, mut words) = (FxHashSet::default(), 0, 0);
    for list in lists.iter().filter(|list| seen.insert(Arc::as_ptr(list))) {
        longest = length(list)?.max(longest);
        words += (sparse::BODY + list.entries.len()) as u64;
    }
    let cell_bytes = shapes.bytes(DataType::Basic(ty.element));
    let fits = |width: &u64| width.saturating_mul(cell_bytes * lists.len() as u64) <= 2 * 8 * words;
    let least = Some(longest + 1).filter(fits)?;
    let padded = ends.iter().copied().filter(|&end| is_worth_padding(longest, end)).filter(fits);
    let width = padded.fold(least, u64::max);

    let mut cells = Vec::new();
    for list in lists {
        let (row, scalar) = (cells.len(), |value| numbering.scalar(ty.element, value));
        cells.resize(row + width as usize, scalar(list.background));
        for entry in &list.entries {
            cells[row + entry.indices[0]? as usize] = scalar(entry.value);
        }
    }
    Some(Rows { cell_bytes, width, cells })
}
