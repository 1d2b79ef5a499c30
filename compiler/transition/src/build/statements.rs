//! Statements. Each branch runs on its own copy of the variables, and the copies are merged after it.

use cranelift_entity::EntityRef;
use laris_model::{
    Arm, DataType, Expression, FlowId, Operator, Statement, StatementKind, Target, TelegramId,
    VariableId, VariableType,
};

use super::values::Value;
use super::{Builder, Run, clocks};
use crate::counters::{Update, update};
use crate::layout::Actor;
use crate::{Lit, Word};

/// A telegram that is sent where `guard` is true.
#[derive(Clone)]
pub(super) struct Send {
    pub(super) guard: Lit,
    pub(super) heading: Heading,
    pub(super) arguments: Vec<Value>,
    /// Whether it stands for any number of telegrams, at any time.
    pub(super) is_summary: bool,
}

#[derive(Clone)]
pub(super) enum Heading {
    External {
        receiver: Word,
        port: Word,
        telegram: TelegramId,
    },
    /// A flow of the sender, with the clock that starts it, if any.
    Internal(FlowId, Option<VariableId>),
}

/// The variables at the end of a branch, and the condition for it given that no earlier one was taken.
pub(super) struct Outcome {
    pub(super) condition: Lit,
    pub(super) path: Lit,
    pub(super) cells: Vec<Value>,
    pub(super) locals: Vec<Value>,
}

impl Run<'_> {
    pub(super) fn place(&mut self, target: Target) -> &mut Value {
        match target {
            Target::Variable(id) => &mut self.cells[id.index()],
            Target::Local(id) => &mut self.locals[id.index()],
        }
    }

    fn send(&mut self, heading: Heading, arguments: Vec<Value>) {
        self.sends.push(Send { guard: self.path, heading, arguments, is_summary: self.is_summary });
    }
}

impl<'b> Builder<'b> {
    /// Statements after which the flow has more to do.
    pub(super) fn sequence(&mut self, run: &mut Run<'b>, statements: &'b [Statement]) {
        self.last_sequence(run, statements, false);
    }

    /// Statements that end their flow if `is_last` is true.
    pub(super) fn last_sequence(
        &mut self,
        run: &mut Run<'b>,
        statements: &'b [Statement],
        is_last: bool,
    ) {
        for (position, statement) in statements.iter().enumerate() {
            self.statements += 1;
            if run.path == Lit::FALSE || self.is_too_large() {
                return;
            }
            self.statement(run, statement, is_last && position + 1 == statements.len());
        }
    }

    /// The type of a variable that is no clock.
    pub(super) fn type_of(&self, run: &Run, target: Target) -> Option<DataType> {
        match target {
            Target::Local(id) => Some(run.body?.locals[id].ty),
            Target::Variable(id) => match self.lsc(run.actor).variables[id].ty {
                VariableType::Data(ty) => Some(ty),
                VariableType::Clock(_) => None,
            },
        }
    }

    fn statement(&mut self, run: &mut Run<'b>, statement: &'b Statement, is_last: bool) {
        let lsc = self.lsc(run.actor);
        match &statement.kind {
            StatementKind::Skip => {}
            StatementKind::Assign { target, value } => {
                let new = self.value(run, value);
                self.count_shares(run, *target, value);
                self.set(run, *target, new);
            }
            StatementKind::AssignEntry { target, indices, value } => {
                let Some(DataType::Array(ty)) = self.type_of(run, *target) else {
                    unreachable!("the checker allows only an array here")
                };
                let (entry, old) = (self.entry(run, indices, value), run.place(*target).clone());
                let new = self.write(run, ty, &old, entry);
                self.set(run, *target, new);
            }
            StatementKind::Send { receiver, port, telegram, arguments } => {
                let (receiver, port) = (self.word(run, receiver), self.word(run, port));
                let arguments = self.values(run, arguments);
                let is_own_class = receiver.is(self.group.class(run.actor));
                match run.actor {
                    Actor::Kept(_) => self.fail(run, is_own_class),
                    Actor::Other(_) => self.may_fail(run, is_own_class),
                }
                run.send(Heading::External { receiver, port, telegram: *telegram }, arguments);
            }
            StatementKind::SendInternal { flow, arguments } => {
                let arguments = self.values(run, arguments);
                run.send(Heading::Internal(*flow, None), arguments);
            }
            StatementKind::SetClock { clock, delay, flow, arguments } => {
                let (delay, arguments) = (self.word(run, delay), self.values(run, arguments));
                let is_short = self.circuit.less(&delay, &Word::constant(1));
                self.fail(run, is_short);
                if let Actor::Other(_) = run.actor {
                    run.send(Heading::Internal(*flow, Some(*clock)), arguments.clone());
                }
                run.cells[clock.index()] = clocks::set(lsc, *clock, delay, *flow, arguments);
            }
            StatementKind::Start(timer) => run.cells[timer.index()] = clocks::started(lsc, *timer),
            StatementKind::Stop(clock) => run.cells[clock.index()] = clocks::stopped(lsc, *clock),
            StatementKind::Call { procedure, arguments } => {
                let arguments = self.values(run, arguments);
                self.call(run, (*procedure, statement.span), arguments, is_last);
            }
            StatementKind::If { arms, otherwise } => {
                self.branch(run, None, arms, otherwise, is_last)
            }
            StatementKind::Case { subject, arms, otherwise } => {
                let subject = self.word(run, subject);
                self.branch(run, Some(subject), arms, otherwise, is_last);
            }
            StatementKind::While { condition, body } => {
                self.repeat(run, statement.span, condition, body)
            }
        }
    }

    fn set(&mut self, run: &mut Run, target: Target, value: Value) {
        if let (Actor::Other(_), Target::Variable(id)) = (run.actor, target) {
            self.note_other_variable(run, id, &value);
        }
        *run.place(target) = value;
    }

    /// The positions in a run's cells of the shares of a variable, each with its sender.
    pub(super) fn shares_of(&self, actor: Actor, target: Target) -> Vec<(usize, usize)> {
        let own = self.group.shares.iter().filter(|share| Actor::Kept(share.0) == actor);
        let shares = own
            .zip(self.lsc(actor).variables.len()..)
            .filter(|it| Target::Variable(it.0.1) == target);
        shares.map(|(share, cell)| (cell, share.2)).collect()
    }

    fn count_shares(&mut self, run: &mut Run, target: Target, value: &Expression) {
        for (cell, sender) in self.shares_of(run.actor, target) {
            run.cells[cell] = match update(target, value).expect("only a counter has shares") {
                Update::Reset => Value::constant(0),
                Update::Add(step) => {
                    let share = &run.cells[cell];
                    self.choose(run.senders[sender], &share.word().plus(step.into()).into(), share)
                }
            };
        }
    }

    /// An `if`, or with a subject a `case`.
    fn branch(
        &mut self,
        run: &mut Run<'b>,
        subject: Option<Word>,
        arms: &'b [Arm],
        otherwise: &'b [Statement],
        is_last: bool,
    ) {
        let (before, mut outcomes) = ((run.path, run.exits), Vec::new());
        let known = run.parameters.elements.len();
        for Arm { test, body } in arms {
            let mut label = self.word(run, test);
            if let Some(subject) = &subject {
                label = self.operation(run, Operator::Equal, test.ty, subject, &label);
            }
            outcomes.push(self.aside(run, label.truth(), |builder, run| {
                builder.last_sequence(run, body, is_last)
            }));
            if label.truth() == Lit::TRUE {
                break;
            }
        }
        self.last_sequence(run, otherwise, is_last);
        run.parameters.elements.truncate(known);
        self.merge(run, before, outcomes);
    }

    /// Runs a branch, and leaves the run where that branch is not taken.
    pub(super) fn aside(
        &mut self,
        run: &mut Run<'b>,
        condition: Lit,
        branch: impl FnOnce(&mut Self, &mut Run<'b>),
    ) -> Outcome {
        let (path, cells, locals, known) =
            (run.path, run.cells.clone(), run.locals.clone(), run.parameters.elements.len());
        run.path = self.circuit.and(path, condition);
        if run.path != Lit::FALSE {
            branch(self, run);
        }
        run.parameters.elements.truncate(known);
        Outcome {
            condition,
            path: std::mem::replace(&mut run.path, self.circuit.and(path, !condition)),
            cells: std::mem::replace(&mut run.cells, cells),
            locals: std::mem::replace(&mut run.locals, locals),
        }
    }

    /// Joins the branches that were set aside since the run had this path and this many exits.
    pub(super) fn merge(
        &mut self,
        run: &mut Run,
        (path, exits): (Lit, usize),
        outcomes: Vec<Outcome>,
    ) {
        let mut has_rest = run.path != Lit::FALSE;
        for outcome in outcomes.iter().rev().filter(|outcome| outcome.path != Lit::FALSE) {
            let condition =
                if std::mem::replace(&mut has_rest, true) { outcome.condition } else { Lit::TRUE };
            run.cells = self.choose_each(condition, &outcome.cells, &run.cells);
            run.locals = self.choose_each(condition, &outcome.locals, &run.locals);
        }
        run.path = match run.exits == exits {
            true => path,
            false => {
                self.circuit.any(outcomes.iter().map(|outcome| outcome.path).chain([run.path]))
            }
        };
    }
}
