//! Keeps time by the board's timer.

use super::{BOARD, Serial, Status, Streams, break_in, fail, processor, receive, stop};
use crate::lines::cycle::{Clock, Wake};
use crate::lines::writer::Writer;

const SECOND_NANOSECONDS: u64 = 1_000_000_000;
/// A counter that has not moved in this many readings is not running.
const READINGS_OF_STOPPED_COUNTER: u32 = 1 << 22;

pub(crate) struct Timer {
    /// When the run has overrun.
    deadline: u64,
    /// The counter at the start. Firmware may have left it at any value.
    origin: u64,
}

/// `number * times / over`, for factors of 32 bits. It saturates.
fn scaled(number: u64, times: u64, over: u64) -> u64 {
    (number / over).saturating_mul(times).saturating_add(number % over * times / over)
}

fn counter() -> u64 {
    match BOARD.timer_address.get() {
        0 => processor::counter(),
        // SAFETY: the target's description vouches for the device.
        address => unsafe { (address as *const u64).read_volatile() },
    }
}

/// At a wrong rate every delay of the interlocking would be wrong, and nothing would show it.
fn check_rate() {
    let hertz = processor::counter_hertz();
    // Firmware may round the rate.
    if hertz != 0 && hertz.abs_diff(BOARD.timer_hertz) > hertz / 1024 {
        break_in(Serial::write_error, &|line: &mut Writer| {
            line.bytes("error: `timer.hertz` is not the processor's ");
            line.unsigned(hertz.into());
        });
        stop(Status::Usage);
    }
}

impl Timer {
    pub(crate) fn new() -> Timer {
        check_rate();
        let origin = counter();
        if (0..READINGS_OF_STOPPED_COUNTER).all(|_| counter() == origin) {
            fail(Status::Usage, "the timer does not run");
        }
        Timer { deadline: u64::MAX, origin }
    }

    fn set_alarm(&self, nanoseconds: u64) {
        let counts = scaled(nanoseconds, BOARD.timer_hertz.into(), SECOND_NANOSECONDS);
        // Rounded up, so that the alarm is never early.
        processor::set_alarm(counts.saturating_add(1).saturating_add(self.origin));
    }

    /// Sleeps until there is input or it is `time`, for which it borrows the alarm.
    fn doze(&mut self, time: u64) {
        processor::hold_interrupts();
        self.set_alarm(time);
        processor::await_input();
        self.set_alarm(self.deadline);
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
        let counts = counter().wrapping_sub(self.origin);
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
            self.set_alarm(deadline);
            self.listen();
        }
    }
}
