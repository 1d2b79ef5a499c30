//! Sorts the instances of a task into groups that one slice can stand for.
//!
//! In a slice a component is known only by its class: which role it has, or else which LSC it is a
//! binding of. `Log`, `Inf` and the external components are classes of their own.

mod constants;
mod facts;
mod inputs;
mod lemmas;
mod task;

use std::collections::BTreeSet;

use cranelift_entity::EntityRef;
use indexmap::IndexMap;
use laris_model::{BasicType, ComponentId, LscId, Scalar, VariableId};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::Context;
use crate::context::component;
use crate::layout::Actor;
pub(crate) use constants::{Frozen, Origin};
pub(crate) use facts::{Facts, Line};
pub use task::{Lemma, Strategy, Subject, Task, Trust};

/// The most roles of a slice that leaves components out, and of one that does not.
const MAX_ROLES: usize = 10;
const MAX_WHOLE_ROLES: usize = 24;
/// A component that more bindings name than this does not have them as neighbours.
const MAX_REFERRERS: usize = 2;

/// A component that a slice keeps.
pub(crate) struct Role {
    pub(crate) name: String,
    pub(crate) lsc: LscId,
}

/// Where a slice finds the value in one column of an instance.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cell {
    /// It is this, or for a component has this class.
    Fixed(Scalar),
    /// It is the constant at this position.
    Frozen(usize),
}

/// Instances whose components have the same LSCs, the same inputs, and name each other alike.
pub struct Group<'a> {
    pub(crate) context: &'a Context<'a>,
    pub(crate) task: &'a Task<'a>,
    /// How its slice is cut.
    pub strategy: Strategy,
    /// The positions of its instances among those of the task.
    pub rows: Vec<usize>,
    /// The numbers of the lemmas in its slice; that of a counter comes with the counter's register.
    lemmas_used: Vec<(usize, Option<String>)>,
    pub(crate) roles: Vec<Role>,
    /// For each instance, the component in each role.
    members: Vec<Vec<ComponentId>>,
    pub(crate) frozen: Vec<Frozen>,
    /// Each list of values that the constants have, with the first instance that has it.
    pub(crate) profiles: IndexMap<Vec<Scalar>, usize, FxBuildHasher>,
    /// The instances to try first: between them they show all that is known of the bindings.
    unusual: Vec<usize>,
    /// The columns of the task: one list for all instances, or in an exact slice one for each.
    pub(crate) cases: Vec<Vec<Cell>>,
    /// The instances of lemmas that are about the roles: a goal's position, and its columns.
    pub(crate) lemmas: Vec<(usize, Vec<Cell>)>,
    /// The shares that are followed: the owner's role, its counter, and the sender's role.
    pub(crate) shares: Vec<(usize, VariableId, usize)>,
    pub(crate) facts: FxHashMap<Actor, Facts>,
}

impl<'a> Group<'a> {
    /// The groups of these instances. It is none where the strategy would keep too many components.
    /// Each group has yet to be [completed](Group::complete).
    pub fn all(
        context: &'a Context<'a>,
        task: &'a Task<'a>,
        rows: &[usize],
        strategy: Strategy,
    ) -> Option<Vec<Group<'a>>> {
        let (literals, named) = (task.literals(context), named(context, task));
        let mut profiles = inputs::Profiles::default();
        let mut groups =
            IndexMap::<Vec<Scalar>, (Vec<usize>, Vec<Vec<ComponentId>>), FxBuildHasher>::default();
        for &row in rows {
            let mut members = task.components(context, row);
            members.extend(literals.iter().filter(|id| !members.contains(id)).collect::<Vec<_>>());
            let members = with_neighbours(context, members, strategy)?;
            let mut key = Vec::new();
            if strategy.is_exact() {
                key.extend(members.iter().map(|id| id.index() as Scalar));
            } else {
                let columns = task
                    .types
                    .iter()
                    .zip(&task.rows[row])
                    .filter(|it| *it.0 == BasicType::Component);
                key.extend(columns.map(|(_, &value)| class(context, &members, component(value))));
                for &id in &members {
                    let name = if named.contains(&id) { id.index() as Scalar } else { -1 };
                    key.extend([context.binding(id).lsc.index() as Scalar, name]);
                    if strategy != Strategy::Lemmas {
                        key.push(profiles.of(context, id));
                        key.extend(members.iter().flat_map(|&other| link(context, id, other)));
                    }
                }
            }
            let group = groups.entry(key).or_default();
            group.0.push(row);
            group.1.push(members);
        }
        let groups = groups.into_values().map(|(rows, members)| Group {
            context,
            task,
            strategy,
            roles: roles(context, &members[0], strategy),
            rows,
            members,
            lemmas_used: Vec::new(),
            frozen: Vec::new(),
            profiles: IndexMap::default(),
            unusual: Vec::new(),
            cases: Vec::new(),
            lemmas: Vec::new(),
            shares: Vec::new(),
            facts: FxHashMap::default(),
        });
        Some(groups.collect())
    }

    /// Finds what is true of the bindings of all its instances, and the lemmas that are about them.
    pub fn complete(&mut self, lemmas: &[Lemma]) {
        self.find_constants();
        self.apply_lemmas(lemmas);
        if self.strategy != Strategy::Lemmas {
            self.find_facts();
        }
    }

    /// The names of its roles.
    pub fn title(&self) -> String {
        let names: Vec<_> = self.roles.iter().map(|role| role.name.as_str()).collect();
        if names.is_empty() { "no component".to_owned() } else { names.join(", ") }
    }

    /// Its title, and the parameters by which its roles name each other. Groups of one shape have the
    /// same channels in any specification with these LSCs.
    pub fn shape(&self) -> String {
        let (members, mut text) = (&self.members[0], self.title());
        for (role, &id) in self.roles.iter().zip(members).filter(|_| !self.strategy.is_exact()) {
            let parameters = &self.context.specification.lscs[role.lsc].parameters;
            for (named, &other) in self.roles.iter().zip(members) {
                if let [parameter @ (0..), places] = link(self.context, id, other) {
                    let parameter = &parameters[EntityRef::new(parameter as usize)].name.text;
                    let times = if places > 1 { format!(" {places} times") } else { String::new() };
                    text += &format!("; {} in {}.{parameter}{times}", named.name, role.name);
                }
            }
        }
        text
    }

    /// How many components its slice keeps.
    pub fn role_count(&self) -> usize {
        self.roles.len()
    }

    /// Positions in [`Group::rows`] of the instances that differ from others, the rarest first.
    pub fn unusual(&self) -> &[usize] {
        &self.unusual
    }

    /// The component in each role, for the instance at this position.
    pub fn members(&self, instance: usize) -> &[ComponentId] {
        &self.members[instance]
    }

    /// The lists of values that the instances give to the first registers of the slice.
    pub fn profiles(&self) -> impl ExactSizeIterator<Item = &[Scalar]> {
        self.profiles.keys().map(Vec::as_slice)
    }

    pub(crate) fn lsc(&self, actor: Actor) -> LscId {
        match actor {
            Actor::Kept(role) => self.roles[role].lsc,
            Actor::Other(lsc) => lsc,
        }
    }

    /// The class of a component that is known to have the same one in all instances.
    pub(crate) fn class_of(&self, id: ComponentId) -> Scalar {
        class(self.context, &self.members[0], id)
    }

    /// A value as a slice has it, for the instance at this position.
    pub(crate) fn abstracted(&self, instance: usize, ty: BasicType, value: Scalar) -> Scalar {
        match ty {
            BasicType::Component => class(self.context, &self.members[instance], component(value)),
            _ => value,
        }
    }

    pub(crate) fn class(&self, actor: Actor) -> Scalar {
        let position = match actor {
            Actor::Kept(role) => role,
            Actor::Other(lsc) => self.roles.len() + lsc.index(),
        };
        (self.context.first_bound + position) as Scalar
    }

    /// Who handles the telegrams for a class; nobody if it is outside.
    pub(crate) fn actor(&self, class: Scalar) -> Option<Actor> {
        let position = (class as usize).checked_sub(self.context.first_bound)?;
        Some(match position.checked_sub(self.roles.len()) {
            Some(lsc) => Actor::Other(LscId::new(lsc)),
            None => Actor::Kept(position),
        })
    }

    /// The LSCs that have bindings outside the slice.
    pub(crate) fn others(&self) -> Vec<LscId> {
        let kept = |lsc| self.roles.iter().filter(|role| role.lsc == lsc).count();
        let lscs = self.context.specification.lscs.keys();
        lscs.filter(|&lsc| self.context.bindings_of[lsc].len() > kept(lsc)).collect()
    }

    /// The values of a type; none for `Int`.
    pub(crate) fn values_of(&self, ty: BasicType) -> Option<Vec<Scalar>> {
        if ty != BasicType::Component {
            return Some((0..self.context.specification.cardinality(ty)? as Scalar).collect());
        }
        let others = self.others().into_iter().map(|lsc| self.class(Actor::Other(lsc)));
        Some((0..(self.context.first_bound + self.roles.len()) as Scalar).chain(others).collect())
    }

    pub(crate) fn actor_name(&self, actor: Actor) -> String {
        match actor {
            Actor::Kept(role) => self.roles[role].name.clone(),
            Actor::Other(lsc) => {
                format!("other {}", self.context.specification.lscs[lsc].name.text)
            }
        }
    }

    pub(crate) fn value_text(&self, ty: BasicType, value: Scalar) -> String {
        match self.actor(value).filter(|_| ty == BasicType::Component) {
            Some(actor) => self.actor_name(actor),
            None => self.context.specification.value_text(ty, value),
        }
    }
}

/// The first parameter of a binding that names another component, and at how many places.
fn link(context: &Context, id: ComponentId, other: ComponentId) -> [Scalar; 2] {
    let Some(&(_, parameter)) = context.mentions[id].iter().find(|it| it.0 == other) else {
        return [-1, 0];
    };
    let places = constants::places(&context.binding(id).arguments[parameter], other);
    [parameter.index() as Scalar, places.take(constants::MAX_PLACES + 1).count() as Scalar]
}

fn class(context: &Context, members: &[ComponentId], id: ComponentId) -> Scalar {
    if id.index() < context.first_bound {
        return id.index() as Scalar;
    }
    let role = members.iter().position(|&member| member == id);
    let position = role.unwrap_or_else(|| members.len() + context.binding(id).lsc.index());
    (context.first_bound + position) as Scalar
}

/// The components that an expression of a slice can name. Each must have one class in a whole group.
fn named(context: &Context, task: &Task) -> BTreeSet<ComponentId> {
    let mut named = task.literals(context);
    named.extend(context.named_by.values().flatten());
    named
}

fn with_neighbours(
    context: &Context,
    mut members: Vec<ComponentId>,
    strategy: Strategy,
) -> Option<Vec<ComponentId>> {
    let rings = match strategy {
        Strategy::Lemmas => return Some(members),
        Strategy::Symbolic(rings) | Strategy::Exact(rings) => rings,
        Strategy::Whole | Strategy::Timed => {
            let all: Vec<_> =
                context.specification.bindings().take(MAX_WHOLE_ROLES + 1).map(|it| it.0).collect();
            return (all.len() <= MAX_WHOLE_ROLES).then_some(all);
        }
    };
    // The first ring has only the components that stand between two of the instance's own.
    for (position, &id) in members.clone().iter().enumerate().filter(|_| rings > 0) {
        let is_shared = |named: &ComponentId| {
            members[..position]
                .iter()
                .any(|&earlier| context.named_from(earlier).any(|it| it == *named))
        };
        let shared: BTreeSet<_> = context
            .named_from(id)
            .filter(|named| !members.contains(named) && is_shared(named))
            .collect();
        members.extend(shared.iter().filter(|_| shared.len() <= MAX_REFERRERS));
    }
    for _ in 1..rings {
        for id in members.clone() {
            let (binding, referrers) = (context.binding(id), context.mentioned_by(id));
            // An array can be long, so only single parameters make neighbours.
            let is_single = |parameter| {
                matches!(binding.arguments[parameter], laris_model::Constant::Scalar(_))
            };
            let single = context.mentions[id].iter().filter(|it| is_single(it.1)).map(|it| &it.0);
            let referrers = referrers.iter().filter(|_| referrers.len() <= MAX_REFERRERS);
            for neighbour in single.chain(&context.named_by[binding.lsc]).chain(referrers) {
                members.extend((!members.contains(neighbour)).then_some(neighbour));
            }
        }
    }
    (members.len() <= MAX_ROLES).then_some(members)
}

/// A role is named after its LSC, so that an invariant serves other stations too.
fn roles(context: &Context, members: &[ComponentId], strategy: Strategy) -> Vec<Role> {
    let specification = context.specification;
    let roles = members.iter().enumerate().map(|(position, &id)| {
        let lsc = context.binding(id).lsc;
        let earlier =
            members[..position].iter().filter(|&&it| context.binding(it).lsc == lsc).count();
        let name = match earlier {
            _ if strategy.is_exact() => specification.components[id].name.clone(),
            0 => specification.lscs[lsc].name.text.clone(),
            _ => format!("{}({})", specification.lscs[lsc].name.text, earlier + 1),
        };
        Role { name, lsc }
    });
    roles.collect()
}
