//! The parameters of roles and stand-ins, and the constants of a group.

use std::collections::BTreeSet;

use cranelift_entity::EntityRef;
use laris_model::{ArrayTypeId, BasicType, DataType, ParameterId, Scalar};

use super::arrays::Array;
use super::values::Value;
use super::{Builder, Run};
use crate::group::{Line, Origin};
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
            if let Some(earlier) = frozen.same_as {
                let coding = self.registers[&group.frozen[earlier].name].coding.clone();
                self.add_register(&frozen.name, coding);
                self.frozen.push(self.frozen[earlier].clone());
                continue;
            }
            let values: BTreeSet<_> = column(at).collect();
            let texts = values.iter().map(|&value| (value, group.value_text(frozen.ty, value)));
            // Zero is how a feature is usually switched off, and the slice then has none of it.
            let is_symbol = frozen.ty == BasicType::Int && values.iter().any(|&value| value != 0);
            let clauses = self.well_formed.len();
            let word = self.register(&frozen.name, (!is_symbol).then(|| texts.collect()));
            self.assign(&frozen.name, &word, frozen.ty);
            // No step sets a constant, so it is given that it has one value.
            for clause in self.well_formed.split_off(clauses) {
                self.given.push(self.circuit.any(clause));
            }
            if let (true, Some(&least), Some(&most)) = (is_symbol, values.first(), values.last()) {
                self.given.push(self.circuit.at_most(&Word::constant(least), &word, 0));
                self.given.push(self.circuit.at_most(&word, &Word::constant(most), 0));
            }
            self.frozen.push(word);
        }
        self.give_never_last();
        self.give_equal_elements();
        let distinct = (0..group.frozen.len()).filter(|&at| group.frozen[at].same_as.is_none());
        for one in distinct.clone() {
            for other in distinct.clone().filter(|&other| other != one) {
                let (left, right) = (self.frozen[one].clone(), self.frozen[other].clone());
                let pairs = column(one).zip(column(other));
                if left.has_symbols() && right.has_symbols() {
                    let mut gaps = pairs.map(|(left, right)| i128::from(left) - i128::from(right));
                    let bound = gaps.clone().max().unwrap_or(0);
                    // A count is one more than the last index.
                    let is_telling = bound <= 0 || gaps.all(|gap| gap == 1);
                    if is_telling && column(one).max() >= column(other).min() {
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

    /// Where two indices are the same, so are an array's elements at them.
    fn give_equal_elements(&mut self) {
        let origins = self.group.frozen.iter().map(|frozen| frozen.origin).enumerate();
        for (one, origin) in origins.clone() {
            for (other, others) in origins.clone().take(one) {
                if let (Origin::Element(role, id, at), Origin::Element(its_role, its_id, its_at)) =
                    (origin, others)
                    && (role, id) == (its_role, its_id)
                {
                    let meet = self.circuit.same(&self.frozen[at], &self.frozen[its_at]);
                    let agree = self.circuit.same(&self.frozen[one], &self.frozen[other]);
                    self.given.push(self.circuit.or(!meet, agree));
                }
            }
        }
    }

    /// Where a parameter switches a rule on for the last of a list, the instances may leave that one out.
    /// So it is given, for each `Bool`, if an index is never the last below a count while that is true.
    fn give_never_last(&mut self) {
        let group = self.group;
        let all = || group.frozen.iter().enumerate().filter(|it| it.1.same_as.is_none());
        let of_type = |ty| all().filter(move |it| it.1.ty == ty);
        for (index, _) in group.frozen.iter().enumerate().filter(|it| it.1.is_index()) {
            for (count, _) in of_type(BasicType::Int) {
                let gap = |it: &&Vec<Scalar>| i128::from(it[index]) - i128::from(it[count]);
                if group.profiles.keys().map(|it| gap(&it)).max() != Some(-1) {
                    continue;
                }
                for (flag, _) in of_type(BasicType::Bool) {
                    if group.profiles.keys().filter(|it| it[flag] == 1).all(|it| gap(&it) < -1) {
                        let is_earlier =
                            self.circuit.at_most(&self.frozen[index], &self.frozen[count], -2);
                        self.given.push(self.circuit.or(!self.frozen[flag].truth(), is_earlier));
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
                let word = match (ty, self.parameter_values(actor, id, ty)) {
                    (BasicType::Component, Some(values)) => self.other_component(run, id, &values),
                    (BasicType::Int, _)
                        if group.context.is_always_positive(group.lsc(actor), id) =>
                    {
                        let (any, one) = (self.any_word(None), Word::constant(1));
                        let is_low = self.circuit.less(&any, &one);
                        self.circuit.choose_word(is_low, &one, &any)
                    }
                    (_, values) => self.any_word(values.as_deref()),
                };
                run.parameters.scalars.push((id, word.clone()));
                word.into()
            }
        }
    }

    /// A component that a stand-in's binding names, and that goes with those which the run has read.
    fn other_component(&mut self, run: &Run, id: ParameterId, values: &[Scalar]) -> Word {
        let (parameters, mut allowed) = (&self.lsc(run.actor).parameters, Vec::new());
        let Some(facts) = self.group.facts.get(&run.actor) else {
            return self.any_word(Some(values));
        };
        let is_component = |it: &&(ParameterId, Word)| {
            parameters[it.0].ty == DataType::Basic(BasicType::Component)
        };
        for &value in values {
            let mut tests = Vec::new();
            for (other, word) in run.parameters.scalars.iter().filter(is_component) {
                let is_unseen =
                    |it: &(Lit, Scalar)| !facts.pairs.contains(&[(id, value), (*other, it.1)]);
                tests.extend(word.values().filter(is_unseen).map(|it| !it.0));
            }
            allowed.push((self.circuit.all(tests), value));
        }
        self.one_allowed(&allowed)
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
        if let (true, Actor::Kept(role)) = (is_components, actor) {
            tests.push(self.allows_index((role, id), &lines, index));
            for &length in group.context.lengths(group.lsc(actor), id).iter().filter(|_| value == 0)
            {
                let length = self.frozen_from(Origin::Parameter(role, length));
                let length = length.expect("it is a constant of the group");
                tests.push(!self.circuit.within(index, &Word::constant(0), &length));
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

    /// Whether an index is like that of one of these lines, as far as the constants of the group can tell.
    fn allows_index(
        &mut self,
        (role, id): (usize, ParameterId),
        lines: &[&Line],
        index: &Word,
    ) -> Lit {
        let (group, mut tests, mut places) = (self.group, Vec::new(), Vec::new());
        for (at, frozen) in group.frozen.iter().enumerate().filter(|it| it.1.is_index()) {
            let there = lines.iter().filter(|line| line.equals.contains(&at)).count();
            // That an index of some other list is never the same is chance, and what is given lacks it.
            let is_own = matches!(frozen.origin, Origin::Index(own, list)
                if own == role && (list == id || group.context.runs_beside(group.roles[role].lsc, id, list)));
            if (there == 0 && is_own) || there == lines.len() {
                tests.push(self.circuit.same(index, &self.frozen[at]).signed(there > 0));
            }
            places.extend((there > 0 && frozen.origin == Origin::Index(role, id)).then_some(at));
        }
        // A component that comes more than once is at one of its places.
        if lines.iter().all(|line| places.iter().any(|at| line.equals.contains(at))) {
            let is_there = places.iter().map(|&at| self.circuit.same(index, &self.frozen[at]));
            let is_there: Vec<_> = is_there.collect();
            tests.push(self.circuit.any(is_there));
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
