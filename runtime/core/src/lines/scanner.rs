//! The words and signs of an input line.

use super::chunk;
use super::cursor::{Cursor, Sign, sign};
use crate::abi::{self, CHUNK_BYTES, INT, Names, Text};
use crate::image::{FAVOURS_SIZE, data_type};

/// What a line was expected to have where the scanner stands. The console has the words for each.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Expected {
    Command,
    BoundComponent,
    Port,
    Telegram,
    Variable,
    Ticks,
    FewerTicks,
    End,
    Sign,
    CommaOrBrace,
    Value,
    CommaAndValue,
    FewerEntries,
    Index,
    Type,
    /// These three are about the line as a whole.
    ShorterLine,
    NoTick,
    LineEnd,
}

/// A name, a numeral or a heading, or no bytes.
#[derive(Clone, Copy)]
pub(super) struct Word<'a> {
    start: Cursor<'a>,
    /// Where its whole chunks end, and what follows those: the bytes, filled up with zeros, and
    /// their count.
    rest: Cursor<'a>,
    last: [u64; 2],
    last_bytes: usize,
    /// Of its chunks, from the seed that it was read with.
    pub(super) hash: u64,
}

/// A method that gives nothing has refused the line. The scanner then stands at what was found,
/// and knows what was expected there, with the sign or the number of the type that this is about.
#[derive(Clone, Copy)]
pub(crate) struct Scanner<'a> {
    pub(super) at: Cursor<'a>,
    pub(super) expected: (Expected, u32),
}

impl<'a> Word<'a> {
    pub(super) fn text(&self) -> &'a [u8] {
        let (end, _) = self.rest.after_word_chunk();
        self.start.up_to(end)
    }

    /// Whether it is this name of the program's.
    #[cfg_attr(not(laris_platform = "board"), inline(always))]
    pub(super) fn is(&self, name: Text) -> bool {
        if FAVOURS_SIZE {
            return self.text() == name.bytes();
        }
        let (mut chunks, mut name) = (self.start.up_to(self.rest), name.with_slack());
        // Both have a zero in their last chunk and in no other, so their lengths need no test.
        while let Some((chunk, later)) = chunks.split_first_chunk() {
            if name.first_chunk().map(chunk::words) != Some(chunk::words(chunk)) {
                return false;
            }
            (chunks, name) = (later, &name[CHUNK_BYTES..]);
        }
        name.first_chunk()
            .map(chunk::words)
            .is_some_and(|[low, high]| low == self.last[0] && high == self.last[1])
    }

    /// Its position among the names whose seed it was read with.
    #[cfg_attr(not(laris_platform = "board"), inline(always))]
    pub(super) fn find(&self, names: &Names) -> Option<u32> {
        // Any word leads to some position, so the name there has to be compared with it.
        let position = names.hash.position(self.hash);
        self.is(*names.texts.all().get(position as usize)?).then_some(position)
    }

    /// Its value, if it is a numeral that fits 64 bits.
    #[cfg_attr(not(laris_platform = "board"), inline(always))]
    fn number(&self) -> Option<u64> {
        const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
        let length = self.start.up_to(self.rest).len() + self.last_bytes;
        if length == 0 || ((length > 1) & (self.start.byte() == b'0')) {
            return None;
        } else if length > 8 || FAVOURS_SIZE {
            return self.text().iter().try_fold(0u64, |number, byte| {
                number.checked_mul(10)?.checked_add(char::from(*byte).to_digit(10)?.into())
            });
        }
        // The digits move to the top, with zeros before them. Then neighbours are joined, thrice.
        // Of all the bytes that a word can have, only the digits lack the bit 0x40.
        let digits = (self.last[0] ^ ZEROS) << (64 - 8 * length);
        let twos = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
        let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
        let are_digits = digits & u64::from_le_bytes([0x40; 8]) == 0;
        are_digits.then_some(fours.wrapping_mul(10_000 << 32 | 1) >> 32)
    }
}

impl<'a> Scanner<'a> {
    pub(crate) fn new(at: Cursor<'a>) -> Scanner<'a> {
        Scanner { at, expected: (Expected::Command, 0) }
    }

    #[inline(always)]
    pub(super) fn refuse<T>(
        &mut self,
        at: Cursor<'a>,
        expected: Expected,
        about: u32,
    ) -> Option<T> {
        *self = Scanner { at, expected: (expected, about) };
        None
    }

    /// Moves past spaces and the word after them.
    #[cfg_attr(not(laris_platform = "board"), inline(always))]
    pub(super) fn word(&mut self, seed: u64) -> Word<'a> {
        self.at = self.at.after_spaces();
        self.span(seed, Cursor::after_word_chunk)
    }

    /// Moves past chunks for as long as `after_chunk` takes all of one.
    #[inline(always)]
    pub(super) fn span(
        &mut self,
        mut hash: u64,
        after_chunk: impl Fn(Cursor<'a>) -> (Cursor<'a>, usize),
    ) -> Word<'a> {
        let (start, mut rest) = (self.at, self.at);
        loop {
            let last_bytes;
            (self.at, last_bytes) = after_chunk(rest);
            if last_bytes < CHUNK_BYTES {
                let last = chunk::start_of(rest.chunk(), last_bytes);
                return Word { start, rest, last, last_bytes, hash: abi::hash_chunk(hash, last) };
            }
            (rest, hash) = (self.at, abi::hash_chunk(hash, chunk::words(rest.chunk())));
        }
    }

    /// Moves past a sign, which may have any spaces before it.
    #[cfg_attr(not(laris_platform = "board"), inline(always))]
    pub(super) fn eat(&mut self, sign: Sign) -> bool {
        let after = self.at.after(sign).or_else(|| self.at.after_spaces().after(sign));
        after.inspect(|&after| self.at = after).is_some()
    }

    /// The same for a sign that usually has these spaces around it, which one comparison then finds.
    #[inline(always)]
    pub(super) fn eat_spaced(&mut self, usual: Sign, sign: Sign) -> bool {
        if !FAVOURS_SIZE && let Some(after) = self.at.after(usual) {
            self.at = after;
            return true;
        }
        core::hint::cold_path();
        self.eat(sign)
    }

    #[cfg_attr(not(laris_platform = "board"), inline(always))]
    pub(super) fn expect(&mut self, sign: u8) -> Option<()> {
        if self.eat(Sign::new(&[sign])) {
            Some(())
        } else {
            self.refuse(self.at, Expected::Sign, sign.into())
        }
    }

    /// The position of the next word among `names`.
    #[cfg_attr(not(laris_platform = "board"), inline(always))]
    pub(super) fn name(&mut self, names: &Names, expected: Expected, about: u32) -> Option<u32> {
        let word = self.word(names.hash.seed.get());
        word.find(names).or_else(|| self.refuse(word.start, expected, about))
    }

    /// A numeral that is at most `max`.
    #[cfg_attr(not(laris_platform = "board"), inline(always))]
    pub(super) fn numeral(&mut self, max: u64, expected: Expected) -> Option<u64> {
        let word = self.word(0);
        word.number()
            .filter(|&number| number <= max)
            .or_else(|| self.refuse(word.start, expected, INT))
    }

    /// A literal of a basic type.
    #[cfg_attr(not(laris_platform = "board"), inline(always))]
    pub(super) fn scalar(&mut self, ty: u32) -> Option<i64> {
        if ty != INT {
            return self.name(&data_type(ty).values, Expected::Value, ty).map(i64::from);
        }
        let is_negative = !self.at.byte().is_ascii_digit() && self.eat(sign!("-"));
        let size = self.numeral(i64::MAX as u64 + u64::from(is_negative), Expected::Value)?;
        Some(if is_negative { size.wrapping_neg() } else { size } as i64)
    }

    /// Moves past spaces, and tells whether no more than a comment is left of the line.
    #[cfg_attr(not(laris_platform = "board"), inline(always))]
    pub(super) fn is_at_end(&mut self) -> bool {
        self.at.byte() == b'\n' || {
            self.at = self.at.after_spaces();
            matches!(self.at.byte(), b'\n' | b'\r' | b'%')
        }
    }

    /// What is left of the line.
    pub(crate) fn rest_of_line(self) -> &'a [u8] {
        self.at.up_to(self.at.line_end())
    }
}
