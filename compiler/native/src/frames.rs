//! The size of the stack, from the frames of the generated functions.

use cranelift_entity::SecondaryMap;
use laris_lir::{CallDepths, Program};

use crate::generate::{Compiled, MIN_FRAME_BYTES};
use crate::runtimes::Runtime;

/// What the stack takes at the least, before there is code to measure.
pub(crate) fn min_stack_bytes(program: &Program) -> u64 {
    let limits = program.layout.settings.limits;
    let depths = CallDepths::new(&program.functions, limits, |_| MIN_FRAME_BYTES);
    depths.deepest_group().map_or(0, |group| depths.of_group(group))
}

/// Handlers pass control by tail calls, so only one group's code is on the stack at a time.
pub(crate) fn call_depths(program: &Program, compiled: &[Compiled]) -> CallDepths {
    let mut frames = SecondaryMap::new();
    for function in
        compiled.iter().filter(|function| program.functions[function.id].group.is_some())
    {
        frames[function.id] = function.frame_bytes;
    }
    CallDepths::new(&program.functions, program.layout.settings.limits, |id| frames[id])
}

/// The size of the stack: the deepest group, and all that can be above or below it.
pub(crate) fn stack_bytes(program: &Program, compiled: &[Compiled], runtime: &Runtime) -> u64 {
    let depths = call_depths(program, compiled);
    let deepest = depths.deepest_group().map_or(0, |group| depths.of_group(group));
    let shared = compiled.iter().filter(|function| program.functions[function.id].group.is_none());
    deepest.saturating_add(
        shared.map(|function| function.frame_bytes).sum::<u64>() + runtime.stack_bytes,
    )
}
