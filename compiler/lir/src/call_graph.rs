//! How deep calls can go, in bytes of stack or of local arrays.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use laris_model::Limits;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::{Callee, ExitKind, Function, FunctionId, Operation};

/// What the calls under way can take, where each function takes some bytes of its own.
pub struct CallDepths {
    /// For each function, the heaviest chain of those that it can call and that do not recurse.
    pub(crate) below: SecondaryMap<FunctionId, u64>,
    /// Whether it can be under way more than once.
    pub(crate) recurses: SecondaryMap<FunctionId, bool>,
    /// The heaviest chain in each group, and the largest of its functions that recurse.
    pub(crate) groups: Vec<(u64, u64)>,
    /// How many calls of those can be under way.
    pub(crate) max_recursion: u64,
}

/// The functions that run on top of this one. A flow's tail calls replace it, and are none.
fn callees(function: &Function) -> impl Iterator<Item = FunctionId> {
    let calls = function.instructions().filter_map(|instruction| match instruction.operation {
        Operation::Call(Callee::Function(callee)) => Some(callee),
        _ => None,
    });
    calls.chain(function.blocks.values().filter_map(|block| match block.exit.kind {
        ExitKind::Invoke(callee) => Some(callee),
        ExitKind::TailCall(Callee::Function(part)) if function.is_procedure() => Some(part),
        _ => None,
    }))
}

impl CallDepths {
    pub fn new(
        functions: &PrimaryMap<FunctionId, Function>,
        limits: Limits,
        bytes: impl Fn(FunctionId) -> u64,
    ) -> CallDepths {
        let mut calls = DiGraph::<(), ()>::new();
        functions.keys().for_each(|_| _ = calls.add_node(()));
        for (caller, function) in functions {
            calls.extend_with_edges(
                callees(function).map(|callee| (caller.as_u32(), callee.as_u32())),
            );
        }
        let group_count =
            functions.values().filter_map(|each| each.group).max().map_or(0, |last| last + 1);
        let mut depths = CallDepths {
            below: SecondaryMap::new(),
            recurses: SecondaryMap::new(),
            groups: vec![(0, 0); group_count],
            max_recursion: limits.depth.min(limits.steps),
        };
        let (id, mut chains) =
            (|node: &NodeIndex| FunctionId::new(node.index()), vec![0; functions.len()]);
        // Callees come first.
        for cycle in petgraph::algo::kosaraju_scc(&calls) {
            let function = &functions[id(&cycle[0])];
            let callees = cycle.iter().flat_map(|&node| calls.neighbors(node));
            let below: u64 = callees.map(|callee| chains[callee.index()]).max().unwrap_or(0);
            let own = cycle.iter().map(|node| bytes(id(node))).max().unwrap_or(0);
            let recurses = function.is_recursive
                && (cycle.len() > 1 || calls.contains_edge(cycle[0], cycle[0]));
            let chain = below.saturating_add(if recurses { 0 } else { own });
            for node in &cycle {
                (depths.below[id(node)], depths.recurses[id(node)]) = (below, recurses);
                chains[node.index()] = chain;
            }
            if let Some((heaviest, largest)) = function.group.map(|group| &mut depths.groups[group])
            {
                *heaviest = chain.max(*heaviest);
                *largest = if recurses { own.max(*largest) } else { *largest };
            }
        }
        depths
    }

    /// The most that the functions of the group at this position take together.
    pub fn of_group(&self, position: usize) -> u64 {
        let (chain, largest) = self.groups[position];
        chain.saturating_add(largest.saturating_mul(self.max_recursion))
    }

    /// The group that takes the most. Only one is under way at a time.
    pub fn deepest_group(&self) -> Option<usize> {
        (0..self.groups.len()).max_by_key(|&position| self.of_group(position))
    }
}
