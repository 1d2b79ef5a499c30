//! Evaluates what depends on no variable: a binding's arguments, and what warnings reason about.

use std::borrow::Cow;
use std::cell::Cell;

use cranelift_entity::EntityRef;
use laris_syntax::Span;

use crate::{
    ComponentId, Constant, DataType, Entry, Expression, ExpressionKind, IndexType, Operator,
    ParameterId, Scalar, Specification,
};

/// Why an expression has no value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// It depends on something that is known only at run time.
    Unknown,
    Fails(Failure, Span),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    Overflow,
    Division,
    Index { index: Scalar, size: Scalar },
    Delay(Scalar),
}

impl std::fmt::Display for Failure {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Failure::Overflow => write!(formatter, "overflow: the result does not fit in an `Int`"),
            Failure::Division => write!(formatter, "division by zero"),
            Failure::Delay(ticks) => write!(formatter, "the delay {ticks} is below 1"),
            Failure::Index { index, size } => {
                write!(formatter, "the index {index} is not from 0 to {}", size - 1)
            }
        }
    }
}

pub(crate) fn apply(operator: Operator, left: Scalar, right: Scalar) -> Result<Scalar, Failure> {
    // Truncating division is one too high where it is inexact and the signs differ.
    let rounded_up = || left.wrapping_rem(right) != 0 && (left < 0) != (right < 0);
    let result = match operator {
        Operator::Divide | Operator::Modulo if right == 0 => return Err(Failure::Division),
        Operator::Divide => left.checked_div(right).map(|high| high - Scalar::from(rounded_up())),
        Operator::Modulo => Some(left.wrapping_rem(right) + if rounded_up() { right } else { 0 }),
        Operator::Multiply => left.checked_mul(right),
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Equal => Some((left == right).into()),
        Operator::NotEqual => Some((left != right).into()),
        Operator::Greater => Some((left > right).into()),
        Operator::Less => Some((left < right).into()),
        Operator::LessOrEqual => Some((left <= right).into()),
        Operator::GreaterOrEqual => Some((left >= right).into()),
        Operator::And => Some(left & right),
        Operator::Or => Some(left | right),
    };
    result.ok_or(Failure::Overflow)
}

/// Keeps only a failure as an error, for an operation that can be sure to fail on its other operands.
fn known<T>(result: Result<T, Stop>) -> Result<Option<T>, Stop> {
    match result {
        Err(Stop::Unknown) => Ok(None),
        other => other.map(Some),
    }
}

/// What is known while evaluating.
pub(crate) struct Evaluator<'a> {
    specification: &'a Specification,
    /// What `self` is, and whose binding gives the parameters.
    component: Option<ComponentId>,
    /// The values of the first locals of the body, where they are known.
    pub(crate) locals: &'a [Option<Scalar>],
    /// How many expressions and entries it has looked at.
    pub(crate) work: Cell<usize>,
}

impl<'a> Evaluator<'a> {
    pub(crate) fn new(specification: &'a Specification, component: Option<ComponentId>) -> Self {
        Evaluator { specification, component, locals: &[], work: Cell::new(0) }
    }

    pub(crate) fn constant(&self, expression: &Expression) -> Result<Constant, Stop> {
        match expression.ty {
            DataType::Basic(_) => self.scalar(expression).map(Constant::Scalar),
            DataType::Array(_) => Ok(Constant::Array(self.array(expression)?.into_owned())),
        }
    }

    pub(crate) fn scalar(&self, expression: &Expression) -> Result<Scalar, Stop> {
        self.work.update(|work| work + 1);
        match &expression.kind {
            ExpressionKind::Scalar(value) => Ok(*value),
            ExpressionKind::SelfComponent => {
                self.component.map(|component| component.index() as Scalar).ok_or(Stop::Unknown)
            }
            ExpressionKind::Parameter(id) => match self.parameter(*id) {
                Some(Constant::Scalar(value)) => Ok(*value),
                _ => Err(Stop::Unknown),
            },
            ExpressionKind::Local(id) => {
                self.locals.get(id.index()).copied().flatten().ok_or(Stop::Unknown)
            }
            ExpressionKind::Negate(operand) => (self.scalar(operand)?.checked_neg())
                .ok_or(Stop::Fails(Failure::Overflow, expression.span)),
            ExpressionKind::Not(operand) => Ok(self.scalar(operand)? ^ 1),
            ExpressionKind::Binary { operator, first, rest } => self.chain(*operator, first, rest),
            ExpressionKind::Index { array, indices } => self.read(expression.span, array, indices),
            _ => Err(Stop::Unknown),
        }
    }

    fn parameter(&self, id: ParameterId) -> Option<&'a Constant> {
        self.specification.components[self.component?].binding.as_ref()?.arguments.get(id)
    }

    /// A `false` decides a `^`, and a `true` a `|`, even where the other operand is unknown: the
    /// result is then that, unless evaluation fails.
    fn chain(
        &self,
        operator: Operator,
        first: &Expression,
        rest: &[(Span, Expression)],
    ) -> Result<Scalar, Stop> {
        let mut result = self.scalar(first);
        for (place, operand) in rest {
            result = match (operator, result, self.scalar(operand)) {
                (_, Ok(left), Ok(right)) => {
                    apply(operator, left, right).map_err(|failure| Stop::Fails(failure, *place))
                }
                (_, Err(fails @ Stop::Fails(..)), _) | (_, _, Err(fails @ Stop::Fails(..))) => {
                    return Err(fails);
                }
                (Operator::Divide | Operator::Modulo, _, Ok(0)) => {
                    return Err(Stop::Fails(Failure::Division, *place));
                }
                (Operator::And, Ok(0), _) | (Operator::And, _, Ok(0)) => Ok(0),
                (Operator::Or, Ok(1), _) | (Operator::Or, _, Ok(1)) => Ok(1),
                _ => Err(Stop::Unknown),
            };
        }
        result
    }

    fn read(
        &self,
        place: Span,
        array: &Expression,
        indices: &[Expression],
    ) -> Result<Scalar, Stop> {
        let entries = known(self.array(array))?;
        let wanted: Vec<_> =
            indices.iter().map(|each| known(self.scalar(each))).collect::<Result<_, _>>()?;
        self.check_ranges(place, array.ty, wanted.iter().copied())?;
        let wanted: Option<Vec<_>> = wanted.into_iter().collect();
        let (entries, wanted) = entries.zip(wanted).ok_or(Stop::Unknown)?;
        let found = entries.iter().find(|entry| {
            self.work.update(|work| work + 1);
            entry.indices.iter().zip(&wanted).all(|(index, at)| index.is_none_or(|own| own == *at))
        });
        Ok(found.map_or(0, |entry| entry.value))
    }

    fn array(&self, expression: &Expression) -> Result<Cow<'a, [Entry<Scalar>]>, Stop> {
        let written = match &expression.kind {
            ExpressionKind::Array(written) => written,
            ExpressionKind::Parameter(id) => match self.parameter(*id) {
                Some(Constant::Array(entries)) => return Ok(Cow::Borrowed(entries)),
                _ => return Err(Stop::Unknown),
            },
            _ => return Err(Stop::Unknown),
        };
        let entries: Vec<_> =
            written.iter().map(|each| self.entry(each)).collect::<Result<_, _>>()?;
        for (entry, written) in entries.iter().zip(written) {
            let first = written.indices.iter().flatten().next();
            let place = first.map_or(expression.span, |index| index.span);
            self.check_ranges(place, expression.ty, entry.indices.iter().copied())?;
        }
        Ok(Cow::Owned(entries))
    }

    fn entry(&self, entry: &Entry<Expression>) -> Result<Entry<Scalar>, Stop> {
        Ok(Entry { indices: self.pattern(&entry.indices)?, value: self.scalar(&entry.value)? })
    }

    /// The values of a list of indices and `*`s.
    fn pattern(&self, indices: &[Option<Expression>]) -> Result<Vec<Option<Scalar>>, Stop> {
        indices.iter().map(|index| index.as_ref().map(|at| self.scalar(at)).transpose()).collect()
    }

    fn check_ranges(
        &self,
        place: Span,
        ty: DataType,
        indices: impl Iterator<Item = Option<Scalar>>,
    ) -> Result<(), Stop> {
        let DataType::Array(id) = ty else { return Ok(()) };
        for pair in self.specification.array_types[id].indices.iter().zip(indices) {
            if let (&IndexType::Range(size), Some(index)) = pair
                && !(0..size).contains(&index)
            {
                return Err(Stop::Fails(Failure::Index { index, size }, place));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn division_rounds_down_and_the_remainder_follows_the_divisor() {
        let cases =
            [(7, 2, 3, 1), (-7, 2, -4, 1), (7, -2, -4, -1), (-7, -2, 3, -1), (-6, 2, -3, 0)];
        for (left, right, quotient, remainder) in cases {
            assert_eq!(apply(Operator::Divide, left, right), Ok(quotient));
            assert_eq!(apply(Operator::Modulo, left, right), Ok(remainder));
        }
    }

    #[test]
    fn the_edges_fail_only_where_the_result_does_not_exist() {
        assert_eq!(apply(Operator::Divide, Scalar::MIN, -1), Err(Failure::Overflow));
        assert_eq!(apply(Operator::Modulo, Scalar::MIN, -1), Ok(0));
        assert_eq!(apply(Operator::Modulo, Scalar::MIN, Scalar::MAX), Ok(Scalar::MAX - 1));
        assert_eq!(apply(Operator::Modulo, 1, 0), Err(Failure::Division));
    }
}
