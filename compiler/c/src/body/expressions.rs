//! Expressions: the operands from left to right, then the operation's own check.

use laris_model::{
    ArrayTypeId, BasicType, ClockType, DataType, Entry, Expression, ExpressionKind, Operator,
    Scalar, VariableId, VariableType,
};
use laris_syntax::Span;

use super::arrays;
use super::function::Function;
use super::operand::Operand;
use crate::names::own;
use crate::text::emit;
use crate::types::{Form, Shape};

/// A longer operand goes into a temporary. That keeps lines readable, and brackets within the 63
/// levels that C99 promises.
const MAX_OPERAND_BYTES: usize = 100;

pub(super) fn basic_type(ty: DataType) -> BasicType {
    match ty {
        DataType::Basic(ty) => ty,
        DataType::Array(_) => unreachable!("the checker allows no array here"),
    }
}

pub(super) fn array_type(ty: DataType) -> ArrayTypeId {
    match ty {
        DataType::Array(id) => id,
        DataType::Basic(_) => unreachable!("the checker allows only an array here"),
    }
}

/// The value of a name or a numeral, with or without a sign.
pub(super) fn literal_value(expression: &Expression) -> Option<Scalar> {
    match &expression.kind {
        ExpressionKind::Scalar(value) => Some(*value),
        ExpressionKind::Negate(operand) => literal_value(operand)?.checked_neg(),
        _ => None,
    }
}

/// The entries of a literal, if they are all constants and none fails its check.
fn constant_entries(shape: &Shape, entries: &[Entry<Expression>]) -> Option<Vec<Entry<Scalar>>> {
    let entry = |Entry { indices, value }: &Entry<Expression>| {
        let indices = indices.iter().zip(&shape.indices).map(|(index, &ty)| match index {
            None => Some(None),
            Some(index) => literal_value(index).filter(|&at| arrays::is_in_range(ty, at)).map(Some),
        });
        Some(Entry { indices: indices.collect::<Option<_>>()?, value: literal_value(value)? })
    };
    entries.iter().map(entry).collect()
}

/// Whether it is an operation with a numeral, `true` or `false` on one side.
fn compared_with_numeral(expression: &Expression) -> bool {
    let ExpressionKind::Binary { first, rest, .. } = &expression.kind else { return false };
    let has_numeral = literal_value(first).or(literal_value(&rest[0].1)).is_some();
    has_numeral && matches!(first.ty, DataType::Basic(BasicType::Int | BasicType::Bool))
}

impl Function<'_, '_> {
    pub(super) fn operand(&mut self, expression: &Expression) -> Operand {
        let operand = self.unbounded_operand(expression);
        match expression.ty {
            DataType::Basic(ty) => self.kept_short(ty, operand),
            DataType::Array(_) => operand,
        }
    }

    pub(super) fn operands(&mut self, expressions: &[Expression]) -> Vec<Operand> {
        expressions.iter().map(|expression| self.operand(expression)).collect()
    }

    pub(super) fn entry(
        &mut self,
        at: &[Option<Expression>],
        value: &Expression,
    ) -> Entry<Operand> {
        let indices = at.iter().map(|index| index.as_ref().map(|index| self.operand(index)));
        Entry { indices: indices.collect(), value: self.operand(value) }
    }

    fn kept_short(&mut self, ty: BasicType, operand: Operand) -> Operand {
        let is_long = operand.constant.is_none() && operand.text.len() > MAX_OPERAND_BYTES;
        if is_long { self.hold(ty, &operand) } else { operand }
    }

    fn unbounded_operand(&mut self, expression: &Expression) -> Operand {
        if let Some(value) = literal_value(expression) {
            return Operand::constant(
                self.unit.types.value(basic_type(expression.ty), value),
                value,
            );
        }
        Operand::simple(match &expression.kind {
            ExpressionKind::Scalar(_) => unreachable!("it is a literal"),
            ExpressionKind::SelfComponent => self.bound("self"),
            ExpressionKind::Parameter(id) => self.bound(&own(&self.lsc.parameters[*id].name)),
            ExpressionKind::Variable(id) => self.variable(*id),
            ExpressionKind::Local(id) => self.reading(&own(&self.body.locals[*id].name)),
            ExpressionKind::Active(id) if self.is_timer(*id) => {
                return Operand::compound(format!("{} != 0u", self.variable(*id)));
            }
            ExpressionKind::Value(id) if self.is_timer(*id) => {
                format!("timerValue({})", self.variable(*id))
            }
            ExpressionKind::Active(id) => format!("isAlarmActive({})", self.alarm(*id)),
            ExpressionKind::Value(id) => format!("alarmValue({})", self.alarm(*id)),
            ExpressionKind::Negate(operand) => {
                let operand = self.operand(operand);
                return self.arithmetic("subtract", "0", &operand, expression.span);
            }
            ExpressionKind::Not(operand) => {
                return Operand::compound(format!("!{}", self.operand(operand).nested()));
            }
            ExpressionKind::Binary { operator, first, rest } => {
                return self.chain(*operator, first, rest);
            }
            ExpressionKind::Index { array, indices } => {
                let shape = self.unit.types.shape(array_type(array.ty));
                let array = self.operand(array);
                let mut indices = Vec::from_iter(self.operands(indices).into_iter().map(Some));
                self.check_indices(&shape, &mut indices, expression.span);
                return self.read_cell(&shape, &array.text, &indices);
            }
            ExpressionKind::Array(entries) => self.literal(expression, entries),
        })
    }

    pub(super) fn is_timer(&self, id: VariableId) -> bool {
        self.lsc.variables[id].ty == VariableType::Clock(ClockType::Timer)
    }

    fn arithmetic(&mut self, function: &str, left: &str, right: &Operand, at: Span) -> Operand {
        let result = self.fresh("t");
        emit!(self.code, "int64_t {result} = 0;");
        self.attempt(function, &[left, &right.text, &format!("&{result}")], at);
        Operand::simple(result)
    }

    /// C compilers warn of a value that is compared with itself, so one side is a copy then.
    pub(super) fn compare(
        &mut self,
        ty: BasicType,
        left: &Operand,
        sign: &str,
        right: Operand,
    ) -> Operand {
        let right = if left.text == right.text { self.hold(ty, &right) } else { right };
        Operand::compound(format!("{} {sign} {}", left.nested(), right.nested()))
    }

    fn chain(
        &mut self,
        operator: Operator,
        first: &Expression,
        rest: &[(Span, Expression)],
    ) -> Operand {
        let (mut left, ty) = (self.operand(first), basic_type(first.ty));
        let mut has_numeral_test = compared_with_numeral(first);
        for (span, expression) in rest {
            let mut right = self.operand(expression);
            left = match operator {
                Operator::Multiply => self.arithmetic("multiply", &left.text, &right, *span),
                Operator::Divide => self.arithmetic("divide", &left.text, &right, *span),
                Operator::Add => self.arithmetic("add", &left.text, &right, *span),
                Operator::Subtract => self.arithmetic("subtract", &left.text, &right, *span),
                Operator::Modulo => self.arithmetic("modulo", &left.text, &right, *span),
                Operator::Equal => self.compare(ty, &left, "==", right),
                Operator::NotEqual => self.compare(ty, &left, "!=", right),
                Operator::Greater => self.compare(ty, &left, ">", right),
                Operator::Less => self.compare(ty, &left, "<", right),
                Operator::LessOrEqual => self.compare(ty, &left, "<=", right),
                Operator::GreaterOrEqual => self.compare(ty, &left, ">=", right),
                // `^` and `|` are strict, but all that could fail in `right` has been done by now.
                Operator::And | Operator::Or => {
                    // Clang warns of two tests against numerals that cannot both hold, or both fail.
                    if compared_with_numeral(expression)
                        && std::mem::replace(&mut has_numeral_test, true)
                    {
                        right = self.hold(ty, &right);
                    }
                    let sign = if operator == Operator::And { "&&" } else { "||" };
                    let both = format!("{} {sign} {}", left.nested(), right.nested());
                    self.kept_short(ty, Operand::compound(both))
                }
            };
        }
        left
    }

    /// The name of an array that holds the literal.
    fn literal(&mut self, whole: &Expression, entries: &[Entry<Expression>]) -> String {
        let id = array_type(whole.ty);
        let mut shape = self.unit.types.shape(id);
        if let Some(entries) = constant_entries(&shape, entries) {
            return arrays::constant(self.unit, self.lsc_id, id, &entries);
        }
        let mut entries =
            Vec::from_iter(entries.iter().map(|at| self.entry(&at.indices, &at.value)));
        for entry in &mut entries {
            self.check_indices(&shape, &mut entry.indices, whole.span);
        }
        if shape.form != Form::Grid {
            // It is only read, so it needs no room beyond its own entries.
            shape.capacity = entries.len() as u64;
        }
        let (name, types) = (self.fresh("t"), &self.unit.types);
        let (cell, length) = (types.basic(shape.cell()), shape.length_for(shape.capacity));
        self.frame_bytes =
            self.frame_bytes.saturating_add(types.array_bytes(&shape, shape.capacity));
        emit!(self.code, "{cell} {name}[{length}];");
        arrays::clear(&mut self.code, &shape, &name);
        for entry in entries.iter().rev() {
            self.write_cells(&shape, &name, entry, whole.span);
        }
        name
    }
}
