//! Speaks the line protocol on a board's UART.

use super::board::clock::Timer;
use super::board::{self, BOARD, Serial};
use super::linked::LinkedCode;
use super::statics::{self, SingleThreaded};
use crate::lines::console::Console;
use crate::lines::cycle::{self, CycleTime};
use crate::lines::reader::Reader;
use crate::lines::session::{Next, Session};

static CONSOLE: SingleThreaded<Console<Serial, { board::BUFFER_BYTES }>> =
    SingleThreaded(Console::new());

#[inline]
pub(super) fn observer() -> &'static Console<Serial, { board::BUFFER_BYTES }> {
    &CONSOLE.0
}

/// Where the board goes once its UART is ready.
pub(super) fn main() -> ! {
    board::connect_interrupts();
    // SAFETY: this is the only call.
    let mut reader = Reader::new(unsafe { statics::input_buffer() });
    let mut session = Session::new(LinkedCode, observer());
    let time = CycleTime {
        tick_nanoseconds: BOARD.tick_nanoseconds.get(),
        overrun_nanoseconds: BOARD.overrun_nanoseconds.get(),
    };
    if time.tick_nanoseconds != 0 {
        board::stop(cycle::run(&mut session, &mut reader, Timer::new(), time));
    }
    let mut next = session.start();
    loop {
        observer().flush();
        if let Next::Break(status) = next {
            board::stop(status);
        }
        reader.room()[0] = board::await_byte();
        next = session.serve(reader.receive(1));
    }
}
