//! The inner loop of a tick, for the clocks that come round the most: `Cycler`s whose next deadline
//! is in the wheel's lowest level. It does what the runtime would, with every size a constant.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_codegen::isa::CallConv;
use laris_runtime::layout::clock::{self, BUCKETS, DEADLINE, FILED, LEVELS, PERIOD, TELEGRAM};
use laris_runtime::layout::{NOW, TAIL};

use super::emitter::{Address, Emitter, signature};
use crate::layout::{Column, DE_BRUIJN};
use crate::symbols::Data;

impl Emitter<'_> {
    /// `(word, bits)`: takes these clocks in order, and gives the bits from the first on that is no
    /// such `Cycler`, does not run out now, or would find the queue full.
    pub(super) fn run_out_cyclers(&mut self) {
        let given = self.begin(signature(CallConv::SystemV, 2, 1));
        let (word, memory) = (given[0], &self.layout.memory);
        let is_plain = !self.generator.plan.options.traces && !memory.clocks_hold_arrays;
        let Some(exponents) = self.layout.constants.exponents.filter(|_| is_plain) else {
            self.ins().return_(&given[1..]);
            return;
        };
        self.restore_positions();
        let (start, now) = (self.memory(), self.register(NOW));
        let clocks = self.indexed(start.plus(memory.clocks), word, 64 * memory.clock_bytes);
        let (summaries, marks) = self.lowest_rows(word);
        let (zero, one) = (self.constant(0), self.constant(1));
        let (bits, filled) = (self.variable(given[1]), self.variable(zero));
        let (next, done) = (self.block(0), self.block(0));
        self.jump(next, &[]);

        self.builder.switch_to_block(next);
        let left = self.get(bits);
        let is_last = self.compare(left, IntCC::Equal, 0);
        self.leave_if(is_last, done);
        let (own_bit, position) = self.lowest_bit(exponents, left);
        let clock = self.indexed(clocks, position, memory.clock_bytes);
        let (deadline, period) =
            (self.load(clock.word(DEADLINE), 8), self.load(clock.word(PERIOD), 8));
        let is_other_time = self.ins().icmp(IntCC::NotEqual, deadline, now);
        self.leave_if(is_other_time, done);
        let gap = self.add(period, -1);
        let is_other_kind =
            self.compare(gap, IntCC::UnsignedGreaterThanOrEqual, BUCKETS as i64 - 1);
        self.leave_if(is_other_kind, done);
        let is_full = self.is_queue_full();
        self.leave_if(is_full, done);

        let tail = self.get(self.tail);
        let slot = self.slot(tail);
        self.copy_words(slot, clock.word(TELEGRAM), memory.clock_bytes / 8 - TELEGRAM as u64);
        self.advance(self.tail);
        let deadline = self.ins().iadd(deadline, period);
        self.store(clock.word(DEADLINE), 8, deadline);
        self.store(clock.word(FILED), 8, deadline);
        let later = self.ins().bxor(left, own_bit);
        let bucket = self.ins().band_imm_u(deadline, BUCKETS as i64 - 1);
        let address = self.indexed(marks, bucket, 8);
        self.set_bits(address, own_bit);
        let (bucket_bit, before) = (self.ins().ishl(one, bucket), self.get(filled));
        let after = self.ins().bor(before, bucket_bit);
        self.set(filled, after);
        self.set(bits, later);
        self.jump(next, &[]);

        self.enter(done);
        let [tail, filled, left] = [self.tail, filled, bits].map(|variable| self.get(variable));
        self.store(start.word(TAIL), 8, tail);
        self.set_bits(start.plus(memory.wheel), filled);
        let word_bit = self.ins().ishl(one, word);
        self.mark_buckets(exponents, summaries, filled, word_bit);
        self.ins().return_(&[left]);
    }

    /// Sets a bit in a row, for each of these buckets.
    fn mark_buckets(&mut self, exponents: Column, row: Address, buckets: Value, bit: Value) {
        let (buckets, next, done) = (self.variable(buckets), self.block(0), self.block(0));
        self.jump(next, &[]);
        self.builder.switch_to_block(next);
        let left = self.get(buckets);
        let is_last = self.compare(left, IntCC::Equal, 0);
        self.leave_if(is_last, done);
        let (own_bit, bucket) = self.lowest_bit(exponents, left);
        let (address, later) = (self.indexed(row, bucket, 8), self.ins().bxor(left, own_bit));
        self.set_bits(address, bit);
        self.set(buckets, later);
        self.jump(next, &[]);
        self.enter(done);
    }

    /// The lowest bit that is set, and its position, for which plain x86-64 and RISC-V have no quick
    /// instruction.
    fn lowest_bit(&mut self, table: Column, bits: Value) -> (Value, Value) {
        let negated = self.ins().ineg(bits);
        let power_of_two = self.ins().band(bits, negated);
        let product = self.ins().imul_imm_u(power_of_two, DE_BRUIJN as i64);
        let (table, top) =
            (self.data(Data::Constants).plus(table.start), self.ins().ushr_imm_u(product, 58));
        let entry = self.indexed(table, top, 1);
        (power_of_two, self.load(entry, 1))
    }

    /// The rows of level 0 in which the clocks of a word are marked.
    fn lowest_rows(&mut self, word: Value) -> (Address, Address) {
        let row_bytes = 8 * BUCKETS as u64;
        let (summary_rows, _) = clock::rows(self.layout.numbering.clock_count as usize);
        let rows = self.memory().plus(self.layout.memory.wheel).word(LEVELS);
        let group = self.ins().ushr_imm_u(word, 6);
        let marks = rows.plus(summary_rows as u64 * row_bytes);
        (self.indexed(rows, group, row_bytes), self.indexed(marks, word, row_bytes))
    }

    fn set_bits(&mut self, address: Address, bits: Value) {
        let before = self.load(address, 8);
        let after = self.ins().bor(before, bits);
        self.store(address, 8, after);
    }
}
