//! The one schedule that executables follow: the queue, settling, ticks, panics and halts.

use std::collections::BTreeSet;
use std::io;

use cranelift_entity::SecondaryMap;
use laris_model::{Body, ComponentId, VariableId};
use laris_syntax::Span;

use crate::queue::Queue;
use crate::{
    Clock, Effects, Event, Failure, Halt, Interpreter, Interruption, Progress, Sender, State,
    Telegram, Value, Variable,
};

/// An observer that prints, and so can fail.
pub(crate) trait Reporter {
    fn report(&mut self, time: i64, event: Event) -> io::Result<()>;
    fn watches_variables(&self) -> bool;
}

/// Why a run cannot go on.
pub(crate) enum End {
    Halted,
    Output(io::Error),
}

impl From<io::Error> for End {
    fn from(error: io::Error) -> End {
        End::Output(error)
    }
}

/// A running interlocking.
pub(crate) struct Schedule<'a, R> {
    components: SecondaryMap<ComponentId, Component>,
    world: World<'a, R>,
}

#[derive(Clone, Default)]
struct Component {
    state: State,
    /// The time that the state's clocks count from. They catch up only when they are looked at.
    time: i64,
}

impl Component {
    fn state_at(&mut self, time: i64) -> &mut State {
        let ticks = time - std::mem::replace(&mut self.time, time);
        if ticks > 0 {
            self.state.clocks_mut().for_each(|(_, clock)| clock.advance(ticks));
        }
        &mut self.state
    }
}

/// All but the components' states.
struct World<'a, R> {
    interpreter: &'a Interpreter<'a>,
    reporter: R,
    time: i64,
    queue: Queue,
    /// When each active `Timeout` and `Cycler` runs out, in the order in which they do. A time and
    /// a delay each fit in 63 bits, so their sum fits here.
    alarms: BTreeSet<(u64, ComponentId, VariableId)>,
}

impl<'a, R: Reporter> Schedule<'a, R> {
    pub(crate) fn new(interpreter: &'a Interpreter<'a>, reporter: R) -> Self {
        let mut components = SecondaryMap::<_, Component>::new();
        for (component, _) in interpreter.specification.bindings() {
            components[component].state = interpreter.default_state(component);
        }
        let (queue, alarms) = Default::default();
        Schedule { components, world: World { interpreter, reporter, time: 0, queue, alarms } }
    }

    pub(crate) fn time(&self) -> i64 {
        self.world.time
    }

    pub(crate) fn reporter(&mut self) -> &mut R {
        &mut self.world.reporter
    }

    pub(crate) fn state(&mut self, component: ComponentId) -> &State {
        self.components[component].state_at(self.world.time)
    }

    pub(crate) fn waiting(&self) -> impl Iterator<Item = &Telegram> {
        self.world.queue.iter()
    }

    pub(crate) fn start(&mut self) -> Result<(), End> {
        let interpreter = self.world.interpreter;
        for (component, _) in interpreter.specification.bindings() {
            self.run_or_panic(component, &interpreter.lsc(component).initial, Vec::new())?;
        }
        self.settle()
    }

    pub(crate) fn input(&mut self, telegram: Telegram) -> Result<(), End> {
        let binding = self.world.interpreter.binding(telegram.receiver);
        self.world.enqueue(Sender::Input, telegram, binding.span)?;
        self.settle()
    }

    /// Ticks until the time is `end`. Ticks in which nothing would happen are skipped.
    pub(crate) fn tick_until(&mut self, end: i64) -> Result<(), End> {
        while self.world.time < end {
            let next = self.world.next_busy_time().min(end as u64) as i64;
            let ticks = next - std::mem::replace(&mut self.world.time, next);
            self.world.report(Event::Ticked(ticks))?;
            while let Some(&(due, component, variable)) = self.world.alarms.first()
                && due == next as u64
            {
                self.world.alarms.pop_first();
                self.run_out(component, variable)?;
            }
            self.settle()?;
        }
        Ok(())
    }

    fn run_out(&mut self, component: ComponentId, variable: VariableId) -> Result<(), End> {
        let world = &mut self.world;
        let clock = self.components[component].state_at(world.time).clock_mut(variable);
        let telegram = clock.run_out().expect("only an active Timeout or Cycler has an alarm");
        world.alarms.extend(world.alarm(component, variable, clock));
        let binding = world.interpreter.binding(component);
        world.enqueue(Sender::Clock(variable), telegram, binding.span)?;
        world.report(Event::RanOut(component, variable))?;
        if *clock == Clock::Inactive && world.reporter.watches_variables() {
            let change = Progress::Changed(variable, &Variable::Clock(Clock::Inactive));
            world.report(Event::Progress(component, change))?;
        }
        Ok(())
    }

    fn settle(&mut self) -> Result<(), End> {
        let interpreter = self.world.interpreter;
        for _ in 0..interpreter.limits.burst {
            let Some((serial, telegram)) = self.world.queue.pop() else { break };
            self.world.report(Event::Taken { serial, telegram: &telegram })?;
            let receiver = telegram.receiver;
            match interpreter.flow_for(&telegram) {
                Ok(flow) => {
                    let body = &interpreter.lsc(receiver).flows[flow].body;
                    self.run_or_panic(receiver, body, telegram.arguments)?;
                }
                Err(failure) => self.panic(receiver, failure)?,
            }
        }
        if self.world.queue.is_empty() { Ok(()) } else { self.world.report(Event::Busy) }
    }

    fn run_or_panic(
        &mut self,
        component: ComponentId,
        body: &Body,
        arguments: Vec<Value>,
    ) -> Result<(), End> {
        match self.run(component, body, arguments)? {
            None => Ok(()),
            Some(failure) => self.panic(component, failure),
        }
    }

    fn panic(&mut self, component: ComponentId, failure: Failure) -> Result<(), End> {
        self.world.report(Event::Panicked(component, failure))?;
        for (serial, telegram) in self.world.queue.remove_internal(component) {
            self.world.report(Event::Dropped { serial, telegram: &telegram })?;
        }
        match self.run(component, &self.world.interpreter.lsc(component).panic, Vec::new())? {
            None => Ok(()),
            Some(failure) => self.world.halt(component, Halt::Panic(failure)),
        }
    }

    /// Runs a body, and gives the failure that abandoned it, if any.
    fn run(
        &mut self,
        component: ComponentId,
        body: &Body,
        arguments: Vec<Value>,
    ) -> Result<Option<Failure>, End> {
        let interpreter = self.world.interpreter;
        let state = self.components[component].state_at(self.world.time);
        let mut effects = Running { world: &mut self.world, component };
        match interpreter.execute(component, state, body, arguments, &mut effects) {
            Ok(()) => Ok(None),
            Err(Interruption::Failed(failure)) => Ok(Some(failure)),
            Err(Interruption::Stopped(end)) => Err(end),
        }
    }
}

impl<R: Reporter> World<'_, R> {
    fn report(&mut self, event: Event) -> Result<(), End> {
        Ok(self.reporter.report(self.time, event)?)
    }

    fn halt(&mut self, component: ComponentId, halt: Halt) -> Result<(), End> {
        self.report(Event::Halted(component, halt))?;
        Err(End::Halted)
    }

    fn enqueue(&mut self, sender: Sender, telegram: Telegram, span: Span) -> Result<(), End> {
        if self.queue.len() >= self.interpreter.limits.queue {
            let culprit = match sender {
                Sender::Component(sender) => sender,
                Sender::Clock(_) | Sender::Input => telegram.receiver,
            };
            return self.halt(culprit, Halt::Queue(span));
        }
        let (serial, telegram) = self.queue.push(telegram);
        Ok(self.reporter.report(self.time, Event::Queued { serial, sender, telegram })?)
    }

    fn alarm(
        &self,
        component: ComponentId,
        variable: VariableId,
        clock: &Clock,
    ) -> Option<(u64, ComponentId, VariableId)> {
        Some((self.time as u64 + clock.ticks_to_go()? as u64, component, variable))
    }

    /// The time of the next tick that has a telegram to take.
    fn next_busy_time(&self) -> u64 {
        if self.queue.is_empty() {
            self.alarms.first().map_or(u64::MAX, |&(due, ..)| due)
        } else {
            self.time as u64 + 1
        }
    }
}

/// The world as the body of one component meets it.
struct Running<'w, 'a, R> {
    world: &'w mut World<'a, R>,
    component: ComponentId,
}

impl<R: Reporter> Effects for Running<'_, '_, R> {
    type Stop = End;

    fn send(&mut self, telegram: Telegram, span: Span) -> Result<(), End> {
        if self.world.interpreter.is_bound(telegram.receiver) {
            self.world.enqueue(Sender::Component(self.component), telegram, span)
        } else {
            self.world.report(Event::Printed { sender: self.component, telegram: &telegram })
        }
    }

    fn clock_written(&mut self, variable: VariableId, before: &Clock, after: &Clock) {
        if let Some(alarm) = self.world.alarm(self.component, variable, before) {
            self.world.alarms.remove(&alarm);
        }
        self.world.alarms.extend(self.world.alarm(self.component, variable, after));
    }

    fn watches_variables(&self) -> bool {
        self.world.reporter.watches_variables()
    }

    fn progress(&mut self, progress: Progress) -> Result<(), End> {
        self.world.report(Event::Progress(self.component, progress))
    }
}
