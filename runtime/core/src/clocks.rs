//! Finds the `Timeout`s and `Cycler`s that run out: a hierarchical wheel whose buckets are bit sets.
//!
//! Level `n` has a bucket for each value of the `n`th group of six bits of the time. A clock is filed
//! by the highest group in which its deadline differs from now, and moves down when the time reaches
//! that bucket. Clocks are numbered in the contract's order, so a bucket's bits need no sorting.
//!
//! Nothing is ever unfiled. Stopping a clock or setting it later only changes its deadline, and the
//! wheel drops or moves it when it comes by.

use core::cell::Cell;

use crate::layout::NOW;
use crate::layout::clock::{self, DEADLINE, FILED, LEVELS, PERIOD, TELEGRAM};
use crate::machine::{Machine, Words};

#[derive(Clone, Copy)]
pub(crate) struct Wheel<'a> {
    now: &'a Cell<i64>,
    /// For each level, a bit for each bucket that is in use.
    levels: &'a Words,
    buckets: &'a Words,
    summary_words: usize,
    bucket_words: usize,
    clocks: &'a Words,
    clock_words: usize,
}

impl<'a> Machine<'a> {
    #[inline]
    pub(crate) fn wheel(&self) -> Wheel<'a> {
        let header = self.program.header;
        let (summary_words, bit_words) = clock::bucket_words(header.clock_count as usize);
        let (levels, buckets) = self.memory[header.wheel as usize..].split_at(LEVELS);
        Wheel {
            now: &self.memory[NOW],
            levels,
            buckets,
            summary_words,
            bucket_words: summary_words + bit_words,
            clocks: &self.memory[header.clocks as usize..],
            clock_words: header.clock_words as usize,
        }
    }
}

#[inline]
fn set_bit(word: &Cell<i64>, bit: usize) {
    word.set(word.get() | 1 << (bit % 64));
}

/// Clears a word, and gives the positions of the bits that were set, ascending.
#[inline]
fn take_bits(word: &Cell<i64>) -> impl Iterator<Item = usize> {
    let mut bits = word.take() as u64;
    core::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

impl<'a> Wheel<'a> {
    #[inline]
    pub(crate) fn clock(&self, number: usize) -> &'a Words {
        &self.clocks[number * self.clock_words..][..self.clock_words]
    }

    /// Files a clock under its deadline, which is not past.
    #[inline]
    pub(crate) fn file(&self, number: usize, clock: &Words) {
        let deadline = clock[DEADLINE].get() as u64;
        clock[FILED].set(deadline as i64);
        let differing = deadline ^ self.now.get() as u64;
        let level = if differing < 64 { 0 } else { differing.ilog2() as usize / 6 };
        let position = (deadline >> (6 * level)) as usize % 64;
        let bucket = (level * 64 + position) * self.bucket_words;
        let bits = &self.buckets[bucket + self.summary_words + number / 64];
        if bits.get() == 0 {
            set_bit(&self.levels[level], position);
            set_bit(&self.buckets[bucket + number / (64 * 64)], number / 64);
        }
        set_bit(bits, number);
    }

    /// The next time at which a bucket is due, and its level.
    #[inline]
    pub(crate) fn next(&self) -> Option<(u64, usize)> {
        let level = self.levels.iter().position(|buckets| buckets.get() != 0)?;
        let position = u64::from(self.levels[level].get().trailing_zeros());
        let shift = 6 * level;
        Some((((self.now.get() as u64 >> shift) & !63 | position) << shift, level))
    }

    /// Visits the bucket that [`Wheel::next`] named, now that its time has come. `run_out` gets the
    /// number and the telegram of each clock that runs out, in order.
    #[inline]
    pub(crate) fn turn<E>(
        &self,
        level: usize,
        mut run_out: impl FnMut(usize, &'a Words) -> Result<(), E>,
    ) -> Result<(), E> {
        let now = self.now.get();
        if level > 0 {
            self.drain(level, |_, _| Ok(()))?;
        }
        self.drain(0, |number, clock| {
            if clock[DEADLINE].get() != now {
                return Ok(());
            }
            let period = clock[PERIOD].get();
            clock[DEADLINE].set(if period == 0 { 0 } else { now.wrapping_add(period) });
            run_out(number, &clock[TELEGRAM..])
        })
    }

    /// Empties a level's current bucket, filing each clock again that is active after `visit`.
    #[inline]
    fn drain<E>(
        &self,
        level: usize,
        mut visit: impl FnMut(usize, &'a Words) -> Result<(), E>,
    ) -> Result<(), E> {
        let position = (self.now.get() as u64 >> (6 * level)) as usize % 64;
        self.levels[level].set(self.levels[level].get() & !(1 << position));
        let bucket = &self.buckets[(level * 64 + position) * self.bucket_words..];
        let (summary, bits) = bucket.split_at(self.summary_words);
        for (group, summary) in summary.iter().enumerate() {
            for word in take_bits(summary).map(|bit| group * 64 + bit) {
                for number in take_bits(&bits[word]).map(|bit| word * 64 + bit) {
                    let clock = self.clock(number);
                    visit(number, clock)?;
                    if clock[DEADLINE].get() == 0 {
                        clock[FILED].set(0);
                    } else {
                        self.file(number, clock);
                    }
                }
            }
        }
        Ok(())
    }
}
