//! A board with no operating system: its start, its UART as two streams, and its ways to stop.
//!
//! It runs on one core. The only interrupt that it takes is the alarm that ends an overrun; the
//! UART's just wakes it. Lines of standard error share the UART with the output, as comments.

pub(super) mod clock;
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
// Lints run on any processor, and this file names no register that only its own has.
#[cfg_attr(not(target_arch = "aarch64"), path = "riscv64.rs")]
mod processor;
mod uart;
mod uart_kinds;

use core::cell::Cell;

use self::uart::Garbled;
use super::statics::SingleThreaded;
use crate::abi::board::{Board, ERROR_MARK, EXIT_MARK, READY_LINE};
use crate::image::now;
use crate::lines::console::Streams;
use crate::lines::cycle::OVERRUN_CAUSE;
use crate::lines::session::Status;
use crate::lines::writer::{MIN_BUFFER_BYTES, Print, Writer};

unsafe extern "C" {
    #[link_name = "laris_board"]
    pub(super) safe static BOARD: Board;
}

/// The UART takes a byte at a time, so a larger buffer would gain nothing.
pub(super) const BUFFER_BYTES: usize = 128;

static IS_WITHIN_LINE: SingleThreaded<Cell<bool>> = SingleThreaded(Cell::new(false));
/// The status that the image is stopping with, and how many ways to stop it has tried.
static STOPPING: SingleThreaded<Cell<(Status, u8)>> =
    SingleThreaded(Cell::new((Status::Success, 0)));

pub(super) struct Serial;

impl Streams for Serial {
    fn write_output(bytes: &[u8]) {
        for &byte in bytes {
            uart::send(byte);
            IS_WITHIN_LINE.0.set(byte != b'\n');
        }
    }

    fn write_error(bytes: &[u8]) {
        for &byte in bytes {
            if !IS_WITHIN_LINE.0.get() {
                Serial::write_output(ERROR_MARK.as_bytes());
            }
            Serial::write_output(&[byte]);
        }
    }
}

/// Where the start-up code goes, with a stack and with the memory cleared.
extern "C" fn main() -> ! {
    uart::start();
    #[cfg(target_arch = "aarch64")]
    processor::take_system_errors();
    if BOARD.uart_divisor != 0 {
        // Whatever comes before the line has ended was meant for the boot loader.
        Serial::write_output(&READY_LINE.as_bytes()[..READY_LINE.len() - 1]);
        uart::drain();
        uart::discard_input();
        Serial::write_output(b"\n");
    }
    super::current::main()
}

/// Lets input wake the processor, and the alarm end an overrun.
pub(super) fn connect_interrupts() {
    processor::connect_interrupts();
}

/// Sleeps until the next byte of the input has come, where the UART has an interrupt.
pub(super) fn await_byte() -> u8 {
    loop {
        match receive() {
            Some(byte) => return byte,
            None if BOARD.uart_interrupt != 0 => processor::await_input(),
            None => {}
        }
    }
}

/// What the start-up code says, with no RAM to use, where it cannot go on.
static NO_RAM: [u8; 55] = *b"% error: the board lacks the target's `ram`\n%% exit 2\n\0";
static NOT_FIRST_CORE: [u8; 49] = *b"% error: core or hart 0 did not start\n%% exit 2\n\0";
/// The first core sets it to the complement of its address, which lets the others sleep.
static FIRST_CORE_MARK: SingleThreaded<Cell<u64>> = SingleThreaded(Cell::new(0));

/// Writes to a device that the target's description names.
fn write_register(address: u64, value: u32) {
    // SAFETY: the description vouches for the device.
    unsafe { (address as *mut u32).write_volatile(value) }
}

/// The next byte of the input, if it has come.
fn receive() -> Option<u8> {
    // A line with a byte missing could still be a telegram, and the wrong one.
    uart::receive().unwrap_or_else(|Garbled| fail(Status::Usage, "the UART lost or garbled input"))
}

/// Where the start-up code sends every trap and interrupt, with a fresh stack.
extern "C" fn trapped(is_alarm: bool) -> ! {
    match STOPPING.0.get() {
        (status, 1..) => stop(status),
        _ if is_alarm => overrun(),
        _ => fail(Status::Halted, "the processor trapped, and has stopped"),
    }
}

#[panic_handler]
fn internal_fault(_: &core::panic::PanicInfo) -> ! {
    fail(Status::Halted, "the runtime found its own state broken, and has stopped")
}

/// Writes a last line past the console, which may be in use.
fn break_in(mut drain: fn(&[u8]), print: &dyn Print) {
    processor::silence_alarm();
    if IS_WITHIN_LINE.0.get() {
        // The dots keep the start of a line from passing for a whole one.
        Serial::write_output(b"...\n");
    }
    let mut buffer = [0; MIN_BUFFER_BYTES];
    let mut line = Writer::new(&mut buffer, 0, &mut drain);
    print.to(&mut line);
    line.bytes("\n");
    line.flush();
}

/// Ends a run that is stuck in a long settling.
fn overrun() -> ! {
    break_in(Serial::write_output, &|line: &mut Writer| {
        line.unsigned(now());
        line.bytes(" halt overrun");
    });
    break_in(Serial::write_error, &|line: &mut Writer| line.bytes(OVERRUN_CAUSE));
    stop(Status::Halted)
}

#[cold]
fn fail(status: Status, cause: &str) -> ! {
    // If the message traps too, the image stops without it.
    STOPPING.0.set((status, 1));
    break_in(Serial::write_error, &|line: &mut Writer| {
        line.bytes("error: ");
        line.bytes(cause);
    });
    stop(status)
}

/// Tries one way to stop after the other. One that the board lacks traps, which leads back here.
#[cold]
pub(super) fn stop(status: Status) -> ! {
    processor::silence_alarm();
    let has_exit = BOARD.exit_kind != 0;
    loop {
        let (_, tried) = STOPPING.0.get();
        STOPPING.0.set((status, tried.saturating_add(1)));
        match tried {
            0 | 1 => uart::drain(),
            2 if has_exit => processor::exit(status as u8),
            3 if !has_exit || status != Status::Success => {
                Serial::write_output(EXIT_MARK.as_bytes());
                Serial::write_output(&[b'0' + status as u8, b'\n']);
                uart::drain();
            }
            #[cfg(target_arch = "aarch64")]
            4 if has_exit => processor::power_off(),
            ..=4 => {}
            _ => processor::sleep(),
        }
    }
}
