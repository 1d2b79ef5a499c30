//! The size of each type, and its number in the runtime's table.

use cranelift_entity::PrimaryMap;
use laris_ir::{cell_count, index_size};
use laris_model::{ArrayTypeId, BasicType, DataType, Specification};
use laris_runtime::abi::{self, hashed};

use super::Settings;

pub(crate) struct ArrayShape {
    pub(crate) words: u64,
    pub(crate) cell_bytes: u64,
    /// With no `Int` index: cells from one value of each index to the next.
    pub(crate) strides: Vec<u64>,
    /// With an `Int` index.
    pub(crate) table: Option<HashTable>,
}

#[derive(Clone, Copy)]
pub(crate) struct HashTable {
    /// How many entries it holds.
    pub(crate) capacity: u64,
    pub(crate) max_buckets: u64,
    pub(crate) bucket_bytes: u64,
}

impl ArrayShape {
    fn hashed(array: &laris_model::ArrayType, settings: Settings) -> ArrayShape {
        let capacity = settings.limits.entries_of(array);
        // With more buckets than entries, few chains have a second entry.
        let spread = if settings.favours_size { 1 } else { 4 };
        let max_buckets = capacity.saturating_mul(spread).max(spread);
        let entry_words = capacity.saturating_mul(hashed::entry_words(array.indices.len()) as u64);
        let words = |bytes| hashed::entries_start(max_buckets, bytes).saturating_add(entry_words);
        let bucket_bytes = if words(2) <= u16::MAX.into() { 2 } else { 4 };
        let table = Some(HashTable { capacity, max_buckets, bucket_bytes });
        ArrayShape { words: words(bucket_bytes), cell_bytes: 8, strides: Vec::new(), table }
    }
}

pub struct Shapes {
    pub(crate) arrays: PrimaryMap<ArrayTypeId, ArrayShape>,
    /// The basic types, by their numbers, with their sizes.
    pub(crate) basics: Vec<(BasicType, u64)>,
}

impl Shapes {
    pub(super) fn new(specification: &Specification, settings: Settings) -> Shapes {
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
                return ArrayShape::hashed(array, settings);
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
                table: None,
            }
        });
        Shapes { arrays: arrays.collect(), basics: basics.map(|ty| (ty, bytes(ty))).collect() }
    }

    pub fn number(&self, ty: DataType) -> u32 {
        match ty {
            DataType::Basic(BasicType::Bool) => abi::BOOL,
            DataType::Basic(BasicType::Int) => abi::INT,
            DataType::Basic(BasicType::Component) => abi::COMPONENT,
            DataType::Basic(BasicType::Port) => abi::PORT,
            DataType::Basic(BasicType::Enumeration(id)) => abi::FIRST_ENUMERATION + id.as_u32(),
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

impl ArrayShape {
    /// How many words a copy takes, if that is fixed and few enough to need no call.
    pub(crate) fn few_words(&self) -> Option<u64> {
        (self.table.is_none() && self.words <= crate::builder::MAX_WORDS_IN_LINE)
            .then_some(self.words)
    }
}
