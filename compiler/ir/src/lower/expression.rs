//! Lowers expressions, in the language's order of evaluation and checks.

use std::sync::Arc;

use laris_model::{
    ArrayType, ArrayTypeId, DataType, Entry, Expression, ExpressionKind, IndexType, Operator,
    Scalar, Target, VariableType,
};
use laris_syntax::Span;

use super::{Builder, Local};
use crate::function::{BOOL, INT};
use crate::{ConstantArray, Failure, Operation, Place, Source, Value, cell_count};

/// A literal with more cells is built when it is needed, and takes no room in the executable.
const MAX_CONSTANT_CELLS: u64 = 1 << 20;

/// The values of a literal with more entries wait in slots until all are computed. Kept as values,
/// they would cost the register allocator time by the square of their number.
const MAX_ENTRIES_AS_VALUES: usize = 16;

/// The value of a numeral or a name of a value, with or without a minus.
fn plain_scalar(expression: &Expression) -> Option<Scalar> {
    match &expression.kind {
        ExpressionKind::Scalar(scalar) => Some(*scalar),
        ExpressionKind::Negate(operand) => plain_scalar(operand)?.checked_neg(),
        _ => None,
    }
}

/// A literal's entries, if they are all plain and within range.
fn plain_entries(ty: &ArrayType, entries: &[Entry<Expression>]) -> Option<Vec<Entry<Scalar>>> {
    let plain_index = |(index, ty): (&Option<Expression>, &IndexType)| match (index, ty) {
        (None, _) => Some(None),
        (Some(index), IndexType::Basic(_)) => plain_scalar(index).map(Some),
        (Some(index), IndexType::Range(size)) => {
            plain_scalar(index).filter(|index| (0..*size).contains(index)).map(Some)
        }
    };
    let plain_entry = |entry: &Entry<Expression>| {
        let indices =
            entry.indices.iter().zip(&ty.indices).map(plain_index).collect::<Option<_>>()?;
        Some(Entry { indices, value: plain_scalar(&entry.value)? })
    };
    entries.iter().map(plain_entry).collect()
}

impl<'a> Builder<'a> {
    pub(super) fn expression(&mut self, expression: &Expression) -> Value {
        let Expression { ty, span, .. } = *expression;
        match &expression.kind {
            ExpressionKind::Scalar(scalar) => self.scalar(ty, *scalar),
            ExpressionKind::SelfComponent => self.source(ty, Source::SelfComponent),
            ExpressionKind::Parameter(parameter) => self.source(ty, Source::Parameter(*parameter)),
            ExpressionKind::Variable(variable) => {
                self.read_target(Target::Variable(*variable), ty, span)
            }
            ExpressionKind::Local(local) => self.read_target(Target::Local(*local), ty, span),
            ExpressionKind::Active(clock) => {
                self.compute(Operation::Active(*clock), vec![], ty, None, span)
            }
            ExpressionKind::Value(clock) => {
                self.compute(Operation::ClockValue(*clock), vec![], ty, None, span)
            }
            ExpressionKind::Negate(operand) => {
                let (zero, operand) = (self.scalar(INT, 0), self.expression(operand));
                self.binary(Operator::Subtract, zero, operand, span)
            }
            ExpressionKind::Not(operand) => {
                let operand = self.expression(operand);
                self.compute(Operation::Not, vec![operand], ty, None, span)
            }
            ExpressionKind::Binary { operator, first, rest } => {
                let first = self.expression(first);
                rest.iter().fold(first, |left, (span, right)| {
                    let right = self.expression(right);
                    self.binary(*operator, left, right, *span)
                })
            }
            ExpressionKind::Index { array, indices } => {
                let operands = self.expressions([&**array].into_iter().chain(indices));
                self.check_indices(operands[0], operands[1..].iter().copied().map(Some), span);
                self.compute(Operation::Read, operands, ty, None, span)
            }
            ExpressionKind::Array(entries) => self.literal(ty, entries, span),
        }
    }

    pub(super) fn expressions<'e>(
        &mut self,
        expressions: impl IntoIterator<Item = &'e Expression>,
    ) -> Vec<Value> {
        expressions.into_iter().map(|expression| self.expression(expression)).collect()
    }

    pub(super) fn locate(&mut self, target: Target) -> Local {
        match target {
            Target::Local(local) => match self.locals[local] {
                Local::Deferred(array) => {
                    Local::Array(array.read.map_or(array.own, |position| self.current[position]))
                }
                other => other,
            },
            Target::Variable(variable) => match self.lowering.lsc.variables[variable].ty {
                VariableType::Data(ty @ DataType::Array(_)) => {
                    Local::Array(self.source(ty, Source::Array(Place::Variable(variable))))
                }
                _ => Local::Scalar(Place::Variable(variable)),
            },
        }
    }

    fn read_target(&mut self, target: Target, ty: DataType, span: Span) -> Value {
        match self.locate(target) {
            Local::Value(position) => self.current[position],
            Local::Scalar(place) => self.compute(Operation::Load(place), vec![], ty, None, span),
            Local::Array(array) => array,
            Local::Deferred(_) => unreachable!("it is located as an array"),
        }
    }

    pub(super) fn binary(
        &mut self,
        operator: Operator,
        left: Value,
        right: Value,
        span: Span,
    ) -> Value {
        if matches!(operator, Operator::Divide | Operator::Modulo) {
            let zero = self.scalar(INT, 0);
            self.check(Operator::NotEqual, right, zero, Failure::Division, span);
        }
        let (ty, failure) = match operator {
            Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Divide => {
                (INT, Some(Failure::Overflow))
            }
            Operator::Modulo => (INT, None),
            _ => (BOOL, None),
        };
        self.compute(Operation::Binary(operator), vec![left, right], ty, failure, span)
    }

    pub(super) fn check(
        &mut self,
        comparison: Operator,
        left: Value,
        right: Value,
        failure: Failure,
        span: Span,
    ) {
        let holds = self.binary(comparison, left, right, span);
        self.perform(Operation::Check, vec![holds], Some(failure), span);
    }

    pub(super) fn array_type(&self, ty: DataType) -> (ArrayTypeId, &'a ArrayType) {
        let DataType::Array(id) = ty else {
            unreachable!("the checker lets only arrays be indexed")
        };
        (id, &self.lowering.specification.array_types[id])
    }

    pub(super) fn check_indices(
        &mut self,
        array: Value,
        indices: impl Iterator<Item = Option<Value>>,
        span: Span,
    ) {
        for (index, ty) in indices.zip(&self.array_type(self.type_of(array)).1.indices) {
            if let (Some(index), IndexType::Range(size)) = (index, ty) {
                self.perform(Operation::CheckIndex(*size), vec![index], Some(Failure::Index), span);
            }
        }
    }

    pub(super) fn entry(
        &mut self,
        indices: &[Option<Expression>],
        value: &Expression,
    ) -> Entry<Value> {
        let indices = indices.iter().map(|index| Some(self.expression(index.as_ref()?))).collect();
        Entry { indices, value: self.expression(value) }
    }

    pub(super) fn write(
        &mut self,
        array: Value,
        entry: &Entry<Value>,
        failure: Option<Failure>,
        span: Span,
    ) {
        let operands = [array, entry.value]
            .into_iter()
            .chain(entry.indices.iter().flatten().copied())
            .collect();
        self.perform(
            Operation::Write(entry.indices.iter().map(Option::is_none).collect()),
            operands,
            failure,
            span,
        );
    }

    pub(super) fn clear(&mut self, array: Value, span: Span) {
        let (_, ty) = self.array_type(self.type_of(array));
        let entry = Entry {
            indices: vec![None; ty.indices.len()],
            value: self.scalar(DataType::Basic(ty.element), 0),
        };
        self.write(array, &entry, None, span);
    }

    fn literal(&mut self, ty: DataType, entries: &[Entry<Expression>], span: Span) -> Value {
        let (id, array_type) = self.array_type(ty);
        let is_small = cell_count(self.lowering.specification, array_type)
            .is_none_or(|cells| cells <= MAX_CONSTANT_CELLS);
        if let Some(entries) = plain_entries(array_type, entries).filter(|_| is_small) {
            return self.source(ty, Source::Constant(Arc::new(ConstantArray::new(id, &entries))));
        }
        let is_long = entries.len() > MAX_ENTRIES_AS_VALUES;
        let computed = |entry: &Entry<Expression>| {
            let Entry { indices, value } = self.entry(&entry.indices, &entry.value);
            let mut keep = |value: Value| match self.function.values[value].source {
                Source::Computed if is_long => (value, Some(self.set_aside(value, span))),
                _ => (value, None),
            };
            Entry {
                indices: indices.into_iter().map(|index| index.map(&mut keep)).collect(),
                value: keep(value),
            }
        };
        let entries: Vec<_> = entries.iter().map(computed).collect();
        let array = self.temporary(ty);
        for entry in &entries {
            let indices: Vec<_> = entry
                .indices
                .iter()
                .map(|index| index.map(|index| self.fetch(index, span)))
                .collect();
            self.check_indices(array, indices.into_iter(), span);
        }
        self.clear(array, span);
        // A type has room for the entries of its longest literal, so these writes cannot fail.
        for entry in entries.iter().rev() {
            let indices = entry
                .indices
                .iter()
                .map(|index| index.map(|index| self.fetch(index, span)))
                .collect();
            let entry = Entry { indices, value: self.fetch(entry.value, span) };
            self.write(array, &entry, None, span);
        }
        array
    }

    /// A value, from the slot that it was set aside in if there is one.
    fn fetch(&mut self, (value, place): (Value, Option<Place>), span: Span) -> Value {
        place.map_or(value, |place| {
            self.compute(Operation::Load(place), vec![], self.type_of(value), None, span)
        })
    }
}
