//! What of a specification can ever run. The rest is left out, since C compilers warn of it.

use std::collections::{BTreeMap, BTreeSet};

use laris_model::{
    Body, ComponentId, ExpressionKind, FlowId, Lsc, LscId, ProcedureId, Specification,
    StatementKind, TelegramId, VariableId, walk,
};

/// An LSC that has components.
#[derive(Default)]
pub(crate) struct BoundLsc {
    pub(crate) members: Vec<ComponentId>,
    /// Those that a clause can reach.
    pub(crate) procedures: BTreeSet<ProcedureId>,
    /// The flows that each `Timeout` and `Cycler` is ever set to.
    pub(crate) alarm_flows: BTreeMap<VariableId, BTreeSet<FlowId>>,
}

#[derive(Default)]
pub(crate) struct Usage {
    pub(crate) lscs: BTreeMap<LscId, BoundLsc>,
    /// The external telegrams that a statement sends.
    pub(crate) sent: BTreeSet<TelegramId>,
    /// Those of them that may go to a bound component.
    pub(crate) queued: BTreeSet<TelegramId>,
    pub(crate) first_bound: usize,
}

impl Usage {
    pub(crate) fn new(specification: &Specification) -> Usage {
        let first_bound = specification.components.len() - specification.bindings().count();
        let mut usage = Usage { first_bound, ..Usage::default() };
        for (component, binding) in specification.bindings() {
            usage.lscs.entry(binding.lsc).or_default().members.push(component);
        }
        for id in Vec::from_iter(usage.lscs.keys().copied()) {
            usage.follow_clauses(id, &specification.lscs[id]);
        }
        usage
    }

    fn follow_clauses(&mut self, id: LscId, lsc: &Lsc) {
        let bound = self.lscs.entry(id).or_default();
        let flows = lsc.flows.values().map(|flow| &flow.body);
        let mut unvisited: Vec<&Body> = flows.chain([&lsc.initial, &lsc.panic]).collect();
        while let Some(body) = unvisited.pop() {
            walk::statements(&body.statements, &mut |statement| match &statement.kind {
                StatementKind::Call { procedure, .. } if bound.procedures.insert(*procedure) => {
                    unvisited.push(&lsc.procedures[*procedure].body);
                }
                StatementKind::SetClock { clock, flow, .. } => {
                    bound.alarm_flows.entry(*clock).or_default().insert(*flow);
                }
                StatementKind::Send { receiver, telegram, .. } => {
                    self.sent.insert(*telegram);
                    match receiver.kind {
                        ExpressionKind::Scalar(to) if (to as usize) < self.first_bound => {}
                        _ => drop(self.queued.insert(*telegram)),
                    }
                }
                _ => {}
            });
        }
    }
}
