//! Which components get the same inputs.

use std::fmt::Write;

use laris_model::{ComponentId, ExpressionKind, Scalar, StateExpression, walk};
use laris_verify::Input;
use rustc_hash::FxHashMap;

use super::Group;
use crate::Context;

/// Numbers the different lists of inputs.
#[derive(Default)]
pub(super) struct Profiles {
    numbers: FxHashMap<String, Scalar>,
    known: FxHashMap<ComponentId, Scalar>,
}

/// An input's condition, if it is about its receiver alone. To leave one out only adds runs.
fn own_condition<'i>(context: &Context, input: &'i Input) -> Option<&'i StateExpression> {
    let (condition, mut names_any) = (input.condition.as_deref()?, false);
    walk::expressions(&condition.expression, &mut |part| {
        names_any |= context.literal(part).is_some()
    });
    let is_own = condition.variables.iter().all(|it| it.0 == input.telegram.receiver);
    (is_own && !names_any).then_some(condition)
}

impl Profiles {
    pub(super) fn of(&mut self, context: &Context, id: ComponentId) -> Scalar {
        *self.known.entry(id).or_insert_with(|| {
            let mut text = String::new();
            for input in context.inputs_of(id) {
                let _ = write!(text, "\n{:?} {:?}", input.telegram.heading, input.arguments);
                if let Some(condition) = own_condition(context, input) {
                    spell(condition, &mut text);
                }
            }
            let next = self.numbers.len() as Scalar;
            *self.numbers.entry(text).or_insert(next)
        })
    }
}

/// Writes a condition without its places, so that equal conditions give equal texts, and no others do.
fn spell(condition: &StateExpression, text: &mut String) {
    condition.variables.iter().for_each(|variable| _ = write!(text, " {:?}", variable.1));
    walk::expressions(&condition.expression, &mut |part| {
        let _ = match &part.kind {
            ExpressionKind::Negate(_) => write!(text, " -"),
            ExpressionKind::Not(_) => write!(text, " ~"),
            ExpressionKind::Binary { operator, rest, .. } => {
                write!(text, " {operator:?} {}", rest.len())
            }
            ExpressionKind::Index { indices, .. } => write!(text, " Index {}", indices.len()),
            ExpressionKind::Array(entries) => {
                let stars = entries
                    .iter()
                    .map(|entry| Vec::from_iter(entry.indices.iter().map(Option::is_none)));
                write!(text, " {:?} {:?}", part.ty, Vec::from_iter(stars))
            }
            leaf => write!(text, " {leaf:?}"),
        };
    });
}

impl<'a> Group<'a> {
    /// The inputs of a role, each with its condition if the slice can evaluate that.
    pub(crate) fn inputs(&self, role: usize) -> Vec<(&'a Input, Option<&'a StateExpression>)> {
        let members = self.members(0);
        let inputs = self.context.inputs_of(members[role]).map(|input| {
            let is_kept =
                |it: &&StateExpression| it.variables.iter().all(|it| members.contains(&it.0));
            match self.strategy.is_exact() {
                true => (input, input.condition.as_deref().filter(is_kept)),
                false => (input, own_condition(self.context, input)),
            }
        });
        inputs.collect()
    }
}
