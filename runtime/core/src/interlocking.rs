//! The schedule: starting, settling, ticks, and the panic and halt paths.

use crate::layout::{self, Cause, HEAD, INITIAL_HANDLER, LIMIT, NOW, PANIC_HANDLER, TAIL, Type};
use crate::machine::{Machine, Words, copy};
use crate::queue::{Address, Telegram};

/// The interlocking has halted, and must not be run further.
pub(crate) struct Halted;

/// What went wrong, in which component, and where in the source.
#[derive(Clone, Copy)]
pub(crate) struct Failure {
    pub(crate) component: u32,
    pub(crate) cause: Cause,
    pub(crate) site: u32,
}

/// Generated code. Its functions go on taking telegrams until the queue is empty or its head is at
/// [`LIMIT`], and return 0 or a failure.
pub(crate) trait Code {
    /// Runs an `initial` or `panic` clause.
    fn run_clause(&self, handler: u32, component: u32) -> i64;
    fn take_telegrams(&self) -> i64;
    /// Runs a telegram's flow without queueing it. Gives nothing if it cannot, and has done nothing.
    fn hand_over(&self, _telegram: &Telegram) -> Option<i64> {
        None
    }
}

/// Whoever is told what the interlocking does.
pub(crate) trait Observer {
    /// A telegram leaves the system, with the words of [`Machine::arguments`].
    fn output(&self, machine: &Machine, sender: u32, to: Address);
    fn panic(&self, machine: &Machine, failure: Failure);
    /// The cause is [`Cause::QueueFull`], or what failed in a `panic` clause.
    fn halt(&self, machine: &Machine, failure: Failure);
    fn busy(&self, machine: &Machine);
    /// In a build that traces: this telegram is about to be taken.
    fn taking(&self, _machine: &Machine, _telegram: &Words) {}
    /// In a build that traces: this clock of this component has run out.
    fn ran_out(&self, _machine: &Machine, _component: u32, _clock: usize) {}
}

pub(crate) struct Interlocking<'a, C, O> {
    pub(crate) machine: Machine<'a>,
    pub(crate) code: C,
    pub(crate) observer: O,
}

impl<'a, C: Code, O: Observer> Interlocking<'a, C, O> {
    pub(crate) fn start(&self) -> Result<(), Halted> {
        for &component in self.machine.program.bindings() {
            if let Some(failure) = self.run_clause(component, INITIAL_HANDLER) {
                self.panic(failure)?;
            }
        }
        self.settle()
    }

    /// Takes in a telegram for a bound component; see [`Machine::enqueue`].
    pub(crate) fn input(
        &self,
        to: Address,
        hold: impl FnMut(&'a Type, i64) -> i64,
    ) -> Result<(), Halted> {
        self.machine.enqueue(to, hold).map_err(|_| self.halt_on_full_queue(to.receiver))?;
        self.settle()
    }

    /// Takes in a telegram that has a flow.
    #[inline]
    pub(crate) fn input_again(&self, telegram: &Telegram) -> Result<(), Halted> {
        let registers = &self.machine.memory[..=LIMIT];
        if registers[HEAD] == registers[TAIL] && self.machine.program.header.traces == 0 {
            let limit = self.allow_burst(1);
            if let Some(returned) = self.code.hand_over(telegram) {
                return self.finish_settling(limit, returned);
            }
        }
        self.queue_and_settle(telegram)
    }

    #[inline(never)]
    fn queue_and_settle(&self, telegram: &Telegram) -> Result<(), Halted> {
        let slot = self.machine.queue().push();
        let slot = slot.map_err(|_| self.halt_on_full_queue(layout::unpair(telegram[0]).1))?;
        slot.iter().zip(telegram).for_each(|(cell, &word)| cell.set(word));
        self.settle()
    }

    /// Ticks until the time is `end`, which fits an `Int`.
    #[inline(never)]
    pub(crate) fn tick_until(&self, end: u64) -> Result<(), Halted> {
        let machine = &self.machine;
        let (queue, wheel) = (machine.queue(), machine.wheel());
        while machine.now() < end {
            let due = wheel.next();
            let idle_until = if queue.is_empty() { end } else { machine.now() + 1 };
            let now = due.map_or(idle_until, |(time, _)| time.min(idle_until));
            machine.memory[NOW].set(now as i64);
            if let Some((_, level)) = due.filter(|&(time, _)| time == now) {
                self.turn_wheel(level)?;
            }
            self.settle()?;
        }
        Ok(())
    }

    #[inline(never)]
    fn turn_wheel(&self, level: usize) -> Result<(), Halted> {
        let header = self.machine.program.header;
        let is_plain = header.traces == 0 && header.clocks_hold_arrays == 0;
        let queue = is_plain.then(|| self.machine.queue());
        self.machine
            .wheel()
            .turn(level, queue.as_ref(), |clock, telegram| self.run_out(clock, telegram))
    }

    #[inline]
    fn run_out(&self, clock: usize, telegram: &'a Words) -> Result<(), Halted> {
        let (machine, component) = (&self.machine, layout::unpair(telegram[0].get()).1);
        copy(machine.queue().push().map_err(|_| self.halt_on_full_queue(component))?, telegram);
        if machine.program.header.clocks_hold_arrays != 0 {
            machine.share_arrays(telegram);
        }
        if machine.program.header.traces != 0 {
            self.observer.ran_out(machine, component, clock);
        }
        Ok(())
    }

    /// As a rule, one call of generated code takes every telegram.
    #[inline(always)]
    fn settle(&self) -> Result<(), Halted> {
        let (limit, memory) = (self.allow_burst(0), self.machine.memory);
        let can_start = memory[HEAD] != memory[TAIL] && self.machine.program.header.traces == 0;
        self.finish_settling(limit, if can_start { self.code.take_telegrams() } else { 0 })
    }

    /// Sets the [`LIMIT`] for a settling in which this many telegrams are taken already, and gives it.
    #[inline(always)]
    fn allow_burst(&self, taken: u64) -> i64 {
        let registers = &self.machine.memory[..=LIMIT];
        let allowed = self.machine.program.header.burst.get() - taken;
        let limit = registers[HEAD].get().saturating_add_unsigned(allowed);
        registers[LIMIT].set(limit);
        limit
    }

    #[inline(always)]
    fn finish_settling(&self, limit: i64, returned: i64) -> Result<(), Halted> {
        let registers = &self.machine.memory[..=LIMIT];
        let (head, tail) = (&registers[HEAD], &registers[TAIL]);
        if returned != 0 || head != tail {
            return self.settle_the_rest(limit, returned);
        }
        // Starting over keeps a quiet system within the same few cache lines.
        head.set(0);
        tail.set(0);
        Ok(())
    }

    #[inline(never)]
    fn settle_the_rest(&self, limit: i64, mut returned: i64) -> Result<(), Halted> {
        let (machine, queue) = (&self.machine, self.machine.queue());
        loop {
            if let Some(failure) = self.failure(returned) {
                self.panic(failure)?;
            }
            let head = queue.head.get();
            if queue.is_empty() {
                return Ok(());
            } else if head == limit {
                self.observer.busy(machine);
                return Ok(());
            }
            machine.memory[LIMIT].set(limit);
            if machine.program.header.traces != 0 {
                self.observer.taking(machine, queue.slot(head));
                machine.memory[LIMIT].set(head + 1);
            }
            returned = self.code.take_telegrams();
        }
    }

    fn run_clause(&self, component: u32, clause: u32) -> Option<Failure> {
        self.machine.memory[LIMIT].set(self.machine.queue().head.get());
        let handler = self.machine.program.component(component).first_handler + clause;
        self.failure(self.code.run_clause(handler, component))
    }

    #[inline]
    fn failure(&self, returned: i64) -> Option<Failure> {
        (returned != 0).then(|| {
            let (component, code) = layout::unpair(returned);
            match Cause::and_site(code) {
                (Cause::Unexpected, _) => self.at_binding(component, Cause::Unexpected),
                (cause, site) => Failure { component, cause, site },
            }
        })
    }

    fn at_binding(&self, component: u32, cause: Cause) -> Failure {
        Failure { component, cause, site: self.machine.program.component(component).site }
    }

    #[cold]
    fn panic(&self, failure: Failure) -> Result<(), Halted> {
        if failure.cause == Cause::QueueFull {
            return Err(self.halt(failure));
        }
        self.observer.panic(&self.machine, failure);
        self.machine.drop_internal_telegrams(failure.component);
        self.run_clause(failure.component, PANIC_HANDLER)
            .map_or(Ok(()), |again| Err(self.halt(again)))
    }

    #[cold]
    fn halt_on_full_queue(&self, receiver: u32) -> Halted {
        self.halt(self.at_binding(receiver, Cause::QueueFull))
    }

    fn halt(&self, failure: Failure) -> Halted {
        self.observer.halt(&self.machine, failure);
        Halted
    }
}
