//! Loops, most of them counted in one of the ways that an optimiser looks for.

use crate::cuts;
use crate::expressions::{Expression, Scope};
use crate::statements::{block, sequence};
use crate::types::{Basic, Index, Variable};

/// The locals that count loops, outermost first. Nothing else writes them.
pub(crate) const COUNTERS: [&str; 3] = ["i", "j", "k"];

impl Scope<'_> {
    pub(crate) fn repetition(&self, depth: u32) -> Option<String> {
        let (rng, counter) = (self.plan.rng, *COUNTERS.get(self.counters.len())?);
        let trips = self.trips().min(self.budget);
        if trips < 1 {
            return None;
        }
        let mut inside = self.clone();
        inside.budget = self.budget / trips - 1;
        inside.counters.push((counter.to_owned(), trips));
        inside.readable.push(Variable { name: counter.to_owned(), ty: Basic::Int.into() });
        if self.plan.temper.few_steps && rng.chance(12) {
            inside.writable.extend(inside.readable.last().cloned());
        }
        if self.plan.temper.few_steps && rng.chance(8) {
            return Some(format!(
                "while {} do {}",
                self.basic(Basic::Bool, 2).text,
                self.branch(depth)
            ));
        }
        let (first, test, step) = self.counting(counter, trips, &mut inside);
        let mut body = inside.sequence(self.plan.most(1, 3), depth);
        if rng.chance(8) {
            let condition = inside.basic(Basic::Bool, 1).text;
            body +=
                &cuts::optional(&format!(";\nif {condition} then {counter} := {counter} {step}"));
        }
        let repeat = format!(
            "while {test} do {}",
            block(&format!("{body};\n{counter} := {counter} {step}"))
        );
        let after = rng.chance(25).then(|| self.print(&Basic::Int.into(), counter));
        let whole = format!("{counter} := {first};\n{repeat}");
        Some(block(&sequence(&[whole].into_iter().chain(after).collect::<Vec<_>>())))
    }

    /// The most trips of a loop: often the size of an array, so that it can walk one.
    fn trips(&self) -> i64 {
        let rng = self.plan.rng;
        match rng.any(self.plan.array_types.iter().flat_map(|ty| &ty.indices)) {
            _ if self.plan.temper.finite => 2,
            Some(Index::Range(size)) if rng.chance(70) => *size,
            _ => rng.between(1, rng.pick(&[3, 5, 5, 9, 20])),
        }
    }

    /// The counter's first value, the loop's condition, and what a trip does to the counter.
    fn counting(&self, counter: &str, trips: i64, inside: &mut Scope) -> (String, String, String) {
        let rng = self.plan.rng;
        let (name, integer) = (Expression::atom(counter), Expression::integer);
        let stride = rng.pick(&[1, 1, 1, 1, 2, 3]);
        let (up, down) = (format!("+ {stride}"), format!("- {stride}"));
        let (first, test, step) = match rng.between(0, 11) {
            0 => (integer(trips - 1), name.with(">=", integer(0)), down),
            1 => (self.below(trips, 1), integer(0).with("<", name), down),
            2 => (integer(0), name.with("<=", integer(trips - i64::from(!self.risky()))), up),
            3 if self.plan.temper.few_steps => (integer(0), name.with("/=", integer(trips)), up),
            4 => {
                let test = name.with("<", integer(trips)).with("^", self.basic(Basic::Bool, 1));
                (integer(0), test, up)
            }
            5 if !self.careful && !self.plan.temper.finite && rng.chance(40) => {
                // The counter ends at the edge of Int or just past it, and is kept out of the body.
                inside.readable.pop();
                inside.counters.last_mut().expect("this loop's counter").1 = i64::MAX;
                let last = i64::MAX - rng.pick(&[0, 1, stride, stride, 3, 3]);
                match rng.chance(50) {
                    true => (integer(last - trips), name.with("<=", integer(last)), up),
                    false => (integer(trips - last - 1), name.with(">=", integer(-last - 1)), down),
                }
            }
            5..=7 => (integer(0), name.with("<", self.dynamic_bound(trips)), up),
            8 => (self.below(trips, 1), integer(trips).with(">", name), up),
            _ => (integer(0), name.with("<", integer(trips)), up),
        };
        (first.text, test.text, step)
    }

    /// A bound that is a parameter, or changes from flow to flow or even within the loop.
    fn dynamic_bound(&self, trips: i64) -> Expression {
        let rng = self.plan.rng;
        match self.variable(&Basic::Int.into()) {
            _ if trips >= MAX_COUNT && rng.chance(60) => Expression::atom("Count"),
            Some(variable) if self.plan.temper.few_steps && rng.chance(40) => variable,
            _ => self.below(trips + 1, 1),
        }
    }
}

/// The largest argument for the parameter `Count`, which every LSC has.
pub(crate) const MAX_COUNT: i64 = 4;
