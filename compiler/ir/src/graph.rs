//! The order of a function's blocks, and which dominate which.
//!
//! Control flow comes from `if` and `while` alone, so every edge to an earlier block in the order
//! goes back to the head of a loop, which dominates it. Nothing here recurses: a chain of `else if`
//! is as deep as it is long.

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::{Block, Function};

/// No pass gains from a loop of more blocks than this, and looking for one would take long.
const MAX_LOOP_BLOCKS: usize = 640;

pub(crate) struct Graph {
    /// The reachable blocks, each before all that it reaches without going back.
    pub(crate) order: Vec<Block>,
    /// For each edge into a block, where it comes from, in order.
    pub(crate) predecessors: SecondaryMap<Block, Vec<Block>>,
    position: SecondaryMap<Block, u32>,
}

/// A step of a walk down the dominator tree. A block is entered after all of its predecessors but
/// those that loop back, and left after all the blocks that it dominates.
#[derive(Clone, Copy)]
pub(crate) enum Visit {
    Enter(Block),
    Leave,
}

impl Graph {
    pub(crate) fn new(function: &Function) -> Graph {
        let mut order = Vec::with_capacity(function.blocks.len());
        let mut seen = SecondaryMap::<Block, bool>::with_capacity(function.blocks.len());
        let successors = |block: Block| (block, function.blocks[block].exit.edges().iter());
        let mut path = vec![successors(function.entry())];
        while let Some((block, edges)) = path.last_mut() {
            // The second edge is finished first, so a branch's first target follows it in the order.
            match edges.next_back() {
                Some(edge) if !std::mem::replace(&mut seen[edge.target], true) => {
                    path.push(successors(edge.target))
                }
                Some(_) => {}
                None => {
                    order.push(*block);
                    path.pop();
                }
            }
        }
        order.reverse();
        let mut position = SecondaryMap::with_capacity(function.blocks.len());
        let mut predecessors =
            SecondaryMap::<Block, Vec<Block>>::with_capacity(function.blocks.len());
        for (at, &block) in (0..).zip(&order) {
            position[block] = at;
            function.blocks[block]
                .exit
                .edges()
                .iter()
                .for_each(|edge| predecessors[edge.target].push(block));
        }
        Graph { order, predecessors, position }
    }

    pub(crate) fn goes_back(&self, from: Block, to: Block) -> bool {
        self.position[to] <= self.position[from]
    }

    /// The blocks whose edges go back to this one.
    pub(crate) fn latches(&self, head: Block) -> impl Iterator<Item = Block> {
        self.predecessors[head]
            .iter()
            .rev()
            .copied()
            .take_while(move |&from| self.goes_back(from, head))
    }

    pub(crate) fn is_loop_head(&self, block: Block) -> bool {
        self.latches(block).next().is_some()
    }

    /// The blocks of the loop whose head is at `position`, if it has no loop inside.
    pub(crate) fn innermost_loop(&self, function: &Function, position: usize) -> Option<&[Block]> {
        let exit = &function.blocks[self.order[position]].exit;
        let after = exit.edges().get(1).filter(|_| exit.is_loop())?.target;
        let body = self.order[position + 1..]
            .iter()
            .take(MAX_LOOP_BLOCKS)
            .position(|&block| block == after)?;
        let blocks = &self.order[position..=position + body];
        let stays_inside = |&block: &Block| {
            function.blocks[block].exit.edges().iter().all(|edge| blocks.contains(&edge.target))
        };
        let is_entered_inside =
            |&block: &Block| self.predecessors[block].iter().all(|from| blocks.contains(from));
        let is_plain = |block: &Block| {
            stays_inside(block) && is_entered_inside(block) && !self.is_loop_head(*block)
        };
        blocks[1..].iter().all(is_plain).then_some(blocks)
    }

    pub(crate) fn dominator_walk(&self) -> Vec<Visit> {
        // By position in the order. Latest predecessors first, so that a long chain is climbed once.
        let mut parents = vec![0; self.order.len()];
        let mut children = vec![Vec::new(); self.order.len()];
        for (at, &block) in self.order.iter().enumerate().skip(1) {
            let earlier =
                self.predecessors[block].iter().rev().map(|&from| self.position[from] as usize);
            let parent = earlier.filter(|&from| from < at).reduce(|mut left, mut right| {
                while left != right {
                    let later = if left > right { &mut left } else { &mut right };
                    *later = parents[*later];
                }
                left
            });
            parents[at] = parent.expect("a reachable block has an earlier predecessor");
            children[parents[at]].push(at);
        }
        let mut walk = Vec::with_capacity(2 * self.order.len());
        let mut pending = vec![Some(0)];
        while let Some(next) = pending.pop() {
            walk.push(next.map_or(Visit::Leave, |at| Visit::Enter(self.order[at])));
            if let Some(at) = next {
                pending.push(None);
                pending.extend(children[at].iter().rev().copied().map(Some));
            }
        }
        walk
    }
}

/// Facts that hold in a block and in those that it dominates.
pub(crate) struct Scoped<K: EntityRef, V: Clone> {
    facts: SecondaryMap<K, V>,
    replaced: Vec<(K, V)>,
    scopes: Vec<usize>,
}

impl<K: EntityRef, V: Clone + Default> Scoped<K, V> {
    pub(crate) fn new() -> Self {
        Scoped { facts: SecondaryMap::new(), replaced: Vec::new(), scopes: Vec::new() }
    }

    pub(crate) fn get(&self, key: K) -> &V {
        &self.facts[key]
    }

    pub(crate) fn set(&mut self, key: K, fact: V) {
        self.replaced.push((key, std::mem::replace(&mut self.facts[key], fact)));
    }

    pub(crate) fn open(&mut self) {
        self.scopes.push(self.replaced.len());
    }

    /// Forgets what was set since the matching [`Scoped::open`].
    pub(crate) fn close(&mut self) {
        let start = self.scopes.pop().expect("a scope is open");
        for (key, fact) in self.replaced.drain(start..).rev() {
            self.facts[key] = fact;
        }
    }

    /// Follows a walk, and gives the block that it enters.
    pub(crate) fn follow(&mut self, visit: Visit) -> Option<Block> {
        let Visit::Enter(block) = visit else {
            self.close();
            return None;
        };
        self.open();
        Some(block)
    }
}
