//! `case` statements and chains of `else if` that compare one variable with many constants.

use crate::cuts;
use crate::expressions::{Expression, Scope};
use crate::statements::block;
use crate::types::Basic;

impl Scope<'_> {
    pub(super) fn multiway_branch(&self) -> Option<String> {
        let rng = self.plan.rng;
        let scalars = || self.readable.iter().filter(|one| !one.ty.is_array());
        let argument = rng.any(scalars().filter(|one| one.name.starts_with('a')));
        let subject = argument.filter(|_| rng.chance(85)).or_else(|| rng.any(scalars()))?;
        let (name, ty) = (&subject.name, subject.ty.element);
        let (min, max) = rng.pick(&[(1, 4), (4, 5), (5, 7), (7, 9), (8, 14), (8, 30)]);
        let mut labels = self.labels(ty, rng.count(min, max));
        for _ in 0..rng.pick(&[0, 0, 1, 3]) {
            let odd_one = if rng.chance(70) { rng.pick(&labels) } else { self.basic(ty, 1) };
            labels.insert(rng.count(0, labels.len()), odd_one);
        }
        // Where every arm stores a constant in one variable, the whole could become a table.
        let target = rng.any(self.writable.iter().filter(|one| !one.ty.is_array()));
        let target = target.filter(|_| rng.chance(25));
        let arm = || match target {
            Some(one) => format!("{} := {}", one.name, self.constant(one.ty.element).text),
            None => rng.weighted(&[
                (12, &|| Some(self.mark())),
                (2, &|| Some(self.store())),
                (2, &|| self.any_send(None)),
                (1, &|| Some("skip".to_owned())),
            ]),
        };
        let whole = if rng.chance(60) {
            let clause = |label: &Expression| {
                let is_numeral = label.text.parse::<i64>().is_ok();
                let label = if is_numeral { label.text.clone() } else { label.bracketed() };
                format!("{label}: {}", arm())
            };
            let clauses = cuts::list(&labels.iter().map(clause).collect::<Vec<_>>(), "\n", "");
            format!("case {name} in {{\n{clauses}\notherwise: {}\n}}", arm())
        } else {
            let link = |label: Expression| {
                let subject = Expression::atom(name);
                let test = match rng.between(0, 29) {
                    0 => self.basic(Basic::Bool, 1),
                    1..=3 => label.with("==", subject),
                    _ => subject.with("==", label),
                };
                cuts::optional(&format!("if {} then {} else ", test.text, block(&arm())))
            };
            labels.into_iter().map(link).collect::<String>() + &block(&arm())
        };
        Some(match target {
            Some(one) => block(&format!("{whole};\n{}", self.print(&one.ty, &one.name))),
            None => whole,
        })
    }

    fn labels(&self, ty: Basic, count: usize) -> Vec<Expression> {
        let rng = self.plan.rng;
        if ty != Basic::Int {
            let mut values = self.plan.values(ty);
            if rng.chance(60) {
                rng.shuffle(&mut values);
            }
            return values.into_iter().take(count).map(Expression::atom).collect();
        }
        let max_gap = rng.pick(&[1, 1, 1, 2, 3, 5, 12, 1000, 1 << 33, 1 << 58]);
        let span = count as i64 * max_gap;
        let firsts = [0, 0, 1, -3, -span / 2, 250, (1 << 31) - 3, i64::MIN, i64::MAX - span + 1];
        let mut next = rng.pick(&firsts);
        let mut values = rng.several(count, count, |_| {
            let value = next;
            next = next.saturating_add(rng.between(1, max_gap));
            value
        });
        values.extend(rng.several(0, rng.pick(&[0, 0, 2]), |_| self.plan.edge_integer()));
        if rng.chance(50) {
            rng.shuffle(&mut values);
        }
        // An index into a table that is cut to 32 bits would take the last of these for a label.
        let mut landmarks = self.plan.landmarks.borrow_mut();
        landmarks.extend(values.iter().copied().chain([values[0].wrapping_add(1 << 32)]));
        values.into_iter().map(Expression::integer).collect()
    }
}
