//! Expressions: operands from left to right, then the operation's own check.

use std::rc::Rc;

use cranelift_entity::EntityRef;
use laris_model::{BasicType, DataType, Entry, Expression, ExpressionKind, Operator};

use super::arrays::Array;
use super::values::Value;
use super::{Builder, Run, clocks};
use crate::context::component;
use crate::{Lit, Word};

impl Builder<'_> {
    pub(super) fn value(&mut self, run: &mut Run, expression: &Expression) -> Value {
        match (&expression.kind, expression.ty) {
            (&ExpressionKind::Scalar(value), DataType::Basic(BasicType::Component)) => {
                Value::constant(self.group.class_of(component(value)))
            }
            (&ExpressionKind::Scalar(value), _) => Value::constant(value),
            (ExpressionKind::SelfComponent, _) => Value::constant(self.group.class(run.actor)),
            (&ExpressionKind::Parameter(id), _) => self.parameter(run, run.actor, id),
            (ExpressionKind::Variable(id), _) => run.cells[id.index()].clone(),
            (ExpressionKind::Local(id), _) => run.locals[id.index()].clone(),
            (ExpressionKind::Active(id), _) => {
                run.cells[id.index()].parts()[clocks::ACTIVE].clone()
            }
            (ExpressionKind::Value(id), _) => run.cells[id.index()].parts()[clocks::TICKS].clone(),
            (ExpressionKind::Negate(operand), _) => {
                let operand = self.word(run, operand);
                self.arithmetic(run, Operator::Subtract, &Word::constant(0), &operand).into()
            }
            (ExpressionKind::Not(operand), _) => (!self.truth(run, operand)).into(),
            (ExpressionKind::Binary { operator, first, rest }, _) => {
                let mut result = self.word(run, first);
                for (_, operand) in rest {
                    let right = self.word(run, operand);
                    result = self.operation(run, *operator, operand.ty, &result, &right);
                }
                result.into()
            }
            (ExpressionKind::Index { array, indices }, _) => {
                let DataType::Array(ty) = array.ty else {
                    unreachable!("the checker allows only an array here")
                };
                let array = self.value(run, array);
                let indices: Vec<_> = indices.iter().map(|index| self.word(run, index)).collect();
                self.check_indices(run, ty, indices.iter().map(Some));
                self.read(run, ty, array.array(), &indices).into()
            }
            (ExpressionKind::Array(entries), DataType::Array(ty)) => {
                let entries: Vec<_> = entries
                    .iter()
                    .map(|entry| self.entry(run, &entry.indices, &entry.value))
                    .collect();
                entries.iter().for_each(|entry| {
                    self.check_indices(run, ty, entry.indices.iter().map(Option::as_ref))
                });
                Array::Entries(entries, Rc::new(Array::Filled(Word::constant(0)))).into()
            }
            (ExpressionKind::Array(_), DataType::Basic(_)) => {
                unreachable!("a literal has an array type")
            }
        }
    }

    pub(super) fn values(&mut self, run: &mut Run, expressions: &[Expression]) -> Vec<Value> {
        expressions.iter().map(|expression| self.value(run, expression)).collect()
    }

    pub(super) fn word(&mut self, run: &mut Run, expression: &Expression) -> Word {
        self.value(run, expression).word().clone()
    }

    pub(super) fn truth(&mut self, run: &mut Run, expression: &Expression) -> Lit {
        self.word(run, expression).truth()
    }

    pub(super) fn entry(
        &mut self,
        run: &mut Run,
        indices: &[Option<Expression>],
        value: &Expression,
    ) -> Entry<Word> {
        let indices =
            indices.iter().map(|index| index.as_ref().map(|index| self.word(run, index))).collect();
        Entry { indices, value: self.word(run, value) }
    }

    pub(super) fn operation(
        &mut self,
        run: &mut Run,
        operator: Operator,
        ty: DataType,
        left: &Word,
        right: &Word,
    ) -> Word {
        let DataType::Basic(ty) = ty else { unreachable!("no operator takes an array") };
        Word::from(match operator {
            Operator::Equal => self.equal(ty, left, right),
            Operator::NotEqual => !self.equal(ty, left, right),
            Operator::Greater => self.circuit.less(right, left),
            Operator::Less => self.circuit.less(left, right),
            Operator::LessOrEqual => !self.circuit.less(right, left),
            Operator::GreaterOrEqual => !self.circuit.less(left, right),
            Operator::And => self.circuit.and(left.truth(), right.truth()),
            Operator::Or => self.circuit.or(left.truth(), right.truth()),
            Operator::Multiply
            | Operator::Divide
            | Operator::Add
            | Operator::Subtract
            | Operator::Modulo => {
                return self.arithmetic(run, operator, left, right);
            }
        })
    }
}
