//! The steps of the model, and the moves that show its goals. `laris_verify::Model` has the same
//! steps, and the tests hold the two against each other.

use laris_interpreter::Heading;
use laris_model::{
    BasicType, ComponentId, Constant, DataType, Operator, StateExpression, VariableId,
};
use laris_verify::{GoalKind, Input, Place, Queue, Source, Step};

use super::statements::Clause;
use super::writer::Writer;
use super::{Lowering, Stored, ZERO, component_term, port_term};
use crate::Exported;
use crate::machine::{Action, CellId, INT, Label, Message, Notice, RoutineId, Rule, Term};

/// The conditions on which most guards are built.
struct Phases {
    running: Term,
    /// Running, with the last tick dealt with.
    ready: Term,
    settled: Term,
}

impl<'a> Lowering<'a> {
    pub(super) fn rules(&mut self) -> Exported<()> {
        let (problem, flags, phases) = (self.problem, self.flags, self.phases());
        self.step(Step::Start, Term::Cell(flags.started).not(), &phases, |writer| writer.start())?;
        for queue in self.machine.queues.keys().copied().collect::<Vec<_>>() {
            let own = self.own_channel(queue.receiver).filter(|_| queue.source == Source::Buffer);
            let waits = [phases.ready.clone(), Term::IsEmpty(queue).not()];
            let guard = Term::all(waits.into_iter().chain(own.map(Term::IsEmpty)));
            match queue.source {
                Source::Buffer => {
                    self.step(Step::Take(queue.receiver), guard, &phases, |writer| {
                        writer.take(queue)
                    })?
                }
                _ => {
                    self.step(Step::Deliver(queue), guard, &phases, |writer| writer.deliver(queue))?
                }
            }
        }
        let below = |most: u32| {
            Term::Cell(flags.inputs)
                .compare(Operator::Less, self.limit(most.into(), problem.specification.name.span))
        };
        let admitted = Term::all(
            [phases.ready.clone()].into_iter().chain(problem.assumptions.inputs.map(below)),
        );
        let admitted = self.define("input_may_come", admitted);
        for (position, input) in problem.goals.inputs.iter().enumerate() {
            self.input(position, input, admitted.clone());
        }
        let guard = if problem.assumptions.ticks_wait { &phases.settled } else { &phases.ready };
        self.step(Step::Tick, guard.clone(), &phases, |writer| writer.tick())?;
        // Only the order within one buffer can be told, so the components go in turn.
        let alarms = self.alarms();
        for &(clock, due) in &alarms {
            let earlier = alarms.iter().filter(|(other, _)| other.0 < clock.0);
            let waits = earlier.map(|&(_, due)| Term::Cell(due).not());
            let guard =
                Term::all([phases.running.clone(), Term::Cell(due)].into_iter().chain(waits));
            self.step(Step::Expire(clock.0, clock.1), guard, &phases, |writer| {
                writer.expire(clock)
            })?;
        }
        let is_real = Term::all([Term::Cell(flags.started), Term::Cell(flags.overflowed).not()]);
        for (position, goal) in problem.goals.goals.iter().enumerate() {
            let has_halted = Term::all([is_real.clone(), Term::Cell(flags.halted)]);
            let guard = match (goal.when_settled, goal.kind) {
                (false, _) => is_real.clone(),
                (true, GoalKind::Never) => Term::any([phases.settled.clone(), has_halted]),
                (true, GoalKind::Reach) => phases.settled.clone(),
            };
            let title = problem.goals.title(laris_verify::Claim::Goal(position));
            let routine = Writer::new(self, goal.name.text.clone(), title, goal.name.span).finish();
            self.conditional(Label::Goal(position), guard, routine, Some(&goal.condition));
        }
        let routine = self.empty_routine("overflow", "a channel or buffer was found full");
        self.conditional(Label::Overflow, Term::Cell(flags.overflowed), routine, None);
        Ok(())
    }

    fn define(&mut self, name: &'static str, term: Term) -> Term {
        Term::Defined(self.machine.definitions.push((name, term)))
    }

    /// Each `Timeout` and `Cycler`, with the cell that says that its telegram is due.
    fn alarms(&self) -> Vec<((ComponentId, VariableId), CellId)> {
        let alarms = self.variables.iter().filter_map(|(&clock, stored)| match stored {
            Stored::Alarm { due, .. } => Some((clock, *due)),
            Stored::Data(_) | Stored::Timer { .. } => None,
        });
        alarms.collect()
    }

    fn phases(&mut self) -> Phases {
        let ended = [self.flags.halted, self.flags.overflowed].map(|flag| Term::Cell(flag).not());
        let running = Term::all([Term::Cell(self.flags.started)].into_iter().chain(ended));
        let running = self.define("running", running);
        let dealt_with = self.alarms().into_iter().map(|(_, due)| Term::Cell(due).not());
        let ready =
            self.define("ready", Term::all([running.clone()].into_iter().chain(dealt_with)));
        let empty = self.machine.queues.keys().map(|&queue| Term::IsEmpty(queue));
        let settled = self.define("settled", Term::all([ready.clone()].into_iter().chain(empty)));
        Phases { running, ready, settled }
    }

    fn empty_routine(&mut self, name: &str, title: &str) -> RoutineId {
        let span = self.specification.name.span;
        Writer::new(self, name.into(), title.into(), span).finish()
    }

    fn step(
        &mut self,
        step: Step,
        guard: Term,
        phases: &Phases,
        write: impl for<'w> FnOnce(&mut Writer<'w, 'a>) -> Exported<()>,
    ) -> Exported<()> {
        let (title, inputs) = (self.problem.step_text(&step), self.flags.inputs);
        let span = match step {
            Step::Take(owner) | Step::Deliver(Queue { receiver: owner, .. }) => {
                self.lsc(owner).name.span
            }
            _ => self.specification.name.span,
        };
        let mut writer = Writer::new(self, title.replace([' ', '.'], "__"), title, span);
        write(&mut writer)?;
        if matches!(step, Step::Take(_) | Step::Deliver(_)) {
            writer.when(phases.settled.clone(), |writer| writer.reset(inputs));
        }
        let routine = writer.finish();
        self.conditional(Label::Step(step), guard, routine, None);
        Ok(())
    }

    fn input(&mut self, position: usize, input: &Input, guard: Term) {
        let Heading::External(port, telegram) = input.telegram.heading else {
            unreachable!("an input is an external telegram")
        };
        let (problem, inputs, receiver) =
            (self.problem, self.flags.inputs, input.telegram.receiver);
        let declared = &self.specification.telegrams[telegram];
        let name = format!("input__{}__{}", self.name(receiver), declared.name.text);
        let title = problem.step_text(&Step::Input(input.telegram.clone()));
        let mut writer = Writer::new(self, name, title, input.span);
        let typed = declared.signature.iter().copied().zip(&input.arguments);
        let arguments =
            typed.clone().map(|(ty, value)| writer.constant(ty, value, input.span)).collect();
        let mut message = Message {
            receiver: component_term(receiver),
            port: port_term(port),
            telegram,
            arguments,
        };
        writer.post(Queue { receiver, source: Source::Input }, &message);
        if problem.assumptions.inputs.is_some() {
            writer.assign(inputs, Term::Next(inputs));
        }
        let routine = writer.finish();
        for (argument, written) in message.arguments.iter_mut().zip(typed) {
            if let (DataType::Array(id), Constant::Array(entries)) = written {
                *argument = Term::Table(id, entries.clone());
            }
        }
        self.conditional(
            Label::Input(position, message),
            guard,
            routine,
            input.condition.as_deref(),
        );
    }

    /// Adds a rule that also waits for a condition of the goals file. A condition that is a term
    /// joins the guard. Any other is tried first, and has a second rule for where it fails.
    fn conditional(
        &mut self,
        label: Label,
        guard: Term,
        routine: RoutineId,
        condition: Option<&StateExpression>,
    ) {
        let Some(condition) = condition else {
            return self.machine.rules.push(Rule { label, guard, routine, trial: None });
        };
        let (flags, of) = (self.flags, &self.machine.routines[routine]);
        let (name, title, span) = (of.name.clone(), of.title.clone(), condition.expression.span);
        let mut writer =
            Writer::new(self, format!("{name}__when"), format!("the condition of {title}"), span);
        let (actions, truth) =
            writer.apart(|writer| writer.term(Place::Condition(condition), &condition.expression));
        if actions.is_empty() {
            return self.conditional(label, Term::all([guard, truth]), routine, None);
        }
        writer.assign(flags.refused, Term::TRUE);
        actions.into_iter().for_each(|action| writer.add(action));
        writer.assign(flags.refused, truth.not());
        let (can_fail, evaluation) = (writer.can_fail, writer.finish());
        let mut trial = |ending: &str, refuses: Term| {
            let mut writer = Writer::new(
                self,
                format!("{name}__{ending}"),
                format!("whether {title} is {ending}"),
                span,
            );
            writer.add(Action::Call(evaluation, Vec::new()));
            writer.assign(flags.refused, refuses);
            writer.reset(flags.failed);
            Some((writer.finish(), flags.refused))
        };
        let on = trial("on", Term::Cell(flags.refused));
        let undefined = can_fail.then(|| trial("undefined", Term::Cell(flags.failed).not()));
        self.machine.rules.push(Rule { label, guard: guard.clone(), routine, trial: on });
        if let Some(trial) = undefined {
            let routine =
                self.empty_routine("undefined", &format!("the condition of {title} fails"));
            self.machine.rules.push(Rule { label: Label::Undefined, guard, routine, trial });
        }
    }
}

impl Writer<'_, '_> {
    fn start(&mut self) -> Exported<()> {
        let flags = self.lowering.flags;
        self.assign(flags.started, Term::TRUE);
        for (owner, _) in self.lowering.specification.bindings() {
            let actions = self.block(|writer| {
                let can_fail = writer.run(owner, Clause::Initial, Vec::new())?;
                writer.recover(owner, can_fail)
            })?;
            let goes_on =
                Term::all([flags.halted, flags.overflowed].map(|flag| Term::Cell(flag).not()));
            self.choose(vec![(goes_on, actions)], Vec::new());
        }
        Ok(())
    }

    /// Runs a clause, and says whether it can fail.
    fn run(&mut self, owner: ComponentId, clause: Clause, arguments: Vec<Term>) -> Exported<bool> {
        let (routine, can_fail) = self.lowering.clause(owner, clause)?;
        let own = self.lowering.own_channel(owner).filter(|_| !matches!(clause, Clause::Flow(_)));
        let flag = own.map(|_| self.lowering.flags.outside_flows);
        flag.into_iter().for_each(|flag| self.assign(flag, Term::TRUE));
        self.add(Action::Call(routine, arguments));
        flag.into_iter().for_each(|flag| self.reset(flag));
        if self.lowering.counts_steps.contains(&owner) {
            self.reset(self.lowering.flags.steps);
        }
        Ok(can_fail)
    }

    fn recover(&mut self, owner: ComponentId, can_fail: bool) -> Exported<()> {
        let failed = self.lowering.flags.failed;
        if can_fail {
            let actions = self.block(|writer| {
                writer.reset(failed);
                writer.panic(owner)
            })?;
            self.choose(vec![(Term::Cell(failed), actions)], Vec::new());
        }
        Ok(())
    }

    fn panic(&mut self, owner: ComponentId) -> Exported<()> {
        let flags = self.lowering.flags;
        self.add(Action::Announce(Notice::Panic(owner)));
        for queue in [Queue::buffer(owner)].into_iter().chain(self.lowering.own_channel(owner)) {
            self.add(Action::Clear(queue));
        }
        if self.run(owner, Clause::Panic, Vec::new())? {
            self.when(Term::Cell(flags.failed), |writer| {
                writer.reset(flags.failed);
                writer.assign(flags.halted, Term::TRUE);
                writer.add(Action::Announce(Notice::Halt(owner)));
            });
        }
        Ok(())
    }

    /// Takes the first telegram of a queue, and gives its fields.
    fn pop(&mut self, queue: Queue) -> Vec<Term> {
        let span = self.lowering.lsc(queue.receiver).name.span;
        let sorts = self.lowering.fields(queue.receiver).to_vec();
        let names = ["heading".to_owned(), "port".to_owned()]
            .into_iter()
            .chain((1..).map(|at| format!("argument{at}")));
        let cells: Vec<_> =
            names.zip(sorts).map(|(name, sort)| self.local(&name, sort, span)).collect();
        self.add(Action::Pop(queue, cells.clone()));
        cells.into_iter().map(Term::Cell).collect()
    }

    /// Whether a telegram with these fields has a heading, and its arguments if it has.
    fn matches(
        &mut self,
        owner: ComponentId,
        fields: &[Term],
        heading: Heading,
    ) -> (Term, Vec<Term>) {
        let (name, slots) = self.lowering.shape(owner, heading);
        let port = match heading {
            Heading::External(port, _) => fields[1].clone().equals(port_term(port)),
            Heading::Internal(_) => Term::TRUE,
        };
        (
            Term::all([fields[0].clone().equals(name), port]),
            slots.into_iter().map(|at| fields[at].clone()).collect(),
        )
    }

    fn take(&mut self, buffer: Queue) -> Exported<()> {
        let (owner, fields) = (buffer.receiver, self.pop(buffer));
        let (mut arms, mut can_fail) = (Vec::new(), false);
        let channels =
            self.lowering.value_sets.channels.iter().filter(|(queue, _)| queue.receiver == owner);
        let arriving: Vec<_> = channels.flat_map(|(_, telegrams)| telegrams).copied().collect();
        for (id, flow) in &self.lowering.lsc(owner).flows {
            let heading = match flow.external {
                None => Heading::Internal(id),
                Some(external) if arriving.contains(&external) => {
                    Heading::External(external.0, external.1)
                }
                Some(_) => continue,
            };
            let (condition, arguments) = self.matches(owner, &fields, heading);
            let (actions, fails) =
                self.apart(|writer| writer.run(owner, Clause::Flow(id), arguments));
            can_fail |= fails?;
            arms.push((condition, actions));
        }
        self.choose(arms, Vec::new());
        self.recover(owner, can_fail)
    }

    fn deliver(&mut self, channel: Queue) -> Exported<()> {
        let (owner, fields) = (channel.receiver, self.pop(channel));
        let mut unexpected = self.lowering.value_sets.channels[&channel].clone();
        let flows = &self.lowering.lsc(owner).flows;
        unexpected.retain(|&each| flows.values().all(|flow| flow.external != Some(each)));
        let tests = unexpected
            .into_iter()
            .map(|(port, id)| self.matches(owner, &fields, Heading::External(port, id)).0);
        let is_unexpected = Term::any(tests.collect::<Vec<_>>());
        let panic = match is_unexpected {
            Term::FALSE => Vec::new(),
            _ => self.block(|writer| writer.panic(owner))?,
        };
        let (accept, ()) = self.apart(|writer| writer.push(Queue::buffer(owner), fields));
        self.choose(vec![(is_unexpected, panic)], accept);
        Ok(())
    }

    fn tick(&mut self) -> Exported<()> {
        for (clock, stored) in self.lowering.variables.clone() {
            match stored {
                Stored::Data(_) => {}
                Stored::Timer { active, ticks } => {
                    let span = self.lowering.machine.cells[ticks].span;
                    let ceiling = self.lowering.value_sets.ceilings.get(&clock).copied();
                    let ceiling =
                        ceiling.map(|most| self.lowering.constant(BasicType::Int, most, span));
                    let below = ceiling.map(|most| Term::Cell(ticks).compare(Operator::Less, most));
                    let count = Action::Compute(
                        ticks,
                        Operator::Add,
                        Term::Cell(ticks),
                        Term::Constant(INT, 1),
                    );
                    self.when(Term::all([Term::Cell(active)].into_iter().chain(below)), |writer| {
                        writer.add(count)
                    });
                }
                Stored::Alarm { ticks, period, due, .. } => {
                    let mut run_out = vec![Action::Assign(due, Term::TRUE)];
                    run_out.push(Action::Assign(ticks, period.map_or(ZERO, Term::Cell)));
                    let is_last = Term::Cell(ticks).equals(Term::Constant(INT, 1));
                    let is_active = Term::Cell(ticks).compare(Operator::Greater, ZERO);
                    let count = vec![Action::Assign(ticks, Term::Previous(ticks))];
                    self.choose(vec![(is_last, run_out), (is_active, count)], Vec::new());
                }
            }
        }
        Ok(())
    }

    fn expire(&mut self, clock: (ComponentId, VariableId)) -> Exported<()> {
        if let Stored::Alarm { period, due, telegram, .. } = self.stored(clock) {
            let fields = telegram.into_iter().zip(self.lowering.fields(clock.0));
            let fields =
                fields.map(|(cell, &sort)| cell.map_or(Term::Constant(sort, 0), Term::Cell));
            self.push(Queue::buffer(clock.0), fields.collect());
            self.reset(due);
            if period.is_none() {
                self.stop_clock(clock);
            }
        }
        Ok(())
    }
}
