//! CFG simplification and dead code elimination: removes unreachable and empty blocks and unused
//! results, joins blocks that follow each other, and numbers the blocks in order.

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::{Block, ExitKind, Function, Layout, Register, graph};

pub(super) fn run(function: &mut Function, _: &Layout) {
    blocks_and_results(function);
}

pub(super) fn blocks_and_results(function: &mut Function) {
    let order = graph::order(function);
    remove_unused_results(function, &order);
    skip_empty_blocks(function, &order);
    join_blocks(function);
    renumber(function);
}

/// Last instructions first, so that a chain of them goes in one sweep.
fn remove_unused_results(function: &mut Function, order: &[Block]) {
    let mut reads = SecondaryMap::<Register, u32>::with_capacity(function.register_count as usize);
    // Abstract operations read these without naming them.
    [Register::HEAD, Register::WAITING].into_iter().for_each(|register| reads[register] = 1);
    reads[Register::STEPS] =
        function.blocks.values().any(|block| matches!(block.exit.kind, ExitKind::Invoke(_))).into();
    let operands = order.iter().flat_map(|&block| function.blocks[block].operands());
    operands.filter_map(|operand| operand.register()).for_each(|register| reads[register] += 1);
    for &block in order.iter().rev() {
        let instructions = &mut function.blocks[block].instructions;
        instructions.reverse();
        instructions.retain(|instruction| {
            let is_used = !instruction.is_pure()
                || instruction.results.iter().any(|&result| reads[result] > 0);
            let registers = instruction.operands.iter().filter_map(|operand| operand.register());
            registers.filter(|_| !is_used).for_each(|register| reads[register] -= 1);
            is_used
        });
        instructions.reverse();
    }
}

/// Last blocks first, so that a chain of empty ones is skipped in one go.
fn skip_empty_blocks(function: &mut Function, order: &[Block]) {
    for &block in order.iter().rev() {
        let mut exit = function.blocks[block].exit.clone();
        let exit_of_empty = |target: Block| {
            Some(&function.blocks[target])
                .filter(|data| data.instructions.is_empty())
                .map(|data| &data.exit)
        };
        for target in &mut exit.targets {
            if let Some(onwards) = exit_of_empty(*target).filter(|exit| exit.kind == ExitKind::Jump)
            {
                *target = onwards.targets[0];
            }
        }
        if exit.kind == ExitKind::Jump
            && let Some(end) =
                exit_of_empty(exit.targets[0]).filter(|exit| exit.kind == ExitKind::Finish)
        {
            exit = end.clone();
        }
        function.blocks[block].exit = exit;
    }
}

fn join_blocks(function: &mut Function) {
    let order = graph::order(function);
    let edge_counts = graph::edge_counts(function, &order);
    for block in order {
        while let (ExitKind::Jump, &[next]) =
            (function.blocks[block].exit.kind, &*function.blocks[block].exit.targets)
            && edge_counts[next] == 1
        {
            let next = std::mem::take(&mut function.blocks[next]);
            let joined = &mut function.blocks[block];
            joined.instructions.extend(next.instructions);
            joined.exit = next.exit;
            // What is sure to lead to a failure is as rare as that.
            joined.frequency = joined.frequency.max(next.frequency);
        }
    }
}

fn renumber(function: &mut Function) {
    let order = graph::order(function);
    let mut numbers = SecondaryMap::<Block, usize>::with_capacity(function.blocks.len());
    order.iter().enumerate().for_each(|(number, &block)| numbers[block] = number);
    let blocks = order.iter().map(|&block| {
        let mut data = std::mem::take(&mut function.blocks[block]);
        data.exit.targets.iter_mut().for_each(|target| *target = Block::new(numbers[*target]));
        data
    });
    function.blocks = blocks.collect();
}
