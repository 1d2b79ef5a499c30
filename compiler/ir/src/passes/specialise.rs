//! Folds `self` and the parameters into a function, as far as its group's members agree on them.

use cranelift_entity::{EntityRef, PrimaryMap};
use laris_model::{BasicType, ComponentId, DataType, LscId, ParameterId, Scalar, Specification};

use super::Context;
use crate::interval::Interval;
use crate::{Argument, Function, Group, Source};

/// Where all the components that a value can be are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Whereabouts {
    Outside,
    In(LscId),
}

impl Whereabouts {
    pub(super) fn of(specification: &Specification, component: Scalar) -> Whereabouts {
        let binding = &specification.components[ComponentId::new(component as usize)].binding;
        binding.as_ref().map_or(Whereabouts::Outside, |binding| Whereabouts::In(binding.lsc))
    }
}

/// What holds of a parameter in every member.
pub(super) struct Parameter {
    common: Option<Argument>,
    /// Its values, or those of its cells.
    pub(super) values: Interval,
    pub(super) is_never_self: bool,
    pub(super) whereabouts: Option<Whereabouts>,
}

pub(super) struct Bindings {
    only_member: Option<ComponentId>,
    pub(super) parameters: PrimaryMap<ParameterId, Parameter>,
}

fn common<T: PartialEq>(mut values: impl Iterator<Item = T>) -> Option<T> {
    let first = values.next()?;
    values.all(|value| value == first).then_some(first)
}

impl Bindings {
    pub(super) fn new(specification: &Specification, group: &Group) -> Bindings {
        let declarations = specification.lscs[group.lsc].parameters.values();
        let parameters =
            group.arguments.values().zip(declarations).map(|(arguments, declaration)| {
                let intervals = arguments.iter().map(|argument| match argument {
                    Argument::Scalar(scalar) => Interval::exactly(*scalar),
                    Argument::Array(array) => {
                        Interval { low: array.extremes.0, high: array.extremes.1 }
                    }
                });
                let is_component = declaration.ty == DataType::Basic(BasicType::Component);
                let components = || intervals.clone().map(|component| component.low);
                Parameter {
                    common: common(arguments.iter()).cloned(),
                    values: intervals.clone().reduce(Interval::union).unwrap_or(Interval::ANY),
                    is_never_self: is_component
                        && components()
                            .zip(&group.members)
                            .all(|(other, member)| other != member.index() as Scalar),
                    whereabouts: is_component
                        .then(|| {
                            common(
                                components()
                                    .map(|component| Whereabouts::of(specification, component)),
                            )
                        })
                        .flatten(),
                }
            });
        Bindings {
            only_member: common(group.members.iter().copied()),
            parameters: parameters.collect(),
        }
    }
}

pub(super) fn run(context: &Context, function: &mut Function) -> bool {
    for value in function.values.values_mut() {
        let known = match value.source {
            Source::SelfComponent => context
                .bindings
                .only_member
                .map(|member| Argument::Scalar(member.index() as Scalar)),
            Source::Parameter(parameter) => context.bindings.parameters[parameter].common.clone(),
            _ => None,
        };
        match known {
            Some(Argument::Scalar(scalar)) => value.source = Source::Scalar(scalar),
            Some(Argument::Array(array)) => value.source = Source::Constant(array),
            None => {}
        }
    }
    true
}
