//! The size of each type, and its number in the runtime's table.

use cranelift_entity::PrimaryMap;
use laris_ir::{cell_count, index_size};
use laris_model::{ArrayTypeId, BasicType, DataType, Limits, Specification};
use laris_runtime::layout::{self, sparse};

pub(crate) struct ArrayShape {
    pub(crate) words: u64,
    pub(crate) cell_bytes: u64,
    /// With no `Int` index: cells from one value of each index to the next.
    pub(crate) strides: Vec<u64>,
    /// With an `Int` index: how many entries it holds.
    pub(crate) capacity: Option<u64>,
}

pub(crate) struct Shapes {
    pub(crate) arrays: PrimaryMap<ArrayTypeId, ArrayShape>,
    /// The basic types, by their numbers, with their sizes.
    pub(crate) basics: Vec<(BasicType, u64)>,
}

impl Shapes {
    pub(super) fn new(specification: &Specification, limits: Limits) -> Shapes {
        let built_in = [BasicType::Bool, BasicType::Int, BasicType::Component, BasicType::Port];
        let basics = built_in
            .into_iter()
            .chain(specification.enumerations.keys().map(BasicType::Enumeration));
        let bytes = |ty| match specification.cardinality(ty) {
            Some(..=0x100) => 1,
            Some(..=0x1_0000) => 2,
            Some(_) => 4,
            None => 8,
        };
        let arrays = specification.array_types.values().map(|array| {
            let Some(cells) = cell_count(specification, array) else {
                let capacity = limits.entries_of(array);
                let body = capacity.saturating_mul(sparse::entry_words(array.indices.len() as u64));
                return ArrayShape {
                    words: body.saturating_add(sparse::BODY as u64),
                    cell_bytes: 8,
                    strides: Vec::new(),
                    capacity: Some(capacity),
                };
            };
            let sizes =
                array.indices.iter().rev().filter_map(|&index| index_size(specification, index));
            let mut strides: Vec<_> = sizes
                .scan(1u64, |stride, size| {
                    Some(std::mem::replace(stride, stride.saturating_mul(size)))
                })
                .collect();
            strides.reverse();
            let cell_bytes = bytes(array.element);
            ArrayShape {
                words: cells.saturating_mul(cell_bytes).div_ceil(8),
                cell_bytes,
                strides,
                capacity: None,
            }
        });
        Shapes { arrays: arrays.collect(), basics: basics.map(|ty| (ty, bytes(ty))).collect() }
    }

    pub(crate) fn number(&self, ty: DataType) -> u32 {
        match ty {
            DataType::Basic(BasicType::Bool) => layout::BOOL,
            DataType::Basic(BasicType::Int) => layout::INT,
            DataType::Basic(BasicType::Component) => layout::COMPONENT,
            DataType::Basic(BasicType::Port) => layout::PORT,
            DataType::Basic(BasicType::Enumeration(id)) => layout::FIRST_ENUMERATION + id.as_u32(),
            DataType::Array(id) => self.basics.len() as u32 + id.as_u32(),
        }
    }

    /// The size of a variable: 1, 2, 4, or a multiple of 8.
    pub(crate) fn bytes(&self, ty: DataType) -> u64 {
        match ty {
            DataType::Basic(_) => self.basics[self.number(ty) as usize].1,
            DataType::Array(id) => self.arrays[id].words.saturating_mul(8),
        }
    }

    /// The offset of each of a function's slots among its local memory, then the size of that.
    pub(crate) fn slot_offsets(&self, function: &laris_ir::Function) -> Vec<u64> {
        let ends = function.slots.values().scan(0u64, |end, &ty| {
            *end = end.saturating_add(self.bytes(ty).max(8));
            Some(*end)
        });
        [0].into_iter().chain(ends).collect()
    }
}
