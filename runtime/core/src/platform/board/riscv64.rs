//! Start-up on RISC-V, in machine mode, and what else is its own.

use core::arch::{asm, global_asm};
use core::mem::offset_of;

use super::{BOARD, write_register};
use crate::abi::Header;

global_asm!(
    ".macro reset_stack",
    "    lla t0, laris_stack",
    "    lla t1, laris_program",
    "    lwu t1, {stack_bytes}(t1)",
    "    add sp, t0, t1",
    ".endm",
    ".macro on_trap label",
    "    lla t0, \\label; csrw mtvec, t0",
    ".endm",
    ".pushsection .start, \"ax\"",
    // With no short instructions, and none removed by the linker, the trap vectors are aligned.
    ".option push; .option norvc; .option norelax",
    ".balign 4",
    ".globl _start; _start:",
    "    csrw mie, zero; csrci mstatus, 8",
    "    lla a2, {mark}; not a3, a2",
    "    csrr a4, mhartid; beqz a4, .Lfirst_hart",
    // Any other hart sleeps once the first has left its mark. If none comes for some seconds, one of
    // them leaves it instead, and says so.
    "    on_trap .Lsleep",
    "    andi a4, a4, 0x3ff; addi a4, a4, 2047",
    "1:  li t0, 1 << 19",
    "2:  addi t0, t0, -1; bnez t0, 2b",
    "    ld t0, 0(a2); beq t0, a3, .Lsleep",
    "    addi a4, a4, -1; bnez a4, 1b",
    "    sd a3, 0(a2)",
    "    lla s0, {not_first_hart}; j .Lcomplain",
    // A word of each page must keep its own address. That also finds RAM that repeats itself.
    ".Lfirst_hart:",
    "    on_trap .Lno_ram",
    "    sd a3, 0(a2)",
    "    lla a0, laris_ram_start",
    "    lla a1, laris_ram_end",
    "    addi a4, a1, -8; mv a5, a4; li t1, 4096",
    "3:  sd a4, 0(a4); sub a4, a4, t1; bge a4, a0, 3b",
    "4:  ld a4, 0(a5); bne a4, a5, .Lno_ram; sub a5, a5, t1; bge a5, a0, 4b",
    // The mark is in what is being cleared, which may take long.
    "5:  sd zero, 0(a0); sd zero, 8(a0); sd a3, 0(a2); addi a0, a0, 16; bltu a0, a1, 5b",
    // Take traps, and allow the floating-point registers, which a function may save.
    "    on_trap .Ltrapped",
    "    li t0, 0x2000; csrs mstatus, t0",
    "    reset_stack",
    "    li s0, 0",
    "    call {main}",
    ".Ltrapped:",
    "    reset_stack",
    "    csrr a0, mcause; srli a0, a0, 63",
    "    tail {trapped}",
    ".Lno_ram:",
    "    lla s0, {no_ram}",
    ".Lcomplain:",
    "    on_trap .Lsleep",
    "    call {start_uart}",
    "6:  lbu a0, 0(s0); beqz a0, .Lsleep; addi s0, s0, 1; call {put}; j 6b",
    ".Lsleep:",
    "    wfi; j .Lsleep",
    ".option pop",
    ".popsection",
    stack_bytes = const offset_of!(Header, stack_bytes),
    main = sym super::main,
    trapped = sym super::trapped,
    mark = sym super::FIRST_CORE_MARK,
    no_ram = sym super::NO_RAM,
    not_first_hart = sym super::NOT_FIRST_CORE,
    start_uart = sym super::uart::start,
    put = sym super::uart::put,
);

/// Asks an emulator to exit, through SiFive's test device.
pub(super) fn exit(status: u8) {
    const PASS: u32 = 0x5555;
    const FAIL: u32 = 0x3333;
    let request = if status == 0 { PASS } else { u32::from(status) << 16 | FAIL };
    write_register(BOARD.exit_address.get(), request);
}

pub(super) fn sleep() {
    // SAFETY: it only waits.
    unsafe { asm!("wfi") }
}

pub(super) fn counter() -> u64 {
    let counts;
    // SAFETY: it only reads the counter.
    unsafe { asm!("rdtime {}", out(reg) counts) }
    counts
}

/// No register tells the counter's rate.
pub(super) fn counter_hertz() -> u32 {
    0
}

/// Registers of a PLIC for its first context, by their offsets.
mod plic {
    pub(super) const ENABLE: u64 = 0x2000;
    pub(super) const THRESHOLD: u64 = 0x20_0000;
    pub(super) const CLAIM: u64 = 0x20_0004;
}

const MACHINE_TIMER: u64 = 1 << 7;
const MACHINE_EXTERNAL: u64 = 1 << 11;

pub(super) fn has_alarm() -> bool {
    BOARD.alarm_address.get() != 0
}

/// Lets the UART's interrupt through the PLIC. The timer's comes straight to the hart.
pub(super) fn connect_interrupts() {
    let (controller, number) = (BOARD.controller_address.get(), u64::from(BOARD.uart_interrupt));
    if number != 0 {
        let priority = controller + 4 * number;
        write_register(priority, 1);
        write_register(controller + plic::ENABLE + number / 32 * 4, 1 << (number % 32));
        write_register(controller + plic::THRESHOLD, 0);
    }
}

/// Sleeps until the UART has input or the alarm is due, with interrupts held.
pub(super) fn await_input() {
    let claim = BOARD.controller_address.get() + plic::CLAIM;
    // SAFETY: it only waits, and the target's description vouches for the device.
    let claimed = unsafe {
        asm!("csrs mie, {0}", "wfi", "csrc mie, {0}", in(reg) MACHINE_EXTERNAL);
        (claim as *const u32).read_volatile()
    };
    write_register(claim, claimed);
}

/// Raises the timer's interrupt when the counter reaches `counts`.
pub(super) fn set_alarm(counts: u64) {
    // SAFETY: the target's description vouches for the device.
    unsafe {
        (BOARD.alarm_address.get() as *mut u64).write_volatile(counts);
        asm!("csrw mie, {}", in(reg) MACHINE_TIMER);
    }
}

pub(super) fn is_interrupt_pending() -> bool {
    let pending: u64;
    // SAFETY: it only reads the state.
    unsafe { asm!("csrr {}, mip", out(reg) pending) }
    pending & MACHINE_TIMER != 0
}

pub(super) fn take_interrupts() {
    // SAFETY: the handler never returns, so it disturbs nothing.
    unsafe { asm!("csrsi mstatus, 8") }
}

pub(super) fn hold_interrupts() {
    // SAFETY: it only masks them.
    unsafe { asm!("csrci mstatus, 8") }
}

pub(super) fn silence_alarm() {
    hold_interrupts();
    // SAFETY: it only masks the timer's interrupt.
    unsafe { asm!("csrw mie, zero") }
}
