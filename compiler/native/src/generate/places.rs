//! Where a body finds its operands: constants, parameters, variables and slots.

use cranelift_codegen::ir as clif;
use cranelift_entity::EntityRef;
use laris_ir::{Place, Source, Value};
use laris_model::{DataType, VariableId, VariableType};

use super::body::Body;
use super::emitter::Address;
use crate::layout::{Column, Home};
use crate::symbols::Data;

impl Body<'_, '_> {
    pub(super) fn own_number(&mut self) -> clif::Value {
        match self.component {
            Some(component) => self.emit.get(component),
            None => self.emit.constant(self.layout.numbering.components[self.group.members[0]]),
        }
    }

    /// The component's row of a table that starts with its LSC's first component.
    pub(super) fn own_row(&mut self, table: Address, stride: u64) -> Address {
        let (first, number) =
            (self.layout.numbering.lscs[self.group.lsc].first_component, self.own_number());
        self.emit.indexed(table.minus(u64::from(first) * stride), number, stride)
    }

    pub(super) fn column(&mut self, column: Column) -> clif::Value {
        let table = self.emit.data(Data::Constants).plus(column.start);
        let row = self.own_row(table, column.bytes);
        self.emit.load_fixed(row, column.bytes)
    }

    /// A scalar, or an array's address.
    pub(super) fn operand(&mut self, value: Value) -> clif::Value {
        let data = &self.function.values[value];
        match (&data.source, data.ty) {
            (Source::Computed, _) => self.values[value].expect("the verifier has seen it defined"),
            (Source::SelfComponent, _) => self.own_number(),
            (&Source::Scalar(scalar), DataType::Basic(ty)) => {
                self.emit.constant(self.layout.numbering.scalar(ty, scalar))
            }
            (&Source::Parameter(parameter), DataType::Basic(_)) => {
                self.column(self.layout.constants.parameters[&(self.group.lsc, parameter)])
            }
            _ => {
                let address = self.array(value);
                self.emit.pointer(address)
            }
        }
    }

    pub(super) fn operands(&mut self, values: &[Value]) -> Vec<clif::Value> {
        values.iter().map(|&value| self.operand(value)).collect()
    }

    pub(super) fn array(&mut self, value: Value) -> Address {
        match &self.function.values[value].source {
            Source::Constant(array) => {
                self.emit.data(Data::Constants).plus(self.layout.constants.arrays[array].start)
            }
            &Source::Parameter(parameter) => {
                let offset =
                    self.column(self.layout.constants.parameters[&(self.group.lsc, parameter)]);
                let constants = self.emit.data(Data::Constants);
                self.emit.indexed(constants, offset, 1)
            }
            &Source::Array(place) => self.place(place).0,
            _ => Address::of(self.values[value].expect("the verifier has seen it defined")),
        }
    }

    /// Its address and size.
    pub(super) fn place(&mut self, place: Place) -> (Address, u64) {
        match place {
            Place::Slot(slot) => (
                self.locals().plus(self.slot_offsets[slot.index()]),
                self.layout.shapes.bytes(self.function.slots[slot]),
            ),
            Place::Variable(variable) => {
                let VariableType::Data(ty) = self.lsc.variables[variable].ty else {
                    unreachable!("the verifier keeps clocks out of places")
                };
                (self.variable(variable), self.layout.shapes.bytes(ty))
            }
        }
    }

    /// The address of a variable or clock.
    pub(super) fn variable(&mut self, variable: VariableId) -> Address {
        let (memory, states) = (self.emit.memory(), &self.layout.memory.states[self.group.lsc]);
        match states.homes[variable] {
            Home::State(offset) => self.own_row(memory.plus(states.start + offset), states.stride),
            Home::Clock(position) => {
                let (first, bytes) = (self.first_clock(), self.layout.memory.clock_bytes);
                self.emit.indexed(
                    memory.plus(self.layout.memory.clocks + position * bytes),
                    first,
                    bytes,
                )
            }
        }
    }

    pub(super) fn first_clock(&mut self) -> clif::Value {
        match *self.group.members {
            [member] => self.emit.constant(self.layout.numbering.first_clocks[member] as i64),
            _ => self.column(self.layout.constants.first_clocks[self.group.lsc]),
        }
    }
}
