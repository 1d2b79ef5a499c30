//! Arrays with an `Int` index; [`crate::abi::hashed`] has their layout.
//!
//! A write with a `*` frees the entries that it covers. So the entry of a single cell is newer than
//! every starred entry that covers it, and what lies under it stays the same for as long as it lives.

use super::{Full, Pattern};
use crate::abi::Type;
use crate::abi::hashed::{
    self, BACKGROUND, BUCKET_COUNT, BUCKETS, MIN_WORDS, REUSES, ROOM, STAMP, STARRED, USED,
};
use crate::image::Words;
use crate::words::{self, read_scalar, write_scalar};

/// A table is rebuilt with this many buckets for each entry, and then has room for as many entries
/// again. So most buckets are empty, and a search seldom needs a second one.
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

    fn entries(&self) -> &'a Words {
        &self.array[self.start()..MIN_WORDS + self.get(USED)]
    }

    /// How many entries have a `*`, and how many there are in all, the dead ones too.
    pub(super) fn counts(&self) -> (usize, usize) {
        (self.get(STARRED), self.entries().len() / self.entry_words)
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
            match read_scalar(&self.array[BUCKETS..], bucket, bytes) as usize {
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
            write_scalar(&self.array[BUCKETS..], bucket, bytes, position as i64);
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
            if let Some(reuses) = self.get(REUSES).checked_sub(1) {
                // The search starts further on each time, as what lies behind it has just been used.
                let (starred, count) = self.counts();
                let from = (starred + count / 2 - reuses).min(count);
                let dead =
                    (from..count).chain(starred..from).find(|&nth| self.is_dead(self.entry(nth)));
                let position = self.start() + dead.ok_or(Full)? * self.entry_words;
                self.set(REUSES, reuses);
                return Ok(position);
            }
            self.drop_dead();
        }
        self.set(ROOM, self.get(ROOM).checked_sub(1).ok_or(Full)?);
        self.set(USED, self.get(USED) + self.entry_words);
        Ok(MIN_WORDS + self.get(USED) - self.entry_words)
    }

    pub(super) fn write_starred(&self, pattern: &Pattern, value: i64) -> Result<(), Full> {
        // The dead go first, while what lies under them is still there to tell that they are. If
        // there is no room after the second step, then it has covered nothing, so nothing is lost.
        self.drop_dead();
        self.rebuild(|_, entry| self.covers(of_pattern(pattern), self.indices_of(entry)));
        let (end, starred) = (self.find_room()?, self.get(STARRED));
        words::copy(&self.array[end..], self.entry(starred));
        self.write_entry(self.start() + starred * self.entry_words, pattern, value);
        self.set(STARRED, starred + 1);
        self.link_all();
        Ok(())
    }

    #[inline(never)]
    fn drop_dead(&self) {
        let (starred, background) = (self.get(STARRED), self.array[BACKGROUND].get());
        self.rebuild(|nth, entry| match starred {
            0 => entry[self.rank].get() == background,
            _ => nth >= starred && self.is_dead(entry),
        });
    }

    /// Drops the entries that `is_dropped` picks, and fits the buckets to the rest.
    #[inline(always)]
    fn rebuild(&self, is_dropped: impl Fn(usize, &'a Words) -> bool) {
        let (starred, entries) = (self.get(STARRED), self.entries());
        let (mut length, mut kept_starred) = (0, starred);
        for (nth, entry) in entries.chunks_exact(self.entry_words).enumerate() {
            if is_dropped(nth, entry) {
                kept_starred -= usize::from(nth < starred);
                continue;
            }
            // Every entry has two words, and those of a list have no more.
            let kept = &entries[length..length + entry.len()];
            kept[0].set(entry[0].get());
            kept[1].set(entry[1].get());
            kept.iter().zip(entry).skip(2).for_each(|(to, from)| to.set(from.get()));
            length += entry.len();
        }
        self.set(STARRED, kept_starred);
        self.resize(&entries[..length]);
    }

    /// Chooses the number of buckets for these entries, and moves them to follow those.
    #[inline(never)]
    fn resize(&self, entries: &Words) {
        let (count, capacity, old_start) =
            (entries.len() / self.entry_words, self.ty.capacity as usize, self.start());
        let planned = count.max(MIN_ENTRIES);
        self.set(BUCKET_COUNT, (BUCKETS_FOR_AN_ENTRY * planned).min(self.ty.max_buckets as usize));
        self.set(ROOM, (2 * planned).min(capacity) - count);
        // To rebuild a nearly full table each time would gain room for a few writes only.
        self.set(REUSES, if capacity - count < capacity / 8 { capacity / 2 } else { 0 });

        let start = self.start();
        let moved = &self.array[start..][..entries.len()];
        if start < old_start {
            words::copy(moved, entries);
        } else if start > old_start {
            moved.iter().zip(entries).rev().for_each(|(to, from)| to.set(from.get()));
        }
        self.set(USED, start + entries.len() - MIN_WORDS);
        self.link_all();
    }

    /// Fills the buckets afresh. No two entries are of one cell, so each takes the first empty one.
    #[inline(never)]
    pub(super) fn link_all(&self) {
        let (start, count, bytes) = (self.start(), self.get(BUCKET_COUNT), self.ty.bytes);
        let (buckets, mut position) =
            (&self.array[BUCKETS..start], start + self.get(STARRED) * self.entry_words);
        words::fill(buckets, 0);
        for entry in self.entries()[position - start..].chunks_exact(self.entry_words) {
            let indices = entry[..self.rank].iter().map(|index| index.get());
            let mut bucket = hashed::first_bucket(indices, count as u64) as usize;
            while read_scalar(buckets, bucket, bytes) != 0 {
                bucket = if bucket + 1 == count { 0 } else { bucket + 1 };
            }
            write_scalar(buckets, bucket, bytes, position as i64);
            position += self.entry_words;
        }
    }
}
