//! The words and signs of an input line.
//!
//! A line end is no part of any word, sign or space, so nothing here moves past one but
//! [`Scanner::next_line`]. The slack of [`Lines`] then lets a whole chunk be read at any place.

use super::chunk::{self, Chunk};
use super::reader::{Lines, is_line_end};
use crate::abi::{self, CHUNK_BYTES, INT, Names};
use crate::image::data_type;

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
    Sign(u8),
    CommaOrBrace,
    /// These five have the number of a type.
    Value(u32),
    CommaAndValue(u32),
    FewerEntries(u32),
    Index(u32),
    Type(u32),
    /// These three are about the line as a whole.
    ShorterLine,
    NoTick,
    LineEnd,
}

pub(crate) type Scanned<T> = Result<T, Expected>;

/// A name or numeral, or no bytes.
#[derive(Clone, Copy)]
pub(super) struct Word<'a> {
    pub(super) text: &'a [u8],
    /// What follows its whole chunks, and then zeros.
    last: [u64; 2],
}

#[derive(Clone, Copy)]
pub(crate) struct Scanner<'a> {
    /// What is left of the lines.
    pub(super) rest: &'a [u8],
}

#[inline(always)]
fn chunk_at(bytes: &[u8], position: usize) -> &Chunk {
    bytes[position..].first_chunk().expect("lines have slack")
}

/// Takes and gives a slice rather than a scanner, which can then stay in registers.
#[inline(never)]
fn without_spaces(mut rest: &[u8]) -> &[u8] {
    while let [b' ' | b'\t' | 0x0C | 0xA0, after @ ..] | [0xC2, 0xA0, after @ ..] = rest {
        rest = after;
    }
    rest
}

/// What follows `sign` and any spaces on either side of it.
#[inline(never)]
fn after_sign<'a>(rest: &'a [u8], sign: &[u8]) -> Option<&'a [u8]> {
    let rest = without_spaces(rest);
    sign.iter().zip(rest).all(|(a, b)| a == b).then(|| without_spaces(&rest[sign.len()..]))
}

#[inline(never)]
fn bytes_to_line_end(rest: &[u8]) -> usize {
    let mut whole = 0;
    loop {
        match chunk::line_bytes(chunk_at(rest, whole)) {
            CHUNK_BYTES => whole += CHUNK_BYTES,
            length => return whole + length,
        }
    }
}

impl Word<'_> {
    /// Its position among `names`.
    #[inline]
    pub(super) fn find(self, names: &Names) -> Option<u32> {
        let whole = self.text.as_chunks::<CHUNK_BYTES>().0;
        let hash = whole.iter().map(chunk::words).fold(names.seed.get(), abi::hash_chunk);
        let halves = Some(names.halves.all()).filter(|halves| !halves.is_empty())?;
        let [first, second] = abi::name_probes(abi::hash_chunk(hash, self.last), halves.len());
        // Any word leads to some position, so the name there has to be compared with it.
        let position = halves[first] ^ halves[second];
        let name = names.texts.all().get(position as usize)?;
        if name.length as usize != self.text.len() {
            return None;
        }
        let name = name.with_slack();
        let is_same = chunk::words(chunk_at(name, size_of_val(whole))) == self.last
            && whole
                .iter()
                .zip(name.as_chunks().0)
                .all(|(a, b)| chunk::words(a) == chunk::words(b));
        is_same.then_some(position)
    }

    /// Its value, if it is a numeral that fits 64 bits.
    #[inline]
    fn number(self) -> Option<u64> {
        const ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);
        if matches!(self.text, [] | [b'0', _, ..]) {
            return None;
        } else if self.text.len() > 8 {
            return self.text.iter().try_fold(0u64, |number, byte| {
                number.checked_mul(10)?.checked_add(char::from(*byte).to_digit(10)?.into())
            });
        }
        // The digits move to the top, with zeros before them. Then neighbours are joined, thrice.
        // Of all the bytes that a word can have, only the digits lack the bit 0x40.
        let digits = (self.last[0] ^ ZEROS) << (64 - 8 * self.text.len());
        let twos = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
        let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
        let are_digits = digits & u64::from_le_bytes([0x40; 8]) == 0;
        are_digits.then_some(fours.wrapping_mul(10_000 << 32 | 1) >> 32)
    }
}

impl<'a> Scanner<'a> {
    #[inline]
    pub(crate) fn new(lines: Lines<'a>) -> Scanner<'a> {
        Scanner { rest: lines.0 }
    }

    /// Moves past spaces, and gives the word after them without moving past that.
    #[inline]
    pub(super) fn peek(&mut self) -> Word<'a> {
        // As a signed byte, the first of any space is at most a space.
        if chunk_at(self.rest, 0)[0] as i8 <= b' ' as i8 {
            self.rest = without_spaces(self.rest);
        }
        let mut whole = 0;
        loop {
            let chunk = chunk_at(self.rest, whole);
            let length = chunk::word_bytes(chunk);
            if length < CHUNK_BYTES {
                let text = &self.rest[..whole + length];
                return Word { text, last: chunk::start_of(chunk, length) };
            }
            whole += CHUNK_BYTES;
        }
    }

    #[inline]
    pub(super) fn skip(&mut self, word: Word) {
        self.rest = &self.rest[word.text.len()..];
    }

    /// Moves past a sign. It is given with the spaces that it usually has, which one comparison
    /// finds, but it may have any.
    #[inline(always)]
    pub(super) fn eat<const BYTES: usize>(&mut self, usual: &[u8; BYTES]) -> bool {
        let after =
            self.rest.strip_prefix(usual).or_else(|| after_sign(self.rest, usual.trim_ascii()));
        after.inspect(|after| self.rest = after).is_some()
    }

    #[inline(always)]
    pub(super) fn expect<const BYTES: usize>(&mut self, usual: &[u8; BYTES]) -> Scanned<()> {
        if self.eat(usual) { Ok(()) } else { Err(Expected::Sign(usual.trim_ascii()[0])) }
    }

    /// The position of the next word among `names`.
    #[inline]
    pub(super) fn name(&mut self, names: &Names) -> Option<u32> {
        let word = self.peek();
        word.find(names).inspect(|_| self.skip(word))
    }

    /// A numeral that is at most `max`.
    #[inline]
    pub(super) fn numeral(&mut self, max: u64) -> Option<u64> {
        let word = self.peek();
        word.number().filter(|&number| number <= max).inspect(|_| self.skip(word))
    }

    /// A literal of a basic type.
    #[inline]
    pub(super) fn scalar(&mut self, ty: u32) -> Scanned<i64> {
        let value =
            if ty == INT { self.int() } else { self.name(&data_type(ty).values).map(i64::from) };
        value.ok_or(Expected::Value(ty))
    }

    #[inline]
    fn int(&mut self) -> Option<i64> {
        let is_negative = !self.rest[0].is_ascii_digit() && self.eat(b"-");
        let size = self.numeral(i64::MAX as u64 + u64::from(is_negative))? as i64;
        Some(if is_negative { size.wrapping_neg() } else { size })
    }

    /// Moves past spaces, and tells whether no more than a comment is left of the line.
    #[inline]
    pub(super) fn is_at_end(&mut self) -> bool {
        is_line_end(&self.rest[0]) || {
            self.rest = without_spaces(self.rest);
            matches!(self.rest[0], b'\n' | b'\r' | b'%')
        }
    }

    /// What is left of this line.
    #[inline]
    pub(crate) fn rest_of_line(self) -> &'a [u8] {
        &self.rest[..if is_line_end(&self.rest[0]) { 0 } else { bytes_to_line_end(self.rest) }]
    }

    /// The line that this scanner is in, which is the first of `lines`, and the lines after it.
    #[inline]
    pub(super) fn next_line(self, lines: Lines<'a>) -> (&'a [u8], Lines<'a>) {
        let (line, end) =
            lines.0.split_at(lines.0.len() - self.rest.len() + self.rest_of_line().len());
        (line, Lines(&end[1 + usize::from(end.starts_with(b"\r\n"))..]))
    }
}
