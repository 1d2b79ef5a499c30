//! Finds the loops of a body that have no loop inside.

use cranelift_entity::{EntityRef, SecondaryMap};
use laris_ir::{Block, BlockData, BranchKind, Edge, Exit, Function, Instruction, Value};
use rustc_hash::FxHashSet;

/// A `while` with one edge into it and one back. Its blocks are those from `head` to `latch`.
pub(super) struct Loop<'a> {
    pub(super) function: &'a Function,
    pub(super) head: Block,
    pub(super) latch: Block,
    pub(super) condition: Value,
    /// The edges from its head into the body and out of the loop, and the one back to the head.
    pub(super) inwards: &'a Edge,
    pub(super) outwards: &'a Edge,
    pub(super) back: &'a Edge,
    pub(super) most_rounds: Option<u64>,
    /// The values that its blocks define.
    pub(super) own_values: FxHashSet<Value>,
}

impl<'a> Loop<'a> {
    /// The loop that a block goes into.
    pub(super) fn after(
        function: &'a Function,
        before: Block,
        edge_counts: &SecondaryMap<Block, u32>,
    ) -> Option<Loop<'a>> {
        let Exit::Jump(Edge { target: head, .. }) = function.blocks[before].exit else {
            return None;
        };
        let &Exit::Branch(condition, [ref inwards, ref outwards], BranchKind::Loop { most_rounds }) =
            &function.blocks[head].exit
        else {
            return None;
        };
        if head <= before || edge_counts[head] != 2 || outwards.target <= head {
            return None;
        }
        // Blocks come after their predecessors, so the first edge back is the innermost loop's.
        let (latch, back) =
            (head.index() + 1..outwards.target.index()).map(Block::new).find_map(|id| {
                function.blocks[id]
                    .exit
                    .edges()
                    .iter()
                    .find(|edge| edge.target <= id)
                    .map(|edge| (id, edge))
            })?;
        let own_values = FxHashSet::default();
        let mut found = Loop {
            function,
            head,
            latch,
            condition,
            inwards,
            outwards,
            back,
            most_rounds,
            own_values,
        };
        let parameters = found.blocks().flat_map(|block| block.parameters.iter().copied());
        found.own_values =
            parameters.chain(found.instructions().filter_map(|each| each.result)).collect();
        let stays_inside = found
            .blocks()
            .skip(1)
            .flat_map(|block| block.exit.edges())
            .all(|edge| edge.target <= latch);
        (stays_inside
            && back.target == head
            && matches!(function.blocks[latch].exit, Exit::Jump(_)))
        .then_some(found)
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = Block> + use<> {
        (self.head.index()..=self.latch.index()).map(Block::new)
    }

    pub(super) fn blocks(&self) -> impl Iterator<Item = &'a BlockData> + use<'a> {
        let function = self.function;
        self.ids().map(|id| &function.blocks[id])
    }

    pub(super) fn instructions(&self) -> impl Iterator<Item = &'a Instruction> + use<'a> {
        self.blocks().flat_map(|block| &block.instructions)
    }
}
