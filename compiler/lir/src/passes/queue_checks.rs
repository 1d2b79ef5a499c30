//! Removes the test for a full queue from a flow's first send: its own telegram has just left the
//! queue, so there is room for one. Needs the calls expanded, to see which can queue.

use cranelift_entity::SecondaryMap;

use crate::{Block, ExitKind, Function, Instruction, Layout};

pub(super) fn run(function: &mut Function, _: &Layout) {
    if !function.is_flow() {
        return;
    }
    let queues = |block: Block| function.blocks[block].instructions.iter().any(Instruction::queues);
    let mut may_have_queued = SecondaryMap::<Block, bool>::new();
    let mut pending: Vec<_> = function.blocks.keys().filter(|&block| queues(block)).collect();
    while let Some(block) = pending.pop() {
        if !std::mem::replace(&mut may_have_queued[block], true) {
            pending.extend(&function.blocks[block].exit.targets);
        }
    }
    for (_, block) in function.blocks.iter_mut().filter(|(id, _)| !may_have_queued[*id]) {
        if matches!(block.exit.kind, ExitKind::CheckRoom(_)) {
            block.exit.kind = ExitKind::Jump;
            block.exit.targets.remove(0);
        }
    }
}
