//! Two ways to stand between the schedule and the generated code, which is itself never changed.

use core::cell::Cell;

use super::probe::{Instruments, Probe};
use crate::interlocking::Code;
use crate::layout::{self, LIMIT, PANIC_HANDLER, UNEXPECTED_HANDLER};

/// Has the generated code take one telegram at a time, and times each.
pub(super) struct Stepping<'a, C, I> {
    pub(super) code: &'a C,
    pub(super) probe: &'a Probe<'a, I>,
    /// For each bound component.
    pub(super) first_rows: &'a [u32],
    pub(super) telegrams: Cell<u64>,
    pub(super) panics: Cell<u64>,
}

impl<C, I> Stepping<'_, C, I> {
    /// A handler's position among its component's, from the `panic` clause on.
    fn position(&self, handler: u32, component: u32) -> Option<u32> {
        let first = self.probe.machine.program.component(component).first_handler;
        (handler != UNEXPECTED_HANDLER).then(|| (handler - first).checked_sub(PANIC_HANDLER))?
    }

    fn row(&self, handler: u32, component: u32) -> Option<u32> {
        let first_bound = self.probe.machine.program.header.first_bound;
        let first_row = self.first_rows[(component - first_bound) as usize];
        Some(first_row + self.position(handler, component)?)
    }
}

impl<C: Code, I: Instruments> Code for &Stepping<'_, C, I> {
    fn run_clause(&self, handler: u32, component: u32) -> i64 {
        if self.position(handler, component).is_some() {
            self.panics.set(self.panics.get() + 1);
        }
        self.probe
            .time(|| self.code.run_clause(handler, component), || self.row(handler, component))
    }

    fn take_telegrams(&self) -> i64 {
        let (queue, limit) = (self.probe.machine.queue(), &self.probe.machine.memory[LIMIT]);
        let end = limit.get();
        while !queue.is_empty() && queue.head.get() != end {
            let (handler, component) = layout::unpair(queue.slot(queue.head.get())[0].get());
            limit.set(queue.head.get() + 1);
            self.telegrams.set(self.telegrams.get() + 1);
            let failure =
                self.probe.time(|| self.code.take_telegrams(), || self.row(handler, component));
            limit.set(end);
            if failure != 0 {
                return failure;
            }
        }
        0
    }
}

/// Lets the generated code run freely, and notes that it did.
pub(super) struct Noting<'a, C> {
    pub(super) code: &'a C,
    pub(super) has_run: &'a Cell<bool>,
}

impl<C: Code> Code for Noting<'_, C> {
    fn run_clause(&self, handler: u32, component: u32) -> i64 {
        self.code.run_clause(handler, component)
    }

    #[inline]
    fn take_telegrams(&self) -> i64 {
        self.has_run.set(true);
        self.code.take_telegrams()
    }
}
