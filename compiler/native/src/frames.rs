//! How deep the calls of a group can go, in bytes of stack or of local arrays.

use laris_ir::{Group, Program, Role};
use laris_model::Limits;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use crate::Plan;
use crate::generate::Compiled;
use crate::symbols::Functions;
use crate::target::Runtime;

/// A return address and a frame pointer.
pub(crate) const LEAST_FRAME_BYTES: u64 = 16;

/// The most that the calls under way can take, where each of [`Group::functions`] takes its `bytes`.
///
/// That is the heaviest chain of functions that are in no cycle, and then the largest that is in
/// one as often as the limits allow.
pub(crate) fn deepest(group: &Group, bytes: &[u64], limits: Limits) -> u64 {
    let mut calls = DiGraph::<(), ()>::new();
    let nodes: FxHashMap<Role, NodeIndex> =
        group.functions().map(|function| (function.role, calls.add_node(()))).collect();
    for function in group.functions() {
        calls.extend_with_edges(
            function
                .callees()
                .map(|callee| (nodes[&function.role], nodes[&Role::Procedure(callee)])),
        );
    }
    let mut chains = vec![0u64; bytes.len()];
    let mut largest_in_cycle = 0;
    // Callees come first.
    for cycle in petgraph::algo::kosaraju_scc(&calls) {
        let below = cycle
            .iter()
            .flat_map(|&node| calls.neighbors(node))
            .map(|callee| chains[callee.index()])
            .max()
            .unwrap_or(0);
        let mut own = cycle.iter().map(|node| bytes[node.index()]).max().unwrap_or(0);
        if cycle.len() > 1 || calls.contains_edge(cycle[0], cycle[0]) {
            largest_in_cycle = largest_in_cycle.max(std::mem::take(&mut own));
        }
        cycle.iter().for_each(|node| chains[node.index()] = below.saturating_add(own));
    }
    let recursion = largest_in_cycle.saturating_mul(limits.depth.min(limits.steps));
    chains.into_iter().max().unwrap_or(0).saturating_add(recursion)
}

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
