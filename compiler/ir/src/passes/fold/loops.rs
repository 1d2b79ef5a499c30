//! Bounds the rounds of a loop, and the sums that it builds.

use laris_model::Operator;

use super::{Definition, Folder};
use crate::interval::Interval;
use crate::{Block, BranchKind, Edge, Exit, Value};

/// How far back through sums and choices the value that a loop builds is followed.
const SUM_DEPTH: u32 = 6;

impl Folder<'_> {
    /// At the only edge back to a loop's head, where a check in the body may have bounded a counter.
    /// One more round can begin, and fail that check.
    pub(super) fn bound_rounds(&mut self, head: Block) {
        let begun = self.most_passes(head).map(|completed| completed + 1);
        if let Exit::Branch(_, _, BranchKind::Loop { most_rounds }) =
            &mut self.function.blocks[head].exit
        {
            *most_rounds = begun.into_iter().chain(*most_rounds).min();
        }
    }

    /// At the only edge back to a loop's head: bounds the parameters that each round adds to.
    pub(super) fn bound_sums(&mut self, back: &Edge) {
        let head = &self.function.blocks[back.target];
        let Exit::Branch(_, _, BranchKind::Loop { most_rounds: Some(rounds) }) = head.exit else {
            return;
        };
        let Ok(rounds) = i64::try_from(rounds) else { return };
        for (position, sum) in head.parameters.clone().into_iter().enumerate() {
            let range = self.growth(sum, back.arguments[position], SUM_DEPTH).and_then(|each| {
                let first = self.incoming[back.target].as_ref()?[position];
                let total = each.apply(Operator::Multiply, Interval { low: 0, high: rounds });
                first.apply(Operator::Add, total.results.filter(|_| !total.may_overflow)?).results
            });
            let known = &mut self.function.values[sum].range;
            if let Some(range) = range.and_then(|range| range.intersection(*known)) {
                self.has_learnt |= std::mem::replace(known, range) != range;
            }
        }
    }

    /// How much more `after` is than `before`, if it comes from that by sums and choices alone.
    fn growth(&self, before: Value, after: Value, depth: u32) -> Option<Interval> {
        if before == after {
            return Some(Interval::exactly(0));
        }
        let earlier = |value| self.growth(before, value, depth.checked_sub(1)?);
        let sum = |operator, rest, term| {
            let outcome = earlier(rest)?.apply(operator, self.range(self.replaced(term)));
            outcome.results.filter(|_| !outcome.may_overflow)
        };
        match self.definitions.get(after)? {
            Definition::Either(one, other) => Some(earlier(one)?.union(earlier(other)?)),
            Definition::Binary(Operator::Subtract, rest, term) => {
                sum(Operator::Subtract, rest, term)
            }
            Definition::Binary(Operator::Add, left, right) => {
                sum(Operator::Add, left, right).or_else(|| sum(Operator::Add, right, left))
            }
            _ => None,
        }
    }

    /// How many rounds of a loop can get this far. A counter has another value in each.
    pub(super) fn most_passes(&self, head: Block) -> Option<u64> {
        let rounds = self.counters[head].iter().filter_map(|&(counter, stride)| {
            let Interval { low, high } = self.range(counter);
            // Such an end is only that of `Int`, and tells nobody anything.
            (low > i64::MIN + 1 && high < i64::MAX - 1)
                .then(|| high.abs_diff(low) / stride.unsigned_abs() + 1)
        });
        rounds.min()
    }
}
