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
use crate::machine::{Machine, Words, stretch};

type Row = [Cell<i64>; clock::BUCKETS];

#[derive(Clone, Copy)]
pub(crate) struct Wheel<'a> {
    now: &'a Cell<i64>,
    /// For each level, a bit for each bucket that is in use.
    levels: &'a Words,
    rows: &'a [Row],
    summary_rows: usize,
    level_rows: usize,
    clocks: &'a Words,
    clock_words: u32,
}

impl<'a> Machine<'a> {
    #[inline]
    pub(crate) fn wheel(&self) -> Wheel<'a> {
        let header = self.program.header;
        let (summary_rows, mark_rows) = clock::rows(header.clock_count as usize);
        let (levels, buckets) = self.memory[header.wheel as usize..].split_at(LEVELS);
        Wheel {
            now: &self.memory[NOW],
            levels,
            rows: buckets.as_chunks().0,
            summary_rows,
            level_rows: summary_rows + mark_rows,
            clocks: &self.memory[header.clocks as usize..],
            clock_words: header.clock_words,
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
        stretch(self.clocks, number as u32, self.clock_words)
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
            let (first, word) = (level * self.level_rows, number / 64);
            set_bit(&self.rows[first + word / 64][position], word);
            set_bit(&self.rows[first + self.summary_rows + word][position], number);
        }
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
    /// number and the telegram of each clock that runs out, in order, but for those that `shortcut`
    /// takes care of; see [`crate::interlocking::Code::run_out_cyclers`].
    #[inline]
    pub(crate) fn turn<E>(
        &self,
        level: usize,
        shortcut: impl Fn(usize, i64) -> i64,
        mut run_out: impl FnMut(usize, &'a Words) -> Result<(), E>,
    ) -> Result<(), E> {
        if level > 0 {
            self.move_down(level);
        }
        let now = self.now.get();
        self.drain(0, |word, mut bits| {
            loop {
                bits = shortcut(word, bits);
                let Some(bit) = positions(bits).next() else { return Ok(()) };
                bits ^= 1 << bit;
                let number = word * 64 + bit;
                let clock = self.clock(number);
                if clock[DEADLINE].get() == now {
                    let period = clock[PERIOD].get();
                    clock[DEADLINE].set(if period == 0 { 0 } else { now.wrapping_add(period) });
                    run_out(number, &clock[TELEGRAM..])?;
                }
                self.file(number);
            }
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
        let (summaries, bits) = self.rows[level * self.level_rows..].split_at(self.summary_rows);
        for (group, summaries) in summaries.iter().enumerate() {
            for word in positions(summaries[position].take()).map(|bit| group * 64 + bit) {
                visit(word, bits[word][position].take())?;
            }
        }
        Ok(())
    }
}
