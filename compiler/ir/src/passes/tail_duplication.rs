//! Tail duplication: copies a function's last few stores to the blocks that send and then jump to
//! them, so that each such way has an end of its own, where its telegram is known.

use rustc_hash::FxHashMap;

use super::Context;
use crate::{BlockData, Exit, Function, Instruction};

const MAX_COPIED: usize = 4;

fn is_short_end(block: &BlockData) -> bool {
    matches!(block.exit, Exit::Return)
        && block.instructions.len() <= MAX_COPIED
        && block.instructions.iter().all(Instruction::is_quiet)
}

pub(super) fn run(_: &Context, function: &mut Function) -> bool {
    let mut has_changed = false;
    for id in function.blocks.keys().rev() {
        let block = &function.blocks[id];
        let Exit::Jump(edge) = &block.exit else { continue };
        if block.last_send().is_none() || !is_short_end(&function.blocks[edge.target]) {
            continue;
        }
        let mut end = function.blocks[edge.target].clone();
        let mut copies: FxHashMap<_, _> =
            end.parameters.drain(..).zip(edge.arguments.iter().copied()).collect();
        for value in end.definitions_mut() {
            let copy = function.values.push(function.values[*value].clone());
            copies.insert(std::mem::replace(value, copy), copy);
        }
        end.replace_uses(|value| copies.get(&value).copied().unwrap_or(value));
        function.blocks[id].instructions.extend(end.instructions);
        function.blocks[id].exit = Exit::Return;
        has_changed = true;
    }
    has_changed
}
