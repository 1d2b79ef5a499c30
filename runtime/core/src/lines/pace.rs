//! Ticks on a clock, and serves input lines between the ticks.

use super::console::Streams;
use super::reader::Reader;
use super::session::{Next, Session, Status};
use crate::interlocking::Code;

/// How far the ticks may fall behind, unless the user says otherwise.
pub(crate) const DEFAULT_OVERRUN_NANOSECONDS: u64 = 1_000_000_000;

/// What standard error says of an overrun.
pub(crate) const OVERRUN_CAUSE: &str = "halt overrun: the ticks fell more than --overrun behind";

/// The last line of the recording of a run that overran. A replay has no clock to fall behind.
pub(crate) const OVERRUN_COMMENT: &[u8] = b"% halt overrun";

#[derive(Clone, Copy)]
pub(crate) struct Pace {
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

struct Pacer<K> {
    clock: K,
    pace: Pace,
    /// When the next tick is due. Only the period is ever added, so that lateness does not add up.
    due: u64,
}

/// Starts the interlocking and serves it to its end. All output is flushed by then.
pub(crate) fn run<C: Code, S: Streams, const BUFFER_BYTES: usize>(
    session: &mut Session<C, S, BUFFER_BYTES>,
    reader: &mut Reader,
    buffer: &mut [u8],
    clock: impl Clock,
    pace: Pace,
) -> Status {
    let mut pacer = Pacer { due: clock.now(), clock, pace };
    pacer.advance();
    session.is_paced = true;
    let mut next = session.start();
    loop {
        session.interlocking.observer.flush();
        if let Next::Break(status) = next {
            return status;
        }
        next = pacer.wait_and_serve(session, reader, buffer);
    }
}

impl<K: Clock> Pacer<K> {
    fn advance(&mut self) {
        self.due = self.due.saturating_add(self.pace.tick_nanoseconds);
        self.clock.watch(self.due.saturating_add(self.pace.overrun_nanoseconds));
    }

    fn wait_and_serve<C: Code, S: Streams, const BUFFER_BYTES: usize>(
        &mut self,
        session: &mut Session<C, S, BUFFER_BYTES>,
        reader: &mut Reader,
        buffer: &mut [u8],
    ) -> Next {
        let wake = self.clock.wait(self.due, buffer);
        self.catch_up(session)?;
        match wake {
            Wake::Input(length) => {
                // One line at a time, so that a flood of them cannot starve the ticks or put off a stop.
                for line in buffer[..length].split_inclusive(|byte| matches!(byte, b'\n' | b'\r')) {
                    session.feed(reader, line)?;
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
            if self.clock.now() - self.due > self.pace.overrun_nanoseconds {
                session.record(OVERRUN_COMMENT);
                let machine = &session.interlocking.machine;
                console.line(machine, |printer| printer.out.bytes("halt overrun"));
                console.error_line(machine, &|printer| printer.out.bytes(OVERRUN_CAUSE));
                return Next::Break(Status::Halted);
            }
            self.advance();
            session.tick()?;
            console.flush();
        }
        Next::Continue(())
    }
}
