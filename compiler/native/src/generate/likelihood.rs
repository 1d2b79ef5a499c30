//! Guesses which blocks seldom run, so that the others can follow each other without jumps.

use cranelift_entity::SecondaryMap;
use laris_ir::{Block, BlockData, BranchKind, Exit, Function, Operation};
use laris_model::{BasicType, DataType, Operator};

/// The blocks that run only if an `Int` has one certain value.
pub(super) fn rare_blocks(function: &Function) -> SecondaryMap<Block, bool> {
    let mut is_rare = SecondaryMap::with_default(true);
    is_rare[function.entry()] = false;
    // Blocks come after their predecessors, but for the edges back to a loop's head.
    for (id, block) in &function.blocks {
        let skipped = usize::from(has_rare_first_edge(function, block));
        for edge in &block.exit.edges()[skipped..] {
            is_rare[edge.target] &= is_rare[id];
        }
    }
    is_rare
}

fn has_rare_first_edge(function: &Function, block: &BlockData) -> bool {
    let (Exit::Branch(condition, _, BranchKind::Choice), Some(test)) =
        (&block.exit, block.instructions.last())
    else {
        return false;
    };
    test.result == Some(*condition)
        && test.operation == Operation::Binary(Operator::Equal)
        && function.values[test.operands[0]].ty == DataType::Basic(BasicType::Int)
}
