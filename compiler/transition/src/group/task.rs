//! What is to be proved, and the ways to go about it.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt;
use std::sync::OnceLock;

use cranelift_entity::EntityRef;
use laris_model::{BasicType, ComponentId, LscId, Scalar, VariableId, walk};
use laris_verify::{Claim, Property};
use rustc_hash::FxHashSet;

use crate::Context;

/// Something that is never to happen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// A goal's condition is true, or a component panics or halts.
    Claim(Claim),
    /// The second component's share of this counter of the first is negative.
    Share(LscId, VariableId),
}

/// A subject with its instances.
#[derive(Debug)]
pub struct Task<'a> {
    /// What is never to happen.
    pub subject: Subject,
    /// The instances. Those of a goal are its rows.
    pub rows: Cow<'a, [Box<[Scalar]>]>,
    pub(crate) types: Vec<BasicType>,
    set: OnceLock<FxHashSet<Box<[Scalar]>>>,
}

/// What has been shown of failures, or is being shown by induction over time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trust {
    /// Any body may fail.
    Nothing,
    /// No `panic` clause fails.
    NoHalt,
    /// No body fails.
    NoPanic,
}

/// A task that has been proved, with a number by which a group says that it relies on it.
pub type Lemma<'l> = (usize, &'l Task<'l>);

/// Which components a slice keeps, and how exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// No flow is looked at: the lemmas alone rule the goal out.
    Lemmas,
    /// The components of an instance and this many rings of neighbours, with symbols for parameters.
    Symbolic(u8),
    /// The same, with the parameters of one instance.
    Exact(u8),
    /// All components. A `Timeout` or `Cycler` may run out at any tick.
    Whole,
    /// All components, and every tick is counted.
    Timed,
}

impl Strategy {
    /// Each of them, the cheapest first.
    pub const ALL: [Strategy; 9] = [
        Strategy::Lemmas,
        Strategy::Symbolic(0),
        Strategy::Symbolic(1),
        Strategy::Symbolic(2),
        Strategy::Symbolic(3),
        Strategy::Exact(0),
        Strategy::Exact(2),
        Strategy::Whole,
        Strategy::Timed,
    ];

    /// Whether it keeps all components.
    pub fn is_whole(self) -> bool {
        matches!(self, Strategy::Whole | Strategy::Timed)
    }

    pub(crate) fn is_exact(self) -> bool {
        !matches!(self, Strategy::Lemmas | Strategy::Symbolic(_))
    }
}

impl fmt::Display for Strategy {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Strategy::Lemmas => write!(formatter, "lemmas"),
            Strategy::Symbolic(rings) => write!(formatter, "symbolic {rings}"),
            Strategy::Exact(rings) => write!(formatter, "exact {rings}"),
            Strategy::Whole => write!(formatter, "whole"),
            Strategy::Timed => write!(formatter, "timed"),
        }
    }
}

impl<'a> Task<'a> {
    pub(crate) fn new(
        subject: Subject,
        types: Vec<BasicType>,
        rows: Cow<'a, [Box<[Scalar]>]>,
    ) -> Task<'a> {
        Task { subject, rows, types, set: OnceLock::new() }
    }

    /// The task for a claim. That of a `reach` goal is to show that no run gets there.
    pub fn of(context: &Context<'a>, claim: Claim) -> Task<'a> {
        let subject = Subject::Claim(claim);
        if let Claim::Goal(at) = claim {
            let Property { columns, rows, .. } = &context.properties.list[at];
            return Task::new(
                subject,
                columns.iter().map(|column| column.ty).collect(),
                rows.into(),
            );
        }
        let may_panic = &context.properties.environment.may_panic;
        let components = context.specification.bindings().map(|(id, _)| id);
        let rows = components.filter(|id| claim == Claim::NoHalt || !may_panic.contains(id));
        Task::new(
            subject,
            vec![BasicType::Component],
            rows.map(|id| [id.index() as Scalar].into()).collect(),
        )
    }

    pub(crate) fn property<'p>(&self, context: &Context<'p>) -> Option<&'p Property> {
        match self.subject {
            Subject::Claim(Claim::Goal(at)) => Some(&context.properties.list[at]),
            _ => None,
        }
    }

    pub(crate) fn has_row(&self, row: &[Scalar]) -> bool {
        self.set.get_or_init(|| self.rows.iter().cloned().collect()).contains(row)
    }

    /// The bound components that its goal has as values.
    pub(crate) fn literals(&self, context: &Context) -> BTreeSet<ComponentId> {
        let mut literals = BTreeSet::new();
        if let Some(Property { condition, trigger, .. }) = self.property(context) {
            for whole in trigger.iter().map(|it| &it.pattern).chain([&condition.expression]) {
                walk::expressions(whole, &mut |part| literals.extend(context.literal(part)));
            }
        }
        literals
    }

    /// The bound components among the values of an instance, once each.
    pub fn components(&self, context: &Context, row: usize) -> Vec<ComponentId> {
        let mut components = Vec::new();
        for (&ty, &value) in self.types.iter().zip(&self.rows[row]) {
            if ty == BasicType::Component && value as usize >= context.first_bound {
                let id = ComponentId::new(value as usize);
                components.extend((!components.contains(&id)).then_some(id));
            }
        }
        components
    }
}
