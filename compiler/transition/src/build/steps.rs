//! The steps of a slice: the start, taking a telegram, an unasked one, an input, and a tick.

use std::collections::BTreeMap;

use cranelift_entity::EntityRef;
use laris_model::{FlowId, StateExpression, VariableType};

use super::queues::{EMPTY, Push, kind_of};
use super::values::Value;
use super::{Builder, World, clocks};
use crate::layout::{Actor, Channel, Kind};
use crate::{Lit, Schedule, Subject, Trust, Word};

/// A way in which a role comes to run a flow: where, with which arguments, and from which role.
struct Trigger {
    guard: Lit,
    arguments: Vec<Value>,
    sender: Option<usize>,
}

/// A step that is being put together.
struct Step {
    next: World,
    /// Whether the slice runs, and no earlier choice has been taken.
    is_open: Lit,
    triggers: BTreeMap<(usize, Option<FlowId>), Vec<Trigger>>,
    batches: Vec<Vec<Push>>,
    /// Whether the step is a tick.
    ticks: Lit,
    floods: Vec<Lit>,
}

impl Step {
    fn trigger(&mut self, guard: Lit, kind: &Kind, arguments: Vec<Value>, sender: Option<usize>) {
        if let Actor::Kept(role) = kind.receiver {
            self.triggers.entry((role, kind.flow)).or_default().push(Trigger {
                guard,
                arguments,
                sender,
            });
        }
    }
}

impl Builder<'_> {
    /// The state after the first step. Of `shape` it takes only the channels that there are.
    pub(super) fn start(&mut self, shape: &World) -> World {
        let mut world = World { halted: Lit::FALSE, inputs: Word::constant(0), ..shape.clone() };
        for (channel, letters) in &mut world.channels {
            letters.fill(self.empty_letter(channel));
        }
        for (role, cells) in world.cells.iter_mut().enumerate() {
            let lsc = self.lsc(Actor::Kept(role));
            cells.fill(Value::constant(0));
            for (id, variable) in &lsc.variables {
                cells[id.index()] = match variable.ty {
                    VariableType::Data(ty) => Value::default(ty),
                    VariableType::Clock(_) => clocks::stopped(lsc, id),
                };
            }
        }
        for role in 0..world.cells.len() {
            // The roles need not be in the order of their bindings, so a halt can keep any from starting.
            let is_skipped =
                if self.layout.start_fails { self.circuit.input() } else { Lit::FALSE };
            let is_too_late =
                if self.group.strategy.is_whole() { world.halted } else { is_skipped };
            let (actor, guard) = (Actor::Kept(role), self.circuit.and(!self.started, !is_too_late));
            let mut run = self.new_run(actor, world.cells[role].clone(), guard);
            let fails = self.execute(&mut run, vec![(guard, &self.lsc(actor).initial, Vec::new())]);
            self.start_fails(fails);
            world.cells[role] = run.cells;
            world.halted = self.circuit.or(world.halted, is_skipped);
            let mut pushes = Vec::new();
            self.dispatch(actor, run.sends, &mut Vec::new(), &mut pushes);
            self.deliver(&mut world, &[pushes]);
            self.panic(&mut world, &[(role, fails)]);
        }
        world
    }

    pub(super) fn is_settled(&mut self, world: &World) -> Lit {
        self.circuit.all(world.channels.values().map(|letters| kind_of(&letters[0]).is(EMPTY)))
    }

    /// A new choice of step, which is taken where the result is true.
    fn choice(&mut self, step: &mut Step, is_enabled: Lit) -> Lit {
        let choice = self.circuit.input();
        self.choices.push((choice, is_enabled));
        let is_chosen = self.circuit.and(step.is_open, choice);
        step.is_open = self.circuit.and(step.is_open, !choice);
        self.circuit.and(is_chosen, is_enabled)
    }

    /// The state after any later step.
    pub(super) fn step(&mut self, now: &World) -> World {
        let mut step = Step {
            next: now.clone(),
            is_open: self.circuit.and(self.started, !now.halted),
            triggers: BTreeMap::new(),
            batches: Vec::new(),
            ticks: Lit::FALSE,
            floods: Vec::new(),
        };
        now.channels.keys().for_each(|channel| self.take(&mut step, now, channel));
        for kind in
            self.layout.unasked.iter().filter(|kind| matches!(kind.receiver, Actor::Kept(_)))
        {
            let (guard, arguments) = (self.choice(&mut step, Lit::TRUE), self.any_arguments(kind));
            step.trigger(guard, kind, arguments, None);
            self.note_flood(&mut step, guard, kind);
        }
        self.inputs(&mut step, now);
        self.tick(&mut step, now);
        self.flood = self.circuit.any(step.floods.clone());
        let failures: Vec<_> =
            (0..now.cells.len()).map(|role| (role, self.run_flows(&mut step, now, role))).collect();
        self.deliver(&mut step.next, &step.batches);
        self.panic(&mut step.next, &failures);
        step.next
    }

    fn note_flood(&mut self, step: &mut Step, guard: Lit, kind: &Kind) {
        step.floods.push(guard);
        let others = kind
            .components
            .iter()
            .filter(|&&class| matches!(self.group.actor(class), Some(Actor::Other(_))));
        self.floods_naming.extend(others.map(|&class| (class, guard)));
    }

    fn take(&mut self, step: &mut Step, now: &World, channel: &Channel) {
        let (letters, kinds) = (&now.channels[channel], self.kinds_of(channel));
        let taken = self.choice(step, !kind_of(&letters[0]).is(EMPTY));
        let sender = match *channel {
            Channel::Between(from, _) | Channel::Unordered(from, _) => Some(from),
            _ => None,
        };
        let mut stays = Vec::new();
        for &(number, kind, repeats) in &kinds {
            let guard = self.circuit.and(taken, kind_of(&letters[0]).is(number));
            let arguments = self.arguments_in(channel, kind, &letters[0]);
            step.trigger(guard, kind, arguments, sender);
            if repeats {
                let has_more = self.circuit.input();
                stays.push(self.circuit.and(guard, has_more));
                self.note_flood(step, guard, kind);
            }
        }
        let stays = self.circuit.any(stays);
        let mut pops = self.circuit.and(taken, !stays);
        // In the model with channels, a telegram without a flow causes its panic when it reaches the
        // buffer, and so loses those that are ahead of it.
        let unexpected = kinds.iter().filter(|it| {
            it.1.flow.is_none() && self.group.context.schedule != Schedule::Executable
        });
        let is_behind = self.circuit.any(
            unexpected.flat_map(|it| letters[1..].iter().map(|letter| kind_of(letter).is(it.0))),
        );
        if is_behind != Lit::FALSE {
            let skips = self.choice(step, is_behind);
            pops = self.circuit.or(pops, skips);
        }
        step.next.channels.insert(channel.clone(), self.pop(channel, letters, pops));
    }

    fn inputs(&mut self, step: &mut Step, now: &World) {
        let (settled, is_racing) =
            (self.is_settled(now), self.group.context.schedule != Schedule::Executable);
        let count = self.circuit.choose_word(settled, &Word::constant(0), &now.inputs);
        let is_open = match self.input_limit() {
            Some(limit) => self.circuit.less(&count, &Word::constant(limit.into())),
            None if is_racing => Lit::TRUE,
            None => settled,
        };
        let mut any = Vec::new();
        for role in 0..now.cells.len() {
            let inputs = self.group.inputs(role);
            // Without a condition it does not matter when an input was sent, only when it is taken.
            let waits = is_racing
                && self.input_limit().is_some()
                && inputs.iter().any(|input| input.1.is_some());
            for (input, condition) in inputs {
                let condition = condition.filter(|_| waits || !is_racing);
                let holds =
                    condition.map_or(Lit::TRUE, |condition| self.input_condition(now, condition));
                let is_enabled = self.circuit.and(is_open, holds);
                let guard = self.choice(step, is_enabled);
                any.push(guard);
                for (guard, kind, arguments) in
                    self.input_telegrams(Actor::Kept(role), guard, input)
                {
                    match waits {
                        true => step.batches.push(vec![Push {
                            guard,
                            channel: Channel::Input(role),
                            kind,
                            arguments,
                        }]),
                        false => step.trigger(guard, &kind, arguments, None),
                    }
                }
            }
        }
        let any = self.circuit.any(any);
        if self.input_limit().is_some() {
            step.next.inputs = self.circuit.choose_word(any, &count.plus(1), &count);
        } else if is_racing {
            step.floods.push(any);
        }
    }

    fn input_condition(&mut self, now: &World, condition: &StateExpression) -> Lit {
        let role =
            |owner| self.group.members(0).iter().position(|&it| it == owner).expect("it is a role");
        let cells = condition
            .variables
            .iter()
            .map(|&(owner, id)| now.cells[role(owner)][id.index()].clone());
        let mut run = self.new_run(Actor::Kept(0), cells.collect(), Lit::TRUE);
        self.truth(&mut run, &condition.expression)
    }

    fn tick(&mut self, step: &mut Step, now: &World) {
        let waits = !matches!(self.group.context.schedule, Schedule::Any { ticks_wait: false, .. });
        let is_enabled = if waits { self.is_settled(now) } else { Lit::TRUE };
        let (guard, mut pushes) = (self.choice(step, is_enabled), Vec::new());
        step.ticks = guard;
        step.floods.extend((!waits).then_some(guard));
        for (role, cells) in now.cells.iter().enumerate() {
            let (lsc, mut cells, mut sends) =
                (self.lsc(Actor::Kept(role)), cells.clone(), Vec::new());
            for (id, _) in
                lsc.variables.iter().filter(|it| matches!(it.1.ty, VariableType::Clock(_)))
            {
                cells[id.index()] = self.tick_clock(lsc, id, &cells[id.index()], guard, &mut sends);
            }
            self.dispatch(Actor::Kept(role), sends, &mut Vec::new(), &mut pushes);
            step.next.cells[role] = cells;
        }
        step.batches.push(pushes);
    }

    /// Runs each flow of a role once for all the ways to get to it, and gives the condition for a failure.
    fn run_flows(&mut self, step: &mut Step, now: &World, role: usize) -> Lit {
        let (actor, mut bodies, mut unexpected) = (Actor::Kept(role), Vec::new(), Lit::FALSE);
        let mut run = self.new_run(actor, now.cells[role].clone(), Lit::TRUE);
        for (&(_, flow), triggers) in step.triggers.iter().filter(|it| it.0.0 == role) {
            let guard = self.circuit.any(triggers.iter().map(|trigger| trigger.guard));
            let Some(flow) = flow else {
                unexpected = guard;
                continue;
            };
            let options: Vec<_> =
                triggers[1..].iter().map(|it| (it.guard, &it.arguments[..])).collect();
            bodies.push((
                guard,
                &self.lsc(actor).flows[flow].body,
                self.select_each(&options, &triggers[0].arguments),
            ));
            for (sender, guard) in
                triggers.iter().filter_map(|trigger| Some((trigger.sender?, trigger.guard)))
            {
                run.senders[sender] = self.circuit.or(run.senders[sender], guard);
            }
        }
        let (fails, mut pushes) = (self.execute(&mut run, bodies), Vec::new());
        self.dispatch(actor, run.sends, &mut Vec::new(), &mut pushes);
        step.batches.push(pushes);
        step.next.cells[role] = self.choose_each(step.ticks, &step.next.cells[role], &run.cells);
        self.circuit.or(fails, unexpected)
    }

    /// The panics of these roles, of which at most one has failed.
    fn panic(&mut self, world: &mut World, failures: &[(usize, Lit)]) {
        let mut batches = Vec::new();
        for &(role, fails) in failures.iter().filter(|it| it.1 != Lit::FALSE) {
            self.panicked.push((role, fails));
            if self.trust == Trust::NoPanic {
                self.rule_out(fails, laris_verify::Claim::NoPanic);
                continue;
            }
            self.lose(world, role, fails);
            let (actor, mut pushes) = (Actor::Kept(role), Vec::new());
            let mut run = self.new_run(actor, world.cells[role].clone(), fails);
            let halts = self.execute(&mut run, vec![(fails, &self.lsc(actor).panic, Vec::new())]);
            world.cells[role] = run.cells;
            self.dispatch(actor, run.sends, &mut Vec::new(), &mut pushes);
            batches.push(pushes);
            self.halted.push((role, halts));
            match self.trust {
                Trust::Nothing => world.halted = self.circuit.or(world.halted, halts),
                _ => self.rule_out(halts, laris_verify::Claim::NoHalt),
            }
        }
        self.deliver(world, &batches);
    }

    /// Assumes that a failure does not happen, unless that is what is being proved.
    fn rule_out(&mut self, failure: Lit, claim: laris_verify::Claim) {
        if self.group.task.subject != Subject::Claim(claim) {
            self.assumed.push(!failure);
        }
    }
}
