//! Bodies that are aimed at a [`Focus`]. Each file has the statements of one or two of them.
//!
//! Every LSC of such a case has the variable `Turn`, which only ever counts up. It lets a body act
//! differently from one run to the next, and bounds the telegrams that go round a cycle.

mod arrays;
mod branches;
mod broadcasts;
mod clocks;
mod long;
mod plan;
mod searches;
mod sends;
mod sparse;
mod sums;

use crate::cuts;
use crate::expressions::Scope;
use crate::focus::Focus;
use crate::statements::{block, sequence};
use crate::types::Basic;

impl Scope<'_> {
    /// The statements of a flow or a procedure.
    pub(crate) fn focused_body(&self, focus: Focus) -> String {
        let rng = self.plan.rng;
        let max = match focus {
            Focus::Broadcasts => return self.broadcasting_body(),
            Focus::Cascades | Focus::Panics => 3,
            Focus::Dispatch | Focus::Input | Focus::LongBodies => 1,
            _ => 2,
        };
        let mut statements = rng.several(1, max, |_| self.focused_statement(focus));
        if rng.chance(if focus == Focus::Input { 100 } else { 65 }) {
            statements.insert(rng.count(0, statements.len()), self.print_arguments());
        }
        sequence(&statements)
    }

    fn focused_statement(&self, focus: Focus) -> String {
        let rng = self.plan.rng;
        rng.weighted(&[
            (80, &|| self.statement_for(focus)),
            (8, &|| self.statement_for(Focus::any(rng))),
            (8, &|| Some(self.simple_statement())),
            (3, &|| Some(self.statement(1))),
        ])
    }

    fn statement_for(&self, focus: Focus) -> Option<String> {
        match focus {
            Focus::Cascades => Some(self.cascade_statement()),
            Focus::Dispatch => self.any_send(None).or_else(|| Some(self.mark())),
            Focus::Branches => self.multiway_branch(),
            Focus::Clocks => self.clock_actions(),
            Focus::SparseArrays => self.sparse_statement(),
            Focus::SharedArrays | Focus::LocalArrays => self.array_actions(),
            Focus::Panics => Some(self.panic_statement()),
            Focus::Input | Focus::LongBodies => Some(self.store()),
            Focus::Searches => self.search_statement().or_else(|| Some(self.repeated_arithmetic())),
            Focus::Broadcasts => self.list_loop(),
        }
    }

    /// Prints a number that tells this place from nearly all others.
    fn mark(&self) -> String {
        format!("Log |> log ! Mark({})", self.plan.rng.between(0, 999))
    }

    /// Prints all that came in with the telegram or the call.
    fn print_arguments(&self) -> String {
        let arguments = self.writable.iter().filter(|one| one.name.starts_with('a'));
        let (names, types): (Vec<_>, Vec<_>) =
            arguments.map(|one| (one.name.as_str(), one.ty.as_word())).unzip();
        match names.is_empty() {
            true => self.mark(),
            false => format!("Log |> log ! Got{}({})", types.concat(), names.join(", ")),
        }
    }

    /// An assignment that seldom fails, and whose result depends on those before it.
    fn store(&self) -> String {
        let rng = self.plan.rng;
        let scalars = self.writable.iter().filter(|one| !one.ty.is_array());
        let Some(target) = rng.any(scalars) else { return self.mark() };
        let (name, value) = (&target.name, self.expression(&target.ty, 0));
        match target.ty.element {
            Basic::Int if rng.chance(70) => {
                format!("{name} := ({name} mod 1009) * 3 + ({} mod 101)", value.bracketed())
            }
            _ => format!("{name} := {}", value.text),
        }
    }

    /// An integer that is likely to differ between runs of the body, reduced to below `size`.
    fn varying(&self, size: i64) -> String {
        let names = self.readable.iter().filter(|one| one.ty == Basic::Int.into());
        let from_outside = names.filter(|one| one.name.starts_with('a'));
        let name = self.plan.rng.any(from_outside).map_or("Turn", |one| &one.name);
        format!("({name} mod {size})")
    }

    /// A statement that runs `statement` on some runs only.
    fn sometimes(&self, statement: &str) -> String {
        let rng = self.plan.rng;
        let (period, inner) = (rng.between(2, 4), block(statement));
        let whole = match rng.between(0, 3) {
            0 => format!("if {} then {inner}", self.basic(Basic::Bool, 1).text),
            1 => block(&format!("Turn := Turn + 1;\nif Turn mod {period} == 0 then {inner}")),
            _ => format!("if {} /= 1 then {inner}", self.varying(period)),
        };
        cuts::or_else(&whole, "skip")
    }

    /// A statement that fails on some runs.
    fn failure(&self) -> Option<String> {
        let (rng, period) = (self.plan.rng, self.plan.rng.between(3, 7));
        let print = |value: String| self.print(&Basic::Int.into(), &value);
        (!self.careful).then(|| match rng.between(0, 3) {
            0 => print(format!("6 div ({} - 2)", self.varying(period))),
            1 => print(format!("{} + {}", i64::MAX - period + 2, self.varying(period))),
            _ => block(&format!(
                "Turn := Turn + 1;\nif Turn mod {period} == 0 then if 0 == (0 div 0) then skip"
            )),
        })
    }

    /// A loop of `trips` trips, if a counter is free. `body` is given the counter's name.
    fn counted_loop(
        &self,
        trips: &str,
        bound: i64,
        body: impl Fn(&Scope, &str) -> Option<String>,
    ) -> Option<String> {
        let counter = *crate::loops::COUNTERS.get(self.counters.len())?;
        let mut inside = Scope { budget: self.budget / bound.max(1), ..self.clone() };
        inside.counters.push((counter.to_owned(), bound));
        let trip = block(&format!("{};\n{counter} := {counter} + 1", body(&inside, counter)?));
        Some(block(&format!("{counter} := 0;\nwhile {counter} < {trips} do {trip}")))
    }
}
