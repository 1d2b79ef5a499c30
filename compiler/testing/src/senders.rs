//! Whether the source has a statement that could send a telegram, by what it spells out.

use laris_model::{Expression, ExpressionKind, Specification, Statement, StatementKind};

use crate::line::ANY;

/// `parts` start with a sender, receiver, port and telegram, each of which may be [`ANY`].
pub(crate) fn can_send(specification: &Specification, parts: &[String]) -> bool {
    let Specification { components, ports, telegrams, lscs, .. } = specification;
    let fits = |part: usize, name: &str| parts[part] == ANY || parts[part] == name;
    let constant = |expression: &Expression| match expression.kind {
        ExpressionKind::Scalar(scalar) => Some(scalar as usize),
        _ => None,
    };
    let sends_it = |statement: &Statement| {
        let StatementKind::Send { receiver, port, telegram, .. } = &statement.kind else {
            return false;
        };
        let receiver = constant(receiver).and_then(|at| components.values().nth(at));
        let port = constant(port).and_then(|at| ports.values().nth(at));
        receiver.is_none_or(|receiver| fits(1, &receiver.name))
            && port.is_none_or(|port| fits(2, port))
            && fits(3, &telegrams[*telegram].name.text)
    };
    let senders = specification.bindings().filter(|&(id, _)| fits(0, &components[id].name));
    let kinds = std::collections::BTreeSet::from_iter(senders.map(|(_, binding)| binding.lsc));
    kinds
        .into_iter()
        .flat_map(|lsc| lscs[lsc].bodies())
        .any(|body| any(&body.statements, &sends_it))
}

fn any(statements: &[Statement], holds: &impl Fn(&Statement) -> bool) -> bool {
    statements.iter().any(|statement| match &statement.kind {
        StatementKind::If { arms, otherwise } | StatementKind::Case { arms, otherwise, .. } => {
            arms.iter().any(|arm| any(&arm.body, holds)) || any(otherwise, holds)
        }
        StatementKind::While { body, .. } => any(body, holds),
        _ => holds(statement),
    })
}
