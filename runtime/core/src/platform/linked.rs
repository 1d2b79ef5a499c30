//! The symbols that generated code defines, and the functions that it calls.

use core::cell::Cell;
use core::slice;

use super::current;
use crate::array::{self, entries, list};
use crate::interlocking::{Code, Observer};
use crate::layout::{self, clock::TELEGRAM};
use crate::machine::Machine;
use crate::program::Program;
use crate::queue::{Address, Telegram};

unsafe extern "C" {
    static laris_program: [u32; 0];
    safe static laris_program_words: u32;
    static laris_constants: [Cell<i64>; 0];
    static laris_memory: [Cell<i64>; 0];
    safe fn laris_run_handler(handler: u64, component: u64, a: i64, b: i64, c: i64) -> i64;
    safe fn laris_take_telegrams() -> i64;
}

/// The interlocking that this runtime was linked with.
#[inline(always)]
pub(super) fn machine() -> Machine<'static> {
    // SAFETY: the compiler defines these objects with the sizes that it gives here, aligned for
    // their elements. Only cells are ever written, and by one thread.
    unsafe {
        let words =
            slice::from_raw_parts((&raw const laris_program).cast(), laris_program_words as usize);
        let program = Program::new(words);
        Machine {
            program,
            memory: slice::from_raw_parts(
                (&raw const laris_memory).cast(),
                program.header.memory_words as usize,
            ),
            constants: slice::from_raw_parts(
                (&raw const laris_constants).cast(),
                program.header.constant_words as usize,
            ),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct LinkedCode;

impl Code for LinkedCode {
    fn run_clause(&self, handler: u32, component: u32) -> i64 {
        laris_run_handler(handler.into(), component.into(), 0, 0, 0)
    }

    #[inline]
    fn hand_over(&self, &[first, a, b, c]: &Telegram) -> Option<i64> {
        let (handler, component) = layout::unpair(first);
        Some(laris_run_handler(handler.into(), component.into(), a, b, c))
    }

    #[inline]
    fn take_telegrams(&self) -> i64 {
        laris_take_telegrams()
    }
}

/// Sends the waiting arguments to `Log`, `Inf` or an external component.
#[unsafe(no_mangle)]
#[inline(never)]
extern "C" fn laris_output(sender: u64, receiver: u64, port: u64, telegram: u64) {
    let to = Address { receiver: receiver as u32, port: port as u32, telegram: telegram as u32 };
    current::observer().output(&machine(), sender as u32, to);
}

/// Sends the waiting arguments to any component. Gives 1 if the queue is full.
#[unsafe(no_mangle)]
extern "C" fn laris_send(sender: u64, receiver: u64, port: u64, telegram: u64) -> u64 {
    let machine = machine();
    if !machine.program.is_bound(receiver as u32) {
        laris_output(sender, receiver, port, telegram);
        return 0;
    }
    let to = Address { receiver: receiver as u32, port: port as u32, telegram: telegram as u32 };
    machine.enqueue(to, |ty, array| machine.hold_copy(ty, array)).is_err().into()
}

/// Files a clock that is now due before the wheel would have looked at it.
#[unsafe(no_mangle)]
extern "C" fn laris_file_clock(number: usize) {
    machine().wheel().file(number);
}

/// Lets go of the arrays in a clock's telegram, which is about to be replaced.
#[unsafe(no_mangle)]
extern "C" fn laris_release_clock(number: usize) {
    let machine = machine();
    machine.release_arrays(&machine.wheel().clock(number)[TELEGRAM..]);
}

#[unsafe(no_mangle)]
extern "C" fn laris_hold_copy(ty: u64, array: i64) -> i64 {
    let machine = machine();
    machine.hold_copy(machine.program.ty(ty as u32), array)
}

#[unsafe(no_mangle)]
extern "C" fn laris_assign_array(ty: u64, target: i64, source: i64) {
    let machine = machine();
    array::assign(machine.program.ty(ty as u32), machine.at(target), machine.at(source));
}

#[unsafe(no_mangle)]
extern "C" fn laris_fill_words(target: i64, words: usize, word: i64) {
    machine().at(target)[..words].iter().for_each(|target| target.set(word));
}

#[unsafe(no_mangle)]
extern "C" fn laris_read_list(array: i64, index: i64) -> i64 {
    list::read(machine().at(array), index)
}

/// Gives 1 if the array is full.
#[unsafe(no_mangle)]
extern "C" fn laris_write_list(array: i64, capacity: usize, index: i64, value: i64) -> u64 {
    list::write(machine().at(array), capacity, index, value).is_err().into()
}

/// Reads the cell that the waiting pattern names.
#[unsafe(no_mangle)]
extern "C" fn laris_read_entries(array: i64, indices: usize) -> i64 {
    let machine = machine();
    entries::read(machine.at(array), &machine.pattern()[..2 * indices])
}

/// Writes the cells that the waiting pattern covers. Gives 1 if the array is full.
#[unsafe(no_mangle)]
extern "C" fn laris_write_pattern(ty: u64, array: i64, value: i64) -> u64 {
    let machine = machine();
    let ty = machine.program.ty(ty as u32);
    array::write(machine.program, ty, machine.at(array), machine.pattern(), value).is_err().into()
}

#[unsafe(no_mangle)]
extern "C" fn laris_watch(component: u64, variable: usize, is_after: u64) {
    current::watch(&machine(), component as u32, variable, is_after != 0);
}
