//! Lowers the bodies of an LSC to SSA, for any binding.

mod effects;
mod expression;
mod statement;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use laris_model::{Body, DataType, LocalId, Lsc, ProcedureId, Scalar, Specification};
use laris_syntax::Span;
use rustc_hash::FxHashMap;

use crate::{
    Block, BlockData, Exit, Failure, Function, Instruction, Operation, Place, Role, Source, Value,
};

/// Locals past this many live in slots, which bounds the parameters of a block.
const MOST_LOCALS_AS_VALUES: usize = 64;

pub(crate) struct Lowering<'a> {
    specification: &'a Specification,
    lsc: &'a Lsc,
    traces: bool,
    /// Whether a call can change an array variable of the LSC.
    writes_arrays: SecondaryMap<ProcedureId, bool>,
}

impl<'a> Lowering<'a> {
    pub(crate) fn new(specification: &'a Specification, lsc: &'a Lsc, traces: bool) -> Self {
        Lowering {
            specification,
            lsc,
            traces,
            writes_arrays: effects::procedures_that_write_arrays(lsc),
        }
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
}

struct Builder<'a> {
    lowering: &'a Lowering<'a>,
    function: Function,
    block: Block,
    locals: PrimaryMap<LocalId, Local>,
    /// The present value of each local that is kept as one.
    current: Vec<Value>,
    sources: FxHashMap<(DataType, Source), Value>,
    /// Arrays for literals and copies, which last for one statement.
    free_temporaries: Vec<Value>,
    busy_temporaries: Vec<Value>,
}

impl Builder<'_> {
    fn declare_locals(&mut self, body: &Body) {
        let (span, written) = (body.span, effects::written_locals(&body.statements));
        for (position, (id, local)) in body.locals.iter().enumerate() {
            let given =
                (position < body.parameter_count).then(|| self.parameter(self.block, local.ty));
            let kept = match (local.ty, given) {
                (DataType::Basic(_), _) => {
                    let value = given.unwrap_or_else(|| self.scalar(local.ty, 0));
                    self.scalar_local(value, span)
                }
                (DataType::Array(_), Some(array)) if !written.contains(&id) => Local::Array(array),
                (DataType::Array(_), Some(array))
                    if matches!(self.function.role, Role::Flow(_)) =>
                {
                    Local::Array(self.compute(Operation::Own, vec![array], local.ty, None, span))
                }
                (DataType::Array(_), _) => {
                    let own = self.array_slot(local.ty);
                    match given {
                        Some(array) => self.perform(Operation::Copy, vec![own, array], None, span),
                        None => self.clear(own, span),
                    }
                    Local::Array(own)
                }
            };
            self.locals.push(kept);
        }
    }

    fn scalar_local(&mut self, value: Value, span: Span) -> Local {
        if self.current.len() < MOST_LOCALS_AS_VALUES {
            self.current.push(value);
            return Local::Value(self.current.len() - 1);
        }
        let place = Place::Slot(self.function.slots.push(self.type_of(value)));
        self.perform(Operation::Store(place), vec![value], None, span);
        Local::Scalar(place)
    }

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
