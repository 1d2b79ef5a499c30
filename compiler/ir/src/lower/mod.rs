//! Lowers the bodies of an LSC to SSA, for any binding.

mod effects;
mod expression;
mod locals;
mod statement;

use cranelift_entity::PrimaryMap;
use laris_model::{DataType, LocalId, Lsc, ProcedureId, Scalar, Specification, VariableId};
use laris_syntax::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{
    Block, BlockData, Exit, Failure, Function, Instruction, Operation, Place, Role, Source, Value,
};

pub(crate) struct Lowering<'a> {
    specification: &'a Specification,
    lsc: &'a Lsc,
    traces: bool,
    /// For each array variable that is passed to a procedure, those whose calls can change it.
    writers: FxHashMap<VariableId, FxHashSet<ProcedureId>>,
}

impl<'a> Lowering<'a> {
    pub(crate) fn new(specification: &'a Specification, lsc: &'a Lsc, traces: bool) -> Self {
        Lowering { specification, lsc, traces, writers: effects::writers_of_passed_arrays(lsc) }
    }

    pub(crate) fn function(&self, role: Role) -> Function {
        let body = match role {
            Role::Initial => &self.lsc.initial,
            Role::Panic => &self.lsc.panic,
            Role::Flow(flow) => &self.lsc.flows[flow].body,
            Role::Procedure(procedure) => &self.lsc.procedures[procedure].body,
        };
        let mut blocks = PrimaryMap::new();
        let mut builder = Builder {
            lowering: self,
            block: blocks.push(BlockData::default()),
            function: Function {
                role,
                span: body.span,
                blocks,
                values: PrimaryMap::new(),
                slots: PrimaryMap::new(),
                most_steps: None,
                most_sends: None,
            },
            locals: PrimaryMap::new(),
            current: Vec::new(),
            has_deferred: false,
            sources: FxHashMap::default(),
            free_temporaries: Vec::new(),
            busy_temporaries: Vec::new(),
        };
        builder.declare_locals(body);
        builder.statements(&body.statements);
        builder.function
    }
}

/// Where a local is kept.
#[derive(Clone, Copy)]
enum Local {
    /// At this position of [`Builder::current`].
    Value(usize),
    Scalar(Place),
    Array(Value),
    Deferred(locals::Deferred),
}

struct Builder<'a> {
    lowering: &'a Lowering<'a>,
    function: Function,
    block: Block,
    locals: PrimaryMap<LocalId, Local>,
    /// The present value of each local that is kept as one.
    current: Vec<Value>,
    has_deferred: bool,
    sources: FxHashMap<(DataType, Source), Value>,
    /// Arrays for literals and copies, which last for one statement.
    free_temporaries: Vec<Value>,
    busy_temporaries: Vec<Value>,
}

impl Builder<'_> {
    fn type_of(&self, value: Value) -> DataType {
        self.function.values[value].ty
    }

    fn source(&mut self, ty: DataType, source: Source) -> Value {
        *self
            .sources
            .entry((ty, source.clone()))
            .or_insert_with(|| self.function.add_value(ty, source))
    }

    fn scalar(&mut self, ty: DataType, scalar: Scalar) -> Value {
        self.source(ty, Source::Scalar(scalar))
    }

    fn array_slot(&mut self, ty: DataType) -> Value {
        let slot = self.function.slots.push(ty);
        self.source(ty, Source::Array(Place::Slot(slot)))
    }

    fn temporary(&mut self, ty: DataType) -> Value {
        let free = self.free_temporaries.iter().rposition(|&array| self.type_of(array) == ty);
        let array = free
            .map(|at| self.free_temporaries.swap_remove(at))
            .unwrap_or_else(|| self.array_slot(ty));
        self.busy_temporaries.push(array);
        array
    }

    fn new_block(&mut self) -> Block {
        self.function.blocks.push(BlockData::default())
    }

    fn parameter(&mut self, block: Block, ty: DataType) -> Value {
        let value = self.function.add_value(ty, Source::Computed);
        self.function.blocks[block].parameters.push(value);
        value
    }

    fn end_block(&mut self, exit: Exit) {
        self.function.blocks[self.block].exit = exit;
    }

    fn perform(
        &mut self,
        operation: Operation,
        operands: Vec<Value>,
        failure: Option<Failure>,
        span: Span,
    ) {
        let instruction = Instruction { operation, operands, result: None, failure, span };
        self.function.blocks[self.block].instructions.push(instruction);
    }

    fn compute(
        &mut self,
        operation: Operation,
        operands: Vec<Value>,
        ty: DataType,
        failure: Option<Failure>,
        span: Span,
    ) -> Value {
        let result = self.function.add_value(ty, Source::Computed);
        let instruction = Instruction { operation, operands, result: Some(result), failure, span };
        self.function.blocks[self.block].instructions.push(instruction);
        result
    }
}
