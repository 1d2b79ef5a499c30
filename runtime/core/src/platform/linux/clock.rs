//! The monotonic clock, and waiting for the next tick, for input and for SIGTERM at once.

use super::system::{self, File, Poll};
use super::{fail, watchdog};
use crate::lines::cycle::{Clock, Wake};

pub(super) struct Monotonic<'a> {
    input: File,
    input_name: &'a [u8],
    timer: File,
    termination: File,
}

impl Monotonic<'_> {
    pub(super) fn new(input: File, input_name: &[u8]) -> Monotonic<'_> {
        let clock = watchdog::start().and_then(|()| {
            Ok(Monotonic {
                input,
                input_name,
                timer: File::timer()?,
                termination: File::termination()?,
            })
        });
        clock.unwrap_or_else(|errno| fail("cannot start ", b"the clock", errno))
    }
}

impl Clock for Monotonic<'_> {
    fn now(&self) -> u64 {
        system::now()
    }

    fn wait(&mut self, deadline: u64, buffer: &mut [u8]) -> Wake {
        self.timer.set_timer(deadline);
        let mut polls = [self.termination, self.input, self.timer].map(Poll::reading);
        system::poll(&mut polls, true);
        if polls[0].is_ready() {
            return Wake::Stop;
        }
        if !polls[1].is_ready() {
            return Wake::Input(0);
        }
        match self.input.read(buffer) {
            Ok(0) => Wake::EndOfInput,
            Ok(length) => Wake::Input(length),
            Err(errno) => fail("cannot read ", self.input_name, errno),
        }
    }

    fn is_stopped(&self) -> bool {
        let mut polls = [Poll::reading(self.termination)];
        system::poll(&mut polls, false);
        polls[0].is_ready()
    }

    fn watch(&mut self, deadline: u64) {
        watchdog::set(deadline);
    }
}
