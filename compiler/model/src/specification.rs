//! The checked specification: every name resolved and every expression typed.

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use laris_syntax::Span;

use crate::{Body, Constant};

macro_rules! identifiers {
    ($($(#[$doc:meta])* $name:ident = $prefix:literal;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);
        entity_impl!($name, $prefix);
    )*};
}

identifiers! {
    /// A key of [`Specification::enumerations`].
    EnumerationId = "enumeration";
    /// A key of [`Specification::array_types`].
    ArrayTypeId = "array";
    /// A key of [`Specification::components`], and a value of type `Component`.
    ComponentId = "component";
    /// A key of [`Specification::ports`], and a value of type `Port`.
    PortId = "port";
    /// A key of [`Specification::telegrams`].
    TelegramId = "telegram";
    /// A key of [`Specification::lscs`].
    LscId = "lsc";
    /// A key of [`Lsc::parameters`].
    ParameterId = "parameter";
    /// A key of [`Lsc::variables`].
    VariableId = "variable";
    /// A key of [`Lsc::flows`].
    FlowId = "flow";
    /// A key of [`Lsc::procedures`].
    ProcedureId = "procedure";
    /// A key of [`Body::locals`].
    LocalId = "local";
}

/// A value of a basic type. An `Int` is itself; any other is its position in its type's order,
/// so the default of every type is 0.
pub type Scalar = i64;

/// A specification that breaks no static rule.
#[derive(Debug)]
pub struct Specification {
    /// The name of the `System`.
    pub name: Name,
    /// The enumerated types.
    pub enumerations: PrimaryMap<EnumerationId, Enumeration>,
    /// Every array type in use, once each: equal types have equal keys.
    pub array_types: PrimaryMap<ArrayTypeId, ArrayType>,
    /// `Log`, `Inf`, the external components, then the bound ones, as listed.
    pub components: PrimaryMap<ComponentId, Component>,
    /// `log`, `inf`, `left`, `right`, then the other ports in byte order.
    pub ports: PrimaryMap<PortId, String>,
    /// The external telegrams.
    pub telegrams: PrimaryMap<TelegramId, Telegram>,
    /// The LSCs, bound or not.
    pub lscs: PrimaryMap<LscId, Lsc>,
}

/// A name where it is declared.
#[derive(Clone, Debug)]
pub struct Name {
    /// Its spelling.
    pub text: String,
    /// Its place.
    pub span: Span,
}

/// A type whose values are [`Scalar`]s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum BasicType {
    /// `false` and `true`.
    Bool,
    /// 64-bit integers.
    Int,
    /// The keys of [`Specification::components`].
    Component,
    /// The keys of [`Specification::ports`].
    Port,
    /// A type that the specification defines.
    Enumeration(EnumerationId),
}

/// The type of an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum DataType {
    /// A basic type.
    Basic(BasicType),
    /// An array type.
    Array(ArrayTypeId),
}

/// The three kinds of clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ClockType {
    /// Counts up from `start`.
    Timer,
    /// Counts down, and queues a telegram once.
    Timeout,
    /// Counts down, queues a telegram, and starts over.
    Cycler,
}

/// The type of an LSC variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum VariableType {
    /// It holds a value.
    Data(DataType),
    /// It is a clock.
    Clock(ClockType),
}

/// An enumerated type.
#[derive(Debug)]
pub struct Enumeration {
    /// The type's name.
    pub name: Name,
    /// Its values, at least one.
    pub values: Vec<Name>,
}

/// An array type, such as `Bool[Port, 8]`.
#[derive(Debug)]
pub struct ArrayType {
    /// The type of its cells.
    pub element: BasicType,
    /// Its indices, at least one.
    pub indices: Vec<IndexType>,
    /// The most entries written in any literal of this type in the specification.
    pub most_literal_entries: usize,
}

impl ArrayType {
    /// Whether an index has type `Int`, so that the array is kept as a bounded set of entries.
    pub fn has_int_index(&self) -> bool {
        self.indices.contains(&IndexType::Basic(BasicType::Int))
    }
}

/// One index of an array type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IndexType {
    /// Any value of this type.
    Basic(BasicType),
    /// An `Int` from 0 up to, but not including, this positive numeral.
    Range(i64),
}

impl IndexType {
    /// The type of an expression in this position.
    pub fn basic_type(self) -> BasicType {
        match self {
            IndexType::Basic(basic) => basic,
            IndexType::Range(_) => BasicType::Int,
        }
    }
}

/// A value of type `Component`.
#[derive(Debug)]
pub struct Component {
    /// Its name.
    pub name: String,
    /// What runs it; none for `Log`, `Inf` and the external components.
    pub binding: Option<Binding>,
}

/// A line of the `System`.
#[derive(Debug)]
pub struct Binding {
    /// The place of the component's name.
    pub span: Span,
    /// The LSC that the component is an instance of.
    pub lsc: LscId,
    /// The value of each of the LSC's parameters.
    pub arguments: PrimaryMap<ParameterId, Constant>,
}

/// The name and signature of an external telegram.
#[derive(Debug)]
pub struct Telegram {
    /// Its name, at the flow or send that gives it its signature.
    pub name: Name,
    /// The types of its arguments.
    pub signature: Vec<DataType>,
}

/// A logic and sequence chart: the behaviour of a kind of component.
#[derive(Debug)]
pub struct Lsc {
    /// Its name.
    pub name: Name,
    /// Its read-only parameters.
    pub parameters: PrimaryMap<ParameterId, Declaration<DataType>>,
    /// Its variables and clocks, in the order declared.
    pub variables: PrimaryMap<VariableId, Declaration<VariableType>>,
    /// The `initial` clause.
    pub initial: Body,
    /// Its internal and external flows, in the order declared.
    pub flows: PrimaryMap<FlowId, Flow>,
    /// Its procedures, in the order declared.
    pub procedures: PrimaryMap<ProcedureId, Procedure>,
    /// The `panic` clause.
    pub panic: Body,
}

impl Lsc {
    /// Every body: `initial`, the flows, the procedures, then `panic`.
    pub fn bodies(&self) -> impl Iterator<Item = &Body> {
        let flows = self.flows.values().map(|flow| &flow.body);
        let procedures = self.procedures.values().map(|procedure| &procedure.body);
        [&self.initial].into_iter().chain(flows).chain(procedures).chain([&self.panic])
    }
}

/// A parameter or variable.
#[derive(Clone, Debug)]
pub struct Declaration<T> {
    /// Its name.
    pub name: Name,
    /// Its type.
    pub ty: T,
}

/// A `mes` clause.
#[derive(Debug)]
pub struct Flow {
    /// The name of the telegram that it handles.
    pub name: Name,
    /// The port and telegram that it handles; none for an internal flow.
    pub external: Option<(PortId, TelegramId)>,
    /// What it does.
    pub body: Body,
}

/// A `proc` clause.
#[derive(Debug)]
pub struct Procedure {
    /// Its name.
    pub name: Name,
    /// Whether it can reach itself through the calls as written.
    pub recursive: bool,
    /// What it does.
    pub body: Body,
}

impl Specification {
    /// The bound components, in the order of their bindings.
    pub fn bindings(&self) -> impl Iterator<Item = (ComponentId, &Binding)> {
        self.components.iter().filter_map(|(id, component)| Some((id, component.binding.as_ref()?)))
    }

    /// How many values a type has; none for `Int`.
    pub fn cardinality(&self, ty: BasicType) -> Option<usize> {
        match ty {
            BasicType::Bool => Some(2),
            BasicType::Int => None,
            BasicType::Component => Some(self.components.len()),
            BasicType::Port => Some(self.ports.len()),
            BasicType::Enumeration(id) => Some(self.enumerations[id].values.len()),
        }
    }

    /// A value as source text writes it.
    pub fn value_text(&self, ty: BasicType, value: Scalar) -> String {
        let position = value as usize;
        match ty {
            BasicType::Bool => (value != 0).to_string(),
            BasicType::Int => value.to_string(),
            BasicType::Component => self.components[ComponentId::new(position)].name.clone(),
            BasicType::Port => self.ports[PortId::new(position)].clone(),
            BasicType::Enumeration(id) => self.enumerations[id].values[position].text.clone(),
        }
    }

    /// A type as source text writes it.
    pub fn type_text(&self, ty: DataType) -> String {
        let basic = |ty| match ty {
            BasicType::Bool => "Bool",
            BasicType::Int => "Int",
            BasicType::Component => "Component",
            BasicType::Port => "Port",
            BasicType::Enumeration(id) => self.enumerations[id].name.text.as_str(),
        };
        match ty {
            DataType::Basic(ty) => basic(ty).to_owned(),
            DataType::Array(id) => {
                let array = &self.array_types[id];
                let indices = array.indices.iter().map(|index| match *index {
                    IndexType::Basic(ty) => basic(ty).to_owned(),
                    IndexType::Range(size) => size.to_string(),
                });
                format!("{}[{}]", basic(array.element), indices.collect::<Vec<_>>().join(", "))
            }
        }
    }

    /// A flow's heading, such as `a ? A01`, or `? INI` for an internal one.
    pub fn flow_text(&self, flow: &Flow) -> String {
        match flow.external {
            Some((port, _)) => format!("{} ? {}", self.ports[port], flow.name.text),
            None => format!("? {}", flow.name.text),
        }
    }
}
