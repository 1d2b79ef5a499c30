//! Replaces calls of small procedures by their bodies. Needs the callees optimised first.
//!
//! A call grows by a bounded amount, so code grows in step with the source however calls nest.

use cranelift_entity::{EntityRef, SecondaryMap};
use laris_model::ProcedureId;
use rustc_hash::FxHashMap;

use super::Context;
use crate::{
    Block, BlockData, Edge, Exit, Function, Group, Operation, Place, Role, Slot, Source, Value,
};

/// The largest procedure that is copied to each of its calls, and to its only call.
const MAX_SIZE: usize = 64;
const MAX_SIZE_FOR_ONE_CALL: usize = 160;

/// The procedures of a group that are optimised so far.
pub(super) struct Procedures {
    calls: SecondaryMap<ProcedureId, usize>,
    functions: FxHashMap<ProcedureId, Function>,
    sizes: SecondaryMap<ProcedureId, usize>,
}

impl Procedures {
    pub(super) fn new(group: &Group) -> Procedures {
        let mut calls = SecondaryMap::new();
        group.functions().flat_map(Function::callees).for_each(|callee| calls[callee] += 1);
        Procedures { calls, functions: FxHashMap::default(), sizes: SecondaryMap::new() }
    }

    pub(super) fn add(&mut self, function: Function) {
        let Role::Procedure(procedure) = function.role else {
            unreachable!("it is among the procedures")
        };
        self.sizes[procedure] = function.size();
        self.functions.insert(procedure, function);
    }

    pub(super) fn into_functions(self) -> FxHashMap<ProcedureId, Function> {
        self.functions
    }

    fn to_inline(&self, context: &Context, operation: &Operation) -> Option<&Function> {
        let Operation::Call(procedure) = *operation else { return None };
        let callee = self.functions.get(&procedure)?;
        let most_size = match self.calls[procedure] {
            _ if context.specification.lscs[context.lsc].procedures[procedure].recursive => 0,
            1 => MAX_SIZE_FOR_ONE_CALL,
            // Each copy would have its own slots, and an array can be huge.
            _ if !callee.slots.is_empty() => 0,
            _ => MAX_SIZE,
        };
        (self.sizes[procedure] <= most_size).then_some(callee)
    }
}

pub(super) fn run(context: &Context, function: &mut Function, procedures: &Procedures) -> bool {
    let blocks_before = function.blocks.len();
    for mut block in (0..blocks_before).map(Block::new) {
        let instructions = std::mem::take(&mut function.blocks[block].instructions);
        let exit = std::mem::take(&mut function.blocks[block].exit);
        for instruction in instructions {
            let Some(callee) = procedures.to_inline(context, &instruction.operation) else {
                function.blocks[block].instructions.push(instruction);
                continue;
            };
            let after = function.blocks.push(BlockData::default());
            function.blocks[block].exit =
                Exit::Jump(Edge::to(splice(function, callee, &instruction.operands, after)));
            block = after;
        }
        function.blocks[block].exit = exit;
    }
    function.blocks.len() > blocks_before
}

/// Copies `callee` into `function`, to return to `after`, and gives the copy's entry.
fn splice(function: &mut Function, callee: &Function, arguments: &[Value], after: Block) -> Block {
    let (first_block, first_slot) = (function.blocks.len(), function.slots.len());
    let move_slot = |place: &mut Place| {
        if let Place::Slot(slot) = place {
            *slot = Slot::new(first_slot + slot.index());
        }
    };
    for &ty in callee.slots.values() {
        function.slots.push(ty);
    }
    let mut copies: FxHashMap<Value, Value> =
        callee.parameters().iter().copied().zip(arguments.iter().copied()).collect();
    let mut copy_of = |value: Value| {
        *copies.entry(value).or_insert_with(|| {
            let mut data = callee.values[value].clone();
            if let Source::Array(place) = &mut data.source {
                move_slot(place);
            }
            function.values.push(data)
        })
    };
    for (id, block) in &callee.blocks {
        let mut block = block.clone();
        if id == callee.entry() {
            block.parameters.clear();
        }
        block.definitions_mut().for_each(|value| *value = copy_of(*value));
        block.replace_uses(&mut copy_of);
        for instruction in &mut block.instructions {
            if let Operation::Load(place) | Operation::Store(place) = &mut instruction.operation {
                move_slot(place);
            }
        }
        for edge in block.exit.edges_mut() {
            edge.target = Block::new(first_block + edge.target.index());
        }
        if matches!(block.exit, Exit::Return) {
            block.exit = Exit::Jump(Edge::to(after));
        }
        function.blocks.push(block);
    }
    Block::new(first_block)
}
