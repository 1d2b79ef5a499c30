//! Buffers text on its way out.

use crate::abi::{TEXT_SLACK, Text};

/// The least size of a writer's buffer: room for any number, and for a block of text.
pub(crate) const MIN_BUFFER_BYTES: usize = TEXT_SLACK;

const EIGHT_DIGITS: u64 = 100_000_000;
const ASCII_ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

/// The digits of a number below [`EIGHT_DIGITS`], the first in the lowest byte. Each step splits
/// every lane of the word in two, dividing by a multiplication that is exact for lanes this small.
#[inline]
fn eight_digits(number: u64) -> u64 {
    let fours = (number / 10_000) | (number % 10_000) << 32;
    let high = ((fours * 10_486) >> 20) & 0x7F_0000_007F;
    let twos = high | (fours - 100 * high) << 16;
    let high = ((twos * 103) >> 10) & 0x000F_000F_000F_000F;
    high | (twos - 10 * high) << 8
}

pub(crate) struct Writer<'a> {
    buffer: &'a mut [u8],
    /// How much of the buffer waits to be drained.
    pub(crate) length: usize,
    drain: &'a mut dyn FnMut(&[u8]),
}

#[cold]
#[inline(never)]
fn drain_full(drain: &mut dyn FnMut(&[u8]), buffer: &[u8], length: usize) {
    drain(&buffer[..length]);
}

impl<'a> Writer<'a> {
    #[inline]
    pub(crate) fn new(
        buffer: &'a mut [u8],
        length: usize,
        drain: &'a mut dyn FnMut(&[u8]),
    ) -> Self {
        Writer { buffer, length, drain }
    }

    #[inline]
    pub(crate) fn flush(&mut self) {
        if self.length > 0 {
            (self.drain)(&self.buffer[..core::mem::take(&mut self.length)]);
        }
    }

    /// Lends a copy to code that is not inlined, so that this writer can stay in registers.
    #[inline(always)]
    pub(super) fn aside<'s>(&'s mut self, write: impl FnOnce(Writer<'s>) -> usize) {
        self.length = write(Writer::new(self.buffer, self.length, self.drain));
    }

    #[inline(always)]
    fn room(&mut self) -> &mut [u8; MIN_BUFFER_BYTES] {
        // A narrow start cannot overflow, so that this test is the only check of the bounds.
        let mut start = self.length as u32 as usize;
        if start + MIN_BUFFER_BYTES > self.buffer.len() {
            drain_full(self.drain, self.buffer, self.length);
            (start, self.length) = (0, 0);
        }
        self.buffer[start..start + MIN_BUFFER_BYTES].first_chunk_mut().expect("there is room")
    }

    /// The first `length` bytes of a block. Copying all of it takes no loop and no branch.
    #[inline(always)]
    pub(super) fn block<const BYTES: usize>(&mut self, block: &[u8; BYTES], length: usize) {
        self.room()[..BYTES].copy_from_slice(block);
        self.length += length;
    }

    #[inline(always)]
    pub(crate) fn bytes(&mut self, bytes: &(impl AsRef<[u8]> + ?Sized)) {
        self.each_byte(bytes.as_ref());
    }

    #[inline(never)]
    fn each_byte(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.block(&[byte], 1));
    }

    #[inline(always)]
    pub(super) fn text_in_place(&mut self, text: Text) {
        let mut rest = text.with_slack();
        while let Some(block) = rest.first_chunk::<TEXT_SLACK>() {
            if rest.len() <= 2 * TEXT_SLACK {
                return self.block(block, rest.len() - TEXT_SLACK);
            }
            self.block(block, TEXT_SLACK);
            rest = &rest[TEXT_SLACK..];
        }
    }

    #[inline(never)]
    pub(super) fn text(&mut self, text: Text) {
        self.text_in_place(text);
    }

    #[inline(never)]
    pub(crate) fn unsigned(&mut self, number: u64) {
        self.unsigned_in_place(number);
    }

    #[inline(always)]
    pub(super) fn unsigned_in_place(&mut self, mut number: u64) {
        // Groups of eight digits, the last first. Only the first loses its leading zeros.
        let (mut groups, mut later) = ([0; 2], 0);
        while number >= EIGHT_DIGITS {
            groups[later % 2] = number % EIGHT_DIGITS;
            (number, later) = (number / EIGHT_DIGITS, later + 1);
        }
        let digits = eight_digits(number);
        let zeros = (digits | 1 << 56).trailing_zeros() as usize / 8;
        self.block(&((digits | ASCII_ZEROS) >> (8 * zeros)).to_le_bytes(), 8 - zeros);
        for nth in (0..later).rev() {
            self.block(&(eight_digits(groups[nth % 2]) | ASCII_ZEROS).to_le_bytes(), 8);
        }
    }

    #[inline]
    pub(crate) fn signed(&mut self, number: i64) {
        self.block(b"-", usize::from(number < 0));
        self.unsigned_in_place(number.unsigned_abs());
    }

    pub(crate) fn hexadecimal(&mut self, number: u64) {
        for shift in (0..64).step_by(4).rev() {
            self.bytes(&[b"0123456789abcdef"[(number >> shift) as usize % 16]]);
        }
    }
}

#[cfg(test)]
mod tests {
    extern crate std;

    use std::string::ToString;

    use super::*;

    #[test]
    fn numbers_are_written_in_decimal() {
        let lanes = (0..10_000).flat_map(|lane| [lane, lane * 10_000, lane * 10_001]);
        let powers = (0..20).flat_map(|power| [10u64.pow(power) - 1, 10u64.pow(power)]);
        for number in lanes.chain(powers).chain([u64::MAX]) {
            let (mut buffer, mut drain) = ([0; 2 * MIN_BUFFER_BYTES], |_: &[u8]| unreachable!());
            let mut writer = Writer::new(&mut buffer, 0, &mut drain);
            writer.unsigned(number);
            let length = writer.length;
            assert_eq!(&buffer[..length], number.to_string().as_bytes());
        }
    }
}
