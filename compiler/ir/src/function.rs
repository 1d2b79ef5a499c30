//! Functions, blocks, instructions and values.

use std::sync::Arc;

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use laris_model::{
    BasicType, DataType, FlowId, LscId, Operator, ParameterId, PortId, ProcedureId, Scalar,
    TelegramId, VariableId,
};
use laris_syntax::Span;

use crate::ConstantArray;
use crate::interval::Interval;

/// A key of [`Function::values`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(u32);
entity_impl!(Value, "v");

/// A key of [`Function::blocks`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Block(u32);
entity_impl!(Block, "block");

/// A key of [`Function::slots`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot(u32);
entity_impl!(Slot, "slot");

pub(crate) const BOOL: DataType = DataType::Basic(BasicType::Bool);
pub(crate) const INT: DataType = DataType::Basic(BasicType::Int);

/// One body of an LSC. The parameters of its first block are the body's.
#[derive(Clone, Debug)]
pub struct Function {
    /// Which body it is.
    pub role: Role,
    /// The place of its clause.
    pub span: Span,
    /// Its blocks, the entry first.
    pub blocks: PrimaryMap<Block, BlockData>,
    /// Its values.
    pub values: PrimaryMap<Value, ValueData>,
    /// Its local memory, for arrays and for locals past those that are kept as values.
    pub slots: PrimaryMap<Slot, DataType>,
    /// The most steps that it can take with all that it calls; none if only the limit bounds them.
    pub most_steps: Option<u64>,
    /// The most telegrams that it can send, in the same way.
    pub most_sends: Option<u64>,
}

/// The bodies of an LSC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// The `initial` clause.
    Initial,
    /// The `panic` clause.
    Panic,
    /// A flow.
    Flow(FlowId),
    /// A procedure.
    Procedure(ProcedureId),
}

/// A value's type and origin. A value of an array type stands for the array's memory.
#[derive(Clone, Debug)]
pub struct ValueData {
    /// Its type.
    pub ty: DataType,
    /// Its origin.
    pub source: Source,
    /// What is known of it wherever it is used, beyond what its definition shows.
    pub(crate) range: Interval,
}

/// Where a value comes from. All but [`Source::Computed`] can be used anywhere in the function.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    /// A block's parameter or an instruction's result.
    Computed,
    /// A constant of a basic type.
    Scalar(Scalar),
    /// A constant array.
    Constant(Arc<ConstantArray>),
    /// `self`
    SelfComponent,
    /// A parameter of the LSC.
    Parameter(ParameterId),
    /// An array that can be written.
    Array(Place),
}

/// Memory that a function can write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    /// A variable of the component.
    Variable(VariableId),
    /// Local memory.
    Slot(Slot),
}

/// Instructions that run in order, unless one leaves by its failure edge.
#[derive(Clone, Debug, Default)]
pub struct BlockData {
    /// The values that each edge into it supplies.
    pub parameters: Vec<Value>,
    /// What it does.
    pub instructions: Vec<Instruction>,
    /// Where it goes next.
    pub exit: Exit,
}

/// An operation on values.
#[derive(Clone, Debug)]
pub struct Instruction {
    /// What it does.
    pub operation: Operation,
    /// The values that it uses.
    pub operands: Vec<Value>,
    /// The value that it defines.
    pub result: Option<Value>,
    /// Its failure edge, out of the function. Without one it is known not to fail.
    pub failure: Option<Failure>,
    /// Its place in the source, and so that of its failure.
    pub span: Span,
}

/// Why control leaves a function early.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the language's causes of a panic")]
pub enum Failure {
    Overflow,
    Division,
    Index,
    Delay,
    SelfSend,
    Steps,
    Depth,
    Array,
    /// The telegram found the queue full, which halts the interlocking.
    QueueFull,
    /// The procedure that was called failed.
    Callee,
}

/// What an instruction does, with its operands in brackets.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Operation {
    /// (left, right). The divisor of `div` and `mod` is not 0.
    Binary(Operator),
    /// (dividend, divisor): `div` where neither is negative.
    Quotient,
    /// (dividend, divisor): `mod` where neither is negative.
    Remainder,
    /// (condition)
    Not,
    /// (condition): 1 if it holds, else 0.
    OneIf,
    /// (condition): fails unless it holds.
    Check,
    /// (index): fails unless it is from 0 up to, but not including, this.
    CheckIndex(i64),
    /// Gives the scalar in a place.
    Load(Place),
    /// (scalar)
    Store(Place),
    /// (array, indices...), the indices within their ranges.
    Read,
    /// (array, index): a read of a constant array or a parameter, where its one index, an `Int`, is
    /// from 0 up to, but not including, this.
    ReadBelow(u64),
    /// (array, value, indices...), with no operand for an index that is marked here as `*`.
    Write(Box<[bool]>),
    /// (target array, source array)
    Copy,
    /// (array): turns a flow's parameter, which other telegrams may share, into one that it can write.
    Own,
    /// (receiver, port, arguments...), the receiver not `self`.
    Send(TelegramId, Route),
    /// (arguments...)
    SendInternal(FlowId),
    /// (delay, arguments...), the delay at least 1.
    SetClock(VariableId, FlowId),
    /// Starts a `Timer`.
    Start(VariableId),
    /// Stops a clock.
    Stop(VariableId),
    /// Gives `active` of a clock.
    Active(VariableId),
    /// Gives `value` of a clock.
    ClockValue(VariableId),
    /// Counts one step.
    Step,
    /// Fails if no further call of a recursive procedure is allowed.
    CheckDepth,
    /// (arguments...). The procedure does not write the arrays that it is given.
    Call(ProcedureId),
    /// In a trace: this variable is about to be written.
    BeforeChange(VariableId),
    /// In a trace: this variable may have changed.
    AfterChange(VariableId),
}

/// What is known about where an external telegram goes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Route {
    /// Out of the system.
    Output,
    /// To this flow.
    Direct(Receiver),
    /// It is looked up. The list is always empty.
    Dynamic(Vec<Receiver>),
}

/// A flow that can take an external telegram.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Receiver {
    /// The LSC of the receiving component.
    pub lsc: LscId,
    /// The port.
    pub port: PortId,
    /// The flow of that LSC.
    pub flow: FlowId,
}

/// How a block ends.
#[derive(Clone, Debug, Default)]
pub enum Exit {
    /// The body is done.
    #[default]
    Return,
    /// The body fails, for this reason and at this place.
    Fail(Failure, Span),
    /// Control goes on along an edge.
    Jump(Edge),
    /// Control takes the first edge if the condition holds, else the second.
    Branch(Value, [Edge; 2], BranchKind),
}

/// What a branch came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BranchKind {
    /// An `if` or a `case`.
    Choice,
    /// A `while`. The first edge enters its body and the second leaves it; an edge back to this
    /// block comes from that body.
    Loop {
        /// The most times that the body is entered each time that the loop is.
        most_rounds: Option<u64>,
    },
}

/// A way into a block.
#[derive(Clone, Debug)]
pub struct Edge {
    /// The block.
    pub target: Block,
    /// A value for each of its parameters.
    pub arguments: Vec<Value>,
}

impl Edge {
    pub(crate) fn to(target: Block) -> Edge {
        Edge { target, arguments: Vec::new() }
    }
}

impl Exit {
    /// Its edges to other blocks.
    pub fn edges(&self) -> &[Edge] {
        match self {
            Exit::Return | Exit::Fail(..) => &[],
            Exit::Jump(edge) => std::slice::from_ref(edge),
            Exit::Branch(_, edges, _) => edges,
        }
    }

    pub(crate) fn edges_mut(&mut self) -> &mut [Edge] {
        match self {
            Exit::Return | Exit::Fail(..) => &mut [],
            Exit::Jump(edge) => std::slice::from_mut(edge),
            Exit::Branch(_, edges, _) => edges,
        }
    }

    /// The value that a branch tests.
    pub fn condition(&self) -> Option<Value> {
        if let Exit::Branch(condition, ..) = self { Some(*condition) } else { None }
    }

    pub(crate) fn is_loop(&self) -> bool {
        matches!(self, Exit::Branch(_, _, BranchKind::Loop { .. }))
    }

    pub(crate) fn replace_uses(&mut self, mut replace: impl FnMut(Value) -> Value) {
        if let Exit::Branch(condition, ..) = self {
            *condition = replace(*condition);
        }
        let arguments = self.edges_mut().iter_mut().flat_map(|edge| &mut edge.arguments);
        arguments.for_each(|value| *value = replace(*value));
    }
}

impl BlockData {
    /// The position of a send that only [quiet](Instruction::is_quiet) instructions follow.
    pub fn last_send(&self) -> Option<usize> {
        let position = self.instructions.iter().rposition(|instruction| !instruction.is_quiet())?;
        let operation = &self.instructions[position].operation;
        matches!(operation, Operation::Send(..) | Operation::SendInternal(_)).then_some(position)
    }

    pub(crate) fn replace_uses(&mut self, mut replace: impl FnMut(Value) -> Value) {
        let operands =
            self.instructions.iter_mut().flat_map(|instruction| &mut instruction.operands);
        operands.for_each(|value| *value = replace(*value));
        self.exit.replace_uses(replace);
    }

    /// The values that it defines.
    pub(crate) fn definitions_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        let results =
            self.instructions.iter_mut().filter_map(|instruction| instruction.result.as_mut());
        self.parameters.iter_mut().chain(results)
    }
}

impl Instruction {
    /// Whether it reads a cell of the array that is its first operand.
    pub fn is_read(&self) -> bool {
        matches!(self.operation, Operation::Read | Operation::ReadBelow(_))
    }

    /// Whether it does nothing but give its result.
    pub fn is_pure(&self) -> bool {
        self.result.is_some() && self.failure.is_none() && self.operation != Operation::Own
    }

    /// Whether a send can wait until after it: it cannot fail, be seen from outside, or change what
    /// is sent.
    pub fn is_quiet(&self) -> bool {
        use Operation::{SetClock, Start, Stop, Store};
        self.is_pure() || matches!(self.operation, Store(_) | Start(_) | Stop(_) | SetClock(..))
    }
}

impl Function {
    /// The block that it starts in.
    pub fn entry(&self) -> Block {
        Block::new(0)
    }

    /// The body's parameters.
    pub fn parameters(&self) -> &[Value] {
        &self.blocks[self.entry()].parameters
    }

    /// Every instruction.
    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.values().flat_map(|block| &block.instructions)
    }

    /// The procedure of each of its calls.
    pub fn callees(&self) -> impl Iterator<Item = ProcedureId> {
        self.instructions().filter_map(|instruction| match instruction.operation {
            Operation::Call(procedure) => Some(procedure),
            _ => None,
        })
    }

    /// The constant that a value is.
    pub fn scalar(&self, value: Value) -> Option<Scalar> {
        if let Source::Scalar(scalar) = self.values[value].source { Some(scalar) } else { None }
    }

    pub(crate) fn add_value(&mut self, ty: DataType, source: Source) -> Value {
        self.values.push(ValueData { ty, source, range: Interval::ANY })
    }

    /// A measure of its code.
    pub fn size(&self) -> usize {
        self.blocks.len()
            + self
                .instructions()
                .map(|instruction| 1 + instruction.operands.len() / 4)
                .sum::<usize>()
    }
}
