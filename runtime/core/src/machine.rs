//! A program together with its memory.

use core::cell::Cell;

use crate::layout::{ARGUMENTS, NOW};
use crate::program::Program;

/// Memory that generated code also writes, between the runtime's reads.
pub(crate) type Words = [Cell<i64>];

/// Everything that the runtime works on. It holds no state of its own.
#[derive(Clone, Copy)]
pub(crate) struct Machine<'a> {
    pub(crate) program: Program<'a>,
    pub(crate) memory: &'a Words,
    /// Never written.
    pub(crate) constants: &'a Words,
}

impl<'a> Machine<'a> {
    #[inline]
    pub(crate) fn now(&self) -> u64 {
        self.memory[NOW].get() as u64
    }

    #[inline]
    pub(crate) fn arguments(&self) -> &'a Words {
        &self.memory[ARGUMENTS..]
    }

    #[inline]
    pub(crate) fn pattern(&self) -> &'a Words {
        &self.memory[self.program.header.pattern as usize..]
    }

    /// The words from `address` on, which is in the memory or among the constants.
    #[inline]
    pub(crate) fn at(&self, address: i64) -> &'a Words {
        let within = |words: &Words| address.wrapping_sub(address_of(words)) as usize / 8;
        self.memory
            .get(within(self.memory)..)
            .filter(|words| !words.is_empty())
            .unwrap_or_else(|| &self.constants[within(self.constants)..])
    }
}

#[inline]
pub(crate) fn address_of(words: &Words) -> i64 {
    words.as_ptr().expose_provenance() as i64
}

/// One of the stretches of `length` words that `words` consists of. Numbers this narrow cannot
/// overflow, so that one check of the bounds is enough.
#[inline]
pub(crate) fn stretch(words: &Words, position: u32, length: u32) -> &Words {
    let start = position as usize * length as usize;
    &words[start..start + length as usize]
}

/// Copies all of `source` to the start of `target`, which is not later in the same memory.
#[inline]
pub(crate) fn copy(target: &Words, source: &Words) {
    for (target, source) in target[..source.len()].iter().zip(source) {
        target.set(source.get());
    }
}

/// The unsigned value of `bytes` bytes, at a multiple of that size.
pub(crate) fn read_scalar(words: &Words, byte: usize, bytes: u32) -> i64 {
    words[byte / 8].get() >> (byte % 8 * 8) & scalar_mask(bytes)
}

pub(crate) fn write_scalar(words: &Words, byte: usize, bytes: u32, value: i64) {
    let (word, shift) = (&words[byte / 8], byte % 8 * 8);
    word.set(word.get() & !(scalar_mask(bytes) << shift) | value << shift);
}

fn scalar_mask(bytes: u32) -> i64 {
    (u64::MAX >> (64 - 8 * bytes)) as i64
}
