//! Loops whose condition nothing in them can change.

use laris_syntax::Diagnostic;
use rustc_hash::FxHashSet;

use super::walk;
use crate::{Expression, Lsc, Specification, Statement, StatementKind, Target, codes};

pub(super) fn check(
    specification: &Specification,
    mut budget: usize,
    warnings: &mut Vec<Diagnostic>,
) {
    for lsc in specification.lscs.values() {
        for body in lsc.bodies() {
            walk::statements(&body.statements, &mut |statement| {
                if let StatementKind::While { condition, body } = &statement.kind
                    && !may_change(lsc, condition, body, &mut budget)
                {
                    let message = "nothing in this loop can change its condition";
                    let warning = codes::CONSTANT_LOOP.at(condition.span, message);
                    warnings
                        .push(warning.note("it never runs, or runs until the component panics"));
                }
            });
        }
    }
}

fn may_change(lsc: &Lsc, condition: &Expression, body: &[Statement], budget: &mut usize) -> bool {
    let mut watched = FxHashSet::default();
    walk::reads(condition, &mut |target| watched.extend([target]));
    let mut called = FxHashSet::default();
    let mut pending = vec![body];
    // A procedure has locals of its own.
    let mut is_own_body = true;
    while let Some(statements) = pending.pop() {
        if *budget == 0 {
            return true;
        }
        let mut changes = false;
        walk::statements(statements, &mut |statement| {
            *budget = budget.saturating_sub(1);
            changes |= walk::written(statement).is_some_and(|target| {
                (is_own_body || matches!(target, Target::Variable(_))) && watched.contains(&target)
            });
            if let StatementKind::Call { procedure, .. } = statement.kind
                && called.insert(procedure)
            {
                pending.push(&lsc.procedures[procedure].body.statements);
            }
        });
        if changes {
            return true;
        }
        is_own_body = false;
    }
    false
}
