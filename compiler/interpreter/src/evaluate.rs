//! Expressions: operands from left to right, then the operation's own check.

use cranelift_entity::EntityRef;
use laris_model::{ComponentId, Entry, Expression, ExpressionKind, Operator, Scalar};
use laris_syntax::Span;

use crate::{Array, Cause, Failure, Interpreter, State, Value};

impl Interpreter<'_> {
    /// The value of an expression that names no local variable, as a component would find it.
    pub fn evaluate(
        &self,
        component: ComponentId,
        state: &State,
        expression: &Expression,
    ) -> Result<Value, Failure> {
        Scope { interpreter: self, component, state, locals: &[] }.value(expression)
    }
}

/// All that an expression can read.
pub(crate) struct Scope<'a> {
    pub(crate) interpreter: &'a Interpreter<'a>,
    pub(crate) component: ComponentId,
    pub(crate) state: &'a State,
    pub(crate) locals: &'a [Value],
}

impl Scope<'_> {
    pub(crate) fn value(&self, expression: &Expression) -> Result<Value, Failure> {
        let scalar = match &expression.kind {
            ExpressionKind::Parameter(parameter) => {
                return Ok(self.interpreter.parameters[self.component][*parameter].clone());
            }
            ExpressionKind::Variable(variable) => return Ok(self.state.value(*variable).clone()),
            ExpressionKind::Local(local) => return Ok(self.locals[local.index()].clone()),
            ExpressionKind::Array(entries) => return self.literal(expression, entries),
            ExpressionKind::Scalar(scalar) => *scalar,
            ExpressionKind::SelfComponent => self.component.index() as Scalar,
            ExpressionKind::Active(clock) => self.state.clock(*clock).reading().is_some().into(),
            ExpressionKind::Value(clock) => self.state.clock(*clock).reading().unwrap_or(0),
            ExpressionKind::Negate(operand) => {
                self.scalar(operand)?.checked_neg().ok_or(Cause::Overflow.at(expression.span))?
            }
            ExpressionKind::Not(operand) => (self.scalar(operand)? == 0).into(),
            ExpressionKind::Binary { operator, first, rest } => {
                self.chain(*operator, first, rest)?
            }
            ExpressionKind::Index { array, indices } => self.read(expression, array, indices)?,
        };
        Ok(Value::Scalar(scalar))
    }

    pub(crate) fn scalar(&self, expression: &Expression) -> Result<Scalar, Failure> {
        Ok(self.value(expression)?.scalar())
    }

    pub(crate) fn values(&self, expressions: &[Expression]) -> Result<Vec<Value>, Failure> {
        expressions.iter().map(|expression| self.value(expression)).collect()
    }

    pub(crate) fn entry(
        &self,
        indices: &[Option<Expression>],
        value: &Expression,
    ) -> Result<Entry<Scalar>, Failure> {
        let indices = indices.iter().map(|index| index.as_ref().map(|index| self.scalar(index)));
        let indices = indices.map(Option::transpose).collect::<Result<_, _>>()?;
        Ok(Entry { indices, value: self.scalar(value)? })
    }

    fn chain(
        &self,
        operator: Operator,
        first: &Expression,
        rest: &[(Span, Expression)],
    ) -> Result<Scalar, Failure> {
        let mut result = self.scalar(first)?;
        for (span, operand) in rest {
            result = apply(operator, result, self.scalar(operand)?).map_err(|c| c.at(*span))?;
        }
        Ok(result)
    }

    fn read(
        &self,
        whole: &Expression,
        array: &Expression,
        indices: &[Expression],
    ) -> Result<Scalar, Failure> {
        let (shape, array) = (self.interpreter.shape(array.ty), self.value(array)?);
        let indices: Vec<_> = self.values(indices)?.iter().map(Value::scalar).collect();
        array.array().read(shape, &indices).map_err(|cause| cause.at(whole.span))
    }

    fn literal(&self, whole: &Expression, entries: &[Entry<Expression>]) -> Result<Value, Failure> {
        let entries = entries.iter().map(|entry| self.entry(&entry.indices, &entry.value));
        let entries = entries.collect::<Result<Vec<_>, _>>()?;
        let array = Array::literal(self.interpreter.shape(whole.ty), &entries);
        array.map(Value::Array).map_err(|cause| cause.at(whole.span))
    }
}

/// One binary operation. Computes with 128 bits, where every result fits, and then asks whether it is an `Int`.
pub fn apply(operator: Operator, left: Scalar, right: Scalar) -> Result<Scalar, Cause> {
    let (left, right) = (i128::from(left), i128::from(right));
    let exact = match operator {
        Operator::Multiply => left * right,
        Operator::Divide => divide_rounding_down(left, right)?,
        Operator::Add => left + right,
        Operator::Subtract => left - right,
        Operator::Modulo => left - right * divide_rounding_down(left, right)?,
        Operator::Equal => (left == right).into(),
        Operator::NotEqual => (left != right).into(),
        Operator::Greater => (left > right).into(),
        Operator::Less => (left < right).into(),
        Operator::LessOrEqual => (left <= right).into(),
        Operator::GreaterOrEqual => (left >= right).into(),
        Operator::And => left & right,
        Operator::Or => left | right,
    };
    Scalar::try_from(exact).map_err(|_| Cause::Overflow)
}

fn divide_rounding_down(dividend: i128, divisor: i128) -> Result<i128, Cause> {
    match divisor {
        0 => Err(Cause::Division),
        1.. => Ok(dividend.div_euclid(divisor)),
        _ => Ok((-dividend).div_euclid(-divisor)),
    }
}
