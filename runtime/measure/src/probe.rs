//! Takes samples with the processor's counter, and keeps an eye on how long that is taking.

use core::cell::Cell;
use core::hint::black_box;

use crate::image::now;
use crate::lines::console::Streams;
use crate::lines::session::Status;
use crate::results::Results;
use crate::task::row;

/// What measuring asks of a platform, besides streams for the results.
pub(crate) trait Instruments: Streams {
    /// The counter, read after all that comes before and before all that comes after.
    fn counter() -> u64;
    /// Its counts in one second.
    fn counter_rate() -> u64;
    fn exit(status: Status) -> !;
}

const COUNTER_ROUNDS: u32 = 16;
const LONGEST_DELAY: u32 = 256;

pub(super) struct Probe<'a, I> {
    pub(super) results: Results<'a, I>,
    pub(super) rate: u64,
    /// False while it warms up.
    pub(super) is_recording: Cell<bool>,
    /// The reading at which to give up.
    pub(super) deadline: Cell<u64>,
    /// What is going on, which pass that is, and the number of the line that it is at.
    pub(super) stage: Cell<&'static str>,
    pub(super) pass: Cell<u64>,
    pub(super) line: Cell<u64>,
    last_progress: Cell<u64>,
}

impl<'a, I: Instruments> Probe<'a, I> {
    pub(super) fn new(results: Results<'a, I>) -> Self {
        Probe {
            results,
            rate: I::counter_rate(),
            is_recording: Cell::new(false),
            deadline: Cell::new(u64::MAX),
            stage: Cell::new(""),
            pass: Cell::new(0),
            line: Cell::new(0),
            last_progress: Cell::new(I::counter()),
        }
    }

    pub(super) fn counts_in(&self, milliseconds: u64) -> u64 {
        milliseconds.saturating_mul(self.rate) / 1000
    }

    /// Times `work`. What came of it decides the row, if any, that the sample goes to.
    #[inline(always)]
    pub(super) fn time<T>(&self, work: impl FnOnce() -> T, row: impl FnOnce() -> Option<u32>) -> T {
        let before = I::counter();
        let outcome = work();
        let after = I::counter();
        self.record(row(), before, after);
        outcome
    }

    #[inline(never)]
    fn record(&self, row: Option<u32>, before: u64, after: u64) {
        // After a move to another core, a counter that is out of step may seem to have gone back.
        if let Some(row) = row.filter(|_| self.is_recording.get()) {
            self.results.add(row, after.saturating_sub(before));
        }
        if after > self.deadline.get() {
            self.results.numbers("timeout", &[self.line.get(), now()]);
            self.results.end();
            I::exit(Status::Refused);
        }
        if after.saturating_sub(self.last_progress.get()) > self.rate {
            self.last_progress.set(after);
            self.show_progress();
        }
    }

    #[cold]
    fn show_progress(&self) {
        let place =
            [(": pass ", self.pass.get()), (", line ", self.line.get()), (", tick ", now())];
        self.results.progress(&|out| {
            out.bytes(self.stage.get());
            for (words, number) in place {
                out.bytes(words);
                out.unsigned(number);
            }
        });
    }

    /// Samples what reading the counter costs, and how finely it counts.
    #[inline(never)]
    pub(super) fn time_the_counter(&self) {
        for _ in 0..COUNTER_ROUNDS {
            for delay in 0..LONGEST_DELAY {
                self.time(|| {}, || Some(row::NOTHING));
                self.time(
                    || (0..delay).for_each(|round| _ = black_box(round)),
                    || Some(row::SWEEP),
                );
            }
        }
    }
}
