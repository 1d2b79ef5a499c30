//! Loop inversion: copies a loop's short test to the end of its body, so that a round takes one
//! branch rather than a branch and a jump. Needs blocks as `simplify` leaves them.

use super::simplify;
use crate::{Block, ExitKind, Function, Layout};

const MAX_COPIED_SIZE: usize = 6;

pub(super) fn run(function: &mut Function, layout: &Layout) {
    let mut has_changed = false;
    for block in function.blocks.keys().filter(|_| !layout.settings.favours_size) {
        let Some(head) = short_test_before(function, block) else { continue };
        let test = function.blocks[head].clone();
        function.blocks[block].instructions.extend(test.instructions);
        function.blocks[block].exit = test.exit;
        has_changed = true;
    }
    if has_changed {
        simplify::blocks_and_results(function);
    }
}

/// The head of a `while` that a block jumps back to.
fn short_test_before(function: &Function, block: Block) -> Option<Block> {
    let exit = &function.blocks[block].exit;
    let head =
        *exit.targets.first().filter(|&&target| exit.kind == ExitKind::Jump && target < block)?;
    let test = &function.blocks[head];
    (test.is_in_loop
        && test.size() <= MAX_COPIED_SIZE
        && matches!(test.exit.kind, ExitKind::Branch(_)))
    .then_some(head)
}
