//! The size of the stack, from the frames of the generated functions.

use laris_ir::{Group, Program};
use laris_model::Limits;

use crate::Plan;
use crate::generate::{Compiled, LEAST_FRAME_BYTES};
use crate::layout::deepest;
use crate::symbols::Functions;
use crate::target::Runtime;

/// What the stack takes at the least, before there is code to measure.
pub(crate) fn least_stack_bytes(program: &Program, limits: Limits) -> u64 {
    let least =
        |group: &Group| deepest(group, &vec![LEAST_FRAME_BYTES; group.functions().count()], limits);
    program.groups.iter().map(least).max().unwrap_or(0)
}

/// The stack that each group's code takes. Handlers pass control by tail calls, so only one is on
/// it at a time.
pub(crate) fn group_stack_bytes(plan: &Plan, compiled: &[Compiled]) -> Vec<u64> {
    let functions = Functions::new(&plan.program);
    let frames: Vec<_> = compiled.iter().map(|function| function.frame_bytes).collect();
    let groups = plan.program.groups.iter().enumerate();
    let deepest = groups.map(|(position, group)| {
        deepest(group, &frames[functions.of_group(position)], plan.options.limits)
    });
    deepest.collect()
}

/// The size of the stack: the deepest group, and all that can be above or below it.
pub(crate) fn stack_bytes(plan: &Plan, compiled: &[Compiled], runtime: &Runtime) -> u64 {
    let deepest = group_stack_bytes(plan, compiled).into_iter().max().unwrap_or(0);
    let shared: u64 = compiled[Functions::SHARED].iter().map(|function| function.frame_bytes).sum();
    deepest.saturating_add(shared + runtime.stack_bytes)
}
