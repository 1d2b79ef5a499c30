//! Comparisons that make an operation safe, exactly or all but exactly. A range analysis that is
//! wrong by one removes a check that these need.

use crate::expressions::{Expression, Scope};
use crate::statements::{block, sequence};
use crate::types::{Basic, Index};

/// The largest integer whose square is one too.
const LARGEST_ROOT: i64 = 3_037_000_499;

impl Scope<'_> {
    pub(crate) fn guarded(&self, depth: u32) -> Option<String> {
        let (rng, subject) = (self.plan.rng, self.variable(&Basic::Int.into())?);
        let (low, high, operation) = match rng.chance(40) {
            true => self.indexing(&subject)?,
            false => self.computation(&subject),
        };
        self.plan.landmarks.borrow_mut().extend([low, high]);
        let slack = || i64::from(!self.careful && rng.chance(20));
        let (low, high) = (low.saturating_sub(slack()), high.saturating_add(slack()));
        let (above, below) = (self.at_least(&subject, low), self.at_most(&subject, high));
        // What comes between the test and the operation may change the subject.
        let mut statements = rng.several(0, rng.pick(&[0, 0, 1]), |_| self.statement(depth.min(1)));
        statements.push(operation);
        let (body, other) = (block(&sequence(&statements)), self.branch(0));
        Some(match rng.between(0, 4) {
            _ if low == i64::MIN && rng.chance(70) => format!("if {} then {body}", below.text),
            _ if high == i64::MAX && rng.chance(70) => format!("if {} then {body}", above.text),
            0 => format!("if {} then if {} then {body}", above.text, below.text),
            1 => {
                let outside = above.inverted().with("|", below.inverted());
                format!("if {} then {other} else {body}", outside.text)
            }
            2 => format!("if {} then {body} else {other}", below.with("^", above).text),
            _ => format!("if {} then {body}", above.with("^", below).text),
        })
    }

    /// A read or a write of a cell, and the range of the subject in which it is safe.
    fn indexing(&self, subject: &Expression) -> Option<(i64, i64, String)> {
        let rng = self.plan.rng;
        let ranges = self.writable.iter().flat_map(|array| {
            array.ty.indices.iter().enumerate().filter_map(move |(position, index)| match index {
                Index::Range(size) => Some((array, position, *size)),
                Index::Basic(_) => None,
            })
        });
        let (array, position, size) = rng.any(ranges)?;
        let with = |operator, value| subject.clone().with(operator, Expression::integer(value));
        let (low, high, index) = match rng.between(0, 7) {
            0 => (1, size, with("-", 1)),
            1 => (-2, size - 3, with("+", 2)),
            2 => (0, 3 * size - 1, with("div", 3)),
            3 => (1 - size, 0, subject.clone().negated()),
            4 => (0, (size - 1) / 2, with("*", 2)),
            _ => (0, size - 1, subject.clone()),
        };
        let mut indices: Vec<_> = array.ty.indices.iter().map(|&at| self.index(at, 0)).collect();
        indices[position] = index.text;
        let (cell, element) =
            (format!("{}[{}]", array.name, indices.join(", ")), array.ty.element.into());
        let operation = match rng.chance(50) {
            true => format!("{cell} := {}", self.stored(&element, 1)),
            false => self.print(&element, &cell),
        };
        Some((low, high, operation))
    }

    /// Prints a result, and gives the range of the subject in which it is safe.
    fn computation(&self, subject: &Expression) -> (i64, i64, String) {
        let (rng, integer, subject) = (self.plan.rng, Expression::integer, subject.clone());
        let amount = rng.pick(&[1, 1, 2, 3, 10, 1 << 31, 1 << 62, i64::MAX]);
        let (low, high, result) = match rng.between(0, 10) {
            10 => (0, rng.between(1, 3), subject.with("mod", integer(rng.between(2, 3)))),
            0 => (i64::MIN, i64::MAX - amount, subject.with("+", integer(amount))),
            1 => (i64::MIN + amount, i64::MAX, subject.with("-", integer(amount))),
            2 => (amount - i64::MAX, i64::MAX, integer(amount).with("-", subject)),
            3 => (i64::MIN / amount, i64::MAX / amount, subject.with("*", integer(amount))),
            4 => (-LARGEST_ROOT, LARGEST_ROOT, subject.clone().with("*", subject)),
            5 => (i64::MIN + 1, i64::MAX, subject.negated()),
            6 => (i64::MIN + 1, i64::MAX, subject.with("div", integer(-1))),
            7 => (1, i64::MAX, self.basic(Basic::Int, 1).with(rng.pick(&["div", "mod"]), subject)),
            8 => (i64::MIN, -2, integer(i64::MIN).with(rng.pick(&["div", "mod"]), subject)),
            // Never a failure, but only without negative numbers is it a shift or a mask.
            _ => (
                0,
                i64::MAX,
                subject.with(rng.pick(&["div", "mod"]), integer(rng.pick(&[2, 3, 8]))),
            ),
        };
        (low, high, self.print(&Basic::Int.into(), &result.text))
    }

    fn at_least(&self, subject: &Expression, low: i64) -> Expression {
        self.bound(subject, low, low.checked_sub(1), [">=", ">", "<=", "<"], i64::MIN)
    }

    fn at_most(&self, subject: &Expression, high: i64) -> Expression {
        self.bound(subject, high, high.checked_add(1), ["<=", "<", ">=", ">"], i64::MAX)
    }

    /// One of the ways to say that the subject reaches `last` and not `beyond`.
    fn bound(
        &self,
        subject: &Expression,
        last: i64,
        beyond: Option<i64>,
        [weak, strict, weak_mirrored, strict_mirrored]: [&str; 4],
        extreme: i64,
    ) -> Expression {
        let (subject, last) = (subject.clone(), Expression::integer(last));
        match (self.plan.rng.between(0, 5), beyond.map(Expression::integer)) {
            (0 | 1, Some(excluded)) if beyond == Some(extreme) => subject.with("/=", excluded),
            (0 | 5, Some(beyond)) => subject.with(strict, beyond),
            (1, Some(beyond)) => beyond.with(strict_mirrored, subject),
            (2, _) => last.with(weak_mirrored, subject),
            (3, _) => subject.with(strict_mirrored, last).inverted(),
            _ => subject.with(weak, last),
        }
    }
}
