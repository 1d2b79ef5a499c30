//! Reads, writes and copies arrays: in line where that is a few instructions, else by the runtime.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use laris_ir::{Failure, Source, Value};
use laris_model::{ArrayTypeId, DataType};
use laris_runtime::layout::sparse;

use super::body::Body;
use super::emitter::{Address, Emitter};
use crate::layout::ArrayShape;
use crate::symbols::{Data, Runtime};

/// The most words that are copied or filled in line.
const MOST_WORDS_IN_LINE: u64 = 16;

impl Emitter<'_> {
    pub(super) fn copy_words(&mut self, target: Address, source: Address, words: u64) {
        for position in 0..words as usize {
            let word = self.load(source.word(position), 8);
            self.store(target.word(position), 8, word);
        }
    }
}

impl<'a> Body<'a, '_> {
    pub(super) fn array_type(&self, array: Value) -> ArrayTypeId {
        let DataType::Array(ty) = self.function.values[array].ty else {
            unreachable!("the verifier has seen an array")
        };
        ty
    }

    fn shape(&self, array: Value) -> &'a ArrayShape {
        &self.layout.shapes.arrays[self.array_type(array)]
    }

    pub(super) fn type_number(&mut self, array: Value) -> clif::Value {
        self.emit.constant(self.layout.shapes.number(self.function.values[array].ty))
    }

    fn cell(&mut self, array: Value, indices: &[Value]) -> Address {
        let (shape, start) = (self.shape(array), self.array(array));
        indices.iter().zip(&shape.strides).fold(start, |address, (&index, stride)| {
            let index = self.operand(index);
            self.emit.indexed(address, index, stride * shape.cell_bytes)
        })
    }

    fn store_pattern(&mut self, is_any: impl Iterator<Item = bool>, indices: &[Value]) {
        let (pattern, mut given) =
            (self.emit.memory().plus(self.layout.memory.pattern), indices.iter());
        for (position, is_any) in is_any.enumerate() {
            let index = if is_any { None } else { given.next() };
            let words = [
                self.emit.constant(is_any),
                match index {
                    Some(&index) => self.operand(index),
                    None => self.emit.constant(0),
                },
            ];
            self.emit.store_words(pattern.word(2 * position), &words);
        }
    }

    pub(super) fn read(&mut self, array: Value, indices: &[Value]) -> clif::Value {
        match (self.shape(array).capacity, indices) {
            (None, _) => {
                let cell = self.cell(array, indices);
                self.emit.load(cell, self.shape(array).cell_bytes)
            }
            (Some(_), &[index]) => self.read_below(array, index, u64::MAX),
            (Some(_), _) => {
                self.store_pattern(indices.iter().map(|_| false), indices);
                let arguments = [self.operand(array), self.emit.constant(indices.len() as i64)];
                self.emit.runtime(Runtime::ReadEntries, &arguments)[0]
            }
        }
    }

    pub(super) fn read_below(&mut self, list: Value, index: Value, end: u64) -> clif::Value {
        let (constants, source) = (&self.layout.constants, &self.function.values[list].source);
        if let &Source::Parameter(parameter) = source
            && let Some(&(cells, width)) = constants.tables.get(&(self.group.lsc, parameter))
        {
            let mut index = self.operand(index);
            if end > width {
                let background = self.emit.constant(width as i64 - 1);
                index = self.emit.ins().umin(index, background);
            }
            let table = self.emit.data(Data::Constants).plus(cells.start);
            let row = self.own_row(table, width * cells.bytes);
            let cell = self.emit.indexed(row, index, cells.bytes);
            return self.emit.load(cell, cells.bytes);
        }
        let readable = match source {
            Source::Constant(constant) => constants.arrays[constant].readable,
            _ => 0,
        };
        if end > readable {
            return self.read_list(list, index);
        }
        let (cells, index) = (self.array(list).word(sparse::BODY), self.operand(index));
        let cell = self.emit.indexed(cells, index, 8);
        self.emit.load(cell, 8)
    }

    /// Whether `index` is past a list's cells, and the address of its cell if not.
    fn list_cell(&mut self, array: Value, index: clif::Value) -> (clif::Value, Address) {
        let list = self.array(array);
        let cells = match &self.function.values[array].source {
            Source::Constant(constant) => {
                self.emit.constant(self.layout.constants.arrays[constant].cells.unwrap_or(0) as i64)
            }
            Source::Parameter(_) => self.emit.load_fixed(list.word(sparse::CELLS), 8),
            _ => self.emit.load(list.word(sparse::CELLS), 8),
        };
        (
            self.emit.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, index, cells),
            self.emit.indexed(list.word(sparse::BODY), index, 8),
        )
    }

    fn read_list(&mut self, array: Value, index: Value) -> clif::Value {
        let has_no_pairs = match &self.function.values[array].source {
            Source::Constant(constant) => self.layout.constants.arrays[constant].cells.is_some(),
            &Source::Parameter(parameter) => {
                self.layout.constants.parameters[&(self.group.lsc, parameter)].are_all_cells
            }
            _ => false,
        };
        let (list, index) = (self.array(array), self.operand(index));
        let (is_past_cells, cell) = self.list_cell(array, index);
        let elsewhere = |emit: &mut Emitter| {
            if has_no_pairs {
                return [emit.load(list.word(sparse::BACKGROUND), 8)];
            }
            let list = emit.pointer(list);
            [emit.runtime(Runtime::ReadList, &[list, index])[0]]
        };
        self.emit.unless(is_past_cells, |emit| [emit.load(cell, 8)], elsewhere)[0]
    }

    pub(super) fn write(&mut self, is_any: &[bool], operands: &[Value], failure: Option<Failure>) {
        let (array, value, indices) = (operands[0], self.operand(operands[1]), &operands[2..]);
        let shape = self.shape(array);
        match (shape.capacity, indices) {
            (_, []) => self.fill(array, value),
            (None, _) if indices.len() == is_any.len() => {
                let cell = self.cell(array, indices);
                self.emit.store(cell, shape.cell_bytes, value);
            }
            (Some(capacity), &[index]) if is_any.len() == 1 => {
                self.write_list(array, capacity, index, value, failure)
            }
            _ => {
                self.store_pattern(is_any.iter().copied(), indices);
                let arguments = [self.type_number(array), self.operand(array), value];
                let is_full = self.emit.runtime(Runtime::WritePattern, &arguments)[0];
                self.fail_if(is_full, failure);
            }
        }
    }

    fn write_list(
        &mut self,
        array: Value,
        capacity: u64,
        index: Value,
        value: clif::Value,
        failure: Option<Failure>,
    ) {
        let index = self.operand(index);
        let (is_past_cells, cell) = self.list_cell(array, index);
        let (elsewhere, done) = (self.emit.cold_block(0), self.emit.block(0));
        self.emit.leave_if(is_past_cells, elsewhere);
        self.emit.store(cell, 8, value);
        self.emit.jump(done, &[]);

        self.emit.enter(elsewhere);
        let arguments = [self.operand(array), self.emit.constant(capacity as i64), index, value];
        let is_full = self.emit.runtime(Runtime::WriteList, &arguments)[0];
        self.fail_if(is_full, failure);
        self.emit.jump(done, &[]);
        self.emit.enter(done);
    }

    fn fill(&mut self, array: Value, value: clif::Value) {
        let (shape, start) = (self.shape(array), self.array(array));
        if shape.capacity.is_some() {
            let mut header = [self.emit.constant(0); sparse::BODY];
            header[sparse::BACKGROUND] = value;
            return self.emit.store_words(start, &header);
        }
        let one_in_each_cell = u64::MAX / (u64::MAX >> (64 - 8 * shape.cell_bytes));
        let word = self.emit.ins().imul_imm_s(value, one_in_each_cell as i64);
        if shape.words <= MOST_WORDS_IN_LINE {
            return self.emit.store_words(start, &vec![word; shape.words as usize]);
        }
        let arguments = [self.emit.pointer(start), self.emit.constant(shape.words as i64), word];
        self.emit.runtime(Runtime::FillWords, &arguments);
    }

    /// How many words a copy of an array takes, if that is known and few.
    pub(super) fn few_words(&self, array: Value) -> Option<u64> {
        let words = match (&self.function.values[array].source, self.shape(array)) {
            (Source::Constant(constant), _) => self.layout.constants.arrays[constant].words,
            (_, ArrayShape { capacity: None, words, .. }) => *words,
            _ => return None,
        };
        (words <= MOST_WORDS_IN_LINE).then_some(words)
    }

    pub(super) fn copy(&mut self, target: Value, source: Value) {
        if let Some(words) = self.few_words(source) {
            let (target, source) = (self.array(target), self.array(source));
            return self.emit.copy_words(target, source, words);
        }
        let arguments = [self.type_number(target), self.operand(target), self.operand(source)];
        self.emit.runtime(Runtime::AssignArray, &arguments);
    }
}
