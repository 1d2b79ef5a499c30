//! The entry point: it moves to the stack that the compiler sized, and finds the arguments.

use core::arch::global_asm;
use core::ffi::{CStr, c_char};

#[cfg(target_arch = "x86_64")]
global_asm!(
    ".globl _start; _start:",
    "mov rdi, rsp",
    "lea rsp, [rip + laris_stack]",
    "mov eax, [rip + laris_program + {stack_bytes}]",
    "add rsp, rax",
    "call {start}",
    stack_bytes = const STACK_BYTES,
    start = sym start,
);

#[cfg(target_arch = "aarch64")]
global_asm!(
    ".globl _start; _start:",
    "mov x0, sp",
    "adrp x1, laris_stack; add x1, x1, :lo12:laris_stack",
    "adrp x2, laris_program; add x2, x2, :lo12:laris_program",
    "ldr w2, [x2, {stack_bytes}]",
    "add sp, x1, x2",
    "bl {start}",
    stack_bytes = const STACK_BYTES,
    start = sym start,
);

#[cfg(target_arch = "riscv64")]
global_asm!(
    ".globl _start; _start:",
    "mv a0, sp",
    "lla a1, laris_stack",
    "lla a2, laris_program",
    "lwu a2, {stack_bytes}(a2)",
    "add sp, a1, a2",
    "call {start}",
    stack_bytes = const STACK_BYTES,
    start = sym start,
);

const STACK_BYTES: usize = core::mem::offset_of!(crate::abi::Header, stack_bytes);

/// # Safety
/// `kernel_stack` is the stack pointer that the process started with.
unsafe extern "C" fn start(kernel_stack: *const usize) -> ! {
    // SAFETY: there lie the count of the arguments and then a pointer to each, for good.
    let pointers: &[*const c_char] =
        unsafe { core::slice::from_raw_parts(kernel_stack.add(1).cast(), *kernel_stack) };
    // SAFETY: each argument ends in a zero.
    super::main(pointers.iter().skip(1).map(|&argument| unsafe { CStr::from_ptr(argument) }))
}
