//! Start-up on AArch64, at any exception level from 1 up, and what else is its own.

use core::arch::{asm, global_asm};
use core::mem::offset_of;

use super::{BOARD, write_register};
use crate::abi::Header;

// The image starts with the table of exception vectors. Its first four are for a stack pointer that
// is never selected, which leaves their room to the start-up code. The others go on to the address in
// `tpidr_el0`, since what a trap means depends on how far the start has come.
global_asm!(
    ".macro address register, symbol",
    "    adrp \\register, \\symbol; add \\register, \\register, :lo12:\\symbol",
    ".endm",
    ".macro on_trap label",
    "    adr x0, \\label; msr tpidr_el0, x0",
    ".endm",
    ".macro reset_stack",
    "    address x1, laris_stack",
    "    address x2, laris_program",
    "    ldr w2, [x2, {stack_bytes}]",
    "    add sp, x1, x2",
    ".endm",
    ".pushsection .start, \"ax\"",
    // The table needs a multiple of 2 KiB, which every region's origin is. To ask for that here
    // would make the linker pad the section's end to one too.
    ".globl _start; _start:",
    "    msr daifset, 15",
    "    msr spsel, 1",
    "    on_trap .Lsleep",
    // Take traps, interrupts and system errors at this level, and allow the vector registers, which
    // Rust uses. With no MMU a processor traps on unaligned access; checking for it makes an emulator
    // do so too. The virtual counter's offset is unknown after a reset.
    "    adr x1, _start",
    "    mrs x0, currentel; cmp x0, 8; b.lo 3f; msr cntvoff_el2, xzr; b.eq 2f",
    "    msr vbar_el3, x1; msr cptr_el3, xzr",
    "    mrs x0, sctlr_el3; orr x0, x0, 2; msr sctlr_el3, x0",
    "    mrs x0, scr_el3; orr x0, x0, 2; orr x0, x0, 8; msr scr_el3, x0; b 4f",
    "2:  msr vbar_el2, x1; mov x0, 0x33ff; msr cptr_el2, x0",
    "    mrs x0, sctlr_el2; orr x0, x0, 2; msr sctlr_el2, x0",
    "    mov x0, 0x30; msr hcr_el2, x0; b 4f",
    "3:  msr vbar_el1, x1; mov x0, 0x300000; msr cpacr_el1, x0",
    "    mrs x0, sctlr_el1; orr x0, x0, 2; msr sctlr_el1, x0",
    "4:  isb",
    "    address x2, {mark}; mvn x3, x2",
    "    mrs x4, mpidr_el1; tst x4, 0xffffff; b.eq .Lfirst_core",
    // Any other core sleeps once the first has left its mark. If none comes for some seconds, one of
    // them leaves it instead, and says so.
    "    and x4, x4, 0xfff; add x4, x4, 2048",
    "5:  mov x0, 1 << 19",
    "6:  subs x0, x0, 1; b.ne 6b",
    "    ldr x0, [x2]; cmp x0, x3; b.eq .Lsleep",
    "    subs x4, x4, 1; b.ne 5b",
    "    str x3, [x2]",
    "    address x19, {not_first_core}; b .Lcomplain",
    // A word of each page must keep its own address. That also finds RAM that repeats itself.
    ".Lfirst_core:",
    "    on_trap .Lno_ram",
    "    str x3, [x2]",
    "    address x0, laris_ram_start",
    "    address x1, laris_ram_end",
    "    sub x4, x1, 8; mov x5, x4",
    "7:  str x4, [x4]; sub x4, x4, 4096; cmp x4, x0; b.ge 7b",
    "8:  ldr x4, [x5]; cmp x4, x5; b.ne .Lno_ram; sub x5, x5, 4096; cmp x5, x0; b.ge 8b",
    // The mark is in what is being cleared, which may take long.
    "9:  stp xzr, xzr, [x0], 16; str x3, [x2]; cmp x0, x1; b.lo 9b",
    "    on_trap .Ltrapped",
    "    reset_stack",
    "    mov x29, 0",
    "    bl {main}",
    ".Ltrapped:",
    "    reset_stack",
    "    b {trapped}",
    ".Lno_ram:",
    "    address x19, {no_ram}",
    ".Lcomplain:",
    "    on_trap .Lsleep",
    "    bl {start_uart}",
    "1:  ldrb w0, [x19], 1; cbz w0, .Lsleep; bl {put}; b 1b",
    ".Lsleep:",
    "    wfi; b .Lsleep",
    ".org 512",
    ".irp is_alarm, 0, 1, 0, 0",
    ".balign 128",
    "    mov x0, \\is_alarm",
    "    mrs x1, tpidr_el0; br x1",
    ".endr",
    ".popsection",
    stack_bytes = const offset_of!(Header, stack_bytes),
    main = sym super::main,
    trapped = sym super::trapped,
    mark = sym super::FIRST_CORE_MARK,
    no_ram = sym super::NO_RAM,
    not_first_core = sym super::NOT_FIRST_CORE,
    start_uart = sym super::uart::start,
    put = sym super::uart::put,
);

/// Lets an SError trap, such as that of a write which the bus refused or of a memory error.
pub(super) fn take_system_errors() {
    // SAFETY: the handler never returns, so it disturbs nothing.
    unsafe { asm!("msr daifclr, 4", "isb") }
}

/// Asks an emulator or debugger to exit, by semihosting. Traps if none listens.
pub(super) fn exit(status: u8) {
    const SYS_EXIT: u64 = 0x18;
    const APPLICATION_EXIT: u64 = 0x2_0026;
    let reason = [APPLICATION_EXIT, status.into()];
    // SAFETY: the call reads those two words.
    unsafe { asm!("hlt 0xf000", inout("x0") SYS_EXIT => _, in("x1") &raw const reason) }
}

/// Asks the firmware to switch off, by PSCI. Traps if there is none.
pub(super) fn power_off() {
    const SYSTEM_OFF: u64 = 0x8400_0008;
    // SAFETY: the call takes no memory.
    unsafe { asm!("hvc 0", inout("x0") SYSTEM_OFF => _, clobber_abi("C")) }
}

pub(super) fn sleep() {
    // SAFETY: it only waits.
    unsafe { asm!("wfi") }
}

pub(super) fn counter() -> u64 {
    let counts;
    // SAFETY: it only reads the counter.
    unsafe { asm!("isb", "mrs {}, cntvct_el0", out(reg) counts) }
    counts
}

/// The counter's rate as the firmware has noted it, or 0.
pub(super) fn counter_hertz() -> u32 {
    let hertz: u64;
    // SAFETY: it only reads the rate.
    unsafe { asm!("mrs {}, cntfrq_el0", out(reg) hertz) }
    hertz as u32
}

/// Registers of a GICv2, by their offsets.
mod gic {
    pub(super) const ENABLE: u64 = 0x100;
    pub(super) const DISABLE: u64 = 0x180;
    pub(super) const CORES: u64 = 0x800;
    pub(super) const LOWEST_PRIORITY: u64 = 4;
}

pub(super) fn has_alarm() -> bool {
    BOARD.controller_address.get() != 0
}

fn switch_interrupt(register: u64, number: u32) {
    let word = BOARD.controller_address.get() + register + u64::from(number / 32 * 4);
    write_register(word, 1 << (number % 32));
}

/// Lets the virtual timer's interrupt through the GIC, and points the UART's at this core.
pub(super) fn connect_interrupts() {
    const VIRTUAL_TIMER: u32 = 27;
    let (distributor, cpu) = (BOARD.controller_address.get(), BOARD.gic_cpu_address.get());
    if distributor == 0 {
        return;
    }
    // SAFETY: it stops a timer that firmware may have left running.
    unsafe { asm!("msr cntv_ctl_el0, xzr") }
    switch_interrupt(gic::ENABLE, VIRTUAL_TIMER);
    if BOARD.uart_interrupt != 0 {
        let cores = distributor + gic::CORES + u64::from(BOARD.uart_interrupt);
        // SAFETY: the target's description vouches for the device.
        unsafe { (cores as *mut u8).write_volatile(1) }
    }
    write_register(distributor, 1);
    write_register(cpu + gic::LOWEST_PRIORITY, 0xFF);
    write_register(cpu, 1);
}

/// Sleeps until the UART has input or the alarm is due, with interrupts held.
pub(super) fn await_input() {
    switch_interrupt(gic::ENABLE, BOARD.uart_interrupt);
    // SAFETY: it only waits.
    unsafe { asm!("dsb sy", "wfi") }
    switch_interrupt(gic::DISABLE, BOARD.uart_interrupt);
}

/// Raises the timer's interrupt when the counter reaches `counts`.
pub(super) fn set_alarm(counts: u64) {
    // SAFETY: it only sets the timer.
    unsafe {
        asm!("msr cntv_cval_el0, {}", "msr cntv_ctl_el0, {}", "isb", in(reg) counts, in(reg) 1_u64)
    }
}

pub(super) fn is_interrupt_pending() -> bool {
    let pending: u64;
    // SAFETY: it only reads the state.
    unsafe { asm!("dsb sy", "mrs {}, isr_el1", out(reg) pending) }
    pending & 0x80 != 0
}

pub(super) fn take_interrupts() {
    // SAFETY: the handler never returns, so it disturbs nothing.
    unsafe { asm!("msr daifclr, 2") }
}

pub(super) fn hold_interrupts() {
    // SAFETY: it only masks them.
    unsafe { asm!("msr daifset, 2") }
}

pub(super) fn silence_alarm() {
    hold_interrupts();
    // SAFETY: it only stops the timer.
    unsafe { asm!("msr cntv_ctl_el0, xzr") }
}
