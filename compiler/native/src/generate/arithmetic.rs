//! Cranelift's instruction for each operation on words.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::FunctionBuilder;
use laris_lir::{Binary, Comparison};

pub(super) fn condition(comparison: Comparison) -> IntCC {
    match comparison {
        Comparison::Equal => IntCC::Equal,
        Comparison::NotEqual => IntCC::NotEqual,
        Comparison::Less => IntCC::SignedLessThan,
        Comparison::GreaterOrEqual => IntCC::SignedGreaterThanOrEqual,
        Comparison::Greater => IntCC::SignedGreaterThan,
        Comparison::LessOrEqual => IntCC::SignedLessThanOrEqual,
        Comparison::Below => IntCC::UnsignedLessThan,
        Comparison::AboveOrEqual => IntCC::UnsignedGreaterThanOrEqual,
    }
}

pub(super) fn binary(
    builder: &mut FunctionBuilder,
    binary: Binary,
    left: Value,
    right: Value,
) -> Value {
    let instruction = builder.ins();
    match binary {
        Binary::Add => instruction.iadd(left, right),
        Binary::Subtract => instruction.isub(left, right),
        Binary::Multiply => instruction.imul(left, right),
        Binary::MultiplyHigh => instruction.umulhi(left, right),
        Binary::Divide => instruction.sdiv(left, right),
        // It traps on a divisor of 0 alone; of the least `Int` and -1 it gives 0.
        Binary::Remainder => instruction.srem(left, right),
        Binary::DivideUnsigned => instruction.udiv(left, right),
        Binary::RemainderUnsigned => instruction.urem(left, right),
        Binary::And => instruction.band(left, right),
        Binary::Or => instruction.bor(left, right),
        Binary::Xor => instruction.bxor(left, right),
        Binary::ShiftLeft => instruction.ishl(left, right),
        Binary::ShiftRight => instruction.sshr(left, right),
        Binary::ShiftRightUnsigned => instruction.ushr(left, right),
    }
}

/// A sum, difference or product, and a byte that tells whether it overflowed. Cranelift's RISC-V
/// back end has no instructions that report that.
pub(super) fn checked(
    builder: &mut FunctionBuilder,
    has_flags: bool,
    operation: Binary,
    left: Value,
    right: Value,
) -> (Value, Value) {
    match operation {
        Binary::Add if has_flags => return builder.ins().sadd_overflow(left, right),
        Binary::Subtract if has_flags => return builder.ins().ssub_overflow(left, right),
        _ if has_flags => return builder.ins().smul_overflow(left, right),
        _ => {}
    }
    let result = binary(builder, operation, left, right);
    if operation == Binary::Multiply {
        let (high, sign) =
            (builder.ins().smulhi(left, right), builder.ins().sshr_imm_u(result, 63));
        return (result, builder.ins().icmp(IntCC::NotEqual, high, sign));
    }
    let falling =
        if operation == Binary::Add { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan };
    let should_fall = builder.ins().icmp_imm_s(falling, right, 0);
    let fell = builder.ins().icmp(IntCC::SignedLessThan, result, left);
    (result, builder.ins().bxor(should_fall, fell))
}
