//! Drops the code of the functions that nothing can reach: procedures that were copied to all of
//! their calls, and shared functions that this program has no use for.

use cranelift_entity::SecondaryMap;

use super::Input;
use crate::{Callee, ExitKind, FunctionId, Operation, Program};

pub(super) fn run(Program { functions, handlers, .. }: &mut Program, _: Input) {
    let exported = functions.iter().filter(|(_, function)| function.is_exported).map(|(id, _)| id);
    let mut pending: Vec<_> = exported.chain(handlers.iter().copied()).collect();
    let mut is_reached = SecondaryMap::<FunctionId, bool>::new();
    while let Some(id) = pending.pop() {
        if std::mem::replace(&mut is_reached[id], true) {
            continue;
        }
        for block in functions[id].blocks.values() {
            for instruction in &block.instructions {
                if let Operation::Call(Callee::Function(callee)) = instruction.operation {
                    pending.push(callee);
                }
            }
            if let ExitKind::TailCall(Callee::Function(callee)) = block.exit.kind {
                pending.push(callee);
            }
        }
    }
    functions
        .iter_mut()
        .filter(|(id, _)| !is_reached[*id])
        .for_each(|(_, function)| function.blocks.clear());
}
