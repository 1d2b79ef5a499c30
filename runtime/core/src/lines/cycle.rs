//! Ticks on a clock, and serves input lines between the ticks.

use super::console::Streams;
use super::reader::Reader;
use super::session::{Next, Session, Status};
use super::writer::Writer;
use crate::interlocking::Code;

/// How far the ticks may fall behind, unless the user says otherwise.
pub(crate) const DEFAULT_OVERRUN_NANOSECONDS: u64 = 1_000_000_000;

/// What standard error says of an overrun.
pub(crate) const OVERRUN_CAUSE: &str = "halt overrun: the ticks fell more than --overrun behind";

/// The last line of the recording of a run that overran. A replay has no clock to fall behind.
pub(crate) const OVERRUN_COMMENT: &[u8] = b"% halt overrun";

/// The period of the ticks, and how far they may fall behind.
#[derive(Clone, Copy)]
pub(crate) struct CycleTime {
    pub(crate) tick_nanoseconds: u64,
    pub(crate) overrun_nanoseconds: u64,
}

/// What ended a wait.
pub(crate) enum Wake {
    /// This many bytes of input came. None did if the deadline came first.
    Input(usize),
    EndOfInput,
    /// The run is asked to end. A line that has come only in part is dropped.
    Stop,
}

/// All that keeping time asks of a platform. Times are nanoseconds on a clock that never goes back.
pub(crate) trait Clock {
    fn now(&self) -> u64;
    /// Sleeps until there is input, which it puts in `buffer`, or until `deadline` at the latest.
    fn wait(&mut self, deadline: u64, buffer: &mut [u8]) -> Wake;
    /// Whether a wait would give [`Wake::Stop`].
    fn is_stopped(&self) -> bool {
        false
    }
    /// Moves the time at which the run has overrun. That is seen here only between two lines or
    /// ticks, so the platform has to end a run that is stuck within one.
    fn watch(&mut self, deadline: u64);
}

struct Cycle<K> {
    clock: K,
    time: CycleTime,
    /// When the next tick is due. Only the period is ever added, so that lateness does not add up.
    due: u64,
}

/// Starts the interlocking and serves it to its end. All output is flushed by then.
pub(crate) fn run<C: Code, S: Streams, const BUFFER_BYTES: usize>(
    session: &mut Session<C, S, BUFFER_BYTES>,
    reader: &mut Reader,
    clock: impl Clock,
    time: CycleTime,
) -> Status {
    let mut cycle = Cycle { due: clock.now(), clock, time };
    cycle.advance();
    session.is_clocked = true;
    let mut next = session.start();
    loop {
        session.interlocking.observer.flush();
        if let Next::Break(status) = next {
            return status;
        }
        next = cycle.wait_and_serve(session, reader);
    }
}

impl<K: Clock> Cycle<K> {
    fn advance(&mut self) {
        self.due = self.due.saturating_add(self.time.tick_nanoseconds);
        self.clock.watch(self.due.saturating_add(self.time.overrun_nanoseconds));
    }

    fn wait_and_serve<C: Code, S: Streams, const BUFFER_BYTES: usize>(
        &mut self,
        session: &mut Session<C, S, BUFFER_BYTES>,
        reader: &mut Reader,
    ) -> Next {
        let wake = self.clock.wait(self.due, reader.room());
        self.catch_up(session)?;
        match wake {
            Wake::Input(length) => {
                // One line at a time, so that a flood of them cannot starve the ticks or put off a stop.
                let mut lines = reader.receive(length);
                while let Some(line) = lines.take_first() {
                    session.serve(line)?;
                    session.interlocking.observer.flush();
                    if self.clock.is_stopped() {
                        return Next::Break(session.status);
                    }
                    self.catch_up(session)?;
                }
                Next::Continue(())
            }
            Wake::EndOfInput => Next::Break(session.finish(reader)),
            Wake::Stop => Next::Break(session.status),
        }
    }

    /// Makes the ticks that are due on entry, so that slow ticks cannot starve the input either.
    #[inline(never)]
    fn catch_up<C: Code, S: Streams, const BUFFER_BYTES: usize>(
        &mut self,
        session: &mut Session<C, S, BUFFER_BYTES>,
    ) -> Next {
        let entered = self.clock.now();
        while self.due <= entered {
            let console = session.interlocking.observer;
            if self.clock.now() - self.due > self.time.overrun_nanoseconds {
                session.record(OVERRUN_COMMENT);
                console.halt_line("overrun", &|out: &mut Writer| out.bytes(OVERRUN_CAUSE));
                return Next::Break(Status::Halted);
            }
            self.advance();
            session.tick()?;
            console.flush();
        }
        Next::Continue(())
    }
}
