//! The parameters of roles and stand-ins, and the constants of a group.

use std::collections::BTreeSet;

use cranelift_entity::EntityRef;
use laris_model::{ArrayTypeId, BasicType, DataType, ParameterId, Scalar};

use super::arrays::Array;
use super::values::Value;
use super::{Builder, Run};
use crate::group::Origin;
use crate::layout::Actor;
use crate::{Lit, Word};

/// The most pairs of values of two constants of which those that never occur are ruled out.
const MAX_PAIRS: usize = 256;

/// One component: an actor, and for a stand-in the serial number of its run.
type Owner = (Actor, usize);

/// What a run has read of parameters so far, which later reads must agree with.
#[derive(Clone, Default)]
pub(super) struct Known {
    scalars: Vec<(ParameterId, Word)>,
    /// The owner, the array, the index and what was found there.
    pub(super) elements: Vec<(Owner, ParameterId, Word, Word)>,
}

impl Builder<'_> {
    /// Makes a register of each constant, and states what is true of them in all instances.
    pub(super) fn freeze(&mut self) {
        let group = self.group;
        let column = |at: usize| group.profiles.keys().map(move |profile| profile[at]);
        for (at, frozen) in group.frozen.iter().enumerate() {
            let values: BTreeSet<_> = column(at).collect();
            let texts = values.iter().map(|&value| (value, group.value_text(frozen.ty, value)));
            let clauses = self.well_formed.len();
            let word =
                self.register(&frozen.name, (frozen.ty != BasicType::Int).then(|| texts.collect()));
            self.assign(&frozen.name, &word, frozen.ty);
            // No step sets a constant, so it is given that it has one value.
            for clause in self.well_formed.split_off(clauses) {
                self.given.push(self.circuit.any(clause));
            }
            if let (BasicType::Int, Some(&least), Some(&most)) =
                (frozen.ty, values.first(), values.last())
            {
                self.given.push(self.circuit.at_most(&Word::constant(least), &word, 0));
                self.given.push(self.circuit.at_most(&word, &Word::constant(most), 0));
            }
            self.frozen.push(word);
        }
        for one in 0..group.frozen.len() {
            for other in (0..group.frozen.len()).filter(|&other| other != one) {
                let (left, right) = (self.frozen[one].clone(), self.frozen[other].clone());
                let pairs = column(one).zip(column(other));
                if left.has_symbols() && right.has_symbols() {
                    let bound = pairs
                        .map(|(left, right)| i128::from(left) - i128::from(right))
                        .max()
                        .unwrap_or(0);
                    if bound <= 0 && column(one).max() >= column(other).min() {
                        self.given.push(self.circuit.at_most(&left, &right, bound.max(-1)));
                    }
                } else if one < other && left.cases().len() * right.cases().len() <= MAX_PAIRS {
                    let seen: BTreeSet<_> = pairs.collect();
                    for (left, right) in left
                        .values()
                        .flat_map(|left| right.values().map(move |right| (left, right)))
                    {
                        if !seen.contains(&(left.1, right.1)) {
                            self.given.push(!self.circuit.and(left.0, right.0));
                        }
                    }
                }
            }
        }
    }

    fn frozen_from(&self, origin: Origin) -> Option<Word> {
        self.group
            .frozen
            .iter()
            .position(|it| it.origin == origin)
            .map(|at| self.frozen[at].clone())
    }

    /// The values that a parameter, or a cell of it, is known to have; none for an `Int`.
    fn parameter_values(
        &self,
        actor: Actor,
        id: ParameterId,
        ty: BasicType,
    ) -> Option<Vec<Scalar>> {
        match self.group.facts.get(&actor).filter(|_| ty != BasicType::Int) {
            Some(facts) => Some(facts.values[id.index()].iter().copied().collect()),
            None => self.group.values_of(ty),
        }
    }

    pub(super) fn parameter(&mut self, run: &mut Run, actor: Actor, id: ParameterId) -> Value {
        let (group, ty) = (self.group, self.lsc(actor).parameters[id].ty);
        match (actor, ty) {
            _ if group.context.is_always_zero(group.lsc(actor), id) => Value::constant(0),
            (Actor::Kept(role), _) if group.strategy.is_exact() => {
                self.constant(ty, &group.context.binding(group.members(0)[role]).arguments[id])
            }
            (Actor::Kept(role), DataType::Basic(_)) => self
                .frozen_from(Origin::Parameter(role, id))
                .expect("it is a constant of the group")
                .into(),
            (Actor::Kept(_), DataType::Array(_)) => Array::Parameter(actor, 0, id).into(),
            (Actor::Other(_), DataType::Array(_)) => Array::Parameter(actor, run.serial, id).into(),
            (Actor::Other(_), DataType::Basic(ty)) => {
                if let Some(known) = run.parameters.scalars.iter().find(|it| it.0 == id) {
                    return known.1.clone().into();
                }
                let word = self.any_word(self.parameter_values(actor, id, ty).as_deref());
                run.parameters.scalars.push((id, word.clone()));
                word.into()
            }
        }
    }

    /// A cell of an array parameter: any value that the bindings have at such an index.
    pub(super) fn element(
        &mut self,
        run: &mut Run,
        owner: Owner,
        id: ParameterId,
        ty: ArrayTypeId,
        index: &Word,
    ) -> Word {
        let values = self.parameter_values(owner.0, id, self.specification.array_types[ty].element);
        if self.group.list_element(DataType::Array(ty)).is_none() {
            return self.any_word(values.as_deref());
        }
        let earlier = run.parameters.elements.iter().filter(|it| it.0 == owner && it.2 == *index);
        let earlier: Vec<_> = earlier.map(|it| (it.1, it.3.clone())).collect();
        if let Some(same) = earlier.iter().find(|it| it.0 == id) {
            return same.1.clone();
        }
        let mut word = match values {
            Some(values) if self.group.facts.contains_key(&owner.0) => {
                let allowed = values
                    .iter()
                    .map(|&value| (self.allows(owner.0, (id, value), index, &earlier), value));
                let allowed: Vec<_> = allowed.filter(|it| it.0 != Lit::FALSE).collect();
                self.one_allowed(&allowed)
            }
            _ => self.any_word(values.as_deref()),
        };
        for at in 0..self.frozen.len() {
            if let Actor::Kept(role) = owner.0
                && let Some(element) = self.frozen_from(Origin::Element(role, id, at))
            {
                let is_there = self.circuit.same(index, &self.frozen[at]);
                word = self.circuit.choose_word(is_there, &element, &word);
            }
        }
        run.parameters.elements.push((owner, id, index.clone(), word.clone()));
        word
    }

    /// Whether some binding has this value at an index like this one, next to what other arrays have there.
    fn allows(
        &mut self,
        actor: Actor,
        (id, value): (ParameterId, Scalar),
        index: &Word,
        earlier: &[(ParameterId, Word)],
    ) -> Lit {
        let group = self.group;
        let lines: Vec<_> = group.facts[&actor]
            .lines
            .iter()
            .filter(|line| line.cells[id.index()] == value)
            .collect();
        let mut tests = vec![Lit::from(!lines.is_empty())];
        // What holds by chance of an element at the index of another array would only be in the way.
        let is_components =
            group.list_element(self.lsc(actor).parameters[id].ty) == Some(BasicType::Component);
        for at in (0..group.frozen.len()).filter(|&at| is_components && group.frozen[at].is_index())
        {
            let there = lines.iter().filter(|line| line.equals.contains(&at)).count();
            if matches!(actor, Actor::Kept(_)) && (there == 0 || there == lines.len()) {
                tests.push(self.circuit.same(index, &self.frozen[at]).signed(there > 0));
            }
        }
        for (other, word) in earlier {
            let is_int =
                group.list_element(self.lsc(actor).parameters[*other].ty) == Some(BasicType::Int);
            let is_unseen = |it: &(Lit, Scalar)| {
                !is_int && lines.iter().all(|line| line.cells[other.index()] != it.1)
            };
            tests.extend(word.values().filter(is_unseen).map(|it| !it.0));
        }
        self.circuit.all(tests)
    }

    /// Any one of the values whose condition is true.
    fn one_allowed(&mut self, allowed: &[(Lit, Scalar)]) -> Word {
        let Some((last, earlier)) = allowed.split_last() else { return Word::constant(0) };
        let (mut word, mut is_any_later) = (Word::constant(last.1), last.0);
        for &(is_allowed, value) in earlier.iter().rev() {
            let choice = self.circuit.input();
            let is_wanted = self.circuit.or(choice, !is_any_later);
            let is_taken = self.circuit.and(is_allowed, is_wanted);
            word = self.circuit.choose_word(is_taken, &Word::constant(value), &word);
            is_any_later = self.circuit.or(is_any_later, is_allowed);
        }
        word
    }
}
