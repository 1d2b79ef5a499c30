//! The arguments of telegrams as C holds them.
//!
//! An array is the entries of a literal. An entry is a value and a flag for each index, where a flag
//! other than 0 stands for `*`, and then the value of those cells.

use core::slice;

use crate::abi::{INT, Type};
use crate::array::{self, listing};
use crate::image::{Words, address_of, data_type, words_at};
use crate::pool;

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

fn is_scalar(ty: u32, value: i64) -> bool {
    ty == INT || (value as u64) < data_type(ty).values.texts.count.into()
}

fn is_entry(ty: &Type, entry: &[i64]) -> bool {
    let mut indices = ty.indices.all().iter().zip(entry.as_chunks().0);
    is_scalar(ty.element, entry[entry.len() - 1])
        && indices.all(|(index, &[given, any])| {
            any != 0 || index.size.get() == 0 || (given as u64) < index.size.get()
        })
}

/// Copies the words to `arguments`, and tells whether each is a value of its type.
///
/// # Safety
/// There is a word for each argument, and for an array it is the address of a [`Literal`].
pub(super) unsafe fn accept(signature: &[u32], words: *const i64, arguments: &Words) -> bool {
    signature.iter().enumerate().all(|(position, &number)| {
        let ty = data_type(number);
        // SAFETY: by the function's contract.
        unsafe {
            let word = words.add(position).read();
            arguments[position].set(word);
            if !ty.is_array() {
                return is_scalar(number, word);
            }
            let literal = &*(word as *const Literal);
            (literal.count == 0 || !literal.entries.is_null())
                && (!ty.has_int_index() || literal.count <= ty.capacity as usize)
                && literal.entries(ty).all(|entry| is_entry(ty, entry))
        }
    })
}

/// Builds each array among the arguments in its type's pool, and puts its address in its place.
///
/// # Safety
/// [`accept`] has passed them.
pub(super) unsafe fn build_arrays(signature: &[u32], arguments: &Words) {
    let typed = signature.iter().map(|&ty| data_type(ty)).zip(arguments);
    for (ty, word) in typed.filter(|(ty, _)| ty.is_array()) {
        let array = pool::allocate(ty);
        array::clear(ty, array);
        // SAFETY: by the function's contract.
        for entry in unsafe { (*(word.get() as *const Literal)).entries(ty) }.rev() {
            for ([is_any, index], &[given, any]) in
                array::pattern(ty).iter().zip(entry.as_chunks().0)
            {
                is_any.set((any != 0).into());
                index.set(if any != 0 { 0 } else { given });
            }
            let written = array::write(ty, array, entry[entry.len() - 1]);
            assert!(written.is_ok(), "the entries were counted");
        }
        word.set(address_of(array));
    }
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
    let (ty, mut count) = (data_type(ty), 0);
    let words = entry_words(ty);
    listing::visit(ty, words_at(array), &mut |index_at, value| {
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
