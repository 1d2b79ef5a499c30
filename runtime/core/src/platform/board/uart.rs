//! Drives a PL011 or a 16550 by polling. Its interrupt only tells that there is input.

use core::cell::Cell;

use super::BOARD;
use crate::layout::device;
use crate::platform::SingleThreaded;

/// A byte came with an error, or was lost.
pub(super) struct Garbled;

/// Registers by their numbers, and bits.
mod pl011 {
    pub(super) const DATA: usize = 0;
    pub(super) const FLAGS: usize = 6;
    pub(super) const WHOLE_DIVISOR: usize = 9;
    pub(super) const FRACTION_DIVISOR: usize = 10;
    pub(super) const LINE_CONTROL: usize = 11;
    pub(super) const CONTROL: usize = 12;
    pub(super) const INTERRUPTS: usize = 14;

    pub(super) const DATA_ERRORS: u32 = 0xF00;
    pub(super) const IS_BUSY: u32 = 0x08;
    pub(super) const HAS_NO_INPUT: u32 = 0x10;
    pub(super) const HAS_NO_ROOM: u32 = 0x20;
    pub(super) const EIGHT_BITS_AND_FIFOS: u32 = 0x70;
    pub(super) const ENABLE_BOTH_WAYS: u32 = 0x301;
    pub(super) const ON_INPUT: u32 = 0x50;
}

mod ns16550 {
    pub(super) const DATA: usize = 0;
    pub(super) const LOW_DIVISOR: usize = 0;
    pub(super) const HIGH_DIVISOR: usize = 1;
    pub(super) const INTERRUPTS: usize = 1;
    pub(super) const FIFO_CONTROL: usize = 2;
    pub(super) const LINE_CONTROL: usize = 3;
    pub(super) const LINE_STATUS: usize = 5;

    pub(super) const ON_INPUT: u32 = 0x01;
    pub(super) const ENABLE_FIFOS: u32 = 0x01;
    pub(super) const EIGHT_BITS: u32 = 0x03;
    pub(super) const SHOW_DIVISOR: u32 = 0x80;
    pub(super) const HAS_INPUT: u32 = 0x01;
    pub(super) const ERRORS: u32 = 0x1E;
    pub(super) const HAS_ROOM: u32 = 0x20;
    pub(super) const IS_IDLE: u32 = 0x40;
}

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

struct Flags {
    has_input: bool,
    has_room: bool,
    is_idle: bool,
}

fn is_pl011() -> bool {
    BOARD.uart_kind == device::PL011
}

fn address(register: usize) -> usize {
    BOARD.uart_address.get() as usize + register * BOARD.uart_register_bytes as usize
}

fn read(register: usize) -> u32 {
    // SAFETY: the target's description vouches for the device.
    unsafe {
        match BOARD.uart_register_bytes {
            1 => (address(register) as *const u8).read_volatile().into(),
            _ => (address(register) as *const u32).read_volatile(),
        }
    }
}

fn write(register: usize, value: u32) {
    // SAFETY: the target's description vouches for the device.
    unsafe {
        match BOARD.uart_register_bytes {
            1 => (address(register) as *mut u8).write_volatile(value as u8),
            _ => (address(register) as *mut u32).write_volatile(value),
        }
    }
}

/// With no divisor the line's settings stay as they are: changing them drops input that waits.
pub(super) fn start() {
    let divisor = BOARD.uart_divisor;
    if is_pl011() {
        if divisor != 0 {
            write(pl011::CONTROL, 0);
            write(pl011::WHOLE_DIVISOR, divisor / 64);
            write(pl011::FRACTION_DIVISOR, divisor % 64);
            write(pl011::LINE_CONTROL, pl011::EIGHT_BITS_AND_FIFOS);
        }
        write(pl011::CONTROL, read(pl011::CONTROL) | pl011::ENABLE_BOTH_WAYS);
        return write(pl011::INTERRUPTS, pl011::ON_INPUT);
    }
    if divisor != 0 {
        write(ns16550::LINE_CONTROL, ns16550::SHOW_DIVISOR);
        write(ns16550::LOW_DIVISOR, divisor % 256);
        write(ns16550::HIGH_DIVISOR, divisor / 256);
        write(ns16550::LINE_CONTROL, ns16550::EIGHT_BITS);
        write(ns16550::FIFO_CONTROL, ns16550::ENABLE_FIFOS);
    }
    write(ns16550::INTERRUPTS, ns16550::ON_INPUT);
}

/// Reads the UART's state, and moves a byte that has come to the inbox if there is room.
#[inline(never)]
fn poll() -> Flags {
    let inbox = &INBOX.0;
    let (flags, mut errors) = if is_pl011() {
        let bits = read(pl011::FLAGS);
        let flags = Flags {
            has_input: bits & pl011::HAS_NO_INPUT == 0,
            has_room: bits & pl011::HAS_NO_ROOM == 0,
            is_idle: bits & pl011::IS_BUSY == 0,
        };
        (flags, 0)
    } else {
        let bits = read(ns16550::LINE_STATUS);
        let flags = Flags {
            has_input: bits & ns16550::HAS_INPUT != 0,
            has_room: bits & ns16550::HAS_ROOM != 0,
            is_idle: bits & ns16550::IS_IDLE != 0,
        };
        (flags, bits & ns16550::ERRORS)
    };
    let count = inbox.count.get();
    if flags.has_input && count < INBOX_BYTES {
        let data = read(if is_pl011() { pl011::DATA } else { ns16550::DATA });
        errors |= if is_pl011() { data & pl011::DATA_ERRORS } else { 0 };
        inbox.bytes[(inbox.first.get() + count) % INBOX_BYTES].set(data as u8);
        inbox.count.set(count + 1);
    }
    if errors != 0 {
        inbox.is_garbled.set(true);
    }
    flags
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
    while !poll().has_room {}
    write(if is_pl011() { pl011::DATA } else { ns16550::DATA }, byte.into());
}

/// Waits until the last byte has left.
pub(super) fn drain() {
    while !poll().is_idle {}
}
