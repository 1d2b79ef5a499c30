//! CFG simplification and dead code elimination.
//!
//! Removes unreachable and empty blocks and unused values, joins blocks that follow each other, and
//! numbers the blocks in order. Tells whether it removed a block or a block's parameter.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::Context;
use crate::graph::Graph;
use crate::{Block, Edge, Exit, Function, Value};

pub(super) fn run(_: &Context, function: &mut Function) -> bool {
    let count = |function: &Function| {
        function.blocks.values().map(|block| 1 + block.parameters.len()).sum::<usize>()
    };
    let before = count(function);
    let graph = Graph::new(function);
    replace_fixed_parameters(function, &graph);
    remove_unused_values(function, &graph);
    skip_empty_blocks(function, &graph);
    join_blocks(function);
    renumber(function);
    count(function) < before
}

/// Replaces each parameter that is given the same value by every edge, or else itself.
fn replace_fixed_parameters(function: &mut Function, graph: &Graph) {
    let mut replacements = SecondaryMap::<Value, Option<Value>>::new();
    for &id in &graph.order {
        for (position, &parameter) in function.blocks[id].parameters.iter().enumerate() {
            let edges =
                graph.predecessors[id].iter().flat_map(|&from| function.blocks[from].exit.edges());
            let given = edges.filter(|edge| edge.target == id).map(|edge| edge.arguments[position]);
            let mut others = given
                .map(|value| replacements[value].unwrap_or(value))
                .filter(|&value| value != parameter);
            let first = others.next();
            let is_first = |value| {
                Some(value) == first
                    || function.scalar(value).is_some_and(|scalar| {
                        first.and_then(|first| function.scalar(first)) == Some(scalar)
                    })
            };
            if others.all(is_first) {
                replacements[parameter] = first;
            }
        }
    }
    for &id in &graph.order {
        function.blocks[id].replace_uses(|value| replacements[value].unwrap_or(value));
    }
}

fn remove_unused_values(function: &mut Function, graph: &Graph) {
    // For each value, those that must be kept if it is.
    let mut needs = SecondaryMap::<Value, Vec<Value>>::with_capacity(function.values.len());
    let mut pending = function.parameters().to_vec();
    for block in graph.order.iter().map(|&id| &function.blocks[id]) {
        for instruction in &block.instructions {
            match instruction.result.filter(|_| instruction.is_pure()) {
                Some(result) => needs[result].clone_from(&instruction.operands),
                None => pending.extend(&instruction.operands),
            }
        }
        pending.extend(block.exit.condition());
        for edge in block.exit.edges() {
            for (&parameter, &argument) in
                function.blocks[edge.target].parameters.iter().zip(&edge.arguments)
            {
                needs[parameter].push(argument);
            }
        }
    }
    let mut is_used = SecondaryMap::<Value, bool>::with_capacity(function.values.len());
    while let Some(value) = pending.pop() {
        is_used[value] = true;
        pending.append(&mut needs[value]);
    }
    for &id in &graph.order {
        let mut exit = std::mem::take(&mut function.blocks[id].exit);
        for edge in exit.edges_mut() {
            let mut parameters = function.blocks[edge.target].parameters.iter();
            edge.arguments
                .retain(|_| parameters.next().is_some_and(|&parameter| is_used[parameter]));
        }
        function.blocks[id].exit = exit;
    }
    for &id in &graph.order {
        let block = &mut function.blocks[id];
        block.parameters.retain(|&parameter| is_used[parameter]);
        block.instructions.retain(|instruction| {
            !instruction.is_pure() || instruction.result.is_some_and(|result| is_used[result])
        });
    }
}

/// Makes edges go straight to where an empty block would send them. Last blocks first, so that a
/// chain of them is skipped in one go. A loop's head stays, or the loop would merge with one inside.
fn skip_empty_blocks(function: &mut Function, graph: &Graph) {
    for &id in graph.order.iter().rev() {
        let mut exit = std::mem::take(&mut function.blocks[id].exit);
        let exit_of_empty = |edge: &Edge| {
            let block = &function.blocks[edge.target];
            (!graph.is_loop_head(edge.target)
                && block.parameters.is_empty()
                && block.instructions.is_empty())
            .then_some(&block.exit)
        };
        // Ways that meet before a loop go on meeting, so that the loop has one way in.
        let enters_loop = |from: Block, exit: &Exit| {
            let is_entry = |edge: &Edge| {
                graph.is_loop_head(edge.target) && !graph.goes_back(from, edge.target)
            };
            exit.edges().iter().any(is_entry)
        };
        match &mut exit {
            Exit::Jump(edge) => {
                if let Some(next @ (Exit::Return | Exit::Fail(..) | Exit::Jump(_))) =
                    exit_of_empty(edge)
                    && !enters_loop(edge.target, next)
                {
                    exit = next.clone();
                }
            }
            Exit::Branch(_, edges, _) => {
                // A branch keeps an empty arm that leads into or round a loop, so that only jumps do.
                for edge in edges.iter_mut() {
                    if let Some(Exit::Jump(next)) = exit_of_empty(edge)
                        && !graph.is_loop_head(next.target)
                    {
                        *edge = next.clone();
                    }
                }
                let returns = |edge: &Edge| matches!(exit_of_empty(edge), Some(Exit::Return));
                if edges.iter().all(returns) {
                    exit = Exit::Return;
                } else if edges[0].target == edges[1].target
                    && edges[0].arguments == edges[1].arguments
                {
                    exit = Exit::Jump(edges[0].clone());
                }
            }
            _ => {}
        }
        function.blocks[id].exit = exit;
    }
}

fn join_blocks(function: &mut Function) {
    let graph = Graph::new(function);
    for &id in &graph.order {
        // A loop's test stays in a block of its own: an edge back to it must come from its body.
        while let Exit::Jump(Edge { target, .. }) = function.blocks[id].exit
            && graph.predecessors[target].len() == 1
            && function.blocks[target].parameters.is_empty()
            && !function.blocks[target].exit.is_loop()
        {
            let next = std::mem::take(&mut function.blocks[target]);
            function.blocks[id].instructions.extend(next.instructions);
            function.blocks[id].exit = next.exit;
        }
    }
}

fn renumber(function: &mut Function) {
    let order = Graph::new(function).order;
    let mut numbers = SecondaryMap::<Block, usize>::new();
    order.iter().enumerate().for_each(|(number, &id)| numbers[id] = number);
    let blocks = order.iter().map(|&id| {
        let mut block = std::mem::take(&mut function.blocks[id]);
        block
            .exit
            .edges_mut()
            .iter_mut()
            .for_each(|edge| edge.target = Block::new(numbers[edge.target]));
        block
    });
    function.blocks = blocks.collect();
}
