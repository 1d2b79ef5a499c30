//! Loops. One that counts up to a symbol is summed up; any other is written out.
//!
//! A summary runs the body exactly at the indices that the slice follows. For the rounds between them
//! it runs the body once, at any index and on any values of the variables that such rounds change.

use std::collections::BTreeSet;
use std::rc::Rc;

use cranelift_entity::EntityRef;
use indexmap::IndexSet;
use laris_model::{
    BasicType, DataType, Expression, ExpressionKind, Operator, ParameterId, Statement,
    StatementKind, Target, walk,
};
use laris_syntax::Span;
use rustc_hash::FxBuildHasher;

use super::arrays::Array;
use super::statements::Outcome;
use super::{Builder, Run};
use crate::context::visit_with_calls;
use crate::counters::{Update, update};
use crate::group::Origin;
use crate::layout::{Actor, Want};
use crate::{Lit, Word};

/// The most rounds that are written out where the condition is sure to be true.
const MAX_SURE_ROUNDS: usize = 2048;
/// A summed-up loop has at most this many rounds, or `--steps` divided by the second number.
const MAX_ROUNDS: u64 = 2000;
const STEPS_PER_ROUND: u64 = 256;

/// What the body of a loop does, with the procedures that it calls.
#[derive(Default)]
struct Effects {
    /// The variables that it writes, and its own locals.
    written: IndexSet<Target, FxBuildHasher>,
    /// The arrays among them that it writes other than at the counter.
    scattered: Vec<Target>,
    parameters: BTreeSet<ParameterId>,
    has_other_arrays: bool,
}

impl Effects {
    fn note_reads(&mut self, expression: &Expression) {
        walk::expressions(expression, &mut |part| match (&part.kind, part.ty) {
            (ExpressionKind::Parameter(id), _) => _ = self.parameters.insert(*id),
            (_, DataType::Array(_)) => self.has_other_arrays = true,
            _ => {}
        });
    }
}

/// `while counter < limit ^ tests do {body; counter := counter + 1}`
struct Counted<'b> {
    span: Span,
    counter: Target,
    /// They read nothing that the body writes, and cannot fail.
    tests: Vec<&'b Expression>,
    body: &'b [Statement],
    effects: Effects,
}

fn target_of(expression: &Expression) -> Option<Target> {
    match expression.kind {
        ExpressionKind::Variable(id) => Some(Target::Variable(id)),
        ExpressionKind::Local(id) => Some(Target::Local(id)),
        _ => None,
    }
}

impl<'b> Builder<'b> {
    pub(super) fn repeat(
        &mut self,
        run: &mut Run<'b>,
        span: Span,
        condition: &'b Expression,
        body: &'b [Statement],
    ) {
        if let Actor::Other(_) = run.actor {
            return self.repeat_as_other(run, condition, body);
        }
        if let Some((counted, limit, is_inclusive)) = self.counted(run, span, condition, body) {
            let limit = self.word(run, limit);
            if limit.has_symbols() || run.place(counted.counter).word().has_symbols() {
                // After a last round at the highest `Int`, the counter would overflow.
                if is_inclusive && !self.group.context.has_small_numbers {
                    self.may_fail_in_some_round(run, span);
                }
                let limit = self.cut_short(run, &counted, limit.plus(is_inclusive.into()));
                return self.sum_up(run, &counted, &limit);
            }
        }
        self.write_out(run, span, condition, body);
    }

    fn may_fail_in_some_round(&mut self, run: &Run, span: Span) {
        if self.doubts(run.actor) {
            self.need(run.path, Want::Impossible(span, "the counter of this loop might overflow"));
        }
    }

    fn effects(&self, run: &Run, body: &'b [Statement], counter: Option<Target>) -> Effects {
        let mut effects = Effects::default();
        visit_with_calls(self.lsc(run.actor), body, &mut |statement, is_called| {
            if let Some(target) = walk::written(statement)
                .filter(|it| !is_called || matches!(it, Target::Variable(_)))
            {
                effects.written.insert(target);
                let is_at_counter = matches!(&statement.kind, StatementKind::AssignEntry { indices, .. }
                    if matches!(&indices[0], Some(index) if !is_called && counter.is_some() && target_of(index) == counter));
                effects.scattered.extend((!is_at_counter).then_some(target));
            }
            effects.has_other_arrays |= matches!(statement.kind, StatementKind::AssignEntry { .. });
            walk::operands(statement, &mut |operand| effects.note_reads(operand));
        });
        effects
    }

    /// The parts of a loop that counts up by 1 to a limit that it does not change, and whether it includes that.
    fn counted(
        &mut self,
        run: &Run,
        span: Span,
        condition: &'b Expression,
        body: &'b [Statement],
    ) -> Option<(Counted<'b>, &'b Expression, bool)> {
        let (condition, tests) = match &condition.kind {
            ExpressionKind::Binary { operator: Operator::And, first, rest } => {
                (&**first, Vec::from_iter(rest.iter().map(|it| &it.1)))
            }
            _ => (condition, Vec::new()),
        };
        let ExpressionKind::Binary { operator, first, rest } = &condition.kind else { return None };
        let (counter, limit) = match operator {
            Operator::Less | Operator::LessOrEqual => (target_of(first)?, &rest[0].1),
            Operator::Greater | Operator::GreaterOrEqual => (target_of(&rest[0].1)?, &**first),
            _ => return None,
        };
        let (Statement { kind: StatementKind::Assign { target, value }, .. }, body) =
            body.split_last()?
        else {
            return None;
        };
        let mut effects = self.effects(run, body, Some(counter));
        tests.iter().for_each(|test| effects.note_reads(test));
        let mut is_plain = *target == counter && update(counter, value) == Some(Update::Add(1));
        walk::reads(limit, &mut |read| {
            is_plain &= read != counter && !effects.written.contains(&read)
        });
        is_plain &=
            !effects.written.contains(&counter) && self.shares_of(run.actor, counter).is_empty();
        is_plain &= effects.written.iter().all(|&target| self.type_of(run, target).is_some());
        for test in &tests {
            walk::reads(test, &mut |read| is_plain &= !effects.written.contains(&read));
            is_plain = is_plain && !self.can_fail(run, counter, test);
        }
        let is_inclusive = matches!(operator, Operator::LessOrEqual | Operator::GreaterOrEqual);
        is_plain.then_some((Counted { span, counter, tests, body, effects }, limit, is_inclusive))
    }

    /// Whether evaluating a test can fail, with any value of a loop's counter.
    fn can_fail(&mut self, run: &Run, counter: Target, test: &Expression) -> bool {
        let mut trial = Run { path: Lit::TRUE, failures: Vec::new(), ..run.clone() };
        *trial.place(counter) = self.any_word(None).into();
        self.truth(&mut trial, test);
        !trial.failures.is_empty()
    }

    /// Where a loop with further tests ends: anywhere up to its limit, but not past an index that is
    /// followed and at which they are false.
    fn cut_short(&mut self, run: &mut Run<'b>, counted: &Counted<'b>, limit: Word) -> Word {
        if counted.tests.is_empty() {
            return limit;
        }
        let (first, any) = (run.place(counted.counter).word().clone(), self.any_word(None));
        let is_early = self.circuit.less(&any, &limit);
        let mut end = self.circuit.choose_word(is_early, &any, &limit);
        for index in self.followed(run, counted) {
            let mut trial = run.clone();
            *trial.place(counted.counter) = index.clone().into();
            let tests = Vec::from_iter(counted.tests.iter().map(|it| self.truth(&mut trial, it)));
            let (goes_on, is_due) =
                (self.circuit.all(tests), self.circuit.within(&index, &first, &end));
            let stops = self.circuit.and(is_due, !goes_on);
            end = self.circuit.choose_word(stops, &index, &end);
        }
        end
    }

    /// The indices at which a round can differ from the others in a way that the slice knows.
    fn followed(&self, run: &Run, counted: &Counted) -> Vec<Word> {
        let (effects, mut followed) = (&counted.effects, Vec::new());
        let is_read = |role, id| Actor::Kept(role) == run.actor && effects.parameters.contains(&id);
        let has_element = |index: usize| {
            let mut all = self.group.frozen.iter();
            all.any(|it| matches!(it.origin, Origin::Element(role, id, at) if at == index && is_read(role, id)))
        };
        for (at, frozen) in self.group.frozen.iter().enumerate().filter(|it| it.1.is_index()) {
            let matters = effects.has_other_arrays
                || match frozen.origin {
                    Origin::Index(role, id) => is_read(role, id),
                    _ => has_element(at),
                };
            if matters && !followed.contains(&self.frozen[at]) {
                followed.push(self.frozen[at].clone());
            }
        }
        followed
    }

    fn write_out(
        &mut self,
        run: &mut Run<'b>,
        span: Span,
        condition: &'b Expression,
        body: &'b [Statement],
    ) {
        let (before, mut exits, mut sure_rounds) =
            ((run.path, run.exits), Vec::<Outcome>::new(), 0);
        while run.path != Lit::FALSE && !self.is_too_large() {
            let goes_on = self.truth(run, condition);
            if goes_on == Lit::FALSE {
                break;
            }
            sure_rounds += usize::from(goes_on == Lit::TRUE);
            if goes_on != Lit::TRUE {
                exits.push(self.aside(run, !goes_on, |_, _| {}));
            }
            if sure_rounds > MAX_SURE_ROUNDS {
                self.need(
                    run.path,
                    Want::Impossible(span, "this loop has too many rounds for a slice"),
                );
                break;
            } else if exits.len() > self.layout.rounds() {
                self.need(run.path, Want::Rounds(span));
                break;
            }
            self.count_steps(run, 1);
            self.sequence(run, body);
        }
        self.merge(run, before, exits);
    }

    fn sum_up(&mut self, run: &mut Run<'b>, counted: &Counted<'b>, limit: &Word) {
        let (first, effects) = (run.place(counted.counter).word().clone(), &counted.effects);
        let rounds = MAX_ROUNDS.min(self.group.context.limits.steps / STEPS_PER_ROUND);
        if self.doubts(run.actor) {
            let is_long = !self.circuit.at_most(limit, &first, rounds.into());
            let guard = self.circuit.and(run.path, is_long);
            self.need(guard, Want::Impossible(counted.span, "this loop may run past --steps"));
        }
        let followed = self.followed(run, counted);
        // The steps of all rounds are counted at once, so that each round may fail if they are too many.
        let mut trial = Run { steps: 0, ..run.clone() };
        let needs = std::mem::take(&mut self.needs);
        *trial.place(counted.counter) = self.any_value(DataType::Basic(BasicType::Int));
        self.forget_all(&mut trial, effects);
        self.sequence(&mut trial, counted.body);
        self.needs = needs;
        run.steps = run.steps.saturating_add(rounds.saturating_mul(trial.steps.saturating_add(1)));
        let mut from = first.clone();
        for _ in 0..followed.len() {
            // The lowest followed index that is still to come.
            let (mut next, mut is_ahead) = (followed[0].clone(), Lit::FALSE);
            for index in &followed {
                let (is_within, is_lower) =
                    (self.circuit.within(index, &from, limit), self.circuit.less(index, &next));
                let is_first = self.circuit.or(!is_ahead, is_lower);
                let is_better = self.circuit.and(is_within, is_first);
                next = self.circuit.choose_word(is_better, index, &next);
                is_ahead = self.circuit.or(is_ahead, is_within);
            }
            let before = (run.path, run.exits);
            let outcome = self.aside(run, is_ahead, |builder, run| {
                builder.any_rounds(run, counted, &from, &next);
                builder.round(run, counted, next.clone());
            });
            self.merge(run, before, vec![outcome]);
            from = self.circuit.choose_word(is_ahead, &next.plus(1), &from);
        }
        self.any_rounds(run, counted, &from, limit);
        let has_rounds = self.circuit.less(&first, limit);
        *run.place(counted.counter) = self.circuit.choose_word(has_rounds, limit, &first).into();
    }

    fn round(&mut self, run: &mut Run<'b>, counted: &Counted<'b>, index: Word) {
        *run.place(counted.counter) = index.into();
        self.count_steps(run, 0);
        self.sequence(run, counted.body);
    }

    /// The rounds from one index up to but not including another.
    fn any_rounds(&mut self, run: &mut Run<'b>, counted: &Counted<'b>, from: &Word, to: &Word) {
        let (actor, span, written) = (run.actor, counted.span, &counted.effects.written);
        let changes = |target, to| self.layout.changes.contains(&(actor, span, target, to));
        let changes: Vec<_> =
            written.iter().map(|&target| [false, true].map(|to| changes(target, to))).collect();
        let has_rounds = self.circuit.less(from, to);
        for (&target, &[falls, rises]) in written.iter().zip(&changes) {
            let (ty, old) =
                (self.type_of(run, target).expect("it is no clock"), run.place(target).clone());
            let any = self.any_value(ty);
            let new = match ty {
                DataType::Array(_) if counted.effects.scattered.contains(&target) => any,
                DataType::Array(_) => Array::Stretch(
                    [from.clone(), to.clone()],
                    Rc::clone(any.array()),
                    Rc::clone(old.array()),
                )
                .into(),
                DataType::Basic(BasicType::Bool) if falls != rises => {
                    self.choose(old.word().truth().signed(falls), &any, &old)
                }
                DataType::Basic(_) if falls || rises => any,
                DataType::Basic(_) => old.clone(),
            };
            *run.place(target) = self.choose(has_rounds, &new, &old);
            for (cell, _) in self.shares_of(actor, target) {
                let any = self.any_value(ty);
                run.cells[cell] = self.choose(has_rounds, &any, &run.cells[cell]);
            }
        }
        let index = self.any_word(None);
        let (is_within, before) = (self.circuit.within(&index, from, to), (run.path, run.exits));
        let was_summary = std::mem::replace(&mut run.is_summary, true);
        let mut outcome =
            self.aside(run, is_within, |builder, run| builder.round(run, counted, index));
        run.is_summary = was_summary;
        // What was taken not to change, or to change one way only, must be so in this round too.
        for (&target, &changes) in written.iter().zip(&changes) {
            let Some(DataType::Basic(ty)) = self.type_of(run, target) else { continue };
            let old = run.place(target).word().clone();
            let new = match target {
                Target::Variable(id) => outcome.cells[id.index()].word(),
                Target::Local(id) => outcome.locals[id.index()].word(),
            };
            let differs = !self.circuit.same(&old, new);
            for to in [false, true].into_iter().filter(|&to| !changes[usize::from(to)]) {
                let is_that_way =
                    if ty == BasicType::Bool { new.truth().signed(to) } else { Lit::TRUE };
                let guard = self.circuit.all([outcome.path, differs, is_that_way]);
                self.need(guard, Want::Change(actor, span, target, to));
            }
        }
        (outcome.cells, outcome.locals) = (run.cells.clone(), run.locals.clone());
        self.merge(run, before, vec![outcome]);
    }

    /// Gives any value to all that a body writes.
    fn forget_all(&mut self, run: &mut Run, effects: &Effects) {
        for &target in &effects.written {
            *run.place(target) = match (run.actor, target, self.type_of(run, target)) {
                (Actor::Other(_), Target::Variable(id), _) => {
                    self.any_other_variable(run.actor, id)
                }
                (_, _, ty) => self.any_value(ty.expect("it is no clock")),
            };
        }
    }

    /// A stand-in's loop: any number of rounds, on any values of what it writes.
    fn repeat_as_other(
        &mut self,
        run: &mut Run<'b>,
        condition: &'b Expression,
        body: &'b [Statement],
    ) {
        let effects = self.effects(run, body, None);
        self.may_fail(run, Lit::TRUE);
        self.forget_all(run, &effects);
        let goes_on = self.truth(run, condition);
        // The round is run on a copy, whose choices are its own: the real run gets past the loop as well.
        let mut round = Run { sends: Vec::new(), is_summary: true, ..run.clone() };
        round.path = self.circuit.and(run.path, goes_on);
        self.sequence(&mut round, body);
        run.sends.append(&mut round.sends);
    }
}
