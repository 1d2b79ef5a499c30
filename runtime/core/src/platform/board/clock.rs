//! Keeps time by the board's timer.

use super::{BOARD, processor, receive};
use crate::lines::pace::{Clock, Wake};

const SECOND_NANOSECONDS: u64 = 1_000_000_000;

pub(super) struct Timer {
    /// When the run has overrun.
    deadline: u64,
}

/// `number * times / over`, for factors of 32 bits. It saturates.
fn scaled(number: u64, times: u64, over: u64) -> u64 {
    (number / over).saturating_mul(times).saturating_add(number % over * times / over)
}

fn counts(nanoseconds: u64) -> u64 {
    // Rounded up, so that the alarm is never early.
    scaled(nanoseconds, BOARD.timer_hertz.into(), SECOND_NANOSECONDS).saturating_add(1)
}

impl Timer {
    pub(super) fn new() -> Timer {
        Timer { deadline: u64::MAX }
    }

    /// Sleeps until there is input or it is `time`, for which it borrows the alarm.
    fn doze(&mut self, time: u64) {
        processor::hold_interrupts();
        processor::set_alarm(counts(time));
        processor::await_input();
        processor::set_alarm(counts(self.deadline));
        self.listen();
    }

    /// Lets the alarm end the run, once an interrupt from before has gone, which takes a moment.
    fn listen(&self) {
        while self.now() <= self.deadline {
            if !processor::is_interrupt_pending() {
                return processor::take_interrupts();
            }
        }
    }
}

impl Clock for Timer {
    fn now(&self) -> u64 {
        let counts = match BOARD.timer_address.get() {
            0 => processor::counter(),
            // SAFETY: the target's description vouches for the device.
            address => unsafe { (address as *const u64).read_volatile() },
        };
        let now = scaled(counts, SECOND_NANOSECONDS, BOARD.timer_hertz.into());
        if now > self.deadline {
            // The caller is about to halt in good order.
            processor::silence_alarm();
        }
        now
    }

    fn wait(&mut self, deadline: u64, buffer: &mut [u8]) -> Wake {
        loop {
            if let Some(byte) = receive() {
                buffer[0] = byte;
                return Wake::Input(1);
            }
            if self.now() >= deadline {
                return Wake::Input(0);
            }
            if BOARD.uart_interrupt != 0 && processor::has_alarm() {
                self.doze(deadline);
            }
        }
    }

    fn watch(&mut self, deadline: u64) {
        self.deadline = deadline;
        if processor::has_alarm() {
            processor::set_alarm(counts(deadline));
            self.listen();
        }
    }
}
