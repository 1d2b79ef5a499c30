//! Tail-call analysis: finds the calls after which a flow has nothing left to do. Needs blocks as
//! `simplify` leaves them.
//!
//! Such a call goes to a copy of the procedure that ends as a handler does, so that its sends can
//! be fused too. A copy or an original that nothing calls is dropped later.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::Input;
use crate::{ExitKind, Function, FunctionId, MAX_TAIL_CALL_OPERANDS, Program, Role};

pub(super) fn run(Program { functions, layout, .. }: &mut Program, _: Input) {
    let mut copies = SecondaryMap::<FunctionId, Option<FunctionId>>::new();
    // The copies are added at the end, and so get their turn as callers too.
    for caller in (0..).map(FunctionId::new) {
        let Some(function) = functions.get(caller).filter(|_| !layout.settings.favours_size) else {
            return;
        };
        // A flow that refers to arrays has those to release at its end.
        if function.is_procedure() || !function.references.is_empty() {
            continue;
        }
        for block in function.blocks.keys() {
            let Some(callee) = last_call(&functions[caller], block) else { continue };
            let procedure = &functions[callee];
            let Role::Body(laris_ir::Role::Procedure(id)) = procedure.role else { continue };
            if procedure.is_recursive || procedure.parameters.len() > MAX_TAIL_CALL_OPERANDS {
                continue;
            }
            let copy = *copies[callee].get_or_insert_with(|| {
                functions.push(Function { role: Role::Tail(id), ..functions[callee].clone() })
            });
            let exit = &mut functions[caller].blocks[block].exit;
            (exit.kind, exit.targets) = (ExitKind::Invoke(copy), Vec::new());
        }
    }
}

fn last_call(function: &Function, block: crate::Block) -> Option<FunctionId> {
    let exit = &function.blocks[block].exit;
    let (ExitKind::Invoke(callee), next) = (exit.kind, &function.blocks[*exit.targets.first()?])
    else {
        return None;
    };
    (next.instructions.is_empty() && next.exit.kind == ExitKind::Finish).then_some(callee)
}
