//! Guesses how often the blocks of a body run.

use cranelift_entity::{EntityRef, SecondaryMap};
use laris_ir::{Block, BlockData, BranchKind, Exit, Function, Operation, Value};
use laris_model::{BasicType, DataType, Operator};

/// The blocks that run only if an `Int` has one certain value. The others can then follow each
/// other without jumps.
pub(super) fn rare_blocks(function: &Function) -> SecondaryMap<Block, bool> {
    // An `Int` that is tested for several values is the subject of a `case`, and has one of them.
    let mut test_counts = SecondaryMap::<Value, u32>::new();
    function
        .blocks
        .values()
        .filter_map(|block| tested_int(function, block))
        .for_each(|int| test_counts[int] += 1);
    let mut is_rare = SecondaryMap::with_default(true);
    is_rare[function.entry()] = false;
    // Blocks come after their predecessors, but for the edges back to a loop's head.
    for (id, block) in &function.blocks {
        let has_rare_edge = tested_int(function, block).is_some_and(|int| test_counts[int] == 1);
        for edge in &block.exit.edges()[has_rare_edge.into()..] {
            is_rare[edge.target] &= is_rare[id];
        }
    }
    is_rare
}

/// The `Int` that a block's first edge needs to be equal to another.
fn tested_int(function: &Function, block: &BlockData) -> Option<Value> {
    let Exit::Branch(condition, _, BranchKind::Choice) = block.exit else { return None };
    let test = block.instructions.last().filter(|test| test.result == Some(condition))?;
    let is_int = |&&value: &&Value| function.values[value].ty == DataType::Basic(BasicType::Int);
    test.operands
        .first()
        .filter(is_int)
        .copied()
        .filter(|_| test.operation == Operation::Binary(Operator::Equal))
}

/// For each block, whether it is in a loop: from a loop's head to the block that goes back to it.
pub(super) fn loop_blocks(function: &Function) -> Vec<bool> {
    let (mut is_in_loop, mut head) = (vec![false; function.blocks.len()], usize::MAX);
    for (id, block) in function.blocks.iter().rev() {
        head = block.exit.edges().iter().map(|edge| edge.target.index()).fold(head, usize::min);
        is_in_loop[id.index()] = head <= id.index();
    }
    is_in_loop
}
