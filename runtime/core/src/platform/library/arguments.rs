//! The arguments of telegrams as C holds them.
//!
//! An array is the entries of a literal. An entry is a value and a flag for each index, where a flag
//! other than 0 stands for `*`, and then the value of those cells.

use core::slice;

use crate::array::{self, listing};
use crate::layout::{INT, Type};
use crate::machine::{Machine, address_of};
use crate::platform::linked::machine;

/// What the word for an array in an input telegram points to.
#[repr(C)]
struct Literal {
    entries: *const i64,
    count: usize,
}

fn entry_words(ty: &Type) -> usize {
    2 * ty.indices.count as usize + 1
}

impl Literal {
    /// # Safety
    /// It points to `count` entries for this type.
    unsafe fn entries(&self, ty: &Type) -> impl DoubleEndedIterator<Item = &[i64]> {
        let (first, words) = (self.entries, entry_words(ty));
        // SAFETY: by the function's contract.
        (0..self.count)
            .map(move |at| unsafe { slice::from_raw_parts(first.add(at * words), words) })
    }
}

fn is_scalar(machine: &Machine, ty: u32, value: i64) -> bool {
    ty == INT || (value as u64) < machine.program.ty(ty).values.count.into()
}

fn is_entry(machine: &Machine, ty: &Type, entry: &[i64]) -> bool {
    let mut indices = machine.program.table(ty.indices).iter().zip(entry.as_chunks().0);
    is_scalar(machine, ty.element, entry[entry.len() - 1])
        && indices.all(|(index, &[given, any])| {
            any != 0 || index.size.get() == 0 || (given as u64) < index.size.get()
        })
}

/// Copies the words to [`Machine::arguments`], and tells whether each is a value of its type.
///
/// # Safety
/// There is a word for each argument, and for an array it is the address of a [`Literal`].
pub(super) unsafe fn accept(machine: &Machine, telegram: u32, words: *const i64) -> bool {
    machine.program.signature(telegram).iter().enumerate().all(|(position, &number)| {
        let ty = machine.program.ty(number);
        // SAFETY: by the function's contract.
        unsafe {
            let word = words.add(position).read();
            machine.arguments()[position].set(word);
            if ty.indices.count == 0 {
                return is_scalar(machine, number, word);
            }
            let literal = &*(word as *const Literal);
            (literal.count == 0 || !literal.entries.is_null())
                && (ty.sparse == 0 || literal.count <= ty.capacity as usize)
                && literal.entries(ty).all(|entry| is_entry(machine, ty, entry))
        }
    })
}

/// Builds an array in its type's pool, and gives its address.
///
/// # Safety
/// [`accept`] has passed the word.
pub(super) unsafe fn build(machine: &Machine, ty: &Type, word: i64) -> i64 {
    let held = machine.allocate(ty);
    array::clear(ty, held);
    // SAFETY: by the function's contract.
    for entry in unsafe { (*(word as *const Literal)).entries(ty) }.rev() {
        let pattern = machine.pattern();
        for ([is_any, index], &[given, any]) in
            pattern.as_chunks().0.iter().zip(entry.as_chunks().0)
        {
            is_any.set((any != 0).into());
            index.set(if any != 0 { 0 } else { given });
        }
        let written = array::write(machine.program, ty, held, pattern, entry[entry.len() - 1]);
        assert!(written.is_ok(), "the entries were counted");
    }
    address_of(held)
}

/// Copies at most `room` entries of an array in an output telegram, and gives how many it has.
///
/// # Safety
/// `entries` has room for that many entries for this type.
#[unsafe(no_mangle)]
unsafe extern "C" fn laris_library_entries(
    ty: u32,
    array: i64,
    entries: *mut i64,
    room: usize,
) -> usize {
    let machine = machine();
    let (ty, mut count) = (machine.program.ty(ty), 0);
    let words = entry_words(ty);
    listing::visit(machine.program, ty, machine.at(array), |index_at, value| {
        if count < room {
            // SAFETY: by the function's contract.
            let entry = unsafe { slice::from_raw_parts_mut(entries.add(count * words), words) };
            for (position, index) in entry.as_chunks_mut().0.iter_mut().enumerate() {
                *index = index_at(position).map_or([0, 1], |given| [given, 0]);
            }
            entry[words - 1] = value;
        }
        count += 1;
    });
    count
}
