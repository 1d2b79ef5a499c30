//! What an image for bare metal is told of its board, and the marks in what it writes.

use super::tables::{Record, Wide, records};

records! {
    /// `laris_board`: the devices that the target describes.
    Board {
        /// One of the kinds in [`device`], as is `exit_kind`.
        uart_kind: u32,
        uart_address: Wide,
        /// The size of a 16550's registers: 1 or 4.
        uart_register_bytes: u32,
        /// What the UART's clock is divided by, in the UART's own form; 0 to leave it as it is.
        uart_divisor: u32,
        /// The UART's number at the interrupt controller; 0 for none.
        uart_interrupt: u32,
        exit_kind: u32,
        exit_address: Wide,
        /// A 64-bit counter; 0 for the processor's own.
        timer_address: Wide,
        timer_hertz: u32,
        /// RISC-V's `mtimecmp`; 0 for none.
        alarm_address: Wide,
        /// A PLIC, or a GICv2's distributor; 0 for none.
        controller_address: Wide,
        gic_cpu_address: Wide,
        /// 0 unless the timer makes the ticks.
        tick_nanoseconds: Wide,
        overrun_nanoseconds: Wide,
    }
}

/// The kinds of device on a [`Board`]. 0 is none.
pub mod device {
    pub const PL011: u32 = 1;
    pub const NS16550: u32 = 2;
    pub const SEMIHOSTING: u32 = 3;
    pub const SIFIVE_TEST: u32 = 4;
    pub const CADENCE: u32 = 5;
    pub const SIFIVE_UART: u32 = 6;
}

/// Starts what a board writes on its one UART in place of a line of standard error.
pub const ERROR_MARK: &str = "% ";
/// The first line of a board that sets its UART's rate, which drops the input that came before.
pub const READY_LINE: &str = "%% ready\n";
/// Starts a board's last line, where no device takes the exit status.
pub const EXIT_MARK: &str = "%% exit ";
