//! Arrays with an `Int` index; [`crate::abi::hashed`] has their layout.
//!
//! A write with a `*` frees the entries that it covers. So the entry of a single cell is newer than
//! every starred entry that covers it, and what lies under it stays the same for as long as it lives.

use super::{Full, Pattern};
use crate::abi::Type;
use crate::abi::hashed::{
    self, BACKGROUND, BUCKET_COUNT, BUCKETS, FREE, INDICES, LINK, MIN_WORDS, ROOM, STAMP, STARRED,
    STARS, USED, VALUE,
};
use crate::image::Words;
use crate::words::{self, read_scalar, write_scalar};

/// A table is rebuilt with this many buckets for each entry, and then has room for as many entries
/// again. So most buckets are empty, and a chain seldom has a second entry.
const BUCKETS_FOR_AN_ENTRY: usize = 8;
const MIN_ENTRIES: usize = 4;

pub(super) struct Hashed<'a> {
    ty: &'a Type,
    array: &'a Words,
    /// How many indices it has.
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

    /// How many entries have a `*`, and how many there are in all, the free ones too.
    pub(super) fn counts(&self) -> (usize, usize) {
        (self.get(STARRED), self.entries().len() / self.entry_words)
    }

    pub(super) fn entry(&self, nth: usize) -> &'a Words {
        &self.array[self.start() + nth * self.entry_words..][..self.entry_words]
    }

    pub(super) fn indices_of(&self, entry: &'a Words) -> impl Indices + use<'a> {
        let rank = self.rank;
        move |at: usize| {
            let stars = entry.get(INDICES + rank + STARS + at / 64).map_or(0, |stars| stars.get());
            (stars >> (at % 64) & 1 == 0).then(|| entry[INDICES + at].get())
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
        newest.map_or(&self.array[BACKGROUND], |entry| &entry[VALUE]).get()
    }

    /// Where a word is, counted in buckets from the start of the array.
    fn place(&self, word: usize) -> usize {
        word * if self.ty.bytes == 2 { 4 } else { 2 }
    }

    /// The place of a cell's bucket.
    fn bucket(&self, cell: impl Iterator<Item = i64>) -> usize {
        self.place(BUCKETS) + hashed::bucket_of(cell, self.get(BUCKET_COUNT) as u64) as usize
    }

    /// The place of the bucket or link that leads to a cell's entry, and the position of that. If
    /// there is none, they are the end of its chain and 0. A link's low bytes serve as a bucket's.
    fn search(&self, cell: &Pattern) -> (usize, usize) {
        let indices = || cell.iter().map(|[_, index]| index.get());
        let mut place = self.bucket(indices());
        loop {
            let entry = read_scalar(self.array, place, self.ty.bytes) as usize;
            let held = || self.array[entry + INDICES..].iter().map(|index| index.get());
            if entry == 0 || indices().zip(held()).all(|(index, held)| index == held) {
                return (place, entry);
            }
            place = self.place(entry + LINK);
        }
    }

    pub(super) fn read(&self, cell: &Pattern) -> i64 {
        match self.search(cell) {
            (_, 0) => self.underneath(of_pattern(cell)),
            (_, entry) => self.array[entry + VALUE].get(),
        }
    }

    fn write_entry(&self, entry: &Words, pattern: &Pattern, value: i64, under: i64) {
        entry[VALUE].set(value);
        entry[INDICES..].iter().zip(pattern).for_each(|(index, [_, given])| index.set(given.get()));
        if let [stamp, underneath, stars @ ..] = &entry[INDICES + self.rank..self.entry_words] {
            self.set(STAMP, self.get(STAMP) + 1);
            stamp.set(self.array[STAMP].get());
            underneath.set(under);
            for (stars, pattern) in stars.iter().zip(pattern.chunks(64)) {
                stars.set(pattern.iter().rfold(0, |later, [is_any, _]| later << 1 | is_any.get()));
            }
        }
    }

    pub(super) fn write_cell(&self, cell: &Pattern, value: i64) -> Result<(), Full> {
        let (mut entry, bytes) = (self.search(cell).1, self.ty.bytes);
        let underneath = self.underneath(of_pattern(cell));
        if value == underneath {
            if entry != 0 {
                write_scalar(
                    self.array,
                    self.search(cell).0,
                    bytes,
                    self.array[entry + LINK].get(),
                );
                self.set(entry + LINK, !self.get(FREE));
                self.set(FREE, entry);
            }
            return Ok(());
        }
        if entry == 0 {
            entry = self.new_entry()?;
            write_scalar(self.array, self.search(cell).0, bytes, entry as i64);
        }
        self.write_entry(&self.array[entry..], cell, value, underneath);
        Ok(())
    }

    /// The position of an entry that is in no chain and has no link. The table may have to grow.
    fn new_entry(&self) -> Result<usize, Full> {
        let mut entry = self.get(FREE);
        if entry != 0 {
            self.set(FREE, !self.get(entry + LINK));
        } else {
            if self.counts().1 == self.ty.capacity as usize {
                return Err(Full);
            } else if self.get(ROOM) == 0 {
                self.rebuild(None);
            }
            entry = MIN_WORDS + self.get(USED);
            self.set(ROOM, self.get(ROOM) - 1);
            self.set(USED, self.get(USED) + self.entry_words);
        }
        self.set(entry + LINK, 0);
        Ok(entry)
    }

    pub(super) fn write_starred(&self, pattern: &Pattern, value: i64) -> Result<(), Full> {
        // If there is no room after this, then it has covered nothing, so nothing is lost.
        self.rebuild(Some(pattern));
        let (end, starred) = (self.new_entry()?, self.get(STARRED));
        words::copy(&self.array[end..], self.entry(starred));
        self.write_entry(self.entry(starred), pattern, value, value);
        self.set(STARRED, starred + 1);
        self.link_all();
        Ok(())
    }

    /// Closes the gaps that free entries leave, if there are any. A constant has none.
    pub(super) fn compact(&self) {
        if self.get(FREE) != 0 {
            self.rebuild(None);
        }
    }

    /// Drops the entries that are free or covered by a pattern, and fits the buckets to the rest.
    #[inline(never)]
    fn rebuild(&self, pattern: Option<&Pattern>) {
        let (starred, entries, old_start) = (self.get(STARRED), self.entries(), self.start());
        let (mut count, mut kept_starred) = (0, 0);
        for (nth, entry) in entries.chunks_exact(self.entry_words).enumerate() {
            let is_covered = |pattern| self.covers(of_pattern(pattern), self.indices_of(entry));
            if entry[LINK].get() >= 0 && !pattern.is_some_and(is_covered) {
                if count < nth {
                    words::copy(&entries[count * self.entry_words..], entry);
                }
                (count, kept_starred) = (count + 1, kept_starred + usize::from(nth < starred));
            }
        }
        let (entries, planned) = (&entries[..count * self.entry_words], count.max(MIN_ENTRIES));
        self.set(STARRED, kept_starred);
        self.set(FREE, 0);
        self.set(BUCKET_COUNT, (BUCKETS_FOR_AN_ENTRY * planned).min(self.ty.max_buckets as usize));
        self.set(ROOM, (2 * planned).min(self.ty.capacity as usize) - count);

        // The entries follow the buckets, so they move with the end of those.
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

    /// Makes the chains afresh. No entry is free.
    #[inline(never)]
    pub(super) fn link_all(&self) {
        let (start, bytes) = (self.start(), self.ty.bytes);
        words::fill(&self.array[BUCKETS..start], 0);
        let positions = (start..).step_by(self.entry_words);
        let entries = self.entries().chunks_exact(self.entry_words).zip(positions);
        for (entry, position) in entries.skip(self.get(STARRED)) {
            let bucket = self.bucket(entry[INDICES..][..self.rank].iter().map(|index| index.get()));
            entry[LINK].set(read_scalar(self.array, bucket, bytes));
            write_scalar(self.array, bucket, bytes, position as i64);
        }
    }
}
