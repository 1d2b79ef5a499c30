//! Copies and fills stretches of memory, and reads and writes values that are narrower than a word.

use core::cell::Cell;

use crate::image::Words;

/// Four words at a time become two vector moves where the processor has them.
const BLOCK_WORDS: usize = 4;

/// Copies all of `source` to the start of `target`, which is not later in the same memory.
#[inline]
pub(crate) fn copy(target: &Words, source: &Words) {
    let (blocks, rest) = source.as_chunks::<BLOCK_WORDS>();
    let (target_blocks, target_rest) = target[..source.len()].as_chunks::<BLOCK_WORDS>();
    for (target, source) in target_blocks.iter().zip(blocks) {
        let words = source.each_ref().map(Cell::get);
        target.iter().zip(words).for_each(|(target, word)| target.set(word));
    }
    target_rest.iter().zip(rest).for_each(|(target, source)| target.set(source.get()));
}

#[inline]
pub(crate) fn fill(target: &Words, word: i64) {
    let (blocks, rest) = target.as_chunks::<BLOCK_WORDS>();
    blocks.iter().for_each(|block| block.iter().for_each(|target| target.set(word)));
    rest.iter().for_each(|target| target.set(word));
}

/// The unsigned value of `bytes` bytes, at a multiple of that size. Every target is little-endian.
#[inline]
pub(crate) fn read_scalar(words: &Words, byte: usize, bytes: u32) -> i64 {
    words[byte / 8].get() >> (byte % 8 * 8) & scalar_mask(bytes)
}

#[inline]
pub(crate) fn write_scalar(words: &Words, byte: usize, bytes: u32, value: i64) {
    let (word, shift) = (&words[byte / 8], byte % 8 * 8);
    word.set(word.get() & !(scalar_mask(bytes) << shift) | value << shift);
}

fn scalar_mask(bytes: u32) -> i64 {
    (u64::MAX >> (64 - 8 * bytes)) as i64
}
