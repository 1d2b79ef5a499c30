//! How deep the calls of a group can go, in bytes of stack or of local arrays.

use laris_ir::{Group, Role};
use laris_model::Limits;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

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
