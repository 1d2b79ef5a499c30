//! Buffers text on its way out.

use crate::layout::TEXT_SLACK;

/// The least size of a writer's buffer: room for any number, and for a block of text.
pub(crate) const LEAST_BUFFER_BYTES: usize = 32;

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
    fn room(&mut self) -> &mut [u8; LEAST_BUFFER_BYTES] {
        // A narrow start cannot overflow, so that this test is the only check of the bounds.
        let mut start = self.length as u32 as usize;
        if start + LEAST_BUFFER_BYTES > self.buffer.len() {
            drain_full(self.drain, self.buffer, self.length);
            (start, self.length) = (0, 0);
        }
        self.buffer[start..start + LEAST_BUFFER_BYTES].first_chunk_mut().expect("there is room")
    }

    /// A few fixed bytes.
    #[inline(always)]
    pub(crate) fn sign<const BYTES: usize>(&mut self, sign: &[u8; BYTES]) {
        self.room()[..BYTES].copy_from_slice(sign);
        self.length += BYTES;
    }

    #[inline(never)]
    pub(crate) fn bytes(&mut self, bytes: impl AsRef<[u8]>) {
        bytes.as_ref().iter().for_each(|&byte| self.sign(&[byte]));
    }

    /// The first `length` of `bytes`, which go on for [`TEXT_SLACK`] more.
    #[inline(always)]
    pub(crate) fn text(&mut self, bytes: &[u8], length: usize) {
        if length > TEXT_SLACK {
            return self.aside(|writer| writer.long_text(bytes, length));
        }
        self.room()[..TEXT_SLACK].copy_from_slice(&bytes[..TEXT_SLACK]);
        self.length += length;
    }

    #[inline(never)]
    fn long_text(mut self, bytes: &[u8], length: usize) -> usize {
        for start in (0..length).step_by(TEXT_SLACK) {
            self.room()[..TEXT_SLACK].copy_from_slice(&bytes[start..][..TEXT_SLACK]);
            self.length += TEXT_SLACK.min(length - start);
        }
        self.length
    }

    #[inline(never)]
    pub(crate) fn unsigned(&mut self, number: u64) {
        self.unsigned_in_place(number);
    }

    #[inline(always)]
    pub(super) fn unsigned_in_place(&mut self, number: u64) {
        if number >= EIGHT_DIGITS {
            return self.aside(|writer| writer.long_number(number));
        }
        let digits = eight_digits(number);
        let zeros = (digits | 1 << 56).trailing_zeros() / 8;
        self.room()[..8].copy_from_slice(&((digits | ASCII_ZEROS) >> (8 * zeros)).to_le_bytes());
        self.length += 8 - zeros as usize;
    }

    #[inline(never)]
    fn long_number(mut self, mut number: u64) -> usize {
        let digits = number.ilog10() as usize + 1;
        for digit in self.room()[..digits].iter_mut().rev() {
            *digit = b'0' + (number % 10) as u8;
            number /= 10;
        }
        self.length + digits
    }

    pub(crate) fn signed(&mut self, number: i64) {
        if number < 0 {
            self.sign(b"-");
        }
        self.unsigned(number.unsigned_abs());
    }

    pub(crate) fn hexadecimal(&mut self, number: u64) {
        for shift in (0..64).step_by(4).rev() {
            self.sign(&[b"0123456789abcdef"[(number >> shift) as usize % 16]]);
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
            let (mut buffer, mut drain) = ([0; 2 * LEAST_BUFFER_BYTES], |_: &[u8]| unreachable!());
            let mut writer = Writer::new(&mut buffer, 0, &mut drain);
            writer.unsigned(number);
            let length = writer.length;
            assert_eq!(&buffer[..length], number.to_string().as_bytes());
        }
    }
}
