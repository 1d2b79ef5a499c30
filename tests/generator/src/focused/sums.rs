//! Sums that a loop builds, and arithmetic that is written twice. Both invite dropping a check.

use crate::expressions::{Expression, Scope};
use crate::statements::{block, sequence};
use crate::types::{Basic, Index, Variable};

impl Scope<'_> {
    /// The sum starts near 0 or near an end of `Int`, so that a wrong bound on it changes the outcome.
    pub(super) fn sum(&self) -> Option<String> {
        let (rng, rounds) = (self.plan.rng, self.plan.temper.rounds);
        let (sum, reach) = (rng.pick(&["V0", "V0", "v0"]), rng.between(0, 3 * rounds));
        let starts = [0, 0, reach, -reach, i64::MAX - reach, i64::MIN + reach];
        let start = rng.pick(&starts[..if self.careful { 4 } else { 6 }]);
        let trips = match rng.chance(70) {
            true => rounds.to_string(),
            false => self.varying(rounds + 1),
        };
        let repetition = self.counted_loop(&trips, rounds, |inside, counter| {
            let depth = || rng.pick(&[0, 1, 1, 1, 2]);
            Some(sequence(&rng.several(1, 2, |_| inside.growth(sum, counter, depth()))))
        })?;
        let mut statements = vec![repetition, self.print(&Basic::Int.into(), sum)];
        if rng.chance(85) {
            statements.insert(0, format!("{sum} := {}", Expression::integer(start).text));
        }
        statements.extend(rng.several(1, 2, |_| {
            let distance = rng.between(-2 * rounds, 2 * rounds) >> rng.between(0, 4);
            let near = Expression::integer(start.saturating_add(distance)).bracketed();
            format!("Log |> log ! Bounds({sum} < {near}, {sum} > {near}, {sum} div 3)")
        }));
        Some(block(&sequence(&statements)))
    }

    /// A statement of a round that adds to the sum, as a rule.
    fn growth(&self, sum: &str, counter: &str, depth: u32) -> String {
        let rng = self.plan.rng;
        if let Some(depth) = depth.checked_sub(1) {
            let (test, arm) = (self.uneven_test(counter), || self.growth(sum, counter, depth));
            return block(&match rng.chance(50) {
                true => format!("if {test} then {}", arm()),
                false => format!("if {test} then {} else {}", arm(), arm()),
            });
        }
        let term = match rng.between(0, 5) {
            0 => format!("({counter} mod 4)"),
            1 => format!("({} - 1)", self.varying(4)),
            _ => rng.between(1, 3).to_string(),
        };
        let other = if sum == "V0" { "v0" } else { "V0" };
        rng.weighted(&[
            (10, &|| Some(format!("{sum} := {sum} + {term}"))),
            (6, &|| Some(format!("{sum} := {sum} - {term}"))),
            (2, &|| Some(format!("{sum} := {term} + {sum}"))),
            (1, &|| Some(format!("{sum} := {term} - {sum}"))),
            (1, &|| Some(format!("{sum} := {other}"))),
            (2, &|| Some(block(&format!("{other} := {sum};\n{sum} := {sum} + {term}")))),
            (1, &|| Some(block(&format!("{sum} := {sum} + {term};\nV1 := ~V1")))),
            (1, &|| self.failure()),
            (5, &|| Scope { budget: 4, ..self.clone() }.call()),
        ])
    }

    /// A truth that holds in most rounds, or in few, or in all.
    fn uneven_test(&self, counter: &str) -> String {
        let (rng, rounds) = (self.plan.rng, self.plan.temper.rounds);
        let rows = self.readable.iter().filter(|one| {
            one.ty.element == Basic::Bool && one.ty.indices == [Index::Range(rounds)]
        });
        match rng.any(rows) {
            Some(array) if rng.chance(60) => format!("{}[{counter}]", array.name),
            _ if rng.chance(25) => "V1".to_owned(),
            _ => format!("{counter} {} {}", rng.pick(&["<", ">", "/="]), self.varying(rounds)),
        }
    }

    /// The same two operands again and again, with the same operator or another, on some paths or all.
    pub(super) fn repeated_arithmetic(&self) -> String {
        let rng = self.plan.rng;
        let unknown =
            |one: &&Variable| one.ty == Basic::Int.into() && one.name.starts_with(['a', 'V']);
        let operands = [(); 2].map(|()| rng.any(self.writable.iter().filter(unknown)));
        let [Some(Variable { name: left, .. }), Some(Variable { name: right, .. })] = operands
        else {
            return self.mark();
        };
        let statements = rng.several(2, 5, |_| {
            let (left, right) = if rng.chance(80) { (left, right) } else { (right, left) };
            let operator = rng.pick(&["+", "+", "-", "-", "*", "div", "mod"]);
            let print = self.print(&Basic::Int.into(), &format!("{left} {operator} {right}"));
            match rng.between(0, 5) {
                _ if operator.len() > 1 => block(&format!("if {right} /= 0 then {print}")),
                0 | 1 => self.sometimes(&print),
                _ => print,
            }
        });
        block(&sequence(&statements))
    }
}
