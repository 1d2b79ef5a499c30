//! Scalar promotion: a variable that a loop reads and writes becomes a parameter of the loop's
//! blocks. No round then waits for the store of the round before, and `fold` can bound a sum.
//! Needs blocks as `simplify-cfg` leaves them.
//!
//! The stores stay, so that memory is right wherever it can be seen. But one at the end of an arm
//! moves to where the arms meet, which leaves the arm fit for if-conversion.

use cranelift_entity::SecondaryMap;
use laris_model::{DataType, VariableId};
use laris_syntax::Span;

use super::Context;
use crate::graph::Graph;
use crate::{Block, Exit, Function, Instruction, Operation, Place, Source, Value};

/// Each takes a register for all of its loop.
const MAX_VARIABLES: usize = 4;

/// What stands for the result of each load that is gone.
type Replacements = SecondaryMap<Value, Option<Value>>;

pub(super) fn run(_: &Context, function: &mut Function) -> bool {
    if !function.blocks.values().any(|block| block.exit.is_loop()) {
        return false;
    }
    let (graph, mut replacements) = (Graph::new(function), Replacements::new());
    let mut has_changed = false;
    for position in 0..graph.order.len() {
        let Some(blocks) = graph.innermost_loop(function, position) else { continue };
        let &[before, _] = &*graph.predecessors[blocks[0]] else { continue };
        if matches!(function.blocks[before].exit, Exit::Jump(_)) {
            for (variable, ty, span) in carried_variables(function, blocks) {
                Promotion { variable, ty, span }.apply(
                    function,
                    &graph,
                    before,
                    blocks,
                    &mut replacements,
                );
                has_changed = true;
            }
        }
    }
    // A stored value may itself have been loaded, in this loop or in the head of an earlier one.
    let last = |value| std::iter::successors(Some(value), |&value| replacements[value]).last();
    for block in function.blocks.values_mut() {
        block.replace_uses(|value| last(value).unwrap_or(value));
    }
    has_changed
}

/// Those that are both loaded and stored, in a loop that only computes. In any other, the time
/// goes elsewhere.
fn carried_variables(function: &Function, blocks: &[Block]) -> Vec<(VariableId, DataType, Span)> {
    use Operation::*;
    let instructions = || blocks.iter().flat_map(|&block| &function.blocks[block].instructions);
    let does_more = |each: &Instruction| {
        matches!(each.operation, Send(..) | SendInternal(_) | Call(_) | BeforeChange(_))
    };
    if instructions().any(does_more) {
        return Vec::new();
    }
    let mut variables: Vec<(VariableId, _, _)> = Vec::new();
    for store in instructions() {
        if let Store(place @ Place::Variable(variable)) = store.operation
            && variables.len() < MAX_VARIABLES
            && variables.iter().all(|known| known.0 != variable)
            && instructions().any(|each| each.operation == Load(place))
        {
            variables.push((variable, function.values[store.operands[0]].ty, store.span));
        }
    }
    variables
}

struct Promotion {
    variable: VariableId,
    ty: DataType,
    span: Span,
}

impl Promotion {
    fn access(&self, stored: Option<Value>, result: Option<Value>) -> Instruction {
        let place = Place::Variable(self.variable);
        let operation =
            if stored.is_some() { Operation::Store(place) } else { Operation::Load(place) };
        let operands = stored.into_iter().collect();
        Instruction { operation, operands, result, failure: None, span: self.span }
    }

    fn apply(
        &self,
        function: &mut Function,
        graph: &Graph,
        before: Block,
        blocks: &[Block],
        replacements: &mut Replacements,
    ) {
        let (place, head) = (Place::Variable(self.variable), blocks[0]);
        let first = function.add_value(self.ty, Source::Computed);
        function.blocks[before].instructions.push(self.access(None, Some(first)));
        function.blocks[before].exit.edges_mut()[0].arguments.push(first);

        // Whether a block is reached with a value that is not stored yet.
        let mut is_unstored = vec![false; blocks.len()];
        for (position, &id) in blocks.iter().enumerate() {
            // Every block gets a parameter, and `simplify-cfg` removes those that have one value.
            let mut value = function.add_value(self.ty, Source::Computed);
            function.blocks[id].parameters.push(value);
            let mut kept =
                Vec::from_iter(is_unstored[position].then(|| self.access(Some(value), None)));
            for instruction in std::mem::take(&mut function.blocks[id].instructions) {
                match instruction.operation {
                    Operation::Load(loaded) if loaded == place => {
                        replacements[instruction.result.expect("a load gives a value")] =
                            Some(value);
                        continue;
                    }
                    Operation::Store(stored) if stored == place => value = instruction.operands[0],
                    _ => {}
                }
                kept.push(instruction);
            }
            let block = &mut function.blocks[id];
            let within = |target| blocks.iter().position(|&block| block == target);
            if let Exit::Jump(edge) = &block.exit
                && edge.target != head
                && graph.predecessors[edge.target].len() > 1
                && kept.pop_if(|last| last.operation == Operation::Store(place)).is_some()
            {
                is_unstored[within(edge.target).expect("only the head leaves the loop")] = true;
            }
            block.instructions = kept;
            let edges = block.exit.edges_mut().iter_mut();
            edges
                .filter(|edge| within(edge.target).is_some())
                .for_each(|edge| edge.arguments.push(value));
        }
    }
}
