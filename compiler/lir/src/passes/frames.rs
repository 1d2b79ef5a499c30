//! Gives each function's local arrays their place in memory. Needs the calls as `Invoke`s.
//!
//! Only one flow is under way at a time, so all flows share one area. A function's frame lies above
//! those of all that it can call, at a fixed address. Only a recursive one finds its frame by the
//! count of recursive calls under way.

use laris_runtime::abi::DEPTH;

use super::Input;
use crate::builder::{Address, Builder};
use crate::{Account, Area, Block, CallDepths, Operand, Program};

pub(super) fn run(Program { functions, layout, .. }: &mut Program, input: Input) {
    let depths = CallDepths::new(functions, layout.settings.limits, |id| functions[id].frame_bytes);
    let Some(deepest) = depths.deepest_group() else { return };
    let lsc = &input.specification.lscs[layout.numbering.groups[deepest].lsc];
    let name = format!(
        "the local arrays of LSC {}, in all calls under way (--depth)",
        crate::layout::quoted(&lsc.name.text)
    );
    let start =
        layout.memory.reserve(&mut layout.map, Account::Shared, depths.of_group(deepest), name);

    for (id, function) in functions.iter_mut().filter(|(_, function)| function.frame_bytes > 0) {
        let (fixed_bytes, recursive_bytes) =
            depths.groups[function.group.expect("only a body has slots")];
        let (frame, area) = (function.new_register(), Address::within(Area::Memory, start));
        let operands = function.blocks.values_mut().flat_map(|block| block.operands_mut());
        operands
            .filter(|operand| **operand == Operand::Area(Area::Frame))
            .for_each(|operand| *operand = frame.into());

        let rest = std::mem::take(&mut function.blocks[Block::ENTRY].instructions);
        let mut build = Builder::new(function);
        let address = if depths.recurses[id] {
            // The count includes this call.
            let depth = build.load_word(Address::register(DEPTH));
            build.indexed(area.plus(fixed_bytes).minus(recursive_bytes), depth, recursive_bytes)
        } else {
            area.plus(depths.below[id])
        };
        let address = build.pointer(address);
        build.assign(frame, address);
        rest.into_iter().for_each(|instruction| build.keep(instruction));
    }
}
