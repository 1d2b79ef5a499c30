//! Reads and writes one cell of an array with an `Int` index; see [`laris_runtime::abi::hashed`].
//! The runtime is called only where the table must be rebuilt, or has entries with a `*` to search.

use laris_ir::{Failure, Value};
use laris_runtime::abi::hashed::{
    BACKGROUND, BUCKET_COUNT, BUCKETS, MIN_WORDS, MULTIPLIER, ROOM, STAMP, STARRED, USED,
    entry_words,
};

use super::Lowering;
use crate::builder::Address;
use crate::{Binary, Block, Comparison, Frequency, Operand};

/// Where a search has ended. The code goes on where it found the cell's entry.
struct Search {
    table: Address,
    entry: Address,
    /// Where it goes on if there is none, and the empty bucket that it ended at.
    absent: Block,
    bucket: Address,
    bucket_bytes: u64,
}

impl Lowering<'_> {
    fn search(&mut self, array: Value, indices: &[Operand]) -> Search {
        let bucket_bytes = self.shape(array).table.expect("it has an `Int` index").bucket_bytes;
        let (table, build) = (self.array(array), &mut self.build);
        let hash = indices.iter().fold(0.into(), |hash: Operand, &index| {
            let sum = build.add(hash, index);
            build.binary(Binary::Multiply, sum, MULTIPLIER)
        });
        let count = build.load_word(table.word(BUCKET_COUNT));
        let first = build.binary(Binary::MultiplyHigh, hash, count);
        let nth = build.variable(first);

        let (probe, absent, collision) =
            (build.usual_block(), build.usual_block(), build.new_block(Frequency::Rare));
        build.go_on_in(probe);
        let bucket = build.indexed(table.word(BUCKETS), nth, bucket_bytes);
        let position = build.load(bucket, bucket_bytes);
        build.leave_if(Comparison::Equal.of(position, 0), absent);
        let entry = build.indexed(table, position, 8);
        for (at, &index) in indices.iter().enumerate() {
            let held = build.load_word(entry.word(at));
            build.leave_if(Comparison::NotEqual.of(held, index), collision);
        }
        build.within(collision, |build| {
            let (next, count) = (build.add(nth, 1), build.load_word(table.word(BUCKET_COUNT)));
            let wrapped = build.select(Comparison::Equal.of(next, count), 0, next);
            build.assign(nth, wrapped);
            build.jump(probe);
        });
        Search { table, entry, absent, bucket, bucket_bytes }
    }

    /// Leaves for `target` if an entry with a `*` could cover a cell that has none of its own.
    fn leave_if_starred(&mut self, table: Address, rank: usize, target: Block) {
        if rank > 1 {
            let starred = self.build.load_word(table.word(STARRED));
            self.build.leave_if(Comparison::NotEqual.of(starred, 0), target);
        }
    }

    pub(super) fn read_hashed(&mut self, array: Value, indices: &[Operand]) -> Operand {
        let (by_runtime, done) = (self.build.new_block(Frequency::Rare), self.build.usual_block());
        let Search { table, entry, absent, .. } = self.search(array, indices);
        let own = self.build.load_word(entry.word(indices.len()));
        let value = self.build.variable(own);
        self.build.jump(done);

        self.build.block = absent;
        self.leave_if_starred(table, indices.len(), by_runtime);
        let background = self.build.load_word(table.word(BACKGROUND));
        self.build.assign(value, background);
        self.build.jump(done);

        if indices.len() > 1 {
            self.build.block = by_runtime;
            let found = self.read_by_runtime(array, indices);
            self.build.assign(value, found);
            self.build.jump(done);
        }
        self.build.block = done;
        value.into()
    }

    pub(super) fn write_hashed(
        &mut self,
        array: Value,
        indices: &[Operand],
        value: Operand,
        failure: Option<Failure>,
    ) {
        let (by_runtime, done, rank) =
            (self.build.new_block(Frequency::Rare), self.build.usual_block(), indices.len());
        let Search { table, entry, absent, bucket, bucket_bytes } = self.search(array, indices);
        self.store_value(table, entry, rank, value);
        self.build.jump(done);

        self.build.block = absent;
        self.leave_if_starred(table, rank, by_runtime);
        let build = &mut self.build;
        let background = build.load_word(table.word(BACKGROUND));
        build.leave_if(Comparison::Equal.of(value, background), done);
        let room = build.load_word(table.word(ROOM));
        build.leave_if(Comparison::Equal.of(room, 0), by_runtime);
        let (less_room, used) = (build.add(room, -1), build.load_word(table.word(USED)));
        let (position, more_used) =
            (build.add(used, MIN_WORDS), build.add(used, entry_words(rank)));
        build.store_word(table.word(ROOM), less_room);
        build.store_word(table.word(USED), more_used);
        build.store(bucket, bucket_bytes, position);
        let entry = build.indexed(table, position, 8);
        build.store_words(entry, indices);
        (rank + 2..entry_words(rank)).for_each(|stars| build.store_word(entry.word(stars), 0));
        self.store_value(table, entry, rank, value);
        self.build.jump(done);

        self.build.block = by_runtime;
        self.write_by_runtime(array, indices.iter().copied().map(Some), value, failure);
        self.build.go_on_in(done);
    }

    fn store_value(&mut self, table: Address, entry: Address, rank: usize, value: Operand) {
        self.build.store_word(entry.word(rank), value);
        if rank > 1 {
            let stamp = self.build.add_to_word(table.word(STAMP), 1);
            self.build.store_word(entry.word(rank + 1), stamp);
        }
    }
}
