//! Where a body finds its operands: constants, parameters, variables and slots.

use cranelift_entity::EntityRef;
use laris_ir::{Place, Source, Value};
use laris_model::{DataType, LscId, VariableId, VariableType};

use super::Lowering;
use crate::builder::{Address, Builder};
use crate::layout::{Column, GroupNumbers};
use crate::{Area, Layout, Operand};

/// The address of a component's variables.
pub(super) fn state(
    build: &mut Builder,
    layout: &Layout,
    lsc: LscId,
    component: Operand,
) -> Address {
    let (states, first) = (&layout.memory.states[lsc], layout.numbering.members[lsc].start);
    let before_first =
        Address::within(Area::Memory, states.start).minus(states.stride.wrapping_mul(first.into()));
    build.indexed(before_first, component, states.stride)
}

impl Builder<'_> {
    /// A component's row of a constant table that has one for each member of its group.
    fn row(&mut self, start: u64, stride: u64, group: GroupNumbers, component: Operand) -> Address {
        let before_first =
            Address::within(Area::Program, start).minus(u64::from(group.first) * stride);
        self.indexed(before_first, component, stride)
    }

    /// A component's value in a column that has one for each member of its group.
    pub(crate) fn own_value(
        &mut self,
        column: Column,
        group: GroupNumbers,
        component: Operand,
    ) -> Operand {
        let cell = self.row(column.start, column.bytes, group, component);
        self.load_constant(cell, column.bytes)
    }

    pub(crate) fn cell_of(&mut self, column: Column, position: Operand) -> Operand {
        let cell =
            self.indexed(Address::within(Area::Program, column.start), position, column.bytes);
        self.load_constant(cell, column.bytes)
    }
}

impl Lowering<'_> {
    pub(super) fn own_row(&mut self, start: u64, stride: u64) -> Address {
        self.build.row(start, stride, self.scope.numbers, self.component)
    }

    /// A scalar, or an array's address.
    pub(super) fn operand(&mut self, value: Value) -> Operand {
        if let Some(known) = self.values[value] {
            return known;
        }
        let data = &self.ir.values[value];
        match (&data.source, data.ty) {
            (Source::SelfComponent, _) => self.component,
            (&Source::Scalar(scalar), DataType::Basic(ty)) => {
                self.layout.numbering.scalar(ty, scalar).into()
            }
            (&Source::Parameter(parameter), DataType::Basic(_)) => self.parameter(parameter),
            _ => {
                let address = self.array(value);
                self.build.pointer(address)
            }
        }
    }

    pub(super) fn operands(&mut self, values: &[Value]) -> Vec<Operand> {
        values.iter().map(|&value| self.operand(value)).collect()
    }

    fn parameter(&mut self, parameter: laris_model::ParameterId) -> Operand {
        let column = self.layout.parameter(self.scope.specification, self.scope.group, parameter);
        self.build.own_value(column, self.scope.numbers, self.component)
    }

    pub(super) fn array(&mut self, value: Value) -> Address {
        match &self.ir.values[value].source {
            Source::Constant(array) => {
                Address::within(Area::Program, self.layout.array(array, self.scope.specification))
            }
            &Source::Parameter(parameter) if self.values[value].is_none() => {
                let start = self.parameter(parameter);
                self.build.indexed(Address::within(Area::Program, 0), start, 1)
            }
            &Source::Array(place) => self.place(place).0,
            _ => Address::of(self.values[value].expect("the verifier has seen it defined")),
        }
    }

    /// Its address and size.
    pub(super) fn place(&self, place: Place) -> (Address, u64) {
        let (address, ty) = match place {
            Place::Slot(slot) => {
                (Address::within(Area::Frame, self.slot_offsets[slot.index()]), self.ir.slots[slot])
            }
            Place::Variable(variable) => match self.scope.lsc.variables[variable].ty {
                VariableType::Data(ty) => (self.variable(variable), ty),
                VariableType::Clock(_) => unreachable!("the verifier keeps clocks out of places"),
            },
        };
        (address, self.layout.shapes.bytes(ty))
    }

    /// The address of a variable or clock.
    pub(super) fn variable(&self, variable: VariableId) -> Address {
        self.state.plus(self.layout.memory.states[self.scope.group.lsc].offsets[variable])
    }
}
