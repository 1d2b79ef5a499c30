//! Finds the procedures after which nothing is left to do. Such a one is entered by a tail call, and
//! goes on to the next telegram as a handler does.

use cranelift_entity::SecondaryMap;
use laris_ir::{Exit, Function, Group, Operation, Role};
use laris_model::{DataType, Lsc, ProcedureId};

/// For each procedure, whether it has to return. Those that `can_end` refuses all do.
pub(super) fn returning(
    lsc: &Lsc,
    group: &Group,
    can_end: impl Fn(&Function) -> bool,
) -> SecondaryMap<ProcedureId, bool> {
    let mut returns = SecondaryMap::new();
    // Outside cycles, a procedure comes after all of its callers.
    for function in group.handlers.iter().chain(group.procedures.iter().rev()) {
        let has_more_to_do = match function.role {
            Role::Procedure(procedure) => {
                returns[procedure] |= lsc.procedures[procedure].recursive || !can_end(function);
                returns[procedure]
            }
            _ => holds_arrays(function),
        };
        for block in function.blocks.values() {
            for (position, instruction) in block.instructions.iter().enumerate() {
                if let Operation::Call(callee) = instruction.operation {
                    let is_last = position + 1 == block.instructions.len()
                        && matches!(block.exit, Exit::Return);
                    returns[callee] |= has_more_to_do || !is_last;
                }
            }
        }
    }
    returns
}

fn holds_arrays(handler: &Function) -> bool {
    let mut parameters = handler.parameters().iter();
    parameters.any(|&value| matches!(handler.values[value].ty, DataType::Array(_)))
}
