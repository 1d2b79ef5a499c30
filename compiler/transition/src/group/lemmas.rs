//! Finds the instances of goals already proved that are about the roles of a group.

use cranelift_entity::EntityRef;
use laris_model::{BasicType, Scalar, VariableId};
use laris_verify::Claim;

use super::{Cell, Group, Lemma, Strategy, Subject, Task, named};
use crate::System;
use crate::context::component;
use crate::layout::Actor;

/// The most ways of filling one lemma's columns that are tried, and the most that are kept.
const MAX_CANDIDATES: usize = 20_000;
const MAX_INSTANCES: usize = 64;

impl Group<'_> {
    pub(super) fn apply_lemmas(&mut self, lemmas: &[Lemma]) {
        let context = self.context;
        if let Subject::Share(_, counter) = self.task.subject {
            for case in &self.cases {
                let share = (self.role_of(case[0]), counter, self.role_of(case[1]));
                self.shares.extend((!self.shares.contains(&share)).then_some(share));
            }
        }
        let named = named(context, self.task);
        // The shares of a task about a counter are those that it has to prove, and so can be no others.
        let takes_shares = self.shares.is_empty()
            && matches!(self.strategy, Strategy::Symbolic(_) | Strategy::Exact(_));
        for &(number, lemma) in lemmas {
            let before = (self.lemmas.len(), self.shares.len());
            match lemma.subject {
                Subject::Claim(Claim::Goal(at))
                    if context.properties.list[at].trigger.is_none() =>
                {
                    let instances = if self.strategy.is_exact() {
                        self.exact_instances(lemma)
                    } else if lemma.literals(context).is_subset(&named) {
                        self.symbolic_instances(lemma)
                    } else {
                        continue;
                    };
                    self.lemmas
                        .extend(instances.into_iter().take(MAX_INSTANCES).map(|cells| (at, cells)));
                }
                Subject::Share(lsc, counter) if takes_shares => {
                    for owner in (0..self.roles.len()).filter(|&role| self.roles[role].lsc == lsc) {
                        let counts = |&role: &usize| {
                            role != owner && context.counts_down(self.roles[role].lsc, lsc, counter)
                        };
                        self.shares.extend(
                            (0..self.roles.len())
                                .filter(counts)
                                .map(|sender| (owner, counter, sender)),
                        );
                    }
                }
                _ => {}
            }
            self.lemmas_used.extend((self.lemmas.len() > before.0).then_some((number, None)));
            for &(owner, counter, _) in &self.shares[before.1..] {
                self.lemmas_used.push((number, Some(self.counter_name(owner, counter))));
            }
        }
    }

    /// The name of the register of a role's counter.
    pub(crate) fn counter_name(&self, role: usize, counter: VariableId) -> String {
        let (role, lscs) = (&self.roles[role], &self.context.specification.lscs);
        format!("{}.{}", role.name, lscs[role.lsc].variables[counter].name.text)
    }

    /// The numbers of the lemmas that a slice relies on. It assumes nothing of the shares of a counter
    /// that has only one value in it.
    pub fn lemmas_used(&self, system: &System) -> impl Iterator<Item = usize> {
        let is_fixed =
            |name: &String| system.registers.iter().any(|it| it.name == *name && it.is_fixed());
        self.lemmas_used
            .iter()
            .filter(move |it| !it.1.as_ref().is_some_and(is_fixed))
            .map(|it| it.0)
    }

    /// The role in a column that holds a bound component.
    pub(crate) fn role_of(&self, cell: Cell) -> usize {
        match cell {
            Cell::Fixed(class) if let Some(Actor::Kept(role)) = self.actor(class) => role,
            _ => unreachable!("a slice keeps the components of its instances"),
        }
    }

    fn exact_instances(&self, lemma: &Task) -> Vec<Vec<Cell>> {
        let is_kept = |&row: &usize| {
            lemma.components(self.context, row).iter().all(|id| self.members[0].contains(id))
        };
        let rows = (0..lemma.rows.len()).filter(is_kept).take(MAX_INSTANCES);
        rows.map(|row| self.fixed_cells(&lemma.types, &lemma.rows[row])).collect()
    }

    /// The ways to fill a lemma's columns with roles and constants that give one of its instances, in
    /// every instance of the group.
    fn symbolic_instances(&self, lemma: &Task) -> Vec<Vec<Cell>> {
        let mut candidates = vec![Vec::new()];
        for (&ty, &example) in lemma.types.iter().zip(&lemma.rows[0]) {
            let cells: Vec<_> = if ty != BasicType::Component {
                (0..self.frozen.len())
                    .filter(|&at| self.frozen[at].ty == ty && self.frozen[at].same_as.is_none())
                    .map(Cell::Frozen)
                    .collect()
            } else if let Some(binding) =
                &self.context.specification.components[component(example)].binding
            {
                let roles =
                    (0..self.roles.len()).filter(|&role| self.roles[role].lsc == binding.lsc);
                roles.map(|role| Cell::Fixed(self.class(Actor::Kept(role)))).collect()
            } else {
                Vec::new()
            };
            let longer = candidates
                .iter()
                .flat_map(|start| cells.iter().map(move |cell| [&start[..], &[*cell]].concat()));
            candidates = longer.take(MAX_CANDIDATES).collect();
        }
        let mut row = Vec::new();
        candidates.retain(|cells| {
            (0..self.rows.len()).all(|instance| {
                row.clear();
                row.extend(cells.iter().map(|&cell| match cell {
                    Cell::Frozen(at) => self.frozen[at].values[instance],
                    Cell::Fixed(_) => self.members[instance][self.role_of(cell)].index() as Scalar,
                }));
                lemma.has_row(&row)
            })
        });
        candidates
    }
}
