//! What stays fixed in a run, and the ways in which a body can fail.

use std::collections::HashMap;
use std::fmt;

use cranelift_entity::PrimaryMap;
use laris_model::{
    ArrayTypeId, Binding, ComponentId, Constant, DataType, FlowId, Limits, Lsc, LscId, ParameterId,
    PortId, Specification, TelegramId, VariableType,
};
use laris_syntax::Span;

use crate::array::Shape;
use crate::{Array, Clock, Heading, State, Telegram, Value, Variable};

/// Why a component panics.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cause {
    /// An `Int` result does not fit.
    Overflow,
    /// `div` or `mod` by zero.
    Division,
    /// An index is outside a numeral's range.
    Index,
    /// A clock is set with a delay below 1.
    Delay,
    /// An external telegram is sent to its sender.
    SelfSend,
    /// The component has no flow for this port and telegram.
    Unexpected(PortId, TelegramId),
    /// One flow takes too many steps.
    Steps,
    /// Too many recursive calls are under way.
    Depth,
    /// An array with an `Int` index has no entry left.
    Array,
}

/// The word that a `panic` line gives.
impl fmt::Display for Cause {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Cause::Overflow => "overflow",
            Cause::Division => "division",
            Cause::Index => "index",
            Cause::Delay => "delay",
            Cause::SelfSend => "self",
            Cause::Unexpected(..) => "unexpected",
            Cause::Steps => "steps",
            Cause::Depth => "depth",
            Cause::Array => "array",
        })
    }
}

/// A check that did not hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Failure {
    /// Which check.
    pub cause: Cause,
    /// The operator, expression, statement or binding at fault.
    pub span: Span,
}

impl Cause {
    pub(crate) fn at(self, span: Span) -> Failure {
        Failure { cause: self, span }
    }
}

/// Runs the bodies of one specification. The components that it is given must be bound ones.
#[derive(Debug)]
pub struct Interpreter<'s> {
    pub(crate) specification: &'s Specification,
    pub(crate) limits: Limits,
    pub(crate) shapes: PrimaryMap<ArrayTypeId, Shape>,
    pub(crate) parameters: PrimaryMap<ComponentId, PrimaryMap<ParameterId, Value>>,
    flows: HashMap<(LscId, PortId, TelegramId), FlowId>,
}

impl<'s> Interpreter<'s> {
    /// Prepares to run a specification under these limits.
    pub fn new(specification: &'s Specification, limits: Limits) -> Interpreter<'s> {
        let array_types = specification.array_types.values();
        let shapes = array_types.map(|ty| Shape::new(specification, limits, ty)).collect();
        let parameters = specification.components.values().map(|component| {
            let values = |binding| parameter_values(specification, &shapes, binding);
            component.binding.as_ref().map(values).unwrap_or_default()
        });
        let flows = specification.lscs.iter().flat_map(|(lsc_id, lsc)| {
            lsc.flows.iter().filter_map(move |(flow_id, flow)| {
                flow.external.map(|(port, telegram)| ((lsc_id, port, telegram), flow_id))
            })
        });
        let (parameters, flows) = (parameters.collect(), flows.collect());
        Interpreter { specification, limits, shapes, parameters, flows }
    }

    /// The LSC that a component is an instance of.
    pub fn lsc(&self, component: ComponentId) -> &'s Lsc {
        &self.specification.lscs[self.binding(component).lsc]
    }

    /// A component's state before its `initial` clause runs.
    pub fn default_state(&self, component: ComponentId) -> State {
        let variables = self.lsc(component).variables.values().map(|variable| match variable.ty {
            VariableType::Data(ty) => Variable::Data(self.default_value(ty)),
            VariableType::Clock(_) => Variable::Clock(Clock::Inactive),
        });
        State { variables: variables.collect() }
    }

    /// The default value of a type.
    pub fn default_value(&self, ty: DataType) -> Value {
        match ty {
            DataType::Basic(_) => Value::Scalar(0),
            DataType::Array(id) => Value::Array(Array::new(&self.shapes[id])),
        }
    }

    /// The receiver's flow for a telegram, or the failure that taking it is.
    pub fn flow_for(&self, telegram: &Telegram) -> Result<FlowId, Failure> {
        let binding = self.binding(telegram.receiver);
        match telegram.heading {
            Heading::Internal(flow) => Ok(flow),
            Heading::External(port, name) => {
                let flow = self.flows.get(&(binding.lsc, port, name));
                flow.copied().ok_or(Cause::Unexpected(port, name).at(binding.span))
            }
        }
    }

    pub(crate) fn binding(&self, component: ComponentId) -> &'s Binding {
        self.specification.components[component].binding.as_ref().expect("a bound component")
    }

    pub(crate) fn is_bound(&self, component: ComponentId) -> bool {
        self.specification.components[component].binding.is_some()
    }

    pub(crate) fn shape(&self, ty: DataType) -> &Shape {
        &self.shapes[array_type(ty)]
    }
}

fn array_type(ty: DataType) -> ArrayTypeId {
    match ty {
        DataType::Array(id) => id,
        DataType::Basic(_) => unreachable!("the checker allows only an array here"),
    }
}

fn parameter_values(
    specification: &Specification,
    shapes: &PrimaryMap<ArrayTypeId, Shape>,
    binding: &Binding,
) -> PrimaryMap<ParameterId, Value> {
    let declarations = &specification.lscs[binding.lsc].parameters;
    let values = binding.arguments.iter().map(|(parameter, argument)| match argument {
        Constant::Scalar(scalar) => Value::Scalar(*scalar),
        Constant::Array(entries) => {
            let array = Array::literal(&shapes[array_type(declarations[parameter].ty)], entries);
            Value::Array(array.expect("the checker has tested the indices"))
        }
    });
    values.collect()
}
