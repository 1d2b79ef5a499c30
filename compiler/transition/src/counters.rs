//! Counters that several senders count up and down.
//!
//! A slice cannot tell a kept sender's part of such a counter from the others'. So the counter is seen
//! as a sum with a share for each sender. If no share is ever negative, which is a goal like any other,
//! then the counter is at least the share of a kept sender.

use std::collections::BTreeSet;

use cranelift_entity::EntityRef;
use laris_interpreter::Heading;
use laris_model::{
    BasicType, Body, DataType, Expression, ExpressionKind, Lsc, LscId, Operator, PortId, Scalar,
    StatementKind, Target, TelegramId, VariableId, VariableType, walk,
};

use crate::context::visit_with_calls;
use crate::{Context, Subject, Task};

/// The most pairs of an owner and a sender that a counter is split for.
const MAX_PAIRS: usize = 4_000_000;

/// What an assignment does to a counter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Update {
    /// It gets a constant that is not negative, and every share starts again.
    Reset,
    Add(Scalar),
}

pub(crate) fn update(counter: Target, value: &Expression) -> Option<Update> {
    let is_counter = |operand: &Expression| match (&operand.kind, counter) {
        (ExpressionKind::Variable(id), Target::Variable(own)) => *id == own,
        (ExpressionKind::Local(id), Target::Local(own)) => *id == own,
        _ => false,
    };
    match &value.kind {
        ExpressionKind::Scalar(0..) => Some(Update::Reset),
        ExpressionKind::Binary { operator, first, rest } => {
            match (operator, &first.kind, &rest[..]) {
                (Operator::Add, &ExpressionKind::Scalar(step), [(_, second)])
                    if is_counter(second) =>
                {
                    Some(Update::Add(step))
                }
                (_, _, &[(_, Expression { kind: ExpressionKind::Scalar(step), .. })])
                    if is_counter(first) =>
                {
                    match operator {
                        Operator::Add => Some(Update::Add(step)),
                        Operator::Subtract => Some(Update::Add(-step)),
                        _ => None,
                    }
                }
                _ => None,
            }
        }
        _ => None,
    }
}

/// The telegrams whose flows count a variable down. It is none unless nothing else does, and the
/// variable is only ever counted or reset.
fn counted_down_by(lsc: &Lsc, id: VariableId) -> Option<BTreeSet<(PortId, TelegramId)>> {
    let counts_down = |body: &Body| {
        let mut updates = Vec::new();
        visit_with_calls(lsc, &body.statements, &mut |statement, _| match &statement.kind {
            StatementKind::Assign { target, value } if *target == Target::Variable(id) => {
                updates.push(update(*target, value));
            }
            _ => {}
        });
        let updates: Vec<_> = updates.into_iter().collect::<Option<_>>()?;
        Some(updates.iter().any(|update| matches!(update, Update::Add(..0))))
    };
    let is_int = lsc.variables[id].ty == VariableType::Data(DataType::Basic(BasicType::Int));
    if !is_int || counts_down(&lsc.initial)? || counts_down(&lsc.panic)? {
        return None;
    }
    let mut telegrams = BTreeSet::new();
    for flow in lsc.flows.values() {
        if counts_down(&flow.body)? {
            telegrams.insert(flow.external?);
        }
    }
    Some(telegrams).filter(|telegrams| !telegrams.is_empty())
}

impl Context<'_> {
    /// Whether a body of an LSC sends one of the telegrams that count a variable of another down.
    pub(crate) fn counts_down(&self, sender: LscId, owner: LscId, counter: VariableId) -> bool {
        let telegrams =
            counted_down_by(&self.specification.lscs[owner], counter).unwrap_or_default();
        let mut sends = false;
        for body in self.specification.lscs[sender].bodies() {
            walk::statements(&body.statements, &mut |statement| {
                if let StatementKind::Send { telegram, .. } = statement.kind {
                    sends |= telegrams.iter().any(|it| it.1 == telegram);
                }
            });
        }
        sends
    }

    /// For each such counter, the task of showing that no sender's share is ever negative.
    pub fn counter_tasks(&self) -> Vec<Task<'static>> {
        let (lscs, mut tasks) = (&self.specification.lscs, Vec::new());
        for (lsc, id) in lscs
            .iter()
            .flat_map(|(lsc, declared)| declared.variables.keys().map(move |id| (lsc, id)))
        {
            let Some(telegrams) = counted_down_by(&lscs[lsc], id) else { continue };
            let owners = &self.bindings_of[lsc];
            // The outside has no share.
            let is_input = owners.iter().flat_map(|&owner| self.inputs_of(owner)).any(|input| {
                matches!(input.telegram.heading, Heading::External(port, name) if telegrams.contains(&(port, name)))
            });
            let senders = lscs.keys().filter(|&sender| self.counts_down(sender, lsc, id));
            let senders: Vec<_> = senders.flat_map(|sender| &self.bindings_of[sender]).collect();
            if is_input || owners.len() * senders.len() > MAX_PAIRS {
                continue;
            }
            let pairs = owners.iter().flat_map(|owner| {
                senders.iter().filter(move |it| **it != owner).map(move |it| [owner, it])
            });
            let rows: Vec<Box<[Scalar]>> =
                pairs.map(|pair| pair.map(|id| id.index() as Scalar).into()).collect();
            if !rows.is_empty() {
                tasks.push(Task::new(
                    Subject::Share(lsc, id),
                    vec![BasicType::Component; 2],
                    rows.into(),
                ));
            }
        }
        tasks
    }
}
