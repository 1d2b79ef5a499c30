//! Arithmetic. It is exact on constants and for a symbol plus a constant; any other result is unknown.

use laris_model::{Operator, Scalar};

use super::{Builder, Run};
use crate::context::MAX_SMALL_NUMBER;
use crate::{Lit, Symbol, Term, Word};

/// The most pairs of cases that one operation is worked out for.
const MAX_CASES: usize = 4096;
/// The largest divisor for which a remainder is known to be one of a few values.
const MAX_DIVISOR: Scalar = 32;

impl Builder<'_> {
    pub(super) fn arithmetic(
        &mut self,
        run: &mut Run,
        operator: Operator,
        left: &Word,
        right: &Word,
    ) -> Word {
        let unknown = Term { symbol: self.circuit.symbol(), offset: 0 };
        if left.cases().len() * right.cases().len() > MAX_CASES {
            self.may_fail(run, Lit::TRUE);
            return unknown.into();
        }
        let is_sum = matches!(operator, Operator::Add | Operator::Subtract);
        let cannot_overflow = is_sum && self.group.context.has_small_numbers;
        let (mut cases, mut failures, mut doubts) = (Vec::new(), Vec::new(), Vec::new());
        for (&(left_guard, left), &(right_guard, right)) in
            left.cases().iter().flat_map(|it| right.cases().iter().map(move |other| (it, other)))
        {
            let guard = self.circuit.and(left_guard, right_guard);
            let is_small =
                |term: Term| term.offset.unsigned_abs() <= 2 * u128::from(MAX_SMALL_NUMBER);
            let cannot_overflow = cannot_overflow && is_small(left) && is_small(right);
            if let (Some(left), Some(right)) = (left.value(), right.value()) {
                let result = laris_interpreter::apply(operator, left, right);
                failures.extend(result.is_err().then_some(guard));
                cases.push((guard, Term::constant(result.unwrap_or(0))));
            } else if let Some(term) = linear(operator, left, right) {
                if !cannot_overflow && self.doubts(run.actor) {
                    let overflows = self.overflows(term, [left, right]);
                    failures.push(self.circuit.and(guard, overflows));
                }
                cases.push((guard, term));
            } else if let (Operator::Modulo, Some(divisor @ 1..=MAX_DIVISOR)) =
                (operator, right.value())
            {
                let remainder = self.circuit.one_of(&Vec::from_iter(0..divisor));
                cases.extend(
                    remainder.cases().iter().map(|it| (self.circuit.and(guard, it.0), it.1)),
                );
            } else {
                let divides = matches!(operator, Operator::Divide | Operator::Modulo);
                let is_safe = cannot_overflow
                    || (divides && right.value().is_some_and(|it| !matches!(it, -1 | 0)));
                doubts.extend((!is_safe).then_some(guard));
                cases.push((guard, unknown));
            }
        }
        let (fails, may_fail) = (self.circuit.any(failures), self.circuit.any(doubts));
        self.fail(run, fails);
        self.may_fail(run, may_fail);
        self.circuit.word(cases)
    }

    /// Whether a result is no `Int`. Its operand with the same symbol is one, which rules out one side.
    fn overflows(&mut self, result: Term, operands: [Term; 2]) -> Lit {
        let before = operands.into_iter().find(|it| it.symbol == result.symbol).map(|it| it.offset);
        let mut tests = Vec::new();
        if before.is_none_or(|before| result.offset > before) {
            tests.push(self.circuit.less(&Word::constant(Scalar::MAX), &result.into()));
        }
        if before.is_none_or(|before| result.offset < before) {
            tests.push(self.circuit.less(&result.into(), &Word::constant(Scalar::MIN)));
        }
        self.circuit.any(tests)
    }
}

fn linear(operator: Operator, left: Term, right: Term) -> Option<Term> {
    let (sum, difference) = (left.offset + right.offset, left.offset - right.offset);
    match (operator, left.symbol, right.symbol) {
        (Operator::Add, Symbol::ZERO, symbol) | (Operator::Add, symbol, Symbol::ZERO) => {
            Some(Term { symbol, offset: sum })
        }
        (Operator::Subtract, symbol, Symbol::ZERO) => Some(Term { symbol, offset: difference }),
        (Operator::Subtract, one, other) if one == other => {
            Some(Term { symbol: Symbol::ZERO, offset: difference })
        }
        _ => None,
    }
}
