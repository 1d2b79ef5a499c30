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

use crate::layout::NOW;
use crate::layout::clock::{self, DEADLINE, FILED, LEVELS, PERIOD, TELEGRAM};
use crate::machine::{Machine, Words, copy, stretch};
use crate::queue::{Queue, Vacancy};

const LEAST_CLOCK_WORDS: usize = TELEGRAM + 1;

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
fn set_bits(word: &Cell<i64>, bits: i64) {
    word.set(word.get() | bits);
}

#[inline]
fn set_bit(word: &Cell<i64>, bit: usize) {
    set_bits(word, 1 << (bit % 64));
}

#[inline]
fn without_lowest(bits: i64) -> i64 {
    bits & bits.wrapping_sub(1)
}

/// Whether a clock with this period, once it has run out, stays in level 0 or leaves the wheel.
#[inline]
fn is_near(period: i64) -> bool {
    (period as u64) < clock::BUCKETS as u64
}

/// The positions of the bits that are set, ascending.
#[inline]
fn positions(mut bits: i64) -> impl Iterator<Item = usize> {
    core::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits = without_lowest(bits);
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
    /// number and the telegram of each clock that runs out, in order. If telegrams need no more than
    /// copying to a `queue`, most go there instead.
    #[inline]
    pub(crate) fn turn<E>(
        &self,
        level: usize,
        queue: Option<&Queue>,
        mut run_out: impl FnMut(usize, &'a Words) -> Result<(), E>,
    ) -> Result<(), E> {
        if level > 0 {
            self.move_down(level);
        }
        let (now, position) = (self.now.get(), self.open(0));
        for (group, summaries) in self.rows[..self.summary_rows].iter().enumerate() {
            let words = &summaries[position];
            while let Some(word) = positions(words.get()).next().map(|bit| group * 64 + bit) {
                let marks = &self.rows[self.summary_rows + word][position];
                let Some(number) = positions(marks.get()).next().map(|bit| word * 64 + bit) else {
                    words.set(without_lowest(words.get()));
                    continue;
                };
                let clock = self.clock(number);
                if clock[DEADLINE].get() == now {
                    let period = clock[PERIOD].get();
                    if is_near(period)
                        && queue.is_some_and(|queue| self.run_out_near(group, queue.vacancy()))
                    {
                        continue;
                    }
                    clock[DEADLINE].set(if period == 0 { 0 } else { now.wrapping_add(period) });
                    run_out(number, &clock[TELEGRAM..])?;
                }
                marks.set(without_lowest(marks.get()));
                self.file(number);
            }
        }
        Ok(())
    }

    /// Runs out the marked clocks of one row of summaries, up to the first that is not due, is not
    /// [`is_near`] or finds no vacancy. Tells whether there were any.
    #[inline]
    fn run_out_near(&self, group: usize, vacancy: Vacancy) -> bool {
        if self.clock_words as usize == LEAST_CLOCK_WORDS {
            self.inner_loop::<false>(group, vacancy)
        } else {
            self.inner_loop::<true>(group, vacancy)
        }
    }

    /// It calls nothing, so that all it needs stays in registers.
    #[inline(never)]
    fn inner_loop<const HAS_ARGUMENTS: bool>(&self, group: usize, mut vacancy: Vacancy) -> bool {
        let clock_words = if HAS_ARGUMENTS { self.clock_words as usize } else { LEAST_CLOCK_WORDS };
        assert!(clock_words >= LEAST_CLOCK_WORDS);
        let (now, summaries) = (self.now.get(), &self.rows[group]);
        let position = now as usize % 64;
        let (mut words, mut used_words, mut used_buckets) = (summaries[position].get(), 0, 0);
        while let Some(word) = positions(words).next().map(|bit| group * 64 + bit) {
            let marks = &self.rows[self.summary_rows + word];
            let clocks = &self.clocks[word * 64 * clock_words..];
            let mut bits = marks[position].take();
            used_words |= i64::from(bits != 0) << (word % 64);
            while let Some(bit) = positions(bits).next() {
                let clock = &clocks[bit * clock_words..bit * clock_words + clock_words];
                let (period, later, mut next) = (clock[PERIOD].get(), without_lowest(bits), 0);
                if clock[DEADLINE].get() != now || !is_near(period) {
                    break;
                }
                let Some(slot) = vacancy.push() else { break };
                copy(slot, &clock[TELEGRAM..]);
                if period != 0 {
                    next = now.wrapping_add(period);
                    set_bits(&marks[next as usize % 64], bits ^ later);
                    used_buckets |= 1 << (next as usize % 64);
                }
                clock[DEADLINE].set(next);
                clock[FILED].set(next);
                bits = later;
            }
            if bits != 0 {
                marks[position].set(bits);
                break;
            }
            words = without_lowest(words);
        }
        summaries[position].set(words);
        // A summary may name a word that has no marks, which costs less than to keep it exact.
        positions(used_buckets).for_each(|bucket| set_bits(&summaries[bucket], used_words));
        set_bits(&self.levels[0], used_buckets);
        vacancy.finish() > 0
    }

    #[inline(never)]
    fn move_down(&self, level: usize) {
        let position = self.open(level);
        let (summaries, marks) = self.rows[level * self.level_rows..].split_at(self.summary_rows);
        for (group, summaries) in summaries.iter().enumerate() {
            for word in positions(summaries[position].take()).map(|bit| group * 64 + bit) {
                positions(marks[word][position].take()).for_each(|bit| self.file(word * 64 + bit));
            }
        }
    }

    /// Gives a level's current bucket, which the caller empties.
    #[inline]
    fn open(&self, level: usize) -> usize {
        let position = (self.now.get() as u64 >> (6 * level)) as usize % 64;
        self.levels[level].set(self.levels[level].get() & !(1 << position));
        position
    }
}
