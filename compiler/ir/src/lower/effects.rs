//! What statements write.

use cranelift_entity::SecondaryMap;
use laris_model::{
    DataType, LocalId, Lsc, ProcedureId, Statement, StatementKind, Target, VariableType,
};
use rustc_hash::FxHashSet;

use crate::calls::callees_first;

fn each_statement(statements: &[Statement], visit: &mut impl FnMut(&StatementKind)) {
    for statement in statements {
        visit(&statement.kind);
        match &statement.kind {
            StatementKind::If { arms, otherwise } | StatementKind::Case { arms, otherwise, .. } => {
                arms.iter().for_each(|arm| each_statement(&arm.body, visit));
                each_statement(otherwise, visit);
            }
            StatementKind::While { body, .. } => each_statement(body, visit),
            _ => {}
        }
    }
}

fn target(statement: &StatementKind) -> Option<Target> {
    match statement {
        StatementKind::Assign { target, .. } | StatementKind::AssignEntry { target, .. } => {
            Some(*target)
        }
        _ => None,
    }
}

pub(super) fn written_locals(statements: &[Statement]) -> FxHashSet<LocalId> {
    let mut written = FxHashSet::default();
    each_statement(statements, &mut |statement| {
        if let Some(Target::Local(local)) = target(statement) {
            written.insert(local);
        }
    });
    written
}

/// For each procedure, whether it or one that it calls writes an array variable of the LSC.
pub(super) fn procedures_that_write_arrays(lsc: &Lsc) -> SecondaryMap<ProcedureId, bool> {
    let mut callers = SecondaryMap::<ProcedureId, Vec<ProcedureId>>::new();
    let mut writers = Vec::new();
    for (id, procedure) in &lsc.procedures {
        each_statement(&procedure.body.statements, &mut |statement| {
            if let StatementKind::Call { procedure: callee, .. } = statement {
                callers[*callee].push(id);
            } else if let Some(Target::Variable(variable)) = target(statement)
                && matches!(lsc.variables[variable].ty, VariableType::Data(DataType::Array(_)))
            {
                writers.push(id);
            }
        });
    }
    let mut writes = SecondaryMap::new();
    for procedure in callees_first(writers, |callee| callers[callee].clone()) {
        writes[procedure] = true;
    }
    writes
}
