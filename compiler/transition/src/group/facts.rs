//! What the parameters of roles and stand-ins can be, found by going through the bindings.

use std::collections::BTreeSet;

use cranelift_entity::EntityRef;
use laris_model::{BasicType, ComponentId, Constant, DataType, ParameterId, Scalar};
use rustc_hash::FxHashSet;

use super::Group;
use super::constants::entry_at;
use crate::layout::Actor;

/// The values in the arguments of all components that one actor stands for.
#[derive(Default)]
pub(crate) struct Facts {
    /// For each parameter, its values or those of its cells. It stays empty for an `Int`.
    pub(crate) values: Vec<BTreeSet<Scalar>>,
    /// The classes that two parameters of type `Component` have together.
    pub(crate) pairs: FxHashSet<[(ParameterId, Scalar); 2]>,
    /// What the arrays with one index have at the same index.
    pub(crate) lines: FxHashSet<Line>,
}

#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Line {
    /// By parameter; 0 where that is no such array, or one of `Int`.
    pub(crate) cells: Vec<Scalar>,
    /// The positions of the constants that the index equals.
    pub(crate) equals: Vec<usize>,
}

impl Group<'_> {
    pub(super) fn find_facts(&mut self) {
        let (context, others) = (self.context, self.others());
        let (mut seen, mut seen_around) = (FxHashSet::default(), FxHashSet::default());
        let mut novel = Vec::new();
        for instance in 0..self.rows.len() {
            let (members, mut is_novel) = (self.members[instance].clone(), false);
            let mut note = |group: &mut Self, actor, id: ComponentId| {
                let mentioned =
                    |member: &ComponentId| context.mentions[id].iter().any(|it| it.0 == *member);
                let mut key: Vec<_> = members
                    .iter()
                    .map(|it| if mentioned(it) { it.index() as Scalar } else { -1 })
                    .collect();
                if let Actor::Kept(_) = actor {
                    key.extend(
                        group
                            .frozen
                            .iter()
                            .filter(|it| it.is_index())
                            .map(|it| it.values[instance]),
                    );
                }
                is_novel |= seen.insert((actor, id, key)) && group.note(actor, id, Some(instance));
            };
            for (role, &id) in
                members.iter().enumerate().filter(|_| !self.strategy.is_exact()).collect::<Vec<_>>()
            {
                note(self, Actor::Kept(role), id);
            }
            // Only a binding that names a role looks different from one instance to the next.
            let is_involved = |id: &ComponentId| {
                !context.mentioned_by(*id).is_empty()
                    || context.mentions[*id].iter().any(|it| members.contains(&it.0))
            };
            if seen_around
                .insert(Vec::from_iter(members.iter().map(|id| is_involved(id).then_some(*id))))
            {
                for &id in members.iter().flat_map(|&member| context.mentioned_by(member)) {
                    if !members.contains(&id) {
                        note(self, Actor::Other(context.binding(id).lsc), id);
                    }
                }
            }
            novel.extend(is_novel.then_some(instance));
        }
        // The last to show something new is the most likely to be the odd one.
        self.unusual.splice(0..0, novel.into_iter().rev());
        for &lsc in &others {
            for &id in &context.bindings_of[lsc] {
                // All bindings of any other LSC are roles, so a binding that names one was seen above.
                if context.mentions[id].iter().all(|it| others.contains(&context.binding(it.0).lsc))
                {
                    self.note(Actor::Other(lsc), id, None);
                }
            }
        }
    }

    /// Adds the arguments of a component, as an instance sees them or as one does to which they are
    /// strangers. It says whether anything was new.
    fn note(&mut self, actor: Actor, id: ComponentId, instance: Option<usize>) -> bool {
        let (context, mut facts) = (self.context, self.facts.remove(&actor).unwrap_or_default());
        let binding = context.binding(id);
        let parameters = &context.specification.lscs[binding.lsc].parameters;
        let abstracted = |ty, value: Scalar| match (ty, instance) {
            (BasicType::Int, _) => 0,
            (BasicType::Component, None) if value as usize >= context.first_bound => {
                self.class(Actor::Other(context.binding(ComponentId::new(value as usize)).lsc))
            }
            _ => self.abstracted(instance.unwrap_or(0), ty, value),
        };
        let size = |facts: &Facts| {
            facts.lines.len()
                + facts.pairs.len()
                + facts.values.iter().map(BTreeSet::len).sum::<usize>()
        };
        let before = size(&facts);
        facts.values.resize(parameters.len(), BTreeSet::new());
        let special = self
            .frozen
            .iter()
            .enumerate()
            .filter(|it| it.1.is_index() && matches!(actor, Actor::Kept(_)));
        let special: Vec<_> =
            special.filter_map(|(at, frozen)| Some((at, frozen.values[instance?]))).collect();
        // None stands for all the indices that nothing singles out.
        let mut indices: BTreeSet<_> = special.iter().map(|it| Some(it.1)).chain([None]).collect();
        for (parameter, argument) in &binding.arguments {
            let (ty, values) = (parameters[parameter].ty, &mut facts.values[parameter.index()]);
            match (ty, argument) {
                (DataType::Basic(ty), Constant::Scalar(value)) => {
                    _ = values.insert(abstracted(ty, *value))
                }
                (DataType::Array(array), Constant::Array(entries)) => {
                    let element = context.specification.array_types[array].element;
                    values.extend(
                        entries.iter().map(|entry| abstracted(element, entry.value)).chain([0]),
                    );
                    indices.extend(
                        entries
                            .iter()
                            .map(|entry| entry.indices[0])
                            .filter(|_| self.list_element(ty).is_some()),
                    );
                }
                _ => unreachable!("an argument has its parameter's type"),
            }
        }
        let single =
            binding.arguments.iter().filter_map(|(id, it)| match (parameters[id].ty, it) {
                (DataType::Basic(ty @ BasicType::Component), &Constant::Scalar(value)) => {
                    Some((id, abstracted(ty, value)))
                }
                _ => None,
            });
        let single = Vec::from_iter(single);
        facts.pairs.extend(single.iter().flat_map(|&one| single.iter().map(move |&it| [one, it])));
        for index in indices {
            let cell = |(parameter, argument): (ParameterId, &Constant)| {
                let ty = self.list_element(parameters[parameter].ty)?;
                Some(abstracted(ty, entry_at(argument, index)?.value))
            };
            facts.lines.insert(Line {
                cells: binding
                    .arguments
                    .iter()
                    .map(|argument| cell(argument).unwrap_or(0))
                    .collect(),
                equals: special.iter().filter(|it| Some(it.1) == index).map(|it| it.0).collect(),
            });
        }
        let is_novel = size(&facts) > before;
        self.facts.insert(actor, facts);
        is_novel
    }
}
