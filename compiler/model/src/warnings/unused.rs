//! What is declared and then not put to use.

use cranelift_entity::EntitySet;
use laris_syntax::{Diagnostic, quoted};
use rustc_hash::FxHashSet;

use super::walk;
use crate::{
    Body, ClockType, Lsc, Name, Specification, StatementKind, Target, VariableType, codes,
};

pub(super) fn check(specification: &Specification, warnings: &mut Vec<Diagnostic>) {
    let bound: FxHashSet<_> = specification.bindings().map(|(_, binding)| binding.lsc).collect();
    for (id, lsc) in &specification.lscs {
        if !bound.contains(&id) {
            let message =
                format!("the LSC {} is never used: no binding names it", quoted(&lsc.name.text));
            warnings.push(codes::UNUSED_LSC.at(lsc.name.span, message));
        }
        variables(lsc, warnings);
        behaviours(lsc, warnings);
    }
}

#[derive(Default)]
struct Uses {
    read: FxHashSet<Target>,
    written: FxHashSet<Target>,
}

impl Uses {
    fn add(&mut self, body: &Body) {
        walk::statements(&body.statements, &mut |statement| {
            if !matches!(statement.kind, StatementKind::Stop(_)) {
                self.written.extend(walk::written(statement));
            }
            walk::operands(statement, &mut |operand| {
                walk::reads(operand, &mut |target| self.read.extend([target]));
            });
        });
    }

    /// Forgets a variable, and says whether it was read and whether it was written.
    fn take(&mut self, target: Target) -> (bool, bool) {
        (self.read.remove(&target), self.written.remove(&target))
    }
}

fn variables(lsc: &Lsc, warnings: &mut Vec<Diagnostic>) {
    let mut uses = Uses::default();
    for body in lsc.bodies() {
        uses.add(body);
        for (position, (id, local)) in body.locals.iter().enumerate() {
            let used = uses.take(Target::Local(id));
            // A flow has the parameters of its telegram, whether it needs them or not.
            if position >= body.parameter_count {
                warnings.extend(data_warning(&local.name, used));
            }
        }
    }
    for (id, variable) in &lsc.variables {
        let (name, used) = (&variable.name, uses.take(Target::Variable(id)));
        warnings.extend(match variable.ty {
            VariableType::Data(_) => data_warning(name, used),
            VariableType::Clock(kind) => clock_warning(name, kind, used),
        });
    }
}

fn data_warning(name: &Name, (is_read, is_written): (bool, bool)) -> Option<Diagnostic> {
    let (code, fault) = match (is_read, is_written) {
        (true, true) => return None,
        (false, true) => (codes::NEVER_READ, "is never read"),
        (false, false) => (codes::NEVER_READ, "is never read, and never written"),
        (true, false) => (codes::NEVER_WRITTEN, "is never written, so it keeps its default value"),
    };
    Some(code.at(name.span, format!("the variable {} {fault}", quoted(&name.text))))
}

fn clock_warning(
    name: &Name,
    kind: ClockType,
    (is_read, is_set): (bool, bool),
) -> Option<Diagnostic> {
    let warning = |code: laris_syntax::Code, fault| {
        code.at(name.span, format!("the clock {} {fault}", quoted(&name.text)))
    };
    let setter = match kind {
        ClockType::Timer if is_set && !is_read => {
            return Some(warning(codes::NEVER_READ, "is never read"));
        }
        ClockType::Timer => "start",
        ClockType::Timeout => ">>#",
        ClockType::Cycler => "@",
    };
    (!is_set).then(|| {
        warning(codes::CLOCK_NEVER_SET, "is never set")
            .note(format!("`{setter}` sets a `{kind:?}`"))
    })
}

/// Reports the procedures and internal flows that nothing from outside leads to.
fn behaviours(lsc: &Lsc, warnings: &mut Vec<Diagnostic>) {
    let (mut flows, mut procedures) = (EntitySet::new(), EntitySet::new());
    let external = lsc.flows.values().filter(|flow| flow.external.is_some()).map(|flow| &flow.body);
    let mut pending: Vec<&Body> = external.chain([&lsc.initial, &lsc.panic]).collect();
    while let Some(body) = pending.pop() {
        walk::statements(&body.statements, &mut |statement| match statement.kind {
            StatementKind::Call { procedure, .. } if procedures.insert(procedure) => {
                pending.push(&lsc.procedures[procedure].body);
            }
            StatementKind::SendInternal { flow, .. } | StatementKind::SetClock { flow, .. }
                if flows.insert(flow) =>
            {
                pending.push(&lsc.flows[flow].body);
            }
            _ => {}
        });
    }
    for (_, procedure) in lsc.procedures.iter().filter(|&(id, _)| !procedures.contains(id)) {
        let name = quoted(&procedure.name.text);
        let message = format!("the procedure {name} is never used: nothing that runs calls it");
        warnings.push(codes::UNUSED_PROCEDURE.at(procedure.name.span, message));
    }
    for (_, flow) in
        lsc.flows.iter().filter(|&(id, flow)| flow.external.is_none() && !flows.contains(id))
    {
        let name = quoted(&flow.name.text);
        let message =
            format!("the internal flow {name} is never used: nothing that runs sends its telegram");
        warnings.push(codes::UNUSED_FLOW.at(flow.name.span, message));
    }
}
