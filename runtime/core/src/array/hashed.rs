//! Arrays with an `Int` index; [`crate::abi::hashed`] has their layout.
//!
//! A write with a `*` frees the entries that it covers. So the entry of a single cell is newer than
//! every starred entry that covers it, and what lies under it stays the same for as long as it lives.

use super::{Full, Pattern};
use crate::abi::Type;
use crate::abi::hashed::{
    self, BACKGROUND, BUCKET_COUNT, BUCKETS, MIN_WORDS, REUSED, ROOM, STAMP, STARRED, USED,
};
use crate::image::Words;
use crate::words::{self, read_scalar, write_scalar};

/// A table is rebuilt with this many buckets for each entry, and then has room for as many entries
/// again. So at most a quarter of the buckets are in use, and a search seldom needs a second one.
const BUCKETS_FOR_AN_ENTRY: usize = 8;
const MIN_ENTRIES: usize = 4;

pub(super) struct Hashed<'a> {
    ty: &'a Type,
    array: &'a Words,
    /// How many indices it has, which is also where an entry has its value.
    pub(super) rank: usize,
    entry_words: usize,
}

/// The indices of a cell or of a pattern, by position. None is `*`.
pub(super) trait Indices: Fn(usize) -> Option<i64> + Copy {}
impl<F: Fn(usize) -> Option<i64> + Copy> Indices for F {}

fn of_pattern(pattern: &Pattern) -> impl Indices {
    |at: usize| (pattern[at][0].get() == 0).then(|| pattern[at][1].get())
}

impl<'a> Hashed<'a> {
    pub(super) fn new(ty: &'a Type, array: &'a Words) -> Self {
        let rank = ty.indices.count as usize;
        Hashed { ty, array, rank, entry_words: hashed::entry_words(rank) }
    }

    fn get(&self, word: usize) -> usize {
        self.array[word].get() as usize
    }

    fn set(&self, word: usize, value: usize) {
        self.array[word].set(value as i64);
    }

    fn start(&self) -> usize {
        hashed::entries_start(self.get(BUCKET_COUNT) as u64, self.ty.bytes.into()) as usize
    }

    /// How many entries have a `*`, and how many there are in all, the dead ones too.
    pub(super) fn counts(&self) -> (usize, usize) {
        (self.get(STARRED), (MIN_WORDS + self.get(USED) - self.start()) / self.entry_words)
    }

    pub(super) fn entry(&self, nth: usize) -> &'a Words {
        &self.array[self.start() + nth * self.entry_words..][..self.entry_words]
    }

    pub(super) fn indices_of(&self, entry: &'a Words) -> impl Indices + use<'a> {
        let rank = self.rank;
        move |at: usize| {
            let stars = entry.get(rank + 2 + at / 64).map_or(0, |stars| stars.get());
            (stars >> (at % 64) & 1 == 0).then(|| entry[at].get())
        }
    }

    /// Whether every cell of `inner` is one of `outer`.
    fn covers(&self, outer: impl Indices, inner: impl Indices) -> bool {
        (0..self.rank).all(|at| outer(at).is_none() || outer(at) == inner(at))
    }

    /// The value that a cell would have with no entry of its own.
    fn underneath(&self, cell: impl Indices) -> i64 {
        let mut starred = (0..self.get(STARRED)).rev().map(|nth| self.entry(nth));
        let newest = starred.find(|entry| self.covers(self.indices_of(entry), cell));
        newest.map_or(&self.array[BACKGROUND], |entry| &entry[self.rank]).get()
    }

    /// Of an entry with no `*`.
    pub(super) fn is_dead(&self, entry: &'a Words) -> bool {
        entry[self.rank].get() == self.underneath(self.indices_of(entry))
    }

    /// The position of a cell's entry, or else the empty bucket that is to lead to it.
    fn search(&self, cell: impl Indices) -> Result<usize, usize> {
        let (buckets, bytes) = (self.get(BUCKET_COUNT), self.ty.bytes);
        let mut bucket =
            hashed::first_bucket((0..self.rank).flat_map(cell), buckets as u64) as usize;
        // There are more buckets than entries and reused entries together, so one is empty.
        loop {
            match read_scalar(&self.array[BUCKETS..], bucket * bytes as usize, bytes) as usize {
                0 => return Err(bucket),
                entry
                    if (0..self.rank).all(|at| cell(at) == Some(self.array[entry + at].get())) =>
                {
                    return Ok(entry);
                }
                _ => bucket = if bucket + 1 == buckets { 0 } else { bucket + 1 },
            }
        }
    }

    /// Makes a search for an entry's cell find it. A bucket left from its earlier use may already.
    fn link(&self, position: usize) {
        if let Err(bucket) = self.search(|at: usize| Some(self.array[position + at].get())) {
            let bytes = self.ty.bytes;
            write_scalar(&self.array[BUCKETS..], bucket * bytes as usize, bytes, position as i64);
        }
    }

    pub(super) fn read(&self, cell: &Pattern) -> i64 {
        let found = self.search(of_pattern(cell));
        found.map_or_else(
            |_| self.underneath(of_pattern(cell)),
            |at| self.array[at + self.rank].get(),
        )
    }

    fn write_entry(&self, position: usize, pattern: &Pattern, value: i64) {
        let entry = &self.array[position..][..self.entry_words];
        entry.iter().zip(pattern).for_each(|(index, [_, given])| index.set(given.get()));
        entry[self.rank].set(value);
        if let [stamp, stars @ ..] = &entry[self.rank + 1..] {
            self.set(STAMP, self.get(STAMP) + 1);
            stamp.set(self.array[STAMP].get());
            for (stars, pattern) in stars.iter().zip(pattern.chunks(64)) {
                stars.set(pattern.iter().rfold(0, |later, [is_any, _]| later << 1 | is_any.get()));
            }
        }
    }

    pub(super) fn write_cell(&self, cell: &Pattern, value: i64) -> Result<(), Full> {
        let position = match self.search(of_pattern(cell)) {
            Ok(position) => position,
            Err(_) if value == self.underneath(of_pattern(cell)) => return Ok(()),
            Err(_) => self.find_room()?,
        };
        self.write_entry(position, cell, value);
        self.link(position);
        Ok(())
    }

    /// The position for one more entry.
    fn find_room(&self) -> Result<usize, Full> {
        if self.get(ROOM) == 0 {
            let ((starred, count), reused) = (self.counts(), self.get(REUSED));
            let capacity = self.ty.capacity as usize;
            // A rebuild of a nearly full table would gain room for a few writes only. The search
            // starts further on each time, since what lies behind it has just been used.
            let is_at_most =
                count == capacity && self.get(BUCKET_COUNT) == self.ty.max_buckets as usize;
            if is_at_most && reused < capacity / 2 {
                let from = (starred + 2 * reused).min(count);
                let dead =
                    (from..count).chain(starred..from).find(|&nth| self.is_dead(self.entry(nth)));
                let position = self.start() + dead.ok_or(Full)? * self.entry_words;
                self.set(REUSED, reused + 1);
                return Ok(position);
            }
            self.rebuild(None);
        }
        self.set(ROOM, self.get(ROOM).checked_sub(1).ok_or(Full)?);
        self.set(USED, self.get(USED) + self.entry_words);
        Ok(MIN_WORDS + self.get(USED) - self.entry_words)
    }

    pub(super) fn write_starred(&self, pattern: &Pattern, value: i64) -> Result<(), Full> {
        // The dead go first, while what lies under them is still there to tell that they are. If
        // there is no room after the second step, then it has covered nothing, so nothing is lost.
        self.rebuild(None);
        self.rebuild(Some(pattern));
        let (end, starred) = (self.find_room()?, self.get(STARRED));
        words::copy(&self.array[end..], self.entry(starred));
        self.write_entry(self.start() + starred * self.entry_words, pattern, value);
        self.set(STARRED, starred + 1);
        self.link_all();
        Ok(())
    }

    /// Drops the entries that `covering` covers, or else the dead ones, and fits the buckets to the rest.
    #[inline(never)]
    fn rebuild(&self, covering: Option<&Pattern>) {
        let ((starred, count), old_start) = (self.counts(), self.start());
        let (mut kept, mut kept_starred) = (0, 0);
        for (nth, entry) in (0..count).map(|nth| (nth, self.entry(nth))) {
            let is_dropped = match covering {
                Some(pattern) => self.covers(of_pattern(pattern), self.indices_of(entry)),
                None => nth >= starred && self.is_dead(entry),
            };
            if !is_dropped {
                self.entry(kept).iter().zip(entry).for_each(|(to, from)| to.set(from.get()));
                (kept, kept_starred) = (kept + 1, kept_starred + usize::from(nth < starred));
            }
        }
        let planned = kept.max(MIN_ENTRIES);
        self.set(BUCKET_COUNT, (BUCKETS_FOR_AN_ENTRY * planned).min(self.ty.max_buckets as usize));
        self.set(ROOM, (2 * planned).min(self.ty.capacity as usize) - kept);
        self.set(STARRED, kept_starred);

        let (start, length) = (self.start(), kept * self.entry_words);
        let (from, to) = (&self.array[old_start..][..length], &self.array[start..][..length]);
        if start < old_start {
            words::copy(to, from);
        } else if start > old_start {
            to.iter().zip(from).rev().for_each(|(to, from)| to.set(from.get()));
        }
        self.set(USED, start + length - MIN_WORDS);
        self.link_all();
    }

    /// Fills the buckets afresh.
    pub(super) fn link_all(&self) {
        let (start, (starred, count)) = (self.start(), self.counts());
        words::fill(&self.array[BUCKETS..start], 0);
        self.set(REUSED, 0);
        (starred..count).for_each(|nth| self.link(start + nth * self.entry_words));
    }
}
