//! Remembers what the two halves of a telegram's line stood for, so that a line made of known halves
//! need not be read again. Field equipment has few things to say, and says them over and over.
//!
//! The first half names the receiver and ends with the `|`. The second is the rest, and means the
//! same for every component of one LSC. What is too long, or comes once a table is full, is read in
//! the ordinary way each time.

use crate::layout;
use crate::machine::Machine;
use crate::queue::Address;

const MOST_ARGUMENTS: usize = 3;
const REST_WORDS: usize = 5;

/// A telegram as the start of a slot of the queue holds it.
pub(crate) type Telegram = [i64; 1 + MOST_ARGUMENTS];

#[derive(Clone, Copy)]
struct Receiver {
    lsc: u32,
    /// The first word of a telegram for its first handler.
    base: i64,
}

/// A hash table that only grows. The first word of a key is never 0.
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
        let sum = key.iter().fold(0u64, |sum, &word| sum.rotate_left(11).wrapping_add(word));
        let mut slot = ((sum ^ sum >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40) as usize;
        loop {
            slot %= SLOTS;
            let (known, value) = &self.slots[slot];
            if known
                .iter()
                .zip(key)
                .fold(0, |differences, (known, word)| differences | known ^ word)
                == 0
            {
                return Ok(value);
            } else if known[0] == 0 {
                return Err(slot);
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

/// The key of a line's first half, and the line from the `|` on.
#[inline(always)]
fn split(line: &[u8]) -> Option<([u64; 2], &[u8])> {
    const ONES: u128 = u128::from_le_bytes([1; 16]);
    let start = u128::from_le_bytes(*line.first_chunk()?);
    let difference = start ^ (ONES * u128::from(b'|'));
    // The lowest mark is the top bit of the first `|`.
    let marks = difference.wrapping_sub(ONES) & !difference & (ONES << 7);
    let half = start & (marks ^ marks.checked_sub(1)?);
    // Inverted, because a byte of 0 may be anywhere in a line, but no accepted one starts with 255.
    Some(([!half as u64, (half >> 64) as u64], &line[marks.trailing_zeros() as usize / 8..]))
}

/// The key of a second half: its length and LSC, then words that cover it and may overlap.
#[inline(always)]
fn rest_key(rest: &[u8], lsc: u32) -> Option<[u64; 1 + REST_WORDS]> {
    let last = rest.len().checked_sub(8).filter(|_| rest.len() <= 8 * REST_WORDS)?;
    let mut key = [layout::pair(rest.len() as u32, lsc) as u64; _];
    for (position, word) in key[1..].iter_mut().enumerate() {
        *word = u64::from_le_bytes(*rest[last.min(8 * position)..].first_chunk()?);
    }
    Some(key)
}

pub(crate) struct Recall {
    receivers: Table<2, Receiver, 8192>,
    /// The first word of each telegram counts from its receiver's base.
    rests: Table<{ 1 + REST_WORDS }, Telegram, 1024>,
}

impl Recall {
    #[allow(dead_code, reason = "a board has no memory to spare for it")]
    pub(crate) const fn new() -> Recall {
        Recall { receivers: Table::new(Receiver { lsc: 0, base: 0 }), rests: Table::new([0; _]) }
    }

    #[inline]
    pub(super) fn find(&self, line: &[u8]) -> Option<Telegram> {
        let (name, rest) = split(line).filter(|(name, _)| name[0] != 0)?;
        let receiver = self.receivers.search(&name).ok()?;
        let mut telegram = *self.rests.search(&rest_key(rest, receiver.lsc)?).ok()?;
        telegram[0] += receiver.base;
        Some(telegram)
    }

    /// Remembers that a line is this telegram with [`Machine::arguments`], if it has a flow and its
    /// arguments are few and no arrays.
    #[inline(never)]
    pub(super) fn note(&mut self, machine: &Machine, line: &[u8], to: Address) -> Option<()> {
        let (program, (name, rest)) = (machine.program, split(line)?);
        let &layout::Component { lsc, first_handler, .. } = program.component(to.receiver);
        let key = rest_key(rest, lsc)?;
        let handler = program.handler(to.receiver, to.port, to.telegram)?;
        let mut telegram = [i64::from(handler - first_handler); _];
        for (position, &ty) in program.signature(to.telegram).iter().enumerate() {
            let word = telegram.get_mut(1 + position).filter(|_| program.ty(ty).indices.count == 0);
            *word? = machine.arguments()[position].get();
        }
        self.receivers.add(name, Receiver { lsc, base: layout::pair(first_handler, to.receiver) });
        self.rests.add(key, telegram);
        Some(())
    }
}
