//! Gives each line of output a function that puts it together in the runtime's buffer; see
//! [`laris_runtime::abi::OUTPUT`]. Needs the outputs as `dispatch` leaves them.
//!
//! Texts and names are copied in whole blocks, and numbers are converted with no loop, so there is
//! no branch that depends on a length. The line counts only once it is whole. So wherever something
//! is unusual, such as a full buffer, the function leaves all of the line to the runtime.

use laris_model::{BasicType, DataType};
use laris_runtime::abi::{self, NOW, OUTPUT, OUTPUT_END, STAMP, STAMP_LENGTH, STAMPED, Text};
use rustc_hash::FxHashMap;

use super::Input;
use crate::builder::{Address, Builder};
use crate::{
    Area, Binary, Block, Callee, Comparison, ExitKind, Frequency, Function, Layout, Operand,
    Operation, Program, Role, Runtime,
};

/// A line that can be longer than this would take more code than it is worth.
const MAX_LINE_BYTES: u64 = 1024;
/// Each takes some 400 bytes of code. The lines after so many are left to the runtime.
const MAX_PRINTERS: usize = 48;
const BLOCK_BYTES: u64 = 16;
/// A time of up to 19 digits, and its space.
const STAMP_BYTES: u64 = 2 * BLOCK_BYTES;
/// The numbers below this have two words of digits.
const EIGHT_DIGITS: u64 = 100_000_000;
const NUMBER_BYTES: u64 = 1 + 16;
const ASCII_ZEROS: u64 = u64::from_le_bytes([b'0'; 8]);

pub(super) fn run(Program { functions, layout, .. }: &mut Program, input: Input) {
    if !layout.settings.allows_unaligned || layout.settings.favours_size {
        return;
    }
    let (mut printers, limit) = (FxHashMap::default(), functions.len() + MAX_PRINTERS);
    for id in functions.keys() {
        let mut blocks = std::mem::take(&mut functions[id].blocks);
        for instruction in blocks.values_mut().flat_map(|block| &mut block.instructions) {
            if let (
                Operation::Call(callee @ Callee::Runtime(Runtime::Output)),
                &[_, Operand::Constant(line)],
            ) = (&mut instruction.operation, &*instruction.operands)
                && let Some(printer) = *printers.entry(line).or_insert_with(|| {
                    let has_room = functions.len() < limit;
                    let made = has_room.then(|| printer(input, layout, line as usize));
                    made.flatten().map(|made| functions.push(made))
                })
            {
                *callee = Callee::Function(printer);
                instruction.operands.pop();
            }
        }
        functions[id].blocks = blocks;
    }
}

/// `(sender)`, with the other values in memory as for the runtime. None for a line with an array.
fn printer(input: Input, layout: &mut Layout, line: usize) -> Option<Function> {
    let (texts, values) = layout.outputs.lines[line].parts(input.specification, &layout.numbering);
    let value_bytes = |ty| match ty {
        DataType::Basic(BasicType::Int) => Some(NUMBER_BYTES),
        DataType::Basic(_) => Some(layout.values[layout.shapes.number(ty) as usize].max_bytes),
        DataType::Array(_) => None,
    };
    let types = values.iter().map(|&(_, ty)| ty).chain([DataType::Basic(BasicType::Component)]);
    let max_bytes = types.map(value_bytes).sum::<Option<u64>>()?
        + texts.concat().len() as u64
        + STAMP_BYTES
        + BLOCK_BYTES;
    if max_bytes > MAX_LINE_BYTES {
        return None;
    }

    let mut function = Function::new(Role::Printer(line), None, None);
    (function.parameters, function.result_count) = (Vec::new(), 0);
    let build = &mut Builder::new(&mut function);
    let (sender, by_runtime) = (build.parameter().into(), build.new_block(Frequency::Failing));
    build.within(by_runtime, |build| {
        build.call(Runtime::Output, vec![sender, line.into()]);
        build.end(ExitKind::Return, Vec::new(), Vec::new());
    });
    let mut end = begin(build, max_bytes, by_runtime);
    end = name(build, layout, abi::COMPONENT, sender, end);
    end = text(build, layout, &texts[0], end);
    for ((word, ty), after) in values.into_iter().zip(&texts[1..]) {
        let value = build.load_word(Address::register(word));
        end = match layout.shapes.number(ty) {
            abi::INT => number(build, value, end, by_runtime),
            ty => name(build, layout, ty, value, end),
        };
        end = text(build, layout, after, end);
    }
    let end = build.pointer(end);
    build.store_word(Address::register(OUTPUT), end);
    build.end(ExitKind::Return, Vec::new(), Vec::new());
    Some(function)
}

/// Makes sure of the room, and writes the time.
fn begin(build: &mut Builder, max_bytes: u64, by_runtime: Block) -> Address {
    let (now, stamped) =
        (build.load_word(Address::register(NOW)), build.load_word(Address::register(STAMPED)));
    let is_stale = Comparison::NotEqual.of(build.add(now, 1), stamped);
    build.choose(is_stale, Frequency::Rare, |build| build.call(Runtime::Stamp, Vec::new()), |_| {});
    let (start, buffer_end) = (
        build.load_word(Address::register(OUTPUT)),
        build.load_word(Address::register(OUTPUT_END)),
    );
    let is_short = Comparison::Below.of(buffer_end, build.add(start, max_bytes));
    build.leave_if(is_short, by_runtime);
    build.copy_words(Address::of(start), Address::register(STAMP), STAMP_BYTES / 8);
    let length = build.load_word(Address::register(STAMP_LENGTH));
    build.indexed(Address::of(start), length, 1)
}

fn copy_blocks(build: &mut Builder, target: Address, source: Address, bytes: u64) {
    build.copy_words(target, source, bytes.next_multiple_of(BLOCK_BYTES) / 8);
}

fn text(build: &mut Builder, layout: &mut Layout, text: &str, end: Address) -> Address {
    if text.len() <= 4 {
        build.store(end, 4, text.bytes().rfold(0, |later, byte| later << 8 | u32::from(byte)));
    } else {
        let start = layout.constants.bytes(text.into());
        copy_blocks(build, end, Address::within(Area::Program, start), text.len() as u64);
    }
    end.plus(text.len() as u64)
}

/// As many blocks as the longest name of the type takes. The program ends in slack for them.
fn name(build: &mut Builder, layout: &Layout, ty: u32, value: Operand, end: Address) -> Address {
    let names = &layout.values[ty as usize];
    let text = build.indexed(
        Address::within(Area::Program, names.record.texts.start.into()),
        value,
        size_of::<Text>() as u64,
    );
    let [start, length] = [std::mem::offset_of!(Text, start), std::mem::offset_of!(Text, length)]
        .map(|field| build.load_constant(text.plus(field as u64), 4));
    let source = build.indexed(Address::within(Area::Program, 0), start, 1);
    copy_blocks(build, end, source, names.max_bytes);
    build.indexed(end, length, 1)
}

fn number(build: &mut Builder, value: Operand, end: Address, by_runtime: Block) -> Address {
    let sign = build.binary(Binary::ShiftRight, value, 63);
    let flipped = build.binary(Binary::Xor, value, sign);
    let size = build.binary(Binary::Subtract, flipped, sign);
    build.store(end, 1, u32::from(b'-'));
    let start = build.pointer(end);
    let start = build.binary(Binary::Subtract, start, sign);
    let after = build.function.new_register();
    let long = |build: &mut Builder| {
        build.leave_if(Comparison::AboveOrEqual.of(size, EIGHT_DIGITS * EIGHT_DIGITS), by_runtime);
        let [high, low] = [Binary::DivideUnsigned, Binary::RemainderUnsigned]
            .map(|part| build.binary(part, size, EIGHT_DIGITS));
        let (middle, digits) =
            (without_leading_zeros(build, high, start), eight_digits(build, low));
        let characters = build.binary(Binary::Or, digits, ASCII_ZEROS);
        build.store_word(Address::of(middle), characters);
        let end = build.add(middle, 8);
        build.assign(after, end);
    };
    build.choose(Comparison::AboveOrEqual.of(size, EIGHT_DIGITS), Frequency::Rare, long, |build| {
        let end = without_leading_zeros(build, size, start);
        build.assign(after, end);
    });
    Address::of(after)
}

/// Writes a number of up to eight digits, and gives the address after it.
fn without_leading_zeros(build: &mut Builder, number: Operand, start: Operand) -> Operand {
    let digits = eight_digits(build, number);
    let with_last = build.binary(Binary::Or, digits, 1_u64 << 56);
    let zero_bits = build.compute(Operation::TrailingZeros, vec![with_last]);
    let (shift, characters) =
        (build.binary(Binary::And, zero_bits, 56), build.binary(Binary::Or, digits, ASCII_ZEROS));
    let kept = build.binary(Binary::ShiftRightUnsigned, characters, shift);
    build.store_word(Address::of(start), kept);
    let (zeros, end) =
        (build.binary(Binary::ShiftRightUnsigned, zero_bits, 3), build.add(start, 8));
    build.binary(Binary::Subtract, end, zeros)
}

/// The digits of a number, the first in the lowest byte. Each step splits every lane of the word in
/// two, dividing by a multiplication that is exact for lanes this small.
fn eight_digits(build: &mut Builder, number: Operand) -> Operand {
    let steps: [(u64, u64, u32, u64, u32); 3] = [
        (10_000, 109_951_163, 40, 0x3FFF, 32),
        (100, 10_486, 20, 0x7F_0000_007F, 16),
        (10, 103, 10, 0x000F_000F_000F_000F, 8),
    ];
    steps.into_iter().fold(number, |lanes, (divisor, factor, shift, mask, lane_bits)| {
        let product = build.binary(Binary::Multiply, lanes, factor);
        let shifted = build.binary(Binary::ShiftRightUnsigned, product, shift);
        let high = build.binary(Binary::And, shifted, mask);
        let taken = build.binary(Binary::Multiply, high, divisor);
        let low = build.binary(Binary::Subtract, lanes, taken);
        let moved = build.binary(Binary::ShiftLeft, low, lane_bits);
        build.binary(Binary::Or, high, moved)
    })
}
