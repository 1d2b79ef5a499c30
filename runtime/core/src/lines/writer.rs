//! Buffers text on its way out.

use crate::layout::TEXT_SLACK;

/// The least size of a writer's buffer: room for any number, and for a block of text.
pub(crate) const LEAST_BUFFER_BYTES: usize = 32;

pub(crate) struct Writer<'a> {
    buffer: &'a mut [u8],
    /// How much of the buffer waits to be drained.
    pub(crate) length: usize,
    drain: &'a mut dyn FnMut(&[u8]),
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

    #[inline(always)]
    fn room(&mut self) -> &mut [u8; LEAST_BUFFER_BYTES] {
        // A narrow start cannot overflow, so that this test is the only check of the bounds.
        let start = self.length as u32 as usize;
        if start + LEAST_BUFFER_BYTES > self.buffer.len() {
            return self.flush_full();
        }
        self.buffer[start..start + LEAST_BUFFER_BYTES].first_chunk_mut().expect("there is room")
    }

    #[cold]
    #[inline(never)]
    fn flush_full(&mut self) -> &mut [u8; LEAST_BUFFER_BYTES] {
        self.flush();
        self.buffer.first_chunk_mut().expect("no buffer is smaller")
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
    #[inline]
    pub(crate) fn text(&mut self, bytes: &[u8], length: usize) {
        if length > TEXT_SLACK {
            return self.bytes(&bytes[..length]);
        }
        self.room()[..TEXT_SLACK].copy_from_slice(&bytes[..TEXT_SLACK]);
        self.length += length;
    }

    #[inline]
    pub(crate) fn unsigned(&mut self, mut number: u64) {
        let digits = number.checked_ilog10().unwrap_or(0) as usize + 1;
        let mut pairs = self.room()[..digits].rchunks_exact_mut(2);
        for pair in &mut pairs {
            let low = (number % 100) as u8;
            pair.copy_from_slice(&[b'0' + low / 10, b'0' + low % 10]);
            number /= 100;
        }
        if let [first] = pairs.into_remainder() {
            *first = b'0' + number as u8;
        }
        self.length += digits;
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
