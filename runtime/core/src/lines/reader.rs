//! Gathers input until it has whole lines, however it is encoded and however it arrives.
//!
//! The platform reads straight into the buffer, and lines are parsed where they lie.

use super::cursor::{Lines, is_line_end};
use crate::abi::INPUT_SLACK;
use crate::image::header;

#[derive(Clone, Copy)]
enum Encoding {
    /// What came so far could still be the start of a byte-order mark.
    Unknown,
    Bytes,
    Utf16 {
        is_big_endian: bool,
        /// The first byte of a code unit whose second is yet to come.
        half: Option<u8>,
    },
}

pub(crate) struct Reader<'a> {
    buffer: &'a mut [u8],
    /// How much of the buffer was given out as lines, and how much is filled.
    given: usize,
    filled: usize,
    encoding: Encoding,
    /// A CR ends its line at once, so the LF of a CRLF may come with a later read.
    is_after_carriage_return: bool,
}

impl<'a> Reader<'a> {
    /// The buffer has room for the longest line, a few bytes more and the slack.
    pub(crate) fn new(buffer: &'a mut [u8]) -> Reader<'a> {
        let encoding = Encoding::Unknown;
        Reader { buffer, given: 0, filled: 0, encoding, is_after_carriage_return: false }
    }

    /// Where the next input is to go. It is never empty.
    #[inline(never)]
    pub(crate) fn room(&mut self) -> &mut [u8] {
        // Of a line that is too long, one byte too many is enough to have it refused.
        let unfinished = (self.filled - self.given).min(header().line_bytes as usize + 1);
        if self.given > 0 {
            self.buffer.copy_within(self.given..self.given + unfinished, 0);
        }
        (self.given, self.filled) = (0, unfinished);
        let end = self.buffer.len() - INPUT_SLACK;
        &mut self.buffer[unfinished..end]
    }

    /// Takes in so many bytes at the start of the room, and gives the lines that they complete.
    #[inline(never)]
    pub(crate) fn receive(&mut self, count: usize) -> Lines<'_> {
        let mut fresh = self.filled;
        self.filled += count;
        if !matches!(self.encoding, Encoding::Bytes) {
            fresh = self.decode(fresh);
        }
        let bytes = &self.buffer[fresh..self.filled];
        let mut start = 0;
        if let (Some(first), Some(last)) = (bytes.first(), bytes.last()) {
            start = usize::from(self.is_after_carriage_return && *first == b'\n');
            self.is_after_carriage_return = *last == b'\r';
        }
        self.given = bytes.iter().rposition(is_line_end).map_or(0, |end| fresh + end + 1);
        Lines::new(&self.buffer[start..self.given + INPUT_SLACK])
    }

    /// The last line, if the input ends without a line end.
    pub(crate) fn last_line(&mut self) -> Lines<'_> {
        self.room();
        if matches!(self.encoding, Encoding::Utf16 { half: Some(_), .. }) {
            self.buffer[self.filled] = b'?';
            self.filled += 1;
        }
        self.buffer[self.filled] = b'\n';
        Lines::new(&self.buffer[..self.filled + usize::from(self.filled > 0) + INPUT_SLACK])
    }

    /// Turns the bytes from `start` on into one for each character, in place, and gives where those
    /// start. Beyond ASCII only the no-break space has a meaning.
    #[cold]
    fn decode(&mut self, mut start: usize) -> usize {
        let mut next = start;
        if let Encoding::Unknown = self.encoding {
            let utf16 = |is_big_endian| Encoding::Utf16 { is_big_endian, half: None };
            (self.encoding, next) = match self.buffer[..self.filled] {
                [] | [0xEF | 0xFE | 0xFF] | [0xEF, 0xBB] => return start,
                [0xFE, 0xFF, ..] => (utf16(true), 2),
                [0xFF, 0xFE, ..] => (utf16(false), 2),
                [0xEF, 0xBB, 0xBF, ..] => (Encoding::Bytes, 3),
                _ => (Encoding::Bytes, 0),
            };
            start = 0;
            if next == 0 {
                return 0;
            }
        }
        let end = core::mem::replace(&mut self.filled, start);
        for position in next..end {
            let mut character = self.buffer[position];
            if let Encoding::Utf16 { is_big_endian, half } = &mut self.encoding {
                let Some(first) = half.take() else {
                    *half = Some(character);
                    continue;
                };
                let unit = if *is_big_endian { (first, character) } else { (character, first) };
                character = match unit {
                    (0, 0xA0) => b' ',
                    (0, ascii @ ..0x80) => ascii,
                    _ => b'?',
                };
            }
            self.buffer[self.filled] = character;
            self.filled += 1;
        }
        start
    }
}
