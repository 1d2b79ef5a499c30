//! Places constants in `laris_program` as the code comes to need them. Offsets are in bytes.

use std::sync::Arc;

use laris_ir::{ConstantArray, Group};
use laris_model::{DataType, LscId, ParameterId, Specification};
use laris_runtime::abi::{Header, Record, Table};
use rustc_hash::{FxHashMap, FxHashSet};

use super::memory_map::{Account, quoted};
use super::{Layout, arrays};

/// A list may be padded to twice its length and this many cells more, to spare reads their checks.
const SPARE_CELLS: u64 = 32;

/// Numbers in a row, each of the least width that holds them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Column {
    pub(crate) start: u64,
    pub(crate) bytes: u64,
}

/// Constant arrays with one `Int` index, as a row of cells for each. A read is then one load.
#[derive(Clone, Copy)]
pub(crate) struct Rows {
    pub(crate) cells: Column,
    /// The cells of a row. The last is the array's background.
    pub(crate) width: u64,
}

enum Part {
    Bytes(Vec<u8>),
    /// It can be huge, so it is written out only once the memory map has passed.
    Array(Arc<ConstantArray>),
}

pub(crate) struct Constants {
    bytes: u64,
    parts: Vec<(u64, Part)>,
    arrays: FxHashMap<Arc<ConstantArray>, u64>,
    columns: FxHashMap<Vec<i64>, Column>,
    /// Only an LSC whose components are all in one group reads its parameters from tables.
    parameters: FxHashMap<(LscId, ParameterId), Column>,
    parameter_rows: FxHashMap<(LscId, ParameterId), Option<Rows>>,
    array_rows: FxHashMap<Arc<ConstantArray>, Option<Rows>>,
}

impl Constants {
    pub(super) fn new() -> Constants {
        let (parts, arrays, columns, parameters, parameter_rows, array_rows) = Default::default();
        let bytes = size_of::<Header>() as u64;
        Constants { bytes, parts, arrays, columns, parameters, parameter_rows, array_rows }
    }

    pub(crate) fn size(&self) -> u64 {
        self.bytes
    }

    fn add(&mut self, part: Part, bytes: u64, alignment: u64) -> u64 {
        let start = self.bytes.checked_next_multiple_of(alignment).unwrap_or(u64::MAX);
        self.parts.push((start, part));
        self.bytes = start.saturating_add(bytes);
        start
    }

    pub(crate) fn aligned_bytes(&mut self, bytes: Vec<u8>, alignment: u64) -> u64 {
        let size = bytes.len() as u64;
        self.add(Part::Bytes(bytes), size, alignment)
    }

    pub(super) fn table<T: Record>(&mut self, records: &[T]) -> Table<T> {
        let bytes: Vec<_> =
            records.iter().flat_map(Record::words).flat_map(|word| word.to_le_bytes()).collect();
        let start = self.add(Part::Bytes(bytes), size_of_val(records) as u64, 4);
        Table { start: start as u32, count: records.len() as u32, ..Table::default() }
    }

    /// Where these words are.
    pub(crate) fn words(&mut self, words: Vec<i64>) -> u64 {
        self.aligned_bytes(words.into_iter().flat_map(i64::to_le_bytes).collect(), 8)
    }

    pub(crate) fn column(&mut self, values: Vec<i64>) -> Column {
        if let Some(&column) = self.columns.get(&values) {
            return column;
        }
        let fits = |bytes: &usize| values.iter().all(|value| (0..1 << (8 * bytes)).contains(value));
        let width = [1, 2, 4].into_iter().find(fits).unwrap_or(8);
        let bytes: Vec<_> =
            values.iter().flat_map(|value| value.to_le_bytes().into_iter().take(width)).collect();
        let (size, width) = (bytes.len() as u64, width as u64);
        let column = Column { start: self.add(Part::Bytes(bytes), size, width), bytes: width };
        self.columns.insert(values, column);
        column
    }
}

impl Layout {
    /// Counts what `place` adds to the constants towards an LSC.
    pub(crate) fn for_lsc<T>(
        &mut self,
        specification: &Specification,
        lsc: LscId,
        place: impl FnOnce(&mut Layout) -> T,
    ) -> T {
        let before = self.constants.bytes;
        let placed = place(self);
        let name = &specification.lscs[lsc].name.text;
        let name = || format!("the constant arrays and parameters of LSC {}", quoted(name));
        self.map.add(Account::Constants(lsc), self.constants.bytes - before, name);
        placed
    }

    /// Where an array is, in the form that a variable of its type has.
    pub(crate) fn array(
        &mut self,
        array: &Arc<ConstantArray>,
        specification: &Specification,
    ) -> u64 {
        if let Some(&start) = self.constants.arrays.get(array) {
            return start;
        }
        let words = arrays::words(specification, &self.shapes, array);
        // The word before it stays 0, which is the reference count of a constant.
        self.constants.add(Part::Bytes(Vec::new()), 8, 8);
        let start = self.constants.add(Part::Array(Arc::clone(array)), words.saturating_mul(8), 8);
        self.constants.arrays.insert(Arc::clone(array), start);
        start
    }

    /// A parameter's value for each member of a group. For an array that is where it is.
    pub(crate) fn parameter(
        &mut self,
        specification: &Specification,
        group: &Group,
        id: ParameterId,
    ) -> Column {
        if let Some(&column) = self.constants.parameters.get(&(group.lsc, id)) {
            return column;
        }
        let ty = specification.lscs[group.lsc].parameters[id].ty;
        let values = group.arguments[id].iter().map(|argument| match (argument, ty) {
            (&laris_ir::Argument::Scalar(scalar), DataType::Basic(ty)) => {
                self.numbering.scalar(ty, scalar)
            }
            _ => self.array(argument.array().expect("the checker has typed it"), specification)
                as i64,
        });
        let values = values.collect();
        let column = self.constants.column(values);
        self.constants.parameters.insert((group.lsc, id), column);
        column
    }

    /// The rows of a parameter that is read below `end`, unless they would be mostly padding.
    pub(crate) fn parameter_rows(
        &mut self,
        specification: &Specification,
        group: &Group,
        id: ParameterId,
        end: u64,
    ) -> Option<Rows> {
        if !self.constants.parameter_rows.contains_key(&(group.lsc, id)) {
            let lists: Vec<_> =
                group.arguments[id].iter().filter_map(laris_ir::Argument::array).collect();
            let rows = self.rows(specification, &lists, end);
            self.constants.parameter_rows.insert((group.lsc, id), rows);
        }
        self.constants.parameter_rows[&(group.lsc, id)]
    }

    /// The same for one array.
    pub(crate) fn array_row(
        &mut self,
        specification: &Specification,
        array: &Arc<ConstantArray>,
        end: u64,
    ) -> Option<Rows> {
        if !self.constants.array_rows.contains_key(array) {
            let rows = self.rows(specification, &[array], end);
            self.constants.array_rows.insert(Arc::clone(array), rows);
        }
        self.constants.array_rows[array]
    }

    fn rows(
        &mut self,
        specification: &Specification,
        lists: &[&Arc<ConstantArray>],
        end: u64,
    ) -> Option<Rows> {
        let element = specification.array_types[lists[0].ty].element;
        // Components that are given equal lists share one hash table, so those count once.
        let (mut seen, mut longest, mut hashed_words) = (FxHashSet::default(), 0, 0);
        for list in lists.iter().filter(|list| seen.insert(Arc::as_ptr(list))) {
            for entry in &list.entries {
                longest = longest.max(u64::try_from(entry.indices[0]?).ok()? + 1);
            }
            hashed_words += arrays::words(specification, &self.shapes, list);
        }
        let row_cells = self.shapes.bytes(DataType::Basic(element)) * lists.len() as u64;
        let fits = |width: &u64| width.saturating_mul(row_cells) <= 2 * 8 * hashed_words;
        let least = Some(longest + 1).filter(fits)?;
        let padded = Some(end).filter(|&end| end <= 2 * longest + SPARE_CELLS).filter(fits);
        let width = least.max(padded.unwrap_or(0));

        let mut cells = Vec::new();
        for list in lists {
            let (row, scalar) = (cells.len(), |value| self.numbering.scalar(element, value));
            cells.resize(row + width as usize, scalar(list.background));
            for entry in &list.entries {
                cells[row + entry.indices[0]? as usize] = scalar(entry.value);
            }
        }
        Some(Rows { cells: self.constants.column(cells), width })
    }

    /// The start of `laris_program`, with room for its header.
    pub(super) fn constant_bytes(&self, specification: &Specification) -> Vec<u8> {
        let mut contents = vec![0; self.constants.bytes as usize];
        for (start, part) in &self.constants.parts {
            let target = &mut contents[*start as usize..];
            match part {
                Part::Bytes(bytes) => target[..bytes.len()].copy_from_slice(bytes),
                Part::Array(array) => {
                    arrays::write(specification, &self.numbering, &self.shapes, array, target)
                }
            }
        }
        contents
    }
}
