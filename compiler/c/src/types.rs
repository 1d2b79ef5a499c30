//! LARIS's types and values in C.

use std::collections::BTreeMap;

use laris_model::{ArrayTypeId, BasicType, DataType, IndexType, Limits, Scalar, Specification};

use crate::names::Globals;
use crate::text::{Code, comment, emit, integer};

/// The words before the entries of a map or a table, as in `runtime/c/core/maps.c`.
const HEAD_WORDS: u64 = 3;

/// How an array is kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    /// It has no `Int` index, and is a C array of its cells.
    Grid,
    /// Its one index is an `Int`.
    Map,
    /// It has an `Int` index and further ones.
    Table,
}

/// What the code for an array depends on.
#[derive(Clone)]
pub(crate) struct Shape {
    pub(crate) form: Form,
    pub(crate) element: BasicType,
    pub(crate) indices: Vec<IndexType>,
    /// How many values each index has, or 0 for `Int`.
    pub(crate) sizes: Vec<u64>,
    /// The cells of a grid, or else the most entries.
    pub(crate) capacity: u64,
}

impl Shape {
    /// The length of the C array that holds this many cells or entries.
    pub(crate) fn length_for(&self, count: u64) -> u64 {
        let entry_words = match self.form {
            Form::Grid => return count,
            Form::Map => 2,
            Form::Table => 2 * self.sizes.len() as u64 + 1,
        };
        count.saturating_mul(entry_words).saturating_add(HEAD_WORDS)
    }

    /// What that C array is of.
    pub(crate) fn cell(&self) -> BasicType {
        if self.form == Form::Grid { self.element } else { BasicType::Int }
    }
}

pub(crate) struct Types<'a> {
    specification: &'a Specification,
    limits: Limits,
    /// What the header's names start with.
    pub(crate) prefix: &'a str,
    /// The array types that have been asked for by name.
    arrays: BTreeMap<ArrayTypeId, String>,
}

/// The size of the narrowest unsigned type that can tell this many values apart.
pub(crate) fn bytes_to_count(count: usize) -> u64 {
    match count {
        ..=0xFF => 1,
        0x100..=0xFFFF => 2,
        _ => 4,
    }
}

pub(crate) fn unsigned_type(bytes: u64) -> String {
    format!("uint{}_t", 8 * bytes)
}

impl<'a> Types<'a> {
    pub(crate) fn new(specification: &'a Specification, limits: Limits, prefix: &'a str) -> Self {
        Types { specification, limits, prefix, arrays: BTreeMap::new() }
    }

    /// `Component`, `Port` and the enumerated types.
    pub(crate) fn named(&self) -> impl Iterator<Item = BasicType> + use<'a> {
        let enumerations = self.specification.enumerations.keys().map(BasicType::Enumeration);
        [BasicType::Component, BasicType::Port].into_iter().chain(enumerations)
    }

    /// The names of a type's values, in order. `Int` has none.
    pub(crate) fn value_names(&self, ty: BasicType) -> Vec<String> {
        let count = self.specification.cardinality(ty).unwrap_or(0) as Scalar;
        (0..count).map(|value| self.specification.value_text(ty, value)).collect()
    }

    pub(crate) fn basic(&self, ty: BasicType) -> String {
        let prefix = self.prefix;
        match ty {
            BasicType::Bool => "bool".to_owned(),
            BasicType::Int => "int64_t".to_owned(),
            BasicType::Component => format!("{prefix}_component"),
            BasicType::Port => format!("{prefix}_port"),
            BasicType::Enumeration(id) => {
                format!("{prefix}_type_{}", self.specification.enumerations[id].name.text)
            }
        }
    }

    pub(crate) fn value(&self, ty: BasicType, value: Scalar) -> String {
        let kind = match ty {
            BasicType::Bool => return (value != 0).to_string(),
            BasicType::Int => return integer(value),
            BasicType::Component => "component",
            BasicType::Port => "port",
            BasicType::Enumeration(_) => "value",
        };
        format!("{}_{kind}_{}", self.prefix, self.specification.value_text(ty, value))
    }

    /// A value as a word of a map or a table.
    pub(crate) fn word(&self, ty: BasicType, value: Scalar) -> String {
        match ty {
            BasicType::Bool | BasicType::Int => integer(value),
            _ => format!("(int64_t){}", self.value(ty, value)),
        }
    }

    pub(crate) fn shape(&self, id: ArrayTypeId) -> Shape {
        let array = &self.specification.array_types[id];
        let sizes = Vec::from_iter(array.indices.iter().map(|index| match *index {
            IndexType::Basic(ty) => self.specification.cardinality(ty).unwrap_or(0) as u64,
            IndexType::Range(size) => size as u64,
        }));
        let (form, capacity) = match (array.has_int_index(), sizes.len()) {
            (false, _) => (Form::Grid, sizes.iter().copied().fold(1, u64::saturating_mul)),
            (true, 1) => (Form::Map, self.limits.entries_of(array)),
            (true, _) => (Form::Table, self.limits.entries_of(array)),
        };
        Shape { form, element: array.element, indices: array.indices.clone(), sizes, capacity }
    }

    /// The type of a variable.
    pub(crate) fn stored(&mut self, ty: DataType, globals: &mut Globals) -> String {
        match ty {
            DataType::Basic(ty) => self.basic(ty),
            DataType::Array(id) => {
                let text = self.specification.type_text(ty);
                let stem = text.replace('[', "_by_").replace(", ", "_").replace(']', "");
                self.arrays.entry(id).or_insert_with(|| globals.fresh(&[&stem])).clone()
            }
        }
    }

    /// The declaration of a parameter that is only read. An array is passed by its address.
    pub(crate) fn passed(&self, ty: DataType, name: &str) -> String {
        match ty {
            DataType::Basic(ty) => format!("{} {name}", self.basic(ty)),
            DataType::Array(id) => format!("const {} *{name}", self.basic(self.shape(id).cell())),
        }
    }

    pub(crate) fn bytes(&self, ty: DataType) -> u64 {
        match ty {
            DataType::Basic(ty) => self.specification.cardinality(ty).map_or(8, bytes_to_count),
            DataType::Array(id) => {
                let shape = self.shape(id);
                self.array_bytes(&shape, shape.capacity)
            }
        }
    }

    /// The size of an array with room for this many cells or entries.
    pub(crate) fn array_bytes(&self, shape: &Shape, count: u64) -> u64 {
        shape.length_for(count).saturating_mul(self.bytes(DataType::Basic(shape.cell())))
    }

    /// No less than the size of a struct of these, with its padding.
    pub(crate) fn struct_bytes(&self, fields: impl Iterator<Item = DataType>) -> u64 {
        let padded = fields.map(|ty| self.bytes(ty).saturating_add(7) & !7);
        padded.fold(0, u64::saturating_add)
    }

    /// The `typedef` of each array type that was asked for.
    pub(crate) fn define_arrays(&self, code: &mut Code) {
        for (&id, name) in &self.arrays {
            let shape = self.shape(id);
            let text = comment(&self.specification.type_text(DataType::Array(id)));
            match shape.form {
                Form::Grid => emit!(code, "/* {text} */"),
                _ => emit!(code, "/* {text}, with room for {} entries */", shape.capacity),
            }
            let (cell, length) = (self.basic(shape.cell()), shape.length_for(shape.capacity));
            emit!(code, "typedef {cell} {name}[{length}];");
        }
        code.blank();
    }
}
