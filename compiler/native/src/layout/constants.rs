//! Lays out and fills `laris_constants`: constant arrays, and a column for each parameter of
//! components that share code. Offsets are in bytes.

use std::collections::BTreeMap;
use std::sync::Arc;

use cranelift_entity::SecondaryMap;
use laris_ir::{Argument, ConstantArray, Group, Program, Source, index_size};
use laris_model::{DataType, Entry, LscId, ParameterId, Scalar, Specification};
use laris_runtime::layout::sparse;
use rustc_hash::FxHashMap;

use super::ledger::{Account, quoted};
use super::numbering::countdowns;
use super::{Ledger, Numbering, Shapes, lists};

/// A value for each member of a group.
#[derive(Clone, Copy, Default)]
pub(crate) struct Column {
    pub(crate) start: u64,
    pub(crate) bytes: u64,
    /// Every value is an array with one `Int` index, kept as cells.
    pub(crate) are_all_cells: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Placed {
    pub(crate) start: u64,
    pub(crate) words: u64,
    /// For an array with one `Int` index that is kept as cells, how many.
    pub(crate) cells: Option<u64>,
    /// Its cells and the copies of its background after them, which spare a read its range check.
    pub(crate) readable: u64,
}

#[derive(Default)]
pub(crate) struct Constants {
    pub(crate) bytes: u64,
    pub(crate) arrays: FxHashMap<Arc<ConstantArray>, Placed>,
    /// An array parameter's column holds the offsets of the arrays. Only an LSC whose components
    /// are all in one group has columns.
    pub(crate) parameters: FxHashMap<(LscId, ParameterId), Column>,
    /// The cells of a list parameter's table, and how many a row has. Reads use only this.
    pub(crate) tables: FxHashMap<(LscId, ParameterId), (Column, u64)>,
    /// The number of each member's first clock.
    pub(crate) first_clocks: SecondaryMap<LscId, Column>,
    columns: Vec<(Column, Vec<i64>)>,
    /// How far code would read each list with no range check, where that takes little room.
    ends: FxHashMap<Arc<ConstantArray>, u64>,
}

/// The sources of the values that a group's code uses, other than as the array of a read.
fn sources(group: &Group) -> impl Iterator<Item = &Source> {
    group.functions().flat_map(|function| {
        let operands = function
            .instructions()
            .flat_map(|instruction| &instruction.operands[instruction.is_read().into()..]);
        let edges = function.blocks.values().flat_map(|block| block.exit.edges());
        let conditions = function.blocks.values().filter_map(|block| block.exit.condition());
        let uses =
            operands.chain(edges.flat_map(|edge| &edge.arguments)).copied().chain(conditions);
        uses.map(|value| &function.values[value].source)
    })
}

impl Constants {
    pub(super) fn new(
        specification: &Specification,
        program: &Program,
        numbering: &Numbering,
        shapes: &Shapes,
        ledger: &mut Ledger,
    ) -> Constants {
        let mut constants = Constants::default();
        program.groups.iter().for_each(|group| constants.note_ends(group));
        for group in &program.groups {
            let lsc = &specification.lscs[group.lsc];
            let start = constants.bytes;
            let read = constants.tabulate(specification, numbering, shapes, group);
            for source in sources(group).chain(read) {
                match *source {
                    Source::Constant(ref array) => {
                        constants.place(specification, shapes, array);
                    }
                    Source::Parameter(parameter)
                        if !constants.parameters.contains_key(&(group.lsc, parameter)) =>
                    {
                        let column =
                            constants.parameter(specification, numbering, shapes, group, parameter);
                        constants.parameters.insert((group.lsc, parameter), column);
                    }
                    _ => {}
                }
            }
            if group.members.len() > 1 && countdowns(lsc).next().is_some() {
                let clocks =
                    group.members.iter().map(|&member| numbering.first_clocks[member] as i64);
                constants.first_clocks[group.lsc] = constants.column(4, clocks.collect());
            }
            let name =
                || format!("the constant arrays and parameters of LSC {}", quoted(&lsc.name.text));
            ledger.add(Account::Constants(group.lsc), constants.bytes - start, name);
        }
        constants
    }

    fn note_ends(&mut self, group: &Group) {
        for read in lists::reads(group) {
            if let (Source::Constant(list), Some(end)) = read
                && lists::is_worth_padding(list.entries.len() as u64, end)
            {
                let most = self.ends.entry(Arc::clone(list)).or_default();
                *most = end.max(*most);
            }
        }
    }

    /// Makes the tables of a group's list parameters, and gives the other arrays that it reads.
    fn tabulate<'g>(
        &mut self,
        specification: &Specification,
        numbering: &Numbering,
        shapes: &Shapes,
        group: &'g Group,
    ) -> Vec<&'g Source> {
        let mut ends = BTreeMap::<ParameterId, Vec<u64>>::new();
        for (source, end) in lists::reads(group) {
            if let &Source::Parameter(parameter) = source {
                ends.entry(parameter).or_default().extend(end);
            }
        }
        for (parameter, ends) in ends {
            if let Some(rows) =
                lists::rows(specification, numbering, shapes, group, parameter, &ends)
            {
                let cells = self.column(rows.cell_bytes, rows.cells);
                self.tables.insert((group.lsc, parameter), (cells, rows.width));
            }
        }
        let has_table = |source: &Source| matches!(*source, Source::Parameter(parameter) if self.tables.contains_key(&(group.lsc, parameter)));
        lists::reads(group).map(|(source, _)| source).filter(|source| !has_table(source)).collect()
    }

    fn take(&mut self, words: u64) -> u64 {
        let end = self.bytes.saturating_add(words.saturating_mul(8));
        std::mem::replace(&mut self.bytes, end)
    }

    fn column(&mut self, bytes: u64, values: Vec<i64>) -> Column {
        let column = Column {
            start: self.take((bytes * values.len() as u64).div_ceil(8)),
            bytes,
            are_all_cells: false,
        };
        self.columns.push((column, values));
        column
    }

    fn parameter(
        &mut self,
        specification: &Specification,
        numbering: &Numbering,
        shapes: &Shapes,
        group: &Group,
        parameter: ParameterId,
    ) -> Column {
        let ty = specification.lscs[group.lsc].parameters[parameter].ty;
        let mut are_all_cells = true;
        let values = group.arguments[parameter].iter().map(|argument| match (argument, ty) {
            (&Argument::Scalar(scalar), DataType::Basic(ty)) => numbering.scalar(ty, scalar),
            (Argument::Array(array), _) => {
                let placed = self.place(specification, shapes, array);
                are_all_cells &= placed.cells.is_some();
                placed.start as i64
            }
            (Argument::Scalar(_), DataType::Array(_)) => {
                unreachable!("the checker has typed the arguments")
            }
        });
        let values = values.collect();
        let bytes = if let DataType::Basic(_) = ty { shapes.bytes(ty) } else { 4 };
        Column { are_all_cells, ..self.column(bytes, values) }
    }

    fn place(
        &mut self,
        specification: &Specification,
        shapes: &Shapes,
        array: &Arc<ConstantArray>,
    ) -> Placed {
        if let Some(&placed) = self.arrays.get(array) {
            return placed;
        }
        let (shape, indices) =
            (&shapes.arrays[array.ty], specification.array_types[array.ty].indices.len() as u64);
        let entries = array.entries.len() as u64;
        let cells = shape.capacity.filter(|_| indices == 1).and_then(|capacity| {
            let mut listed = array.entries.iter().filter_map(|entry| entry.indices[0]);
            listed.try_fold(0, |_, index| {
                sparse::keeps_as_cell(index, entries, capacity).then(|| index as u64 + 1)
            })
        });
        let words = match shape.capacity {
            Some(_) => {
                sparse::BODY as u64 + cells.unwrap_or(entries * sparse::entry_words(indices))
            }
            None => shape.words,
        };
        let readable = cells.map_or(0, |cells| cells.max(*self.ends.get(array).unwrap_or(&0)));
        let padding = readable - cells.unwrap_or(0);
        // The word before it stays 0, which tells that no telegram needs to count as its holder.
        let start = self.take(words.saturating_add(padding + 1)).saturating_add(8);
        let placed = Placed { start, words, cells, readable };
        self.arrays.insert(Arc::clone(array), placed);
        placed
    }

    /// The contents, once the ledger has passed their size.
    pub(crate) fn contents(
        &self,
        specification: &Specification,
        numbering: &Numbering,
        shapes: &Shapes,
    ) -> Vec<u8> {
        let mut contents = vec![0; self.bytes as usize];
        for (column, values) in &self.columns {
            (0..).zip(values).for_each(|(row, &value)| {
                put(&mut contents[column.start as usize..], row, column.bytes, value)
            });
        }
        for (array, placed) in &self.arrays {
            let (ty, shape) = (&specification.array_types[array.ty], &shapes.arrays[array.ty]);
            let entries = array.entries.iter().map(|entry| {
                let indices = entry.indices.iter().zip(&ty.indices);
                let indices = indices
                    .map(|(index, ty)| index.map(|index| numbering.scalar(ty.basic_type(), index)));
                Entry {
                    indices: indices.collect(),
                    value: numbering.scalar(ty.element, entry.value),
                }
            });
            let background = numbering.scalar(ty.element, array.background);
            let memory = &mut contents[placed.start as usize..];
            if shape.capacity.is_some() {
                (0..)
                    .zip(sparse_words(placed, background, entries))
                    .for_each(|(at, word)| put(memory, at, 8, word));
                continue;
            }
            let sizes: Vec<_> =
                ty.indices.iter().filter_map(|&index| index_size(specification, index)).collect();
            let flood = (background != 0)
                .then(|| Entry { indices: vec![None; sizes.len()], value: background });
            for entry in flood.into_iter().chain(entries) {
                covered_cells(&entry.indices, &sizes, &shape.strides)
                    .for_each(|cell| put(memory, cell, shape.cell_bytes, entry.value));
            }
        }
        contents
    }
}

fn put(memory: &mut [u8], position: u64, bytes: u64, value: i64) {
    memory[(position * bytes) as usize..][..bytes as usize]
        .copy_from_slice(&value.to_le_bytes()[..bytes as usize]);
}

fn sparse_words(
    placed: &Placed,
    background: i64,
    entries: impl Iterator<Item = Entry<Scalar>>,
) -> Vec<i64> {
    let cells = placed.cells.unwrap_or(0) as usize;
    let mut words = vec![background; sparse::BODY + placed.readable as usize];
    for entry in entries {
        match *entry.indices {
            [Some(index)] if placed.cells.is_some() => {
                words[sparse::BODY + index as usize] = entry.value
            }
            [Some(index)] => words.extend([index, entry.value]),
            _ => words.extend(
                entry
                    .indices
                    .iter()
                    .flat_map(|index| index.map_or([1, 0], |index| [0, index]))
                    .chain([entry.value]),
            ),
        }
    }
    words[sparse::CELLS] = cells as i64;
    words[sparse::ENTRY_WORDS] = (placed.words as usize - sparse::BODY - cells) as i64;
    words
}

fn covered_cells(
    pattern: &[Option<Scalar>],
    sizes: &[u64],
    strides: &[u64],
) -> impl Iterator<Item = u64> {
    let first: u64 =
        pattern.iter().zip(strides).map(|(index, stride)| index.unwrap_or(0) as u64 * stride).sum();
    let open: Vec<_> = (0..pattern.len())
        .filter(|&at| pattern[at].is_none())
        .map(|at| (sizes[at], strides[at]))
        .collect();
    (0..open.iter().map(|(size, _)| size).product()).map(move |nth: u64| {
        open.iter()
            .fold((first, nth), |(cell, rest), (size, stride)| {
                (cell + rest % size * stride, rest / size)
            })
            .0
    })
}
