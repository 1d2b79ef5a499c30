//! Finds the most steps and sends of each function, and stops counting steps where the limit cannot
//! be reached. Needs blocks as `simplify-cfg` leaves them, and the rounds of loops from `fold`.

use cranelift_entity::SecondaryMap;
use laris_model::ProcedureId;

use crate::{Block, BranchKind, Exit, Function, Group, Operation, Role};

/// None where nothing but the limit on steps bounds it.
type Bound = Option<u64>;

pub(super) fn measure(group: &mut Group) {
    // A callee that is not measured yet is one that leads back to its caller.
    let mut callees = SecondaryMap::<ProcedureId, (Bound, Bound)>::new();
    for function in group.procedures.iter_mut().chain(&mut group.handlers) {
        function.most_steps = most(function, |operation| match operation {
            Operation::Call(callee) => callees[*callee].0,
            other => Some((*other == Operation::Step).into()),
        });
        function.most_sends = most(function, |operation| match operation {
            Operation::Call(callee) => callees[*callee].1,
            other => Some(matches!(other, Operation::Send(..) | Operation::SendInternal(_)).into()),
        });
        if let Role::Procedure(procedure) = function.role {
            callees[procedure] = (function.most_steps, function.most_sends);
        }
    }
}

/// The greatest cost of any way through a function.
fn most(function: &Function, cost: impl Fn(&Operation) -> Bound) -> Bound {
    // From the start of a block to the end of the function, or of the round that it is in.
    let mut onwards = SecondaryMap::<Block, u64>::new();
    let mut is_loop_head = SecondaryMap::<Block, bool>::new();
    for (id, block) in function.blocks.iter().rev() {
        let mut after = [0; 2];
        for (edge, after) in block.exit.edges().iter().zip(&mut after) {
            if edge.target <= id {
                is_loop_head[edge.target] = true;
            } else {
                *after = onwards[edge.target];
            }
        }
        let own = block
            .instructions
            .iter()
            .try_fold(0u64, |sum, instruction| sum.checked_add(cost(&instruction.operation)?))?;
        let repeated = |rounds: Bound, round: u64| {
            if round == 0 { Some(0) } else { rounds?.checked_mul(round) }
        };
        onwards[id] = match block.exit {
            _ if !is_loop_head[id] => own.checked_add(after[0].max(after[1]))?,
            // A loop's head holds its condition alone, which costs nothing.
            Exit::Branch(_, _, BranchKind::Loop { most_rounds }) => {
                repeated(most_rounds, after[0])?.checked_add(after[1])?
            }
            _ => repeated(None, own.checked_add(after[0].max(after[1]))?)?,
        };
    }
    Some(onwards[function.entry()])
}

pub(super) fn drop_steps(group: &mut Group, limit: u64) {
    let is_bounded = |function: &Function| function.most_steps.is_some_and(|steps| steps <= limit);
    let mut callees = SecondaryMap::<ProcedureId, Vec<ProcedureId>>::new();
    for function in &group.procedures {
        if let Role::Procedure(procedure) = function.role {
            callees[procedure] = function.callees().collect();
        }
    }
    let counting =
        group.handlers.iter().filter(|handler| !is_bounded(handler)).flat_map(Function::callees);
    let mut must_count = SecondaryMap::<ProcedureId, bool>::new();
    for procedure in crate::calls::callees_first(counting, |caller| callees[caller].clone()) {
        must_count[procedure] = true;
    }
    for function in group.handlers.iter_mut().chain(&mut group.procedures) {
        let counts = if let Role::Procedure(procedure) = function.role {
            must_count[procedure]
        } else {
            !is_bounded(function)
        };
        for block in function.blocks.values_mut().filter(|_| !counts) {
            block.instructions.retain(|instruction| instruction.operation != Operation::Step);
        }
    }
}
