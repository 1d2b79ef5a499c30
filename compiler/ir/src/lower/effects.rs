//! What statements read and write.

use cranelift_entity::SecondaryMap;
use laris_model::{
    DataType, Expression, ExpressionKind, LocalId, Lsc, ProcedureId, Statement, StatementKind,
    Target, VariableId, VariableType,
};
use rustc_hash::{FxHashMap, FxHashSet};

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

pub(super) fn target(statement: &StatementKind) -> Option<Target> {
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

/// The expressions of a statement, without those of the statements inside it.
pub(super) fn own_expressions(statement: &StatementKind) -> Vec<&Expression> {
    use StatementKind::*;
    match statement {
        Skip | Start(_) | Stop(_) => Vec::new(),
        Assign { value, .. } | While { condition: value, .. } => vec![value],
        AssignEntry { indices, value, .. } => indices.iter().flatten().chain([value]).collect(),
        Send { receiver, port, arguments, .. } => {
            [receiver, port].into_iter().chain(arguments).collect()
        }
        SendInternal { arguments, .. } | Call { arguments, .. } => arguments.iter().collect(),
        SetClock { delay, arguments, .. } => [delay].into_iter().chain(arguments).collect(),
        If { arms, .. } => arms.iter().map(|arm| &arm.test).collect(),
        Case { subject, arms, .. } => arms.iter().map(|arm| &arm.test).chain([subject]).collect(),
    }
}

/// Adds the locals that an expression names.
pub(super) fn add_locals(expression: &Expression, locals: &mut FxHashSet<LocalId>) {
    let parts: Vec<&Expression> = match &expression.kind {
        &ExpressionKind::Local(local) => {
            locals.insert(local);
            return;
        }
        ExpressionKind::Negate(operand) | ExpressionKind::Not(operand) => vec![operand],
        ExpressionKind::Binary { first, rest, .. } => {
            rest.iter().map(|(_, operand)| operand).chain([&**first]).collect()
        }
        ExpressionKind::Index { array, indices } => indices.iter().chain([&**array]).collect(),
        ExpressionKind::Array(entries) => entries
            .iter()
            .flat_map(|entry| entry.indices.iter().flatten().chain([&entry.value]))
            .collect(),
        _ => Vec::new(),
    };
    parts.into_iter().for_each(|part| add_locals(part, locals));
}

/// The procedures that write each array variable that some call passes, or call one that does.
pub(super) fn writers_of_passed_arrays(lsc: &Lsc) -> FxHashMap<VariableId, FxHashSet<ProcedureId>> {
    let mut writers = FxHashMap::<VariableId, Vec<ProcedureId>>::default();
    for body in lsc.bodies() {
        each_statement(&body.statements, &mut |statement| {
            let StatementKind::Call { arguments, .. } = statement else { return };
            for argument in arguments {
                if let ExpressionKind::Variable(variable) = argument.kind
                    && matches!(lsc.variables[variable].ty, VariableType::Data(DataType::Array(_)))
                {
                    writers.entry(variable).or_default();
                }
            }
        });
    }
    let mut callers = SecondaryMap::<ProcedureId, Vec<ProcedureId>>::new();
    for (id, procedure) in &lsc.procedures {
        each_statement(&procedure.body.statements, &mut |statement| match (
            statement,
            target(statement),
        ) {
            (StatementKind::Call { procedure: callee, .. }, _) => callers[*callee].push(id),
            (_, Some(Target::Variable(variable))) => {
                _ = writers.entry(variable).and_modify(|all| all.push(id))
            }
            _ => {}
        });
    }
    let with_callers =
        |direct| callees_first(direct, |callee| callers[callee].clone()).into_iter().collect();
    writers.into_iter().map(|(variable, direct)| (variable, with_callers(direct))).collect()
}
