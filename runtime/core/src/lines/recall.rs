//! Remembers what the two halves of a telegram's line stood for, so that a line made of known halves
//! need not be read again. Field equipment has few things to say, and says them over and over.
//!
//! The first half names the receiver and ends with the `|`. The second is the rest, and means the
//! same for every component of one LSC. What is too long, or comes once a table is full, is read in
//! the ordinary way each time. Where all the arguments are `Int`s, which seldom come again, the second
//! half ends with the `(`, and the numerals after it are read on the spot.
//!
//! Lines are looked up several at a time, ahead of their turn. The processor then overlaps the
//! searches, and knows each handler before it has to jump there.

use super::search::position;
use crate::layout;
use crate::machine::Machine;
use crate::queue::{Address, Telegram};

const NAME_BYTES: usize = 16;
/// The most of a second half, with its line end.
const REST_BYTES: usize = 48;
const REST_WORDS: usize = REST_BYTES / 8;

/// The input from the start of a line on.
type Window = [u8; NAME_BYTES + REST_BYTES];

type RestKey = [u64; 1 + REST_WORDS];

#[derive(Clone, Copy)]
struct Receiver {
    lsc: u32,
    /// The first word of a telegram for its first handler.
    base: i64,
}

/// A hash table that only grows. No key that is added starts with 0, which marks a free slot.
struct Table<const WORDS: usize, V, const SLOTS: usize> {
    slots: [([u64; WORDS], V); SLOTS],
    count: usize,
}

impl<const WORDS: usize, V: Copy, const SLOTS: usize> Table<WORDS, V, SLOTS> {
    const fn new(blank: V) -> Self {
        Table { slots: [([0; WORDS], blank); SLOTS], count: 0 }
    }

    /// The value of a key, or else the free slot for it.
    #[inline(always)]
    fn search(&self, key: &[u64; WORDS]) -> Result<&V, usize> {
        // The first word is the last to be known.
        let sum = key.iter().rfold(0u64, |sum, &word| sum.rotate_left(11).wrapping_add(word));
        let mut slot = ((sum ^ sum >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as usize;
        loop {
            slot %= SLOTS;
            let (known, value) = &self.slots[slot];
            let pairs = known.iter().zip(key);
            if known[0] == 0 {
                return Err(slot);
            } else if pairs.fold(0, |differences, (known, word)| differences | known ^ word) == 0 {
                return Ok(value);
            }
            slot += 1;
        }
    }

    /// Half of the slots stay free, so that a search ends soon.
    fn add(&mut self, key: [u64; WORDS], value: V) {
        if let Err(slot) = self.search(&key)
            && self.count < SLOTS / 2
        {
            self.slots[slot] = (key, value);
            self.count += 1;
        }
    }
}

/// The first `length` bytes of a block, and then zeros.
#[inline(always)]
fn key<const WORDS: usize>(block: &[u8], length: usize) -> [u64; WORDS] {
    static MASKS: [[u8; REST_BYTES]; 2] = [[0xFF; _], [0; _]];
    let word = |bytes: &[u8], at: usize| u64::from_le_bytes(bytes.as_chunks().0[at]);
    let mask = &MASKS.as_flattened()[REST_BYTES - length..];
    core::array::from_fn(|at| word(block, at) & word(mask, at))
}

/// A line that is already set apart, if it fits.
#[inline(never)]
fn window_of(line: &[u8]) -> Option<Window> {
    let mut window = [b'\n'; _];
    window.get_mut(..line.len())?.copy_from_slice(line);
    Some(window)
}

/// Reads `-1, 23)` and the like, with a plain numeral for each of `numbers` and nothing else.
#[inline(always)]
fn read_numbers(mut text: &[u8], numbers: &mut [i64]) -> Option<()> {
    /// No numeral of so few overflows.
    const MOST_DIGITS: usize = 18;
    for (position, number) in numbers.iter_mut().enumerate() {
        if position > 0 {
            text = text.strip_prefix(b", ").or(text.strip_prefix(b","))?;
        }
        let unsigned = text.strip_prefix(b"-").unwrap_or(text);
        let (mut size, mut digits) = (0_i64, 0);
        while let Some(digit @ b'0'..=b'9') = unsigned.get(digits) {
            (size, digits) =
                (size.wrapping_mul(10).wrapping_add((digit - b'0').into()), digits + 1);
        }
        if !(1..=MOST_DIGITS).contains(&digits) || (digits > 1 && unsigned[0] == b'0') {
            return None;
        }
        *number = if unsigned.len() < text.len() { -size } else { size };
        text = &unsigned[digits..];
    }
    (text == b")").then_some(())
}

/// The keys of a line's halves. They may take in a lone CR, but then no known key is like them.
struct Halves<'a> {
    /// It ends with its only `|`, so it needs no length.
    name: [u64; NAME_BYTES / 8],
    rest: &'a [u8; REST_BYTES],
    rest_bytes: usize,
    /// Of the whole line, with its end.
    bytes: usize,
}

impl<'a> Halves<'a> {
    #[inline(always)]
    fn of(window: &'a Window) -> Option<Halves<'a>> {
        // Neither search waits for the other, and the next line waits only for the second.
        let (bar, end) =
            (position::<NAME_BYTES>(window.first_chunk()?, b'|'), position(window, b'\n'));
        let rest = window.get(bar + 1..)?.first_chunk::<REST_BYTES>()?;
        let length =
            Some(end.wrapping_sub(bar + 1)).filter(|length| (1..REST_BYTES).contains(length))?;
        let rest_bytes = length - usize::from(rest[length - 1] == b'\r');
        Some(Halves { name: key(window, bar + 1), rest, rest_bytes, bytes: end + 1 })
    }

    /// The key of the whole second half.
    #[inline(always)]
    fn whole(&self, lsc: u32) -> RestKey {
        self.rest_key(lsc, self.rest_bytes, 0)
    }

    /// The key of the second half up to its `(`, and what follows that.
    #[inline(always)]
    fn head(&self, lsc: u32) -> Option<(RestKey, &'a [u8])> {
        const IS_HEAD: u32 = 1 << 8;
        let bytes = position(self.rest, b'(') + 1;
        let arguments = self.rest.get(bytes..self.rest_bytes)?;
        Some((self.rest_key(lsc, bytes, IS_HEAD), arguments))
    }

    #[inline(always)]
    fn rest_key(&self, lsc: u32, bytes: usize, kind: u32) -> RestKey {
        let mut words = [layout::pair(bytes as u32 | kind, lsc) as u64; _];
        words[1..].copy_from_slice(&key::<REST_WORDS>(self.rest, bytes));
        words
    }
}

pub(crate) struct Recall {
    receivers: Table<2, Receiver, 8192>,
    /// The first word of each telegram counts from its receiver's base. Under the key of a head,
    /// the second word is the number of arguments.
    rests: Table<{ 1 + REST_WORDS }, Telegram, 1024>,
}

impl Recall {
    #[allow(dead_code, reason = "a board has no memory to spare for it")]
    pub(crate) const fn new() -> Recall {
        Recall { receivers: Table::new(Receiver { lsc: 0, base: 0 }), rests: Table::new([0; _]) }
    }

    /// Takes known lines off `input` while there is room for their telegrams, and counts them.
    /// It stops short of the last [`Window`].
    #[inline(never)]
    pub(super) fn find_ahead(&self, input: &mut &[u8], found: &mut [Telegram]) -> usize {
        let mut rest = *input;
        let known = found.iter_mut().map_while(|found| {
            let halves = Halves::of(rest.first_chunk()?)?;
            let bytes = halves.bytes;
            let receiver = self.receivers.search(&halves.name).ok()?;
            match self.rests.search(&halves.whole(receiver.lsc)) {
                Ok(telegram) => *found = *telegram,
                Err(_) => self.find_by_head(halves, receiver.lsc, found)?,
            }
            found[0] += receiver.base;
            rest.split_off(..bytes)
        });
        let count = known.count();
        *input = rest;
        count
    }

    #[inline(always)]
    fn find_by_head(&self, halves: Halves, lsc: u32, found: &mut Telegram) -> Option<()> {
        let (key, arguments) = halves.head(lsc)?;
        let &[first, count, ..] = self.rests.search(&key).ok()?;
        found[0] = first;
        read_numbers(arguments, found[1..].get_mut(..count as usize)?)
    }

    #[inline]
    pub(super) fn find(&self, line: &[u8]) -> Option<Telegram> {
        // It would cost a `tick` line more to be looked for than to be read.
        line.strip_suffix(b")")?;
        let mut found = [[0; _]];
        (self.find_ahead(&mut &window_of(line)?[..], &mut found) == 1).then_some(found[0])
    }

    /// Remembers that a line is this telegram with [`Machine::arguments`], if it has a flow and its
    /// arguments are few and no arrays.
    #[inline(never)]
    pub(super) fn note(&mut self, machine: &Machine, line: &[u8], to: Address) -> Option<()> {
        let (program, window) = (machine.program, window_of(line)?);
        let (halves, signature) = (Halves::of(&window)?, program.signature(to.telegram));
        let &layout::Component { lsc, first_handler, .. } = program.component(to.receiver);
        let handler = program.handler(to.receiver, to.port, to.telegram)?;
        let mut telegram = [i64::from(handler - first_handler); _];
        for (position, &ty) in signature.iter().enumerate() {
            let word = telegram.get_mut(1 + position).filter(|_| program.ty(ty).indices.count == 0);
            *word? = machine.arguments()[position].get();
        }
        let base = layout::pair(first_handler, to.receiver);
        self.receivers.add(halves.name, Receiver { lsc, base });
        let mut key = halves.whole(lsc);
        if !signature.is_empty() && signature.iter().all(|&ty| ty == layout::INT) {
            (key, telegram[1]) = (halves.head(lsc)?.0, signature.len() as i64);
        }
        self.rests.add(key, telegram);
        Some(())
    }
}
