//! The words and signs of an input line.

use crate::layout::{INT, Names};
use crate::program::Program;

/// Why a line is refused: `expected WHAT[ TYPE], found WORD`.
pub(crate) struct Refusal<'a> {
    pub(crate) expected: &'static str,
    pub(crate) ty: &'a [u8],
    /// Empty at the end of the line.
    pub(crate) found: &'a [u8],
}

pub(crate) type Scanned<'a, T> = Result<T, Refusal<'a>>;

#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    pub(super) program: Program<'a>,
    /// What is left of the line. It starts with no space and no comment.
    pub(super) rest: &'a [u8],
}

static IS_IN_WORD: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

impl<'a> Scanner<'a> {
    #[inline]
    pub(super) fn new(program: Program<'a>, line: &'a [u8]) -> Scanner<'a> {
        let mut scanner = Scanner { program, rest: line };
        scanner.skip(0);
        scanner
    }

    /// Moves past `bytes` bytes and the spaces and comment after them.
    #[inline(never)]
    fn skip(&mut self, bytes: usize) {
        self.rest = &self.rest[bytes..];
        loop {
            self.rest = match self.rest {
                [b'&'..0x80 | b'!', ..] => return,
                [b' ' | b'\t' | 0x0C | 0xA0, rest @ ..] | [0xC2, 0xA0, rest @ ..] => rest,
                [b'%', ..] => &self.rest[self.rest.len()..],
                _ => return,
            };
        }
    }

    #[inline(never)]
    fn next_word(&self) -> &'a [u8] {
        &self.rest[..self.rest.iter().take_while(|&&byte| IS_IN_WORD[usize::from(byte)]).count()]
    }

    /// The next name or numeral; empty if neither comes next.
    #[inline]
    pub(super) fn word(&mut self) -> &'a [u8] {
        let word = self.next_word();
        self.skip(word.len());
        word
    }

    #[inline]
    pub(super) fn eat(&mut self, sign: &str) -> bool {
        let is_next = self.rest.starts_with(sign.as_bytes());
        if is_next {
            self.skip(sign.len());
        }
        is_next
    }

    /// Moves past a sign, which is given in backquotes.
    #[inline]
    pub(super) fn expect(&mut self, quoted: &'static str) -> Scanned<'a, ()> {
        if self.eat(quoted.trim_matches('`')) { Ok(()) } else { Err(self.refusal(quoted, &[])) }
    }

    #[cold]
    pub(super) fn refusal(&self, expected: &'static str, ty: &'a [u8]) -> Refusal<'a> {
        let found = Some(self.next_word()).filter(|word| !word.is_empty()).unwrap_or(self.rest);
        Refusal { expected, ty, found }
    }

    /// The position of the next word among `names`.
    #[inline]
    pub(super) fn name(&mut self, names: Names) -> Option<u32> {
        let word = self.next_word();
        self.program.find(names, word).inspect(|_| self.skip(word.len()))
    }

    /// A numeral that is at most `most`.
    pub(super) fn numeral(&mut self, most: u64) -> Option<u64> {
        let word = self.next_word();
        if matches!(word, [] | [b'0', _, ..]) {
            return None;
        }
        let number = word.iter().try_fold(0u64, |number, byte| {
            number.checked_mul(10)?.checked_add(char::from(*byte).to_digit(10)?.into())
        });
        number.filter(|&number| number <= most).inspect(|_| self.skip(word.len()))
    }

    /// A literal of a basic type.
    pub(super) fn scalar(&mut self, ty: u32) -> Scanned<'a, i64> {
        let described = self.program.ty(ty);
        let value = if ty != INT {
            self.name(described.values).map(i64::from)
        } else if self.eat("-") {
            self.numeral(i64::MIN.unsigned_abs()).map(|number| number.wrapping_neg() as i64)
        } else {
            self.numeral(i64::MAX as u64).map(|number| number as i64)
        };
        value.ok_or_else(|| self.refusal("a value of type ", self.program.text(described.name)))
    }
}
