//! Finds the `Timeout`s and `Cycler`s that run out: a hierarchical wheel whose buckets are bit sets.
//!
//! Level `n` has a bucket for each value of the `n`th group of six bits of the time. A clock that is
//! due within 63 ticks is in level 0. Any other is filed by the highest group in which its deadline
//! differs from now, and moves down when the time reaches that bucket.
//!
//! Clocks are numbered in the contract's order, so a bucket's bits need no sorting.
//!
//! Nothing is ever unfiled. Stopping a clock or setting it later only changes its deadline, and the
//! wheel drops or moves it when it comes by.

use core::cell::Cell;
use core::convert::Infallible;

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

/// The positions of the bits that are set, ascending.
#[inline]
fn positions(mut bits: i64) -> impl Iterator<Item = usize> {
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

    /// Files a clock under its deadline, which is not past, or notes that it has none.
    #[inline(never)]
    pub(crate) fn file(&self, number: usize) {
        let (clock, now) = (self.clock(number), self.now.get() as u64);
        let deadline = clock[DEADLINE].get() as u64;
        clock[FILED].set(deadline as i64);
        if deadline != 0 {
            let level = if deadline - now < 64 { 0 } else { (deadline ^ now).ilog2() as usize / 6 };
            let position = (deadline >> (6 * level)) as usize % 64;
            set_bit(&self.levels[level], position);
            self.mark(level * 64 + position, number / 64, 1 << (number % 64));
        }
    }

    /// Puts clocks of one word into a bucket.
    #[inline]
    fn mark(&self, bucket: usize, word: usize, bits: i64) {
        let bucket = bucket * self.bucket_words;
        let marked = &self.buckets[bucket + self.summary_words + word];
        marked.set(marked.get() | bits);
        set_bit(&self.buckets[bucket + word / 64], word);
    }

    /// The next time at which a bucket is due, and the highest level that has one then.
    #[inline]
    pub(crate) fn next(&self) -> Option<(u64, usize)> {
        let (now, near) = (self.now.get() as u64, self.levels[0].get());
        let soonest = now + u64::from(near.rotate_right(now as u32).trailing_zeros());
        let near = (near != 0).then_some((soonest, 0));
        // The other levels are due only at multiples of 64.
        if near.is_some() && soonest / 64 == now / 64 {
            return near;
        }
        let Some(level) = (1..LEVELS).find(|&level| self.levels[level].get() != 0) else {
            return near;
        };
        let (position, shift) = (u64::from(self.levels[level].get().trailing_zeros()), 6 * level);
        let far = ((now >> shift) & !63 | position) << shift;
        near.filter(|_| soonest < far).or(Some((far, level)))
    }

    /// Visits the bucket that [`Wheel::next`] named, now that its time has come. `run_out` gets the
    /// number and the telegram of each clock that runs out, in order.
    #[inline]
    pub(crate) fn turn<E>(
        &self,
        level: usize,
        mut run_out: impl FnMut(usize, &'a Words) -> Result<(), E>,
    ) -> Result<(), E> {
        if level > 0 {
            self.move_down(level);
        }
        let now = self.now.get();
        self.drain(0, |word, bits| {
            let mut near = 0;
            for bit in positions(bits) {
                let number = word * 64 + bit;
                let clock = self.clock(number);
                if clock[DEADLINE].get() != now {
                    self.file(number);
                    continue;
                }
                let period = clock[PERIOD].get();
                let deadline = if period == 0 { 0 } else { now.wrapping_add(period) };
                clock[DEADLINE].set(deadline);
                clock[FILED].set(deadline);
                run_out(number, &clock[TELEGRAM..])?;
                if period >= 64 {
                    self.file(number);
                } else if period != 0 {
                    near |= 1 << (deadline & 63);
                    self.mark(deadline as usize % 64, word, 1 << bit);
                }
            }
            self.levels[0].set(self.levels[0].get() | near);
            Ok(())
        })
    }

    #[inline(never)]
    fn move_down(&self, level: usize) {
        let Ok(()) = self.drain::<Infallible>(level, |word, bits| {
            positions(bits).for_each(|bit| self.file(word * 64 + bit));
            Ok(())
        });
    }

    /// Empties a level's current bucket, and gives `visit` each word that had clocks, with its bits.
    #[inline]
    fn drain<E>(
        &self,
        level: usize,
        mut visit: impl FnMut(usize, i64) -> Result<(), E>,
    ) -> Result<(), E> {
        let position = (self.now.get() as u64 >> (6 * level)) as usize % 64;
        self.levels[level].set(self.levels[level].get() & !(1 << position));
        let bucket = &self.buckets[(level * 64 + position) * self.bucket_words..];
        let (summary, bits) = bucket.split_at(self.summary_words);
        for (group, summary) in summary.iter().enumerate() {
            for word in positions(summary.take()).map(|bit| group * 64 + bit) {
                visit(word, bits[word].take())?;
            }
        }
        Ok(())
    }
}
