//! A place in the input that can be read with no test of where the input ends.
//!
//! The parser looks at each byte of a line in a few instructions, and checks of the bounds would
//! double that. They are needless because of one invariant, which only this file can break: from a
//! cursor on there is a line end, and [`INPUT_SLACK`] readable bytes after that. Every way to move
//! a cursor passes only over bytes that it has found to be no line end.
#![allow(unsafe_code)]

use core::marker::PhantomData;

use super::chunk::{Chunk, End};
use crate::abi::{CHUNK_BYTES, INPUT_SLACK};
use crate::image::FAVOURS_SIZE;

pub(super) fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Whole lines, each with its line end, and then [`INPUT_SLACK`] bytes that mean nothing.
#[derive(Clone, Copy)]
pub(crate) struct Lines<'a> {
    /// It is a cursor only if it is before the end.
    start: Cursor<'a>,
    end: *const u8,
}

#[derive(Clone, Copy)]
pub(crate) struct Cursor<'a> {
    place: *const u8,
    lines: PhantomData<&'a [u8]>,
}

/// One to four printable bytes, which one comparison finds.
#[derive(Clone, Copy)]
pub(super) struct Sign {
    bytes: u32,
    length: u32,
}

impl Sign {
    pub(super) const fn new(mut text: &[u8]) -> Sign {
        assert!(!text.is_empty() && text.len() <= 4);
        let mut sign = Sign { bytes: 0, length: text.len() as u32 };
        while let [before @ .., last] = text {
            assert!(*last >= b' ');
            (sign.bytes, text) = (sign.bytes << 8 | *last as u32, before);
        }
        sign
    }
}

/// A [`Sign`] that is made when compiling.
macro_rules! sign {
    ($text:literal) => {
        const { super::cursor::Sign::new($text.as_bytes()) }
    };
}
pub(super) use sign;

impl<'a> Lines<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Lines<'a> {
        let text = &bytes[..bytes.len() - INPUT_SLACK];
        assert!(text.last().is_none_or(is_line_end), "the lines are whole");
        Lines {
            start: Cursor { place: bytes.as_ptr(), lines: PhantomData },
            end: text.as_ptr_range().end,
        }
    }

    /// The start of the first line.
    #[inline(always)]
    pub(crate) fn start(self) -> Option<Cursor<'a>> {
        (self.start.place < self.end).then_some(self.start)
    }

    /// The first line without its end, and the lines after it. The cursor is within that line.
    #[inline(always)]
    pub(super) fn split(self, cursor: Cursor<'a>) -> (&'a [u8], Lines<'a>) {
        let end = if cursor.byte() == b'\n' { cursor } else { cursor.line_end() };
        // An LF that is no more than slack may be taken too: then no line is left either way.
        let next = end.place.wrapping_add(if let [b'\r', b'\n', ..] = end.chunk() { 2 } else { 1 });
        (self.start.up_to(end), Lines { start: Cursor { place: next, ..end }, ..self })
    }

    /// Takes off the first line.
    pub(crate) fn take_first(&mut self) -> Option<Lines<'a>> {
        let start = self.start()?;
        *self = self.split(start).1;
        Some(Lines { start, end: self.start.place.min(self.end) })
    }
}

impl<'a> Cursor<'a> {
    #[inline(always)]
    pub(super) fn chunk(self) -> &'a Chunk {
        const { assert!(CHUNK_BYTES <= INPUT_SLACK) };
        // SAFETY: by the invariant.
        unsafe { &*self.place.cast() }
    }

    #[inline(always)]
    pub(super) fn byte(self) -> u8 {
        self.chunk()[0]
    }

    /// # Safety
    /// None of the next `bytes` bytes is a line end.
    #[inline(always)]
    unsafe fn plus(self, bytes: usize) -> Cursor<'a> {
        // SAFETY: the line end that the invariant promises is then still to come.
        Cursor { place: unsafe { self.place.add(bytes) }, ..self }
    }

    /// The bytes from here up to a cursor that was made from this one.
    #[inline(always)]
    pub(super) fn up_to(self, end: Cursor<'a>) -> &'a [u8] {
        assert!(self.place <= end.place);
        // SAFETY: there is one input, so both are within the same bytes.
        unsafe { core::slice::from_raw_parts(self.place, end.place.addr() - self.place.addr()) }
    }

    /// After a sign, if that comes next.
    #[inline(always)]
    pub(super) fn after(self, sign: Sign) -> Option<Cursor<'a>> {
        let [a, b, c, d, ..] = *self.chunk();
        let next = u32::from_le_bytes([a, b, c, d]) & u32::MAX >> (32 - 8 * sign.length);
        // SAFETY: they were just compared, and a sign has no line end.
        (next == sign.bytes).then(|| unsafe { self.plus(sign.length as usize) })
    }

    #[cfg_attr(not(laris_platform = "board"), inline(always))]
    pub(super) fn after_spaces(mut self) -> Cursor<'a> {
        loop {
            let bytes = match self.chunk() {
                // This comes first since it is nearly all that there is.
                [b'!'..0x80, ..] => return self,
                [b' ' | b'\t' | 0x0C | 0xA0, ..] => 1,
                [0xC2, 0xA0, ..] => 2,
                _ => return self,
            };
            // SAFETY: they are a space.
            self = unsafe { self.plus(bytes) };
        }
    }

    /// After the letters, digits and underscores that come next.
    pub(super) fn after_word(mut self) -> Cursor<'a> {
        while self.byte().is_ascii_alphanumeric() || self.byte() == b'_' {
            // SAFETY: a line end is none of those.
            self = unsafe { self.plus(1) };
        }
        self
    }

    /// At the first such end in the next chunk, or else after that, and how far that is.
    #[inline(always)]
    pub(super) fn at_end(self, end: End) -> (Cursor<'a>, usize) {
        let length = end.bytes_before(self.chunk());
        // SAFETY: every kind of end counts a line end.
        (unsafe { self.plus(length) }, length)
    }

    #[inline]
    pub(super) fn line_end(mut self) -> Cursor<'a> {
        while !is_line_end(&self.byte()) {
            // SAFETY: it was just found to be no line end.
            self = unsafe { self.plus(1) };
            self = if FAVOURS_SIZE { self } else { self.at_end(End::OF_TEXT).0 };
        }
        self
    }

    /// At the last `byte` before `end`, which is in the same line.
    pub(super) fn at_last(self, byte: u8, end: Cursor<'a>) -> Option<Cursor<'a>> {
        let before = self.up_to(end).iter().rposition(|&each| each == byte)?;
        // SAFETY: that is before `end`, which has a line end to come.
        Some(Cursor { place: unsafe { self.place.add(before) }, ..self })
    }
}
