//! Files a clock in the runtime's wheel as the runtime would, but with every size a constant, and
//! with no call to make a handler save its registers.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use laris_runtime::layout::clock::{self, BUCKETS, LEVELS};

use super::emitter::{Address, Emitter};

const LEVEL_BITS: i64 = BUCKETS.ilog2() as i64;
const ROW_BYTES: u64 = 8 * BUCKETS as u64;

impl Emitter<'_> {
    /// Marks the clock with this number in the bucket of its deadline.
    pub(super) fn mark_clock(&mut self, number: Value, now: Value, deadline: Value) {
        let (level, digits) = self.level(now, deadline);
        let bucket = self.ins().band_imm_u(digits, BUCKETS as i64 - 1);
        let (summary_rows, mark_rows) = clock::rows(self.layout.numbering.clock_count as usize);
        let wheel = self.memory().plus(self.layout.memory.wheel);
        let buckets = self.indexed(wheel, level, 8);
        self.set_bit(buckets, bucket);

        let level_bytes = (summary_rows + mark_rows) as u64 * ROW_BYTES;
        let rows = self.indexed(wheel.word(LEVELS), level, level_bytes);
        let rows = self.indexed(rows, bucket, 8);
        let word = self.ins().ushr_imm_u(number, 6);
        let group =
            if summary_rows == 1 { self.constant(0) } else { self.ins().ushr_imm_u(word, 6) };
        let summary = self.indexed(rows, group, ROW_BYTES);
        self.set_bit(summary, word);
        let marks = self.indexed(rows.plus(summary_rows as u64 * ROW_BYTES), word, ROW_BYTES);
        self.set_bit(marks, number);
    }

    /// The level for a deadline, and the deadline without the digits of the levels below.
    fn level(&mut self, now: Value, deadline: Value) -> (Value, Value) {
        let (higher, found, lowest) = (self.cold_block(3), self.block(2), self.constant(0));
        let delay = self.ins().isub(deadline, now);
        let is_far = self.compare(delay, IntCC::UnsignedGreaterThanOrEqual, BUCKETS as i64);
        self.branch(
            is_far,
            [(higher, &[lowest, deadline, now]), (found, &[lowest, deadline])],
            false,
        );

        self.builder.switch_to_block(higher);
        let below = self.builder.block_params(higher).to_vec();
        let level = self.add(below[0], 1);
        let [deadline, now] =
            [below[1], below[2]].map(|time| self.ins().ushr_imm_u(time, LEVEL_BITS));
        let differences = self.ins().bxor(deadline, now);
        let is_farther =
            self.compare(differences, IntCC::UnsignedGreaterThanOrEqual, BUCKETS as i64);
        self.branch(
            is_farther,
            [(higher, &[level, deadline, now]), (found, &[level, deadline])],
            false,
        );
        self.builder.seal_block(higher);
        let found = self.enter(found);
        (found[0], found[1])
    }

    /// A shift counts modulo 64.
    fn set_bit(&mut self, word: Address, bit: Value) {
        let (before, one) = (self.load(word, 8), self.constant(1));
        let mask = self.ins().ishl(one, bit);
        let after = self.ins().bor(before, mask);
        self.store(word, 8, after);
    }
}
