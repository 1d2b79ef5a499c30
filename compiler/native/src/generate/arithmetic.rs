//! Checked arithmetic, comparisons and logic. A failure is a branch, never a trap.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use laris_ir::{Failure, Instruction, Operation};
use laris_model::Operator;

use super::body::Body;

impl Body<'_, '_> {
    pub(super) fn arithmetic(&mut self, instruction: &Instruction) -> Value {
        let (operands, failure) = (self.operands(&instruction.operands), instruction.failure);
        let (left, right) = (operands[0], operands[operands.len() - 1]);
        let operator = match instruction.operation {
            Operation::Binary(operator) => operator,
            Operation::Quotient => return self.emit.ins().udiv(left, right),
            Operation::Remainder => return self.emit.ins().urem(left, right),
            _ => {
                let is_false = self.emit.compare(left, IntCC::Equal, 0);
                return self.emit.ins().uextend(I64, is_false);
            }
        };
        let condition = match operator {
            Operator::Add | Operator::Subtract | Operator::Multiply => {
                return self.checked(operator, left, right, failure);
            }
            Operator::Divide => return self.divide(left, right, failure),
            Operator::Modulo => return self.modulo(left, right),
            Operator::And => return self.emit.ins().band(left, right),
            Operator::Or => return self.emit.ins().bor(left, right),
            Operator::Equal => IntCC::Equal,
            Operator::NotEqual => IntCC::NotEqual,
            Operator::Less => IntCC::SignedLessThan,
            Operator::LessOrEqual => IntCC::SignedLessThanOrEqual,
            Operator::Greater => IntCC::SignedGreaterThan,
            Operator::GreaterOrEqual => IntCC::SignedGreaterThanOrEqual,
        };
        let holds = self.emit.ins().icmp(condition, left, right);
        self.emit.ins().uextend(I64, holds)
    }

    fn wrapping(&mut self, operator: Operator, left: Value, right: Value) -> Value {
        match operator {
            Operator::Add => self.emit.ins().iadd(left, right),
            Operator::Subtract => self.emit.ins().isub(left, right),
            _ => self.emit.ins().imul(left, right),
        }
    }

    fn checked(
        &mut self,
        operator: Operator,
        left: Value,
        right: Value,
        failure: Option<Failure>,
    ) -> Value {
        if failure.is_none() {
            return self.wrapping(operator, left, right);
        }
        let commutes = operator != Operator::Subtract && self.emit.known(left).is_some();
        let (left, right) = if commutes { (right, left) } else { (left, right) };
        // Cranelift's RISC-V back end has no instructions that report overflow.
        let has_flags = self.emit.generator.isa.name() != "riscv64";
        let (result, overflows) = match (operator, self.emit.known(right)) {
            // With a constant, one comparison fuses with its branch, which a flag's does not.
            (Operator::Add | Operator::Subtract, Some(constant)) => {
                let result = self.wrapping(operator, left, right);
                let rises = (constant >= 0) == (operator == Operator::Add);
                let backwards =
                    if rises { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan };
                (result, self.emit.ins().icmp(backwards, result, left))
            }
            (Operator::Add, _) if has_flags => self.emit.ins().sadd_overflow(left, right),
            (Operator::Subtract, _) if has_flags => self.emit.ins().ssub_overflow(left, right),
            (Operator::Multiply, _) if has_flags => self.emit.ins().smul_overflow(left, right),
            (Operator::Multiply, _) => {
                let (result, high) =
                    (self.emit.ins().imul(left, right), self.emit.ins().smulhi(left, right));
                let sign = self.emit.ins().sshr_imm_u(result, 63);
                (result, self.emit.ins().icmp(IntCC::NotEqual, high, sign))
            }
            _ => {
                let result = self.wrapping(operator, left, right);
                let falling = if operator == Operator::Add {
                    IntCC::SignedLessThan
                } else {
                    IntCC::SignedGreaterThan
                };
                let (should_fall, fell) = (
                    self.emit.compare(right, falling, 0),
                    self.emit.ins().icmp(IntCC::SignedLessThan, result, left),
                );
                (result, self.emit.ins().bxor(should_fall, fell))
            }
        };
        self.fail_if(overflows, failure);
        result
    }

    /// -1 where a division that rounds to zero left this remainder on the wrong side, else 0.
    fn needs_rounding(&mut self, remainder: Value, divisor: Value) -> Value {
        if self.emit.known(divisor).is_some_and(|divisor| divisor > 0) {
            return self.emit.ins().sshr_imm_u(remainder, 63);
        }
        let signs = self.emit.ins().bxor(remainder, divisor);
        let differ = self.emit.ins().sshr_imm_u(signs, 63);
        self.emit.ins().select(remainder, differ, remainder)
    }

    fn power_of_two(&self, value: Value) -> Option<i64> {
        self.emit.known(value).filter(|&number| number > 0 && number.count_ones() == 1)
    }

    fn divide(&mut self, dividend: Value, divisor: Value, failure: Option<Failure>) -> Value {
        if let Some(power) = self.power_of_two(divisor) {
            return self.emit.ins().sshr_imm_u(dividend, i64::from(power.ilog2()));
        }
        if failure.is_some() {
            let (is_least, is_minus_one) = (
                self.emit.compare(dividend, IntCC::Equal, i64::MIN),
                self.emit.compare(divisor, IntCC::Equal, -1),
            );
            let overflows = self.emit.ins().band(is_least, is_minus_one);
            self.fail_if(overflows, failure);
        }
        let quotient = self.emit.ins().sdiv(dividend, divisor);
        let product = self.emit.ins().imul(quotient, divisor);
        let remainder = self.emit.ins().isub(dividend, product);
        let rounding = self.needs_rounding(remainder, divisor);
        self.emit.ins().iadd(quotient, rounding)
    }

    fn modulo(&mut self, dividend: Value, divisor: Value) -> Value {
        if let Some(power) = self.power_of_two(divisor) {
            return self.emit.ins().band_imm_u(dividend, power - 1);
        }
        // `srem` traps on a divisor of 0 alone; of the least `Int` and -1 it gives 0.
        let remainder = self.emit.ins().srem(dividend, divisor);
        let rounding = self.needs_rounding(remainder, divisor);
        let correction = self.emit.ins().band(rounding, divisor);
        self.emit.ins().iadd(remainder, correction)
    }
}
