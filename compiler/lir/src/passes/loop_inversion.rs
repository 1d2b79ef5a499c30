//! Loop inversion: copies a loop's short test to the end of its body, so that a round takes one
//! branch rather than a branch and a jump. A loop of one short block is then repeated, so that most
//! rounds take no branch at all. Needs blocks as `simplify` leaves them.

use super::simplify;
use crate::{Block, ExitKind, Function, Layout};

const MAX_COPIED_SIZE: usize = 6;
const MAX_REPEATED_SIZE: usize = 20;
const COPIES: usize = 3;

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
        function.blocks.keys().for_each(|block| repeat(function, block));
    }
}

/// Each copy keeps its test, so the number of rounds need not be known.
fn repeat(function: &mut Function, head: Block) {
    let round = function.blocks[head].clone();
    let Some(back) = round.exit.targets.iter().position(|&target| target == head) else { return };
    let mut last = head;
    for _ in (0..COPIES).filter(|_| round.size() <= MAX_REPEATED_SIZE) {
        let copy = function.blocks.push(round.clone());
        function.blocks[last].exit.targets[back] = copy;
        last = copy;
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
