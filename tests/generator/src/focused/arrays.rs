//! Things done to one array in a row, which show whether it was copied or cleared when it had to be.

use crate::cuts;
use crate::expressions::Scope;
use crate::focus::Focus;
use crate::statements::{block, sequence};
use crate::types::{Index, Variable};

impl Scope<'_> {
    pub(super) fn array_actions(&self) -> Option<String> {
        let rng = self.plan.rng;
        let arrays = || self.writable.iter().filter(|one| one.ty.is_array());
        let own = rng.any(arrays().filter(|one| !one.name.starts_with('V')));
        let array = own.filter(|_| rng.chance(65)).or_else(|| rng.any(arrays()))?;
        let action = |_| {
            rng.weighted(&[
                (10, &|| self.array_action(array)),
                (6, &|| Some(self.sometimes(&self.array_action(array)?))),
                (2, &|| {
                    self.counted_loop(&self.varying(4), 3, |inside, _| {
                        let (first, second) = (inside.array_action(array)?, inside.look(array));
                        Some(sequence(&[second, inside.sometimes(&first)]))
                    })
                }),
                (2, &|| self.array_action(rng.any(arrays())?)),
            ])
        };
        let mut actions = rng.several(1, 4, action);
        if rng.chance(60) {
            actions.push(self.look(array));
        }
        Some(block(&sequence(&actions)))
    }

    pub(super) fn array_action(&self, array: &Variable) -> Option<String> {
        let (rng, name) = (self.plan.rng, &array.name);
        let is_local = self.plan.temper.focus == Some(Focus::LocalArrays);
        let (sends, calls) = if is_local { (2, 14) } else { (14, 3) };
        let others = self.writable.iter().filter(|one| one.ty == array.ty && one.name != *name);
        let other = rng.any(others).map(|one| &one.name);
        Some(rng.weighted(&[
            (12, &|| {
                let cell = format!("{name}[{}]", self.pattern(&array.ty, 0));
                Some(format!("{cell} := {}", self.entry(array, &self.varying(9))))
            }),
            (5, &|| Some(self.look(array))),
            (sends, &|| self.any_send(Some(array))),
            (sends / 3, &|| self.clock_action(Some(array))),
            (calls, &|| self.call_with(array)),
            (3, &|| Some(format!("{name} := {}", other?))),
            (3, &|| Some(format!("{} := {name}", other?))),
            (1, &|| Some(format!("{name} := {}", self.expression(&array.ty, 1).text))),
            (if is_local { 2 } else { 1 }, &|| {
                Some(format!("{name} := {}", self.long_literal(array)))
            }),
            (2, &|| self.failure()),
        ]))
    }

    /// Prints the array, or one cell.
    fn look(&self, array: &Variable) -> String {
        if self.plan.rng.chance(60) {
            return self.print(&array.ty, &array.name);
        }
        self.print(&array.ty.element.into(), &self.any_cell(array))
    }

    fn any_cell(&self, array: &Variable) -> String {
        let indices: Vec<_> = array.ty.indices.iter().map(|&index| self.index(index, 0)).collect();
        format!("{}[{}]", array.name, indices.join(", "))
    }

    fn call_with(&self, array: &Variable) -> Option<String> {
        let callable = self.callable().filter(|one| one.signature.carries(Some(array)));
        let procedure = self.plan.rng.any(callable)?;
        let mut signature = procedure.signature.clone();
        if !procedure.recursive {
            return Some(self.telegram_with(&signature, Some(array)));
        }
        signature.types.remove(0);
        let call = self.telegram_with(&signature, Some(array));
        Some(call.replacen('(', &format!("({}, ", self.varying(4)), 1))
    }

    /// About sixteen entries or more, which are computed, some from the array that it replaces.
    fn long_literal(&self, array: &Variable) -> String {
        let (rng, ty) = (self.plan.rng, &array.ty);
        let computes_indices = rng.chance(40);
        let entries = rng.several(15, rng.pick(&[18, 18, 34]), |at| {
            let constant = |index: &Index| match *index {
                Index::Range(size) => (at as i64 % size).to_string(),
                index => self.index(index, 0),
            };
            let indices = match computes_indices && rng.chance(40) {
                true => self.pattern(ty, 0),
                false => ty.indices.iter().map(constant).collect::<Vec<_>>().join(", "),
            };
            let value = match self.variable(&ty.element.into()) {
                Some(variable) if rng.chance(70) => variable.text,
                _ => self.any_cell(array),
            };
            format!("({indices}, {value})")
        });
        format!("{{{}}}: {ty}", cuts::list(&entries, ", ", ""))
    }
}
