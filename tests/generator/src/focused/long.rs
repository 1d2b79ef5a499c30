//! Bodies that are long enough to be split into several functions.

use crate::expressions::Scope;
use crate::statements::{block, sequence};

/// Statements are grouped by this many, so that shrinking can cut them out in bulk.
const GROUP: usize = 12;

impl Scope<'_> {
    /// Hundreds or thousands of statements, with each of `calls` somewhere among them.
    pub(crate) fn long_body(&self, calls: &[String]) -> String {
        let rng = self.plan.rng;
        let (min, max) = rng.pick(&[(2, 6), (6, 14), (14, 28)]);
        let mut parts = rng.several(min, max, |_| self.long_part());
        // A long stretch inside a branch or a loop has to be split there.
        if rng.chance(50) {
            let inner = |scope: &Scope| sequence(&rng.several(2, max / 2, |_| scope.long_part()));
            let nested = match rng.chance(50) {
                true => self.counted_loop("2", 2, |inside, _| Some(inner(inside))),
                false => Some(self.sometimes(&inner(self))),
            };
            parts.truncate(max / 2);
            parts.extend(nested);
        }
        parts.extend_from_slice(calls);
        parts.extend(self.failure().filter(|_| rng.chance(40)));
        parts.extend(rng.several(0, 3, |_| self.any_send(None)).into_iter().flatten());
        rng.shuffle(&mut parts);
        parts.extend(self.writable.iter().map(|one| self.print(&one.ty, &one.name)));
        sequence(&parts)
    }

    fn long_part(&self) -> String {
        let rng = self.plan.rng;
        let group = |_| sequence(&rng.several(GROUP, GROUP, |_| self.long_statement()));
        sequence(&rng.several(GROUP / 2, GROUP, group))
    }

    /// One that seldom fails, since the rest of the body would then never run.
    fn long_statement(&self) -> String {
        let rng = self.plan.rng;
        rng.weighted(&[
            (60, &|| Some(self.store())),
            (12, &|| Some(self.sometimes(&self.store()))),
            (4, &|| {
                let one = rng.any(self.writable.iter().filter(|one| !one.ty.is_array()))?;
                Some(self.print(&one.ty, &one.name))
            }),
            (4, &|| {
                let array = rng.any(self.writable.iter().filter(|one| one.ty.is_array()))?;
                let (indices, value) = (self.pattern(&array.ty, 0), self.varying(9));
                Some(format!("{}[{indices}] := {}", array.name, self.entry(array, &value)))
            }),
            (2, &|| {
                let trips = self.varying(4);
                self.counted_loop(&trips, 3, |inside, _| Some(block(&inside.store())))
            }),
        ])
    }
}
