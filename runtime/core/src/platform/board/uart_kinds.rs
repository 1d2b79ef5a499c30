//! The registers of each kind of UART, by their numbers. They are tables because an image holds all
//! kinds, and a table takes less room than the code would.

/// One write of a register: `old & keep | divisor >> shift & mask | bits`.
#[derive(Clone, Copy)]
pub(super) struct Write {
    pub(super) register: u8,
    pub(super) shift: u8,
    pub(super) mask: u16,
    pub(super) keep: u16,
    pub(super) bits: u32,
}

const fn set(register: u8, bits: u32) -> Write {
    Write { register, shift: 0, mask: 0, keep: 0, bits }
}

const fn set_divisor(register: u8, shift: u8, mask: u16) -> Write {
    Write { shift, mask, ..set(register, 0) }
}

pub(super) struct Kind {
    /// The first `rate_writes` of them set the rate and 8N1. The others enable both directions, and
    /// the interrupt for input.
    pub(super) start: &'static [Write],
    pub(super) rate_writes: u8,
    pub(super) input: u8,
    pub(super) output: u8,
    pub(super) status: u8,
    /// The bits of the status that are 0 when the conditions below hold.
    pub(super) inverted: u16,
    pub(super) has_input: u16,
    pub(super) has_room: u16,
    pub(super) is_idle: u16,
    /// The bits that tell of a lost or garbled byte: in the status, with the byte, and in `events`.
    pub(super) status_errors: u16,
    pub(super) input_errors: u16,
    pub(super) event_errors: u16,
    /// A register whose bits stay until they are written back. Only for a kind with `event_errors`.
    pub(super) events: u8,
}

pub(super) static PL011: Kind = {
    const CONTROL: u8 = 12;
    const WHOLE_DIVISOR: u8 = 9;
    const FRACTION_DIVISOR: u8 = 10;
    const LINE_CONTROL: u8 = 11;
    const INTERRUPTS: u8 = 14;
    const EIGHT_BITS_AND_FIFOS: u32 = 0x70;
    const ENABLE_BOTH_WAYS: u32 = 0x301;
    const ON_INPUT: u32 = 0x50;
    Kind {
        start: &[
            set(CONTROL, 0),
            set_divisor(WHOLE_DIVISOR, 6, 0xFFFF),
            set_divisor(FRACTION_DIVISOR, 0, 0x3F),
            set(LINE_CONTROL, EIGHT_BITS_AND_FIFOS),
            Write { keep: 0xFFFF, ..set(CONTROL, ENABLE_BOTH_WAYS) },
            set(INTERRUPTS, ON_INPUT),
        ],
        rate_writes: 4,
        input: 0,
        output: 0,
        status: 6,
        inverted: 0x38,
        has_input: 0x10,
        has_room: 0x20,
        is_idle: 0x08,
        status_errors: 0,
        input_errors: 0xF00,
        event_errors: 0,
        events: 0,
    }
};

pub(super) static NS16550: Kind = {
    const LOW_DIVISOR: u8 = 0;
    const HIGH_DIVISOR: u8 = 1;
    const INTERRUPTS: u8 = 1;
    const FIFO_CONTROL: u8 = 2;
    const LINE_CONTROL: u8 = 3;
    const SHOW_DIVISOR: u32 = 0x80;
    const EIGHT_BITS: u32 = 0x03;
    const ENABLE_FIFOS: u32 = 0x01;
    const ON_INPUT: u32 = 0x01;
    Kind {
        start: &[
            set(LINE_CONTROL, SHOW_DIVISOR),
            set_divisor(LOW_DIVISOR, 0, 0xFF),
            set_divisor(HIGH_DIVISOR, 8, 0xFF),
            set(LINE_CONTROL, EIGHT_BITS),
            set(FIFO_CONTROL, ENABLE_FIFOS),
            set(INTERRUPTS, ON_INPUT),
        ],
        rate_writes: 5,
        input: 0,
        output: 0,
        status: 5,
        inverted: 0,
        has_input: 0x01,
        has_room: 0x20,
        is_idle: 0x40,
        status_errors: 0x1E,
        input_errors: 0,
        event_errors: 0,
        events: 0,
    }
};

/// Its divisor has that of the clock in the low half, and the samples in a bit less one in the high.
pub(super) static CADENCE: Kind = {
    const CONTROL: u8 = 0;
    const MODE: u8 = 1;
    const ENABLE_INTERRUPTS: u8 = 2;
    const DISABLE_INTERRUPTS: u8 = 3;
    const CLOCK_DIVISOR: u8 = 6;
    const INPUT_TRIGGER: u8 = 8;
    const SAMPLES: u8 = 13;
    const DISABLE_BOTH_WAYS: u32 = 0x28;
    const RESET_BOTH_WAYS: u32 = 0x03;
    const ENABLE_BOTH_WAYS: u32 = 0x14;
    const NO_PARITY: u32 = 0x20;
    const ON_TRIGGER: u32 = 0x01;
    Kind {
        start: &[
            set(CONTROL, DISABLE_BOTH_WAYS),
            set_divisor(CLOCK_DIVISOR, 0, 0xFFFF),
            set_divisor(SAMPLES, 16, 0xFF),
            set(MODE, NO_PARITY),
            set(CONTROL, DISABLE_BOTH_WAYS | RESET_BOTH_WAYS),
            set(CONTROL, ENABLE_BOTH_WAYS),
            set(INPUT_TRIGGER, 1),
            set(DISABLE_INTERRUPTS, 0x1FFF),
            set(ENABLE_INTERRUPTS, ON_TRIGGER),
        ],
        rate_writes: 5,
        input: 12,
        output: 12,
        status: 11,
        inverted: 0x812,
        has_input: 0x02,
        has_room: 0x10,
        // The FIFO is empty, and the transmitter is not active.
        is_idle: 0x808,
        status_errors: 0,
        input_errors: 0,
        event_errors: 0xE0,
        events: 5,
    }
};

/// It has no status but that of its two watermarks, and tells of no error.
pub(super) static SIFIVE: Kind = {
    const OUTPUT_CONTROL: u8 = 2;
    const INPUT_CONTROL: u8 = 3;
    const INTERRUPTS: u8 = 4;
    const DIVISOR: u8 = 6;
    const ENABLE: u32 = 0x01;
    const MARK_WHEN_EMPTY: u32 = 1 << 16;
    const TWO_STOP_BITS: u16 = 0x02;
    const ON_INPUT: u32 = 0x02;
    Kind {
        start: &[
            set_divisor(DIVISOR, 0, 0xFFFF),
            set(OUTPUT_CONTROL, 0),
            Write { keep: TWO_STOP_BITS, ..set(OUTPUT_CONTROL, ENABLE | MARK_WHEN_EMPTY) },
            set(INPUT_CONTROL, ENABLE),
            set(INTERRUPTS, ON_INPUT),
        ],
        rate_writes: 2,
        input: 1,
        output: 0,
        status: 5,
        inverted: 0,
        has_input: 0x02,
        has_room: 0x01,
        is_idle: 0x01,
        status_errors: 0,
        input_errors: 0,
        event_errors: 0,
        events: 0,
    }
};
