//! The C for an array's cells, in each of its three forms. An array as an operand is its address.

use laris_model::{ArrayTypeId, BasicType, DataType, Entry, IndexType, LscId, Scalar};
use laris_syntax::Span;

use super::function::Function;
use super::operand::Operand;
use crate::constants::{MAX_LISTED_CELLS, initialiser};
use crate::text::{Code, comment, emit, integer};
use crate::types::{Form, Shape, Types};
use crate::unit::Unit;

pub(super) fn clear(code: &mut Code, shape: &Shape, array: &str) {
    match shape.form {
        Form::Grid => emit!(code, "clearBytes({array}, sizeof({array}));"),
        Form::Map | Form::Table => emit!(code, "fillArray({array}, 0);"),
    }
}

pub(super) fn copy(code: &mut Code, types: &Types, id: ArrayTypeId, to: &str, from: &str) {
    let shape = types.shape(id);
    match shape.form {
        Form::Grid => emit!(code, "copyBytes({to}, {from}, sizeof({to}));"),
        Form::Map => emit!(code, "copyMap({to}, {from});"),
        Form::Table => emit!(code, "copyTable({to}, {from}, {}u);", shape.sizes.len()),
    }
}

/// A grid's cell at these positions along its indices.
fn cell(shape: &Shape, grid: &str, positions: impl Iterator<Item = Operand>) -> String {
    let mut stride = shape.capacity;
    let terms = Vec::from_iter(positions.zip(&shape.sizes).map(|(position, size)| {
        stride /= size;
        match stride {
            1 => position,
            _ => Operand::compound(format!("{} * (size_t){stride}u", position.nested())),
        }
    }));
    match &terms[..] {
        [only] => format!("{grid}[{}]", only.text),
        _ => format!("{grid}[{}]", Vec::from_iter(terms.iter().map(Operand::nested)).join(" + ")),
    }
}

/// A write to a grid cannot fail. It has a loop for each `*`.
fn write_grid(code: &mut Code, shape: &Shape, grid: &str, entry: &Entry<Operand>) {
    let mut positions = Vec::new();
    for (number, index) in entry.indices.iter().enumerate() {
        positions.push(match index {
            Some(index) => index.to_position(shape.indices[number].basic_type()),
            None => {
                let (at, size) = (format!("at{number}"), shape.sizes[number]);
                emit!(code, "for (size_t {at} = 0u; {at} < {size}u; {at}++) {{");
                Operand::simple(at)
            }
        });
    }
    emit!(code, "{} = {};", cell(shape, grid, positions.into_iter()), entry.value.text);
    entry.indices.iter().filter(|index| index.is_none()).for_each(|_| code.line("}"));
}

/// The name of the constant that holds this literal, whose indices are in range.
pub(crate) fn constant(
    unit: &mut Unit,
    lsc: LscId,
    id: ArrayTypeId,
    literal: &[Entry<Scalar>],
) -> String {
    let key = (id, literal.to_vec());
    if let Some(name) = unit.constants.names.get(&key) {
        return name.clone();
    }
    let name = unit.name_in(lsc, &["constant", &(unit.constants.names.len() + 1).to_string()]);
    unit.constants.names.insert(key, name.clone());
    let Unit { types, constants, specification, .. } = unit;
    let (shape, text) = (types.shape(id), specification.type_text(DataType::Array(id)));
    let (code, cell) = (&mut constants.definitions, types.basic(shape.cell()));
    emit!(code, "/* {} */", comment(&text));
    let length = if shape.form == Form::Grid && shape.capacity > MAX_LISTED_CELLS {
        emit!(code, "static {cell} {name}[{}];", shape.capacity);
        let operand = |ty, value| Operand::constant(types.value(ty, value), value);
        for Entry { indices, value } in literal.iter().rev() {
            let typed = indices.iter().zip(&shape.indices);
            let indices = typed.map(|(at, ty)| at.map(|at| operand(ty.basic_type(), at))).collect();
            let entry = Entry { indices, value: operand(shape.element, *value) };
            write_grid(&mut constants.filling, &shape, &name, &entry);
        }
        shape.capacity
    } else {
        let (items, length) = initialiser(types, &shape, literal);
        code.table(&format!("static const {cell} {name}[{length}]"), items);
        length
    };
    let bytes = length.saturating_mul(types.bytes(DataType::Basic(shape.cell())));
    unit.memory.add(bytes, || format!("a constant of type {text}"));
    name
}

pub(super) fn is_in_range(ty: IndexType, index: Scalar) -> bool {
    !matches!(ty, IndexType::Range(size) if !(0..size).contains(&index))
}

impl Function<'_, '_> {
    /// Checks each index that has a numeral for its type.
    pub(super) fn check_indices(
        &mut self,
        shape: &Shape,
        indices: &mut [Option<Operand>],
        at: Span,
    ) {
        for (index, &ty) in indices.iter_mut().zip(&shape.indices) {
            let (Some(index), IndexType::Range(size)) = (index, ty) else { continue };
            match index.constant {
                Some(value) if is_in_range(ty, value) => continue,
                // The access is never reached, but a compiler would warn of it.
                Some(_) => {
                    let name = self.fresh("t");
                    emit!(self.code, "int64_t {name} = {};", index.text);
                    *index = Operand::simple(name);
                }
                None => {}
            }
            self.attempt("checkIndex", &[&index.text, &integer(size)], at);
        }
    }

    fn set_pattern(&mut self, shape: &Shape, indices: &[Option<Operand>]) {
        for (position, (index, ty)) in indices.iter().zip(&shape.indices).enumerate() {
            match index {
                Some(index) => {
                    emit!(
                        self.code,
                        "setSubscript({position}u, {});",
                        index.to_word(ty.basic_type())
                    )
                }
                None => emit!(self.code, "setStar({position}u);"),
            }
        }
    }

    /// The indices are checked, and none is `*`.
    pub(super) fn read_cell(
        &mut self,
        shape: &Shape,
        array: &str,
        at: &[Option<Operand>],
    ) -> Operand {
        let word = match (shape.form, at) {
            (Form::Grid, _) => {
                let typed = at.iter().flatten().zip(&shape.indices);
                let positions = typed.map(|(index, ty)| index.to_position(ty.basic_type()));
                return Operand::simple(cell(shape, array, positions));
            }
            (Form::Map, [Some(key)]) => format!("readMap({array}, {})", key.text),
            _ => {
                self.set_pattern(shape, at);
                format!("readTable({array}, {}u)", at.len())
            }
        };
        let value = match shape.element {
            BasicType::Int => Operand::simple(word),
            BasicType::Bool => Operand::compound(format!("{word} != 0")),
            ty => Operand::simple(format!("({}){word}", self.unit.types.basic(ty))),
        };
        // The next read of a table has another pattern.
        if shape.form == Form::Table { self.hold(shape.element, &value) } else { value }
    }

    /// The indices are checked. The array has room for `shape.capacity`.
    pub(super) fn write_cells(
        &mut self,
        shape: &Shape,
        array: &str,
        entry: &Entry<Operand>,
        at: Span,
    ) {
        let (value, capacity) =
            (entry.value.to_word(shape.element), format!("{}u", shape.capacity));
        match (shape.form, &entry.indices[..]) {
            (Form::Grid, _) => write_grid(&mut self.code, shape, array, entry),
            (_, indices) if indices.iter().all(Option::is_none) => {
                emit!(self.code, "fillArray({array}, {value});");
            }
            (Form::Map, [Some(key)]) => {
                self.attempt("writeMap", &[array, &capacity, &key.text, &value], at);
            }
            (_, indices) => {
                self.set_pattern(shape, indices);
                let rank = format!("{}u", indices.len());
                self.attempt("writeTable", &[array, &rank, &capacity, &value], at);
            }
        }
    }
}
