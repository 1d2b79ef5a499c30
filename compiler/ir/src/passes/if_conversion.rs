//! Turns `if c then n := n + k` into `n := n + one.if(c) * k`. What such a branch tests is data,
//! which the processor predicts badly. Needs blocks as `simplify-cfg` leaves them.

use laris_model::Operator;

use super::Context;
use crate::function::{BOOL, INT};
use crate::graph::Graph;
use crate::{Block, BranchKind, Edge, Exit, Function, Instruction, Operation, Source};

pub(super) fn run(_: &Context, function: &mut Function) -> bool {
    let graph = Graph::new(function);
    let mut has_changed = false;
    for &id in &graph.order {
        let Exit::Branch(_, edges, BranchKind::Choice) = &function.blocks[id].exit else {
            continue;
        };
        let counting = (0..2).find(|&side| {
            let arm = edges[side].target;
            graph.predecessors[arm].len() == 1 && only_counts(function, arm, &edges[1 - side])
        });
        if let Some(side) = counting {
            remove_branch(function, id, side);
            has_changed = true;
        }
    }
    has_changed
}

fn is_sum(instruction: &Instruction) -> bool {
    matches!(instruction.operation, Operation::Binary(Operator::Add | Operator::Subtract))
}

/// Whether `arm`, if its term were 0, would do just what the edge that goes round it does.
fn only_counts(function: &Function, arm: Block, round: &Edge) -> bool {
    let arm = &function.blocks[arm];
    let Exit::Jump(onwards) = &arm.exit else { return false };
    let sum = match &*arm.instructions {
        [sum] if is_sum(sum) => sum,
        [load @ Instruction { operation: Operation::Load(place), .. }, sum, store]
            if is_sum(sum)
                && load.result == Some(sum.operands[0])
                && store.operation == Operation::Store(*place)
                && sum.result == Some(store.operands[0]) =>
        {
            sum
        }
        _ => return false,
    };
    let unchanged = |&value| if sum.result == Some(value) { sum.operands[0] } else { value };
    arm.parameters.is_empty()
        && onwards.target == round.target
        && onwards.arguments.iter().map(unchanged).eq(round.arguments.iter().copied())
}

fn remove_branch(function: &mut Function, id: Block, side: usize) {
    let Exit::Branch(condition, edges, _) = std::mem::take(&mut function.blocks[id].exit) else {
        unreachable!("it was found as a branch")
    };
    let arm = std::mem::take(&mut function.blocks[edges[side].target]);
    for mut instruction in arm.instructions {
        if is_sum(&instruction) {
            let span = instruction.span;
            let mut compute = |operation, operands, ty| {
                let result = function.add_value(ty, Source::Computed);
                let made =
                    Instruction { operation, operands, result: Some(result), failure: None, span };
                function.blocks[id].instructions.push(made);
                result
            };
            let holds =
                if side == 0 { condition } else { compute(Operation::Not, vec![condition], BOOL) };
            let factors =
                vec![compute(Operation::OneIf, vec![holds], INT), instruction.operands[1]];
            instruction.operands[1] = compute(Operation::Binary(Operator::Multiply), factors, INT);
        }
        function.blocks[id].instructions.push(instruction);
    }
    function.blocks[id].exit = arm.exit;
}
