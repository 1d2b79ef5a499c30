//! Drives the UART by polling. Its interrupt only tells that there is input.

use core::cell::Cell;

use super::BOARD;
use super::uart_kinds::{self, Kind};
use crate::abi::board::device;
use crate::platform::statics::SingleThreaded;

/// A byte came with an error, or was lost.
pub(super) struct Garbled;

const INBOX_BYTES: usize = 1024;

/// Input that came while output was being sent, which takes longer than a UART's own FIFO lasts.
struct Inbox {
    bytes: [Cell<u8>; INBOX_BYTES],
    first: Cell<usize>,
    count: Cell<usize>,
    is_garbled: Cell<bool>,
}

static INBOX: SingleThreaded<Inbox> = SingleThreaded(Inbox {
    bytes: [const { Cell::new(0) }; INBOX_BYTES],
    first: Cell::new(0),
    count: Cell::new(0),
    is_garbled: Cell::new(false),
});

#[inline(always)]
fn kind() -> &'static Kind {
    match BOARD.uart_kind {
        device::PL011 => &uart_kinds::PL011,
        device::NS16550 => &uart_kinds::NS16550,
        device::CADENCE => &uart_kinds::CADENCE,
        _ => &uart_kinds::SIFIVE,
    }
}

#[inline(always)]
fn address(register: u8) -> usize {
    BOARD.uart_address.get() as usize + usize::from(register) * BOARD.uart_register_bytes as usize
}

#[inline(always)]
fn read(register: u8) -> u32 {
    // SAFETY: the target's description vouches for the device.
    unsafe {
        match BOARD.uart_register_bytes {
            1 => (address(register) as *const u8).read_volatile().into(),
            _ => (address(register) as *const u32).read_volatile(),
        }
    }
}

#[inline(always)]
fn write(register: u8, value: u32) {
    // SAFETY: the target's description vouches for the device.
    unsafe {
        match BOARD.uart_register_bytes {
            1 => (address(register) as *mut u8).write_volatile(value as u8),
            _ => (address(register) as *mut u32).write_volatile(value),
        }
    }
}

/// With no divisor the line's settings stay as they are: changing them drops input that waits.
///
/// The start-up code calls this and [`put`] to say that there is no RAM. So neither may have a
/// stack frame, and all that they call is inlined.
#[inline(never)]
pub(super) extern "C" fn start() {
    let (kind, divisor) = (kind(), BOARD.uart_divisor);
    let mut at = if divisor == 0 { kind.rate_writes.into() } else { 0 };
    while at < kind.start.len() {
        let step = &kind.start[at];
        // To read a register may change it.
        let kept = if step.keep == 0 { 0 } else { read(step.register) & u32::from(step.keep) };
        write(step.register, kept | divisor >> step.shift & u32::from(step.mask) | step.bits);
        at += 1;
    }
}

/// Sends a byte, and touches no RAM.
pub(super) extern "C" fn put(byte: u8) {
    let kind = kind();
    while (read(kind.status) as u16 ^ kind.inverted) & kind.has_room == 0 {}
    write(kind.output, byte.into());
}

/// Gives the UART's status with no bit inverted, and moves a byte that has come to the inbox if
/// there is room.
#[inline(never)]
fn poll() -> u16 {
    let (kind, inbox) = (kind(), &INBOX.0);
    let mut errors = 0;
    if kind.event_errors != 0 {
        // Cleared before the status is read, so that a byte which comes after that interrupts anew.
        let events = read(kind.events);
        write(kind.events, events);
        errors = events as u16 & kind.event_errors;
    }
    let status = read(kind.status) as u16 ^ kind.inverted;
    errors |= status & kind.status_errors;
    let count = inbox.count.get();
    if status & kind.has_input != 0 && count < INBOX_BYTES {
        let data = read(kind.input);
        errors |= data as u16 & kind.input_errors;
        inbox.bytes[(inbox.first.get() + count) % INBOX_BYTES].set(data as u8);
        inbox.count.set(count + 1);
    }
    if errors != 0 {
        inbox.is_garbled.set(true);
    }
    status
}

/// Forgets all input that has come, in the UART's own FIFO too.
pub(super) fn discard_input() {
    loop {
        let status = poll();
        INBOX.0.count.set(0);
        INBOX.0.is_garbled.set(false);
        if status & kind().has_input == 0 {
            return;
        }
    }
}

/// The next byte of the input, if it has come.
pub(super) fn receive() -> Result<Option<u8>, Garbled> {
    poll();
    let Inbox { bytes, first, count, is_garbled } = &INBOX.0;
    if is_garbled.get() {
        return Err(Garbled);
    }
    Ok(count.get().checked_sub(1).map(|left| {
        count.set(left);
        bytes[first.replace((first.get() + 1) % INBOX_BYTES)].get()
    }))
}

pub(super) fn send(byte: u8) {
    // With the room found by `poll`, no error that a reading of the status clears can be missed.
    while poll() & kind().has_room == 0 {}
    write(kind().output, byte.into());
}

/// Waits until the last byte has left.
pub(super) fn drain() {
    while !poll() & kind().is_idle != 0 {}
}
