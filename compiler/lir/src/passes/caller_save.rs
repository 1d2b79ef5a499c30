//! Saves the live registers around each call, where that spares the function a larger frame.
//!
//! Cranelift keeps a value across a call in a register that the function must then save on entry
//! and restore on exit, whichever way it takes. Most flows call the runtime on few of their ways.
//! With no value kept across a call, the others pay nothing for it, as after shrink-wrapping.

use std::collections::BTreeSet;

use crate::builder::{Address, Builder};
use crate::{Area, Block, Frequency, Function, Layout, Operation, Register, graph};

/// Around a usual call with more live registers than this, or in a loop, the frame is the cheaper.
/// A rare call may have twice as many.
const MAX_SAVED: usize = 8;
/// So it is where the usual calls of one block have more than this together.
const MAX_SAVED_IN_A_BLOCK: usize = 10;

pub(super) fn run(function: &mut Function, _: &Layout) {
    let is_call =
        |instruction: &crate::Instruction| matches!(instruction.operation, Operation::Call(_));
    if function.is_compact || !function.instructions().any(is_call) {
        return;
    }
    let live_at_start = graph::live_registers(function);
    // For each block, the registers to save around each of its calls, the last first.
    let mut saves = cranelift_entity::SecondaryMap::<Block, Vec<Vec<Register>>>::new();
    for (id, block) in
        function.blocks.iter().filter(|(_, block)| block.instructions.iter().any(is_call))
    {
        let mut live: BTreeSet<_> =
            block.exit.targets.iter().flat_map(|&target| &live_at_start[target]).copied().collect();
        live.extend(block.exit.operands.iter().filter_map(|operand| operand.register()));
        for instruction in block.instructions.iter().rev() {
            instruction.results.iter().for_each(|result| _ = live.remove(result));
            if is_call(instruction) {
                let is_usual = block.frequency == Frequency::Usual;
                let in_block = live.len() + saves[id].iter().map(Vec::len).sum::<usize>();
                if live.len() > MAX_SAVED * if is_usual { 1 } else { 2 }
                    || (is_usual && (block.is_in_loop || in_block > MAX_SAVED_IN_A_BLOCK))
                {
                    return;
                }
                saves[id].push(live.iter().copied().collect());
            }
            live.extend(instruction.operands.iter().filter_map(|operand| operand.register()));
        }
    }
    function.stack_bytes = 8 * saves.values().flatten().map(Vec::len).max().unwrap_or(0) as u32;
    let save = |build: &mut Builder, instruction| {
        let saved = if is_call(&instruction) {
            saves[build.block].pop().unwrap_or_default()
        } else {
            Vec::new()
        };
        let places = || {
            saved
                .iter()
                .enumerate()
                .map(|(at, &register)| (register, Address::within(Area::Stack, 0).word(at)))
        };
        places().for_each(|(register, place)| build.store_word(place, register));
        build.keep(instruction);
        for (register, place) in places() {
            let value = build.load_word(place);
            build.assign(register, value);
        }
    };
    Builder::rewrite(function, save, |build, exit| build.keep_exit(exit));
}
