//! Walks over checked bodies.

use crate::{Arm, Expression, ExpressionKind, Statement, StatementKind, Target};

/// Visits every statement, each before those inside it.
pub fn statements<'a>(sequence: &'a [Statement], visit: &mut impl FnMut(&'a Statement)) {
    for statement in sequence {
        visit(statement);
        match &statement.kind {
            StatementKind::If { arms, otherwise } | StatementKind::Case { arms, otherwise, .. } => {
                arms.iter().for_each(|arm| statements(&arm.body, visit));
                statements(otherwise, visit);
            }
            StatementKind::While { body, .. } => statements(body, visit),
            _ => {}
        }
    }
}

/// The variable, local or clock that a statement itself changes.
pub fn written(statement: &Statement) -> Option<Target> {
    match statement.kind {
        StatementKind::Assign { target, .. } | StatementKind::AssignEntry { target, .. } => {
            Some(target)
        }
        StatementKind::SetClock { clock, .. }
        | StatementKind::Start(clock)
        | StatementKind::Stop(clock) => Some(Target::Variable(clock)),
        _ => None,
    }
}

/// Visits the expressions of a statement itself.
pub fn operands<'a>(statement: &'a Statement, visit: &mut impl FnMut(&'a Expression)) {
    fn tests(arms: &[Arm]) -> impl Iterator<Item = &Expression> {
        arms.iter().map(|arm| &arm.test)
    }
    match &statement.kind {
        StatementKind::Skip | StatementKind::Start(_) | StatementKind::Stop(_) => {}
        StatementKind::Assign { value, .. } => visit(value),
        StatementKind::While { condition, .. } => visit(condition),
        StatementKind::AssignEntry { indices, value, .. } => {
            indices.iter().flatten().chain([value]).for_each(visit)
        }
        StatementKind::Send { receiver, port, arguments, .. } => {
            [receiver, port].into_iter().chain(arguments).for_each(visit);
        }
        StatementKind::SendInternal { arguments, .. } | StatementKind::Call { arguments, .. } => {
            arguments.iter().for_each(visit);
        }
        StatementKind::SetClock { delay, arguments, .. } => {
            [delay].into_iter().chain(arguments).for_each(visit)
        }
        StatementKind::If { arms, .. } => tests(arms).for_each(visit),
        StatementKind::Case { subject, arms, .. } => {
            [subject].into_iter().chain(tests(arms)).for_each(visit)
        }
    }
}

/// Visits an expression and then, from left to right, every expression within it.
pub fn expressions<'a>(expression: &'a Expression, visit: &mut impl FnMut(&'a Expression)) {
    visit(expression);
    match &expression.kind {
        ExpressionKind::Negate(operand) | ExpressionKind::Not(operand) => {
            expressions(operand, visit)
        }
        ExpressionKind::Binary { first, rest, .. } => {
            expressions(first, visit);
            rest.iter().for_each(|(_, operand)| expressions(operand, visit));
        }
        ExpressionKind::Index { array, indices } => {
            [&**array].into_iter().chain(indices).for_each(|part| expressions(part, visit));
        }
        ExpressionKind::Array(entries) => {
            let parts = entries
                .iter()
                .flat_map(|entry| entry.indices.iter().flatten().chain([&entry.value]));
            parts.for_each(|part| expressions(part, visit));
        }
        _ => {}
    }
}

/// Visits each variable, local and clock that an expression reads.
pub fn reads(expression: &Expression, visit: &mut impl FnMut(Target)) {
    expressions(expression, &mut |part| match part.kind {
        ExpressionKind::Variable(id) | ExpressionKind::Active(id) | ExpressionKind::Value(id) => {
            visit(Target::Variable(id));
        }
        ExpressionKind::Local(id) => visit(Target::Local(id)),
        _ => {}
    });
}
