//! Arithmetic on ranges of values. A constant is a range of one.

use laris_model::{Operator, Scalar};

/// The values from `low` to `high`, both included; never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Interval {
    pub(crate) low: Scalar,
    pub(crate) high: Scalar,
}

/// What an operation can give, and whether it can overflow instead.
pub(crate) struct Outcome {
    /// None if it always overflows.
    pub(crate) results: Option<Interval>,
    pub(crate) may_overflow: bool,
}

fn floor_divide(dividend: i128, divisor: i128) -> i128 {
    if divisor < 0 { (-dividend).div_euclid(-divisor) } else { dividend.div_euclid(divisor) }
}

impl Interval {
    pub(crate) const ANY: Interval = Interval { low: Scalar::MIN, high: Scalar::MAX };
    pub(crate) const NATURAL: Interval = Interval { low: 0, high: Scalar::MAX };

    pub(crate) fn exactly(value: Scalar) -> Interval {
        Interval { low: value, high: value }
    }

    pub(crate) fn constant(self) -> Option<Scalar> {
        (self.low == self.high).then_some(self.low)
    }

    pub(crate) fn union(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub(crate) fn intersection(self, other: Interval) -> Option<Interval> {
        Interval::between(self.low.max(other.low).into(), self.high.min(other.high).into())
    }

    /// The `Int`s from `low` to `high`.
    fn between(low: i128, high: i128) -> Option<Interval> {
        let (low, high) = (low.max(Scalar::MIN.into()), high.min(Scalar::MAX.into()));
        (low <= high).then_some(Interval { low: low as Scalar, high: high as Scalar })
    }

    fn wide(self) -> (i128, i128) {
        (self.low.into(), self.high.into())
    }

    /// `self operator right`, where a divisor is known not to be 0.
    pub(crate) fn apply(self, operator: Operator, right: Interval) -> Outcome {
        let ((a, b), (c, d)) = (self.wide(), right.wide());
        let extremes = |values: &[i128]| {
            values.iter().fold((i128::MAX, i128::MIN), |(low, high), &value| {
                (low.min(value), high.max(value))
            })
        };
        let (low, high) = match operator {
            Operator::Add => (a + c, b + d),
            Operator::Subtract => (a - d, b - c),
            Operator::Multiply => extremes(&[a * c, a * d, b * c, b * d]),
            Operator::Divide => {
                let divisors = [c, -1, 1, d]
                    .into_iter()
                    .filter(|&divisor| divisor != 0 && c <= divisor && divisor <= d);
                extremes(
                    &divisors
                        .flat_map(|divisor| [a, b].map(|dividend| floor_divide(dividend, divisor)))
                        .collect::<Vec<_>>(),
                )
            }
            Operator::Modulo if c == d && c != 0 && floor_divide(a, c) == floor_divide(b, c) => {
                (a - floor_divide(a, c) * c, b - floor_divide(a, c) * c)
            }
            Operator::Modulo => ((c + 1).min(0), (d - 1).max(0)),
            Operator::And => (a.min(c), b.min(d)),
            Operator::Or => (a.max(c), b.max(d)),
            comparison => {
                let may_fail = self.given(negation(comparison), right).is_some();
                (i128::from(!may_fail), i128::from(self.given(comparison, right).is_some()))
            }
        };
        Outcome {
            results: Interval::between(low, high),
            may_overflow: low < Scalar::MIN.into() || high > Scalar::MAX.into(),
        }
    }

    /// What is left of `self` where `self comparison right` holds.
    pub(crate) fn given(self, comparison: Operator, right: Interval) -> Option<Interval> {
        let ((a, b), (c, d)) = (self.wide(), right.wide());
        match comparison {
            Operator::Equal => self.intersection(right),
            Operator::NotEqual if c == d => {
                Interval::between(a + i128::from(a == c), b - i128::from(b == c))
            }
            Operator::Less => Interval::between(a, b.min(d - 1)),
            Operator::LessOrEqual => Interval::between(a, b.min(d)),
            Operator::Greater => Interval::between(a.max(c + 1), b),
            Operator::GreaterOrEqual => Interval::between(a.max(c), b),
            _ => Some(self),
        }
    }
}

pub(crate) fn is_comparison(operator: Operator) -> bool {
    negation(operator) != operator
}

/// The comparison that holds where this one does not. Any other operator is returned as it is.
pub(crate) fn negation(comparison: Operator) -> Operator {
    match comparison {
        Operator::Equal => Operator::NotEqual,
        Operator::NotEqual => Operator::Equal,
        Operator::Less => Operator::GreaterOrEqual,
        Operator::GreaterOrEqual => Operator::Less,
        Operator::Greater => Operator::LessOrEqual,
        Operator::LessOrEqual => Operator::Greater,
        other => other,
    }
}

/// The comparison that says the same with its operands swapped.
pub(crate) fn mirror(comparison: Operator) -> Operator {
    match comparison {
        Operator::Less => Operator::Greater,
        Operator::Greater => Operator::Less,
        Operator::LessOrEqual => Operator::GreaterOrEqual,
        Operator::GreaterOrEqual => Operator::LessOrEqual,
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use laris_model::Operator::*;

    use super::*;

    const POINTS: [Scalar; 13] =
        [Scalar::MIN, Scalar::MIN + 1, -7, -3, -2, -1, 0, 1, 2, 3, 7, Scalar::MAX - 1, Scalar::MAX];

    /// None for an overflow.
    fn exact(operator: Operator, x: Scalar, y: Scalar) -> Option<Scalar> {
        let needs_rounding = || x.wrapping_rem(y) != 0 && (x < 0) != (y < 0);
        match operator {
            Add => x.checked_add(y),
            Subtract => x.checked_sub(y),
            Multiply => x.checked_mul(y),
            Divide => x.checked_div(y).map(|quotient| quotient - Scalar::from(needs_rounding())),
            Modulo => Some(x.wrapping_rem(y) + if needs_rounding() { y } else { 0 }),
            Equal => Some((x == y).into()),
            NotEqual => Some((x != y).into()),
            Less => Some((x < y).into()),
            LessOrEqual => Some((x <= y).into()),
            Greater => Some((x > y).into()),
            GreaterOrEqual => Some((x >= y).into()),
            And | Or => unreachable!(),
        }
    }

    #[test]
    fn an_outcome_holds_every_result_and_is_exact_for_constants() {
        let ranges = || {
            (0..POINTS.len())
                .flat_map(|low| (low..POINTS.len()).map(move |high| &POINTS[low..=high]))
        };
        let interval =
            |points: &[Scalar]| Interval { low: points[0], high: points[points.len() - 1] };
        for operator in [
            Add,
            Subtract,
            Multiply,
            Divide,
            Modulo,
            Equal,
            NotEqual,
            Less,
            LessOrEqual,
            Greater,
            GreaterOrEqual,
        ] {
            for (xs, ys) in ranges().flat_map(|xs| ranges().map(move |ys| (xs, ys))) {
                let outcome = interval(xs).apply(operator, interval(ys));
                let pairs = xs.iter().flat_map(|&x| ys.iter().map(move |&y| (x, y)));
                for (x, y) in pairs.filter(|&(_, y)| y != 0 || !matches!(operator, Divide | Modulo))
                {
                    let result = exact(operator, x, y);
                    let is_held = result.map_or(outcome.may_overflow, |result| {
                        outcome
                            .results
                            .is_some_and(|results| (results.low..=results.high).contains(&result))
                    });
                    assert!(is_held, "{x} {operator:?} {y} in {xs:?} and {ys:?}");
                    if xs.len() == 1 && ys.len() == 1 {
                        assert_eq!(outcome.results, result.map(Interval::exactly));
                    }
                }
            }
        }
    }
}
