//! The order of a function's blocks, their predecessors, and which registers are live in each.
//! Nothing here recurses, since a chain of `else if` is as deep as it is long.

use cranelift_entity::SecondaryMap;

use crate::{Block, BlockData, Function, Register};

/// The reachable blocks in reverse postorder, with a block's first target as soon after it as can be.
pub(crate) fn order(function: &Function) -> Vec<Block> {
    let mut order = Vec::with_capacity(function.blocks.len());
    let mut is_seen = vec![false; function.blocks.len()];
    let targets = |block: Block| (block, function.blocks[block].exit.targets.iter());
    let mut path = vec![targets(Block::ENTRY)];
    while let Some((block, pending)) = path.last_mut() {
        match pending.next_back() {
            Some(&target) if !std::mem::replace(&mut is_seen[target.as_u32() as usize], true) => {
                path.push(targets(target))
            }
            Some(_) => {}
            None => {
                order.push(*block);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}

/// How many edges of these blocks go to each block.
pub(crate) fn edge_counts(function: &Function, blocks: &[Block]) -> SecondaryMap<Block, u32> {
    let mut counts = SecondaryMap::with_capacity(function.blocks.len());
    let targets = blocks.iter().flat_map(|&block| &function.blocks[block].exit.targets);
    targets.for_each(|&target| counts[target] += 1);
    counts
}

/// For each reachable block, the registers whose values at its start may be read, in order.
///
/// Each register is followed back from its reads, so the time is that of the ranges that it finds.
pub(crate) fn live_registers(function: &Function) -> SecondaryMap<Block, Vec<Register>> {
    let mut predecessors = SecondaryMap::<Block, Vec<Block>>::with_capacity(function.blocks.len());
    // For each register, the blocks that assign it and those that read it before that.
    let mut assigned =
        SecondaryMap::<Register, Vec<Block>>::with_capacity(function.register_count as usize);
    let mut read = assigned.clone();
    for id in order(function) {
        let BlockData { instructions, exit, .. } = &function.blocks[id];
        exit.targets.iter().for_each(|&target| predecessors[target].push(id));
        let steps = instructions.iter().map(|each| (&each.operands, &each.results[..]));
        for (operands, results) in steps.chain([(&exit.operands, &[][..])]) {
            for register in operands.iter().filter_map(|operand| operand.register()) {
                if assigned[register].last() != Some(&id) {
                    read[register].push(id);
                }
            }
            results.iter().for_each(|&register| assigned[register].push(id));
        }
    }
    let mut live = SecondaryMap::<Block, Vec<Register>>::with_capacity(function.blocks.len());
    let mut assigns = SecondaryMap::<Block, Option<Register>>::with_capacity(function.blocks.len());
    for (register, pending) in read.iter_mut() {
        assigned[register].iter().for_each(|&block| assigns[block] = Some(register));
        while let Some(block) = pending.pop() {
            if live[block].last() != Some(&register) {
                live[block].push(register);
                pending.extend(
                    predecessors[block].iter().filter(|&&from| assigns[from] != Some(register)),
                );
            }
        }
    }
    live
}
