//! The goal and the lemmas, in a slice.

use cranelift_entity::EntityRef;
use laris_model::Target;
use laris_verify::{Claim, Operand, Property};

use super::statements::{Heading, Send};
use super::values::Value;
use super::{Builder, World};
use crate::group::Cell;
use crate::layout::{Actor, Want};
use crate::{Lit, Register, Subject, Trust, Word};

impl Builder<'_> {
    /// Whether a goal's condition is true of one instance, and whether evaluating it can fail.
    fn condition(
        &mut self,
        property: &Property,
        columns: &[Cell],
        cells: &[Vec<Value>],
        sent: Option<&Send>,
    ) -> (Lit, Lit) {
        let mut run = self.new_run(Actor::Kept(0), Vec::new(), Lit::TRUE);
        for &operand in &property.condition.operands {
            let value = match (operand, sent) {
                (Operand::Column(column), _) => match columns[column] {
                    Cell::Fixed(value) => Value::constant(value),
                    Cell::Frozen(at) => self.frozen[at].clone().into(),
                },
                (Operand::Variable(column, id), _) => {
                    cells[self.group.role_of(columns[column])][id.index()].clone()
                }
                (Operand::Parameter(column, id), _) => {
                    self.parameter(&mut run, Actor::Kept(self.group.role_of(columns[column])), id)
                }
                (
                    Operand::Receiver,
                    Some(Send { heading: Heading::External { receiver, .. }, .. }),
                ) => receiver.clone().into(),
                (Operand::Argument(at), Some(send)) => send.arguments[at].clone(),
                (Operand::Receiver | Operand::Argument(_), _) => {
                    unreachable!("only a goal with `sends` has these")
                }
            };
            run.cells.push(value);
        }
        // That no body fails says nothing about a condition.
        let trust = std::mem::replace(&mut self.trust, Trust::Nothing);
        let fits =
            property.trigger.as_ref().map_or(Lit::TRUE, |it| self.truth(&mut run, &it.pattern));
        run.path = self.circuit.and(run.path, fits);
        let holds = self.truth(&mut run, &property.condition.expression);
        self.trust = trust;
        (self.circuit.and(run.path, holds), self.circuit.any(run.failures.iter().map(|it| it.0)))
    }

    /// What the lemmas say of all states, or else of the settled ones.
    fn lemmas(&mut self, cells: &[Vec<Value>], when_settled: bool) -> Lit {
        let (group, mut facts) = (self.group, Vec::new());
        for (goal, columns) in &group.lemmas {
            let property = &group.context.properties.list[*goal];
            if property.when_settled == when_settled {
                facts.push(!self.condition(property, columns, cells, None).0);
            }
        }
        let has_shares = !when_settled && !matches!(group.task.subject, Subject::Share(..));
        for &(role, counter, sender) in group.shares.iter().filter(|_| has_shares) {
            let name = self.group.counter_name(role, counter);
            if self.registers.get(&name).is_some_and(Register::is_fixed) {
                continue;
            }
            let share = self.share(cells, (role, counter, sender));
            facts.push(self.circuit.at_most(&Word::constant(0), &share, 0));
            facts.push(self.circuit.at_most(&share, cells[role][counter.index()].word(), 0));
        }
        self.circuit.all(facts)
    }

    fn share(
        &self,
        cells: &[Vec<Value>],
        (role, counter, sender): (usize, laris_model::VariableId, usize),
    ) -> Word {
        let shares = self.shares_of(Actor::Kept(role), Target::Variable(counter));
        let (cell, _) =
            shares.into_iter().find(|share| share.1 == sender).expect("the group has it");
        cells[role][cell].word().clone()
    }

    /// Where the goal's condition is true of an instance, within a guard.
    fn met(
        &mut self,
        property: &Property,
        columns: &[Cell],
        guard: Lit,
        cells: &[Vec<Value>],
        sent: Option<&Send>,
    ) -> Lit {
        let (holds, fails) = self.condition(property, columns, cells, sent);
        let fails = self.circuit.and(guard, fails);
        self.need(
            fails,
            Want::Impossible(
                property.condition.expression.span,
                "evaluating the condition might fail",
            ),
        );
        self.circuit.and(guard, holds)
    }

    fn met_in_state(&mut self, property: &Property, cells: &[Vec<Value>], is_final: Lit) -> Lit {
        let mut guard = self.started;
        if property.when_settled {
            let lemmas = self.lemmas(cells, true);
            guard = self.circuit.all([guard, is_final, lemmas]);
        }
        let met: Vec<_> = self
            .group
            .cases
            .iter()
            .map(|columns| self.met(property, columns, guard, cells, None))
            .collect();
        self.circuit.any(met)
    }

    fn met_in_step(&mut self, property: &Property, next: &World) -> Lit {
        let (trigger, mut met) = (property.trigger.as_ref().expect("it has one"), Vec::new());
        for (role, send) in std::mem::take(&mut self.sent) {
            let Heading::External { port, telegram, .. } = &send.heading else { continue };
            let guard = self.circuit.and(send.guard, port.is(trigger.port.index() as i64));
            for columns in self.group.cases.iter().filter(|_| *telegram == trigger.telegram) {
                if self.group.role_of(columns[trigger.sender]) == role {
                    met.push(self.met(property, columns, guard, &next.cells, Some(&send)));
                }
            }
        }
        self.circuit.any(met)
    }

    /// States the lemmas, and gives the condition under which the subject happens.
    pub(super) fn violation(&mut self, now: &World, next: &World) -> Lit {
        let (group, holding) =
            (self.group, [now, next].map(|world| self.lemmas(&world.cells, false)));
        self.given.push(self.circuit.or(!self.started, holding[0]));
        self.assumed.push(holding[1]);
        let is_judged =
            |role: usize| group.cases.iter().any(|columns| group.role_of(columns[0]) == role);
        let in_step = match (group.task.subject, group.task.property(group.context)) {
            (Subject::Share(..), _) => {
                let shares: Vec<_> =
                    group.shares.iter().map(|&share| self.share(&now.cells, share)).collect();
                let negative: Vec<_> =
                    shares.iter().map(|it| self.circuit.less(it, &Word::constant(0))).collect();
                let negative = self.circuit.any(negative);
                return self.circuit.and(self.started, negative);
            }
            (_, Some(property)) if property.trigger.is_none() => {
                // After a halt nothing moves any more, and a stand-in's can come at any moment.
                let settled = self.is_settled(now);
                let is_final =
                    self.circuit.any([settled, now.halted, self.layout.other_halts.into()]);
                return self.met_in_state(property, &now.cells, is_final);
            }
            (_, Some(property)) => self.met_in_step(property, next),
            (Subject::Claim(claim), None) => {
                let failures = if claim == Claim::NoPanic { &self.panicked } else { &self.halted };
                // Where a role is not judged, its own instance is, so this one need not go on after it.
                let (judged, others): (Vec<_>, Vec<_>) =
                    failures.iter().partition(|it| is_judged(it.0));
                let is_ruled_out = self.trust
                    == if claim == Claim::NoPanic { Trust::NoPanic } else { Trust::NoHalt };
                let others = self
                    .circuit
                    .any(others.iter().filter(|_| is_ruled_out).map(|it: &(usize, Lit)| it.1));
                let judged = self.circuit.any(judged.iter().map(|it: &(usize, Lit)| it.1));
                let goes_on = self.circuit.or(!others, judged);
                self.assumed.push(goes_on);
                return judged;
            }
        };
        let assumed = self.circuit.all(self.assumed.clone());
        self.circuit.and(assumed, in_step)
    }

    /// The same in any state at all, which only the lemmas can rule out.
    pub(super) fn violation_by_lemmas(&mut self) -> Lit {
        let cells: Vec<_> = (0..self.group.roles.len()).map(|role| self.load_cells(role)).collect();
        let holding = self.lemmas(&cells, false);
        self.given.push(holding);
        match self.group.task.property(self.group.context) {
            Some(property) if property.trigger.is_none() => {
                self.met_in_state(property, &cells, Lit::TRUE)
            }
            _ => Lit::TRUE,
        }
    }
}
