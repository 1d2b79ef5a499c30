//! What all slices of one specification share.

use std::collections::BTreeSet;

use cranelift_entity::{EntityRef, SecondaryMap};
use laris_interpreter::Interpreter;
use laris_model::{
    BasicType, Binding, ComponentId, Constant, DataType, Expression, ExpressionKind, Limits, Lsc,
    LscId, Operator, ParameterId, Scalar, Specification, Statement, StatementKind, walk,
};
use laris_verify::{Input, Properties};

use crate::lists::Lists;

/// With numbers and steps no larger than these, an overflow takes more than 10^15 additions.
pub(crate) const MAX_SMALL_NUMBER: u64 = 1 << 40;
const MAX_SMALL_STEP: u64 = 1 << 12;

/// Which runs count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Schedule {
    /// Those of one executable.
    Executable,
    /// Those of the model with channels.
    Any {
        /// The most inputs between two moments with no telegram under way; none for any number.
        inputs: Option<u32>,
        /// Whether a tick waits until no telegram is under way.
        ticks_wait: bool,
    },
}

/// A specification, its goals, and the runs that count.
pub struct Context<'a> {
    /// The specification.
    pub specification: &'a Specification,
    /// Its inputs and goals.
    pub properties: &'a Properties,
    /// The limits at which a flow fails.
    pub limits: Limits,
    /// Which runs count.
    pub schedule: Schedule,
    pub(crate) interpreter: Interpreter<'a>,
    pub(crate) first_bound: usize,
    pub(crate) bindings_of: SecondaryMap<LscId, Vec<ComponentId>>,
    /// The bound components in each binding's arguments, with the first parameter that has each.
    pub(crate) mentions: SecondaryMap<ComponentId, Vec<(ComponentId, ParameterId)>>,
    mentioned_by: SecondaryMap<ComponentId, Vec<ComponentId>>,
    /// The bound components that the bodies of each LSC name.
    pub(crate) named_by: SecondaryMap<LscId, BTreeSet<ComponentId>>,
    /// The positions of each component's inputs.
    inputs_of: SecondaryMap<ComponentId, Vec<usize>>,
    /// The parameters that are arrays, or that some binding gives another value than the default.
    in_use: BTreeSet<(LscId, ParameterId)>,
    /// Those to which some binding gives anything but a positive number.
    not_positive: BTreeSet<(LscId, ParameterId)>,
    pub(crate) lists: Lists,
    /// Whether integers start small and grow only by small steps.
    pub(crate) has_small_numbers: bool,
}

pub(crate) fn component(value: Scalar) -> ComponentId {
    ComponentId::new(value as usize)
}

/// Visits the statements of a sequence, and of the procedures that it can call.
pub(crate) fn visit_with_calls<'a>(
    lsc: &'a Lsc,
    sequence: &'a [Statement],
    visit: &mut impl FnMut(&'a Statement, bool),
) {
    let (mut open, mut seen) = (vec![(sequence, false)], BTreeSet::new());
    while let Some((sequence, is_called)) = open.pop() {
        walk::statements(sequence, &mut |statement| {
            visit(statement, is_called);
            if let StatementKind::Call { procedure, .. } = statement.kind
                && seen.insert(procedure)
            {
                open.push((&lsc.procedures[procedure].body.statements, true));
            }
        });
    }
}

fn visit_expressions<'a>(lsc: &'a Lsc, visit: &mut impl FnMut(&'a Expression)) {
    for body in lsc.bodies() {
        walk::statements(&body.statements, &mut |statement| {
            walk::operands(statement, &mut |operand| walk::expressions(operand, visit));
        });
    }
}

impl<'a> Context<'a> {
    /// Looks through the bindings and the bodies.
    pub fn new(
        specification: &'a Specification,
        properties: &'a Properties,
        limits: Limits,
        schedule: Schedule,
    ) -> Context<'a> {
        let mut context = Context {
            specification,
            properties,
            limits,
            schedule,
            interpreter: Interpreter::new(specification, limits),
            first_bound: specification.components.len() - specification.bindings().count(),
            bindings_of: SecondaryMap::new(),
            mentions: SecondaryMap::new(),
            mentioned_by: SecondaryMap::new(),
            named_by: SecondaryMap::new(),
            inputs_of: SecondaryMap::new(),
            in_use: BTreeSet::new(),
            not_positive: BTreeSet::new(),
            lists: Lists::of(specification),
            has_small_numbers: false,
        };
        for (id, binding) in specification.bindings() {
            context.bindings_of[binding.lsc].push(id);
            let mut seen = BTreeSet::new();
            for (parameter, argument) in &binding.arguments {
                let ty = specification.lscs[binding.lsc].parameters[parameter].ty;
                context
                    .in_use
                    .extend((*argument != Constant::Scalar(0)).then_some((binding.lsc, parameter)));
                if !matches!(argument, Constant::Scalar(1..)) {
                    context.not_positive.insert((binding.lsc, parameter));
                }
                for value in context.scalars(ty, argument, BasicType::Component) {
                    if value as usize >= context.first_bound && seen.insert(value) {
                        context.mentions[id].push((component(value), parameter));
                        context.mentioned_by[component(value)].push(id);
                    }
                }
            }
        }
        for (id, lsc) in &specification.lscs {
            let mut named = BTreeSet::new();
            visit_expressions(lsc, &mut |expression| named.extend(context.literal(expression)));
            context.named_by[id] = named;
        }
        for (position, input) in properties.environment.inputs.iter().enumerate() {
            context.inputs_of[input.telegram.receiver].push(position);
        }
        context.has_small_numbers = context.finds_small_numbers();
        context
    }

    /// Whether proofs assume that a run makes fewer than 10^15 additions, and so has no overflow.
    pub fn assumes_no_overflow(&self) -> bool {
        let mut adds = false;
        for lsc in self.specification.lscs.values() {
            visit_expressions(lsc, &mut |expression| {
                adds |= matches!(
                    expression.kind,
                    ExpressionKind::Binary { operator: Operator::Add | Operator::Subtract, .. }
                );
            });
        }
        adds && self.has_small_numbers
    }

    /// The components that a component's binding or its LSC's bodies name.
    pub fn named_from(&self, id: ComponentId) -> impl Iterator<Item = ComponentId> {
        let named = self.named_by[self.binding(id).lsc].iter().copied();
        self.mentions[id].iter().map(|mention| mention.0).chain(named)
    }

    /// The components whose bindings name a component.
    pub fn mentioned_by(&self, id: ComponentId) -> &[ComponentId] {
        &self.mentioned_by[id]
    }

    /// The inputs of a component.
    pub fn inputs_of(&self, id: ComponentId) -> impl Iterator<Item = &'a Input> {
        self.inputs_of[id].iter().map(|&position| &self.properties.environment.inputs[position])
    }

    /// Whether a parameter of a basic type has its default in all bindings. That is how a feature of an
    /// LSC is usually switched off, and a slice need not have any of it.
    pub(crate) fn is_always_zero(&self, lsc: LscId, parameter: ParameterId) -> bool {
        !self.in_use.contains(&(lsc, parameter))
    }

    /// Whether an integer is at least 1 in all bindings, as a delay has to be.
    pub(crate) fn is_always_positive(&self, lsc: LscId, parameter: ParameterId) -> bool {
        !self.not_positive.contains(&(lsc, parameter))
    }

    pub(crate) fn binding(&self, id: ComponentId) -> &'a Binding {
        self.specification.components[id].binding.as_ref().expect("the component is bound")
    }

    /// The bound component that an expression is the name of.
    pub(crate) fn literal(&self, expression: &Expression) -> Option<ComponentId> {
        match (expression.ty, &expression.kind) {
            (DataType::Basic(BasicType::Component), &ExpressionKind::Scalar(value)) => {
                Some(component(value)).filter(|id| id.index() >= self.first_bound)
            }
            _ => None,
        }
    }

    /// The values and indices of one type within a constant.
    pub(crate) fn scalars(
        &self,
        ty: DataType,
        constant: &Constant,
        wanted: BasicType,
    ) -> Vec<Scalar> {
        match (ty, constant) {
            (DataType::Basic(ty), Constant::Scalar(value)) if ty == wanted => vec![*value],
            (DataType::Array(id), Constant::Array(entries)) => {
                let array = &self.specification.array_types[id];
                let scalars = entries.iter().flat_map(|entry| {
                    let indices = entry.indices.iter().zip(&array.indices);
                    let indices =
                        indices.filter(|it| it.1.basic_type() == wanted).filter_map(|it| *it.0);
                    indices.chain((array.element == wanted).then_some(entry.value))
                });
                scalars.collect()
            }
            _ => Vec::new(),
        }
    }

    fn finds_small_numbers(&self) -> bool {
        let specification = self.specification;
        let is_within = |ty, constant: &Constant, limit| {
            self.scalars(ty, constant, BasicType::Int)
                .iter()
                .all(|value| value.unsigned_abs() <= limit)
        };
        let mut is_small = self.properties.environment.inputs.iter().all(|input| {
            let laris_interpreter::Heading::External(_, id) = input.telegram.heading else {
                return true;
            };
            let mut arguments = specification.telegrams[id].signature.iter().zip(&input.arguments);
            arguments.all(|(&ty, argument)| is_within(ty, argument, MAX_SMALL_NUMBER))
        });
        for (id, lsc) in
            specification.lscs.iter().filter(|(id, _)| !self.bindings_of[*id].is_empty())
        {
            let is_parameter_within = |parameter: ParameterId, limit| {
                let mut arguments =
                    self.bindings_of[id].iter().map(|&it| &self.binding(it).arguments[parameter]);
                arguments.all(|argument| is_within(lsc.parameters[parameter].ty, argument, limit))
            };
            let is_step = |expression: &Expression| match expression.kind {
                ExpressionKind::Scalar(value) => value.unsigned_abs() <= MAX_SMALL_STEP,
                ExpressionKind::Parameter(parameter) => {
                    is_parameter_within(parameter, MAX_SMALL_STEP)
                }
                _ => false,
            };
            is_small &= lsc.parameters.keys().all(|it| is_parameter_within(it, MAX_SMALL_NUMBER));
            visit_expressions(lsc, &mut |expression| match &expression.kind {
                ExpressionKind::Scalar(value) => {
                    is_small &= value.unsigned_abs() <= MAX_SMALL_NUMBER
                }
                ExpressionKind::Binary { operator, first, rest } => {
                    let operands = rest.iter().map(|it| &it.1).chain([&**first]);
                    let others = operands.filter(|operand| !is_step(operand)).count();
                    is_small &= match operator {
                        Operator::Add | Operator::Subtract => others <= 1,
                        Operator::Multiply => others == 0 && rest.len() == 1,
                        _ => true,
                    };
                }
                _ => {}
            });
        }
        is_small
    }
}
