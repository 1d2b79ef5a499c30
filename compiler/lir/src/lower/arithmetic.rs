//! Checked arithmetic, comparisons and logic. A failure is a branch, never a trap.

use laris_ir::{Failure, Instruction, Operation};
use laris_model::Operator;

use super::Lowering;
use crate::{Binary, Comparison, Frequency, Operand};

impl Lowering<'_> {
    pub(super) fn arithmetic(&mut self, instruction: &Instruction) -> Operand {
        let (operands, failure) = (self.operands(&instruction.operands), instruction.failure);
        let (left, right) = (operands[0], operands[operands.len() - 1]);
        let test = match instruction.operation {
            Operation::Quotient => return self.divide_naturals(left, right),
            Operation::Remainder => return self.modulo(left, right, true),
            Operation::Binary(operator) => match operator {
                Operator::Add => return self.checked(Binary::Add, left, right, failure),
                Operator::Subtract => return self.checked(Binary::Subtract, left, right, failure),
                Operator::Multiply => return self.checked(Binary::Multiply, left, right, failure),
                Operator::Divide => return self.divide(left, right, failure),
                Operator::Modulo => return self.modulo(left, right, false),
                Operator::And => return self.build.binary(Binary::And, left, right),
                Operator::Or => return self.build.binary(Binary::Or, left, right),
                Operator::Equal => Comparison::Equal,
                Operator::NotEqual => Comparison::NotEqual,
                Operator::Less => Comparison::Less,
                Operator::LessOrEqual => Comparison::LessOrEqual,
                Operator::Greater => Comparison::Greater,
                Operator::GreaterOrEqual => Comparison::GreaterOrEqual,
            }
            .of(left, right),
            _ => self.test(instruction.operands[0]).negation(),
        };
        self.tests[instruction.result.expect("it gives a value")] = Some(test);
        if instruction.operation == Operation::Not && self.tests[instruction.operands[0]].is_none()
        {
            return self.build.binary(Binary::Xor, left, 1);
        }
        self.build.compare(test)
    }

    pub(super) fn checked(
        &mut self,
        binary: Binary,
        left: Operand,
        right: Operand,
        failure: Option<Failure>,
    ) -> Operand {
        let commutes = binary != Binary::Subtract && left.constant().is_some();
        let (left, right) = if commutes { (right, left) } else { (left, right) };
        if failure.is_none() {
            return self.build.binary(binary, left, right);
        }
        // With a constant, one comparison tells, which is cheaper than a flag is in Cranelift.
        if let (Binary::Add | Binary::Subtract, Some(constant)) = (binary, right.constant()) {
            let result = self.build.binary(binary, left, right);
            let rises = (constant >= 0) == (binary == Binary::Add);
            let backwards = if rises { Comparison::Less } else { Comparison::Greater };
            self.fail_if(backwards.of(result, left), failure);
            return result;
        }
        let [result, overflows] = [(); 2].map(|()| self.build.function.new_register());
        self.build.emit(
            crate::Operation::Checked(binary),
            vec![left, right],
            vec![result, overflows],
        );
        self.fail_if(Comparison::NotEqual.of(overflows, 0), failure);
        result.into()
    }

    /// Neither is negative.
    fn divide_naturals(&mut self, dividend: Operand, divisor: Operand) -> Operand {
        match divisor.constant().filter(|&divisor| divisor > 0).map(i64::unsigned_abs) {
            None => self.build.binary(Binary::DivideUnsigned, dividend, divisor),
            Some(power) if power.is_power_of_two() => {
                self.build.binary(Binary::ShiftRight, dividend, power.ilog2())
            }
            // Granlund and Montgomery's multiplier, which for a dividend of 63 bits fits a word.
            Some(divisor) => {
                let bits = divisor.ilog2() + 1;
                let multiplier = ((1_u128 << (63 + bits)) / u128::from(divisor) + 1) as u64;
                let high = self.build.binary(Binary::MultiplyHigh, dividend, multiplier);
                self.build.binary(Binary::ShiftRightUnsigned, high, bits - 1)
            }
        }
    }

    /// -1 where a division that rounds to zero left this remainder on the wrong side, else 0.
    fn needs_rounding(&mut self, remainder: Operand, divisor: Operand) -> Operand {
        let signs = self.build.binary(Binary::Xor, remainder, divisor);
        let differ = self.build.binary(Binary::ShiftRight, signs, 63);
        self.build.select(Comparison::NotEqual.of(remainder, 0), differ, 0)
    }

    fn divide(&mut self, dividend: Operand, divisor: Operand, failure: Option<Failure>) -> Operand {
        if divisor.constant().is_some_and(|power| power > 0 && power.count_ones() == 1) {
            return self.divide_naturals(dividend, divisor);
        }
        let natural = |lowering: &mut Self| lowering.divide_naturals(dividend, divisor);
        self.by_signs([dividend, divisor], natural, |lowering| {
            if divisor.constant() > Some(0) {
                return lowering.divide_by_positive(dividend, divisor);
            }
            if failure.is_some() {
                let is_least = lowering.build.compare(Comparison::Equal.of(dividend, i64::MIN));
                let is_minus_one = lowering.build.compare(Comparison::Equal.of(divisor, -1));
                let overflows = lowering.build.binary(Binary::And, is_least, is_minus_one);
                lowering.fail_if(Comparison::NotEqual.of(overflows, 0), failure);
            }
            let quotient = lowering.build.binary(Binary::Divide, dividend, divisor);
            let remainder = lowering.remainder(dividend, quotient, divisor);
            let rounding = lowering.needs_rounding(remainder, divisor);
            lowering.build.add(quotient, rounding)
        })
    }

    /// The complement of a negative number is not negative, and its quotient is the complement of
    /// the one that rounds down.
    fn divide_by_positive(&mut self, dividend: Operand, divisor: Operand) -> Operand {
        let sign = self.build.binary(Binary::ShiftRight, dividend, 63);
        let natural = self.build.binary(Binary::Xor, dividend, sign);
        let quotient = self.divide_naturals(natural, divisor);
        self.build.binary(Binary::Xor, quotient, sign)
    }

    /// As a rule neither operand is negative, and nothing then needs rounding.
    fn by_signs(
        &mut self,
        [dividend, divisor]: [Operand; 2],
        natural: impl FnOnce(&mut Self) -> Operand,
        signed: impl FnOnce(&mut Self) -> Operand,
    ) -> Operand {
        if self.scope.is_compact || divisor.constant().is_some_and(|divisor| divisor <= 0) {
            return signed(self);
        }
        let (negative, done) = (self.build.new_block(Frequency::Rare), self.build.usual_block());
        let signs = divisor
            .constant()
            .map_or_else(|| self.build.binary(Binary::Or, dividend, divisor), |_| dividend);
        self.build.leave_if(Comparison::Less.of(signs, 0), negative);
        let natural = natural(self);
        let result = self.build.variable(natural);
        self.build.jump(done);
        self.build.block = negative;
        let rounded = signed(self);
        self.build.assign(result, rounded);
        self.build.go_on_in(done);
        result.into()
    }

    fn remainder(&mut self, dividend: Operand, quotient: Operand, divisor: Operand) -> Operand {
        let product = self.build.binary(Binary::Multiply, quotient, divisor);
        self.build.binary(Binary::Subtract, dividend, product)
    }

    fn modulo(&mut self, dividend: Operand, divisor: Operand, are_naturals: bool) -> Operand {
        match divisor.constant() {
            Some(power @ 1..) if power.count_ones() == 1 => {
                self.build.binary(Binary::And, dividend, power - 1)
            }
            Some(1..) => {
                let quotient = match are_naturals {
                    true => self.divide_naturals(dividend, divisor),
                    false => self.divide(dividend, divisor, None),
                };
                self.remainder(dividend, quotient, divisor)
            }
            _ => {
                let natural = |lowering: &mut Self| {
                    lowering.build.binary(Binary::RemainderUnsigned, dividend, divisor)
                };
                if are_naturals {
                    return natural(self);
                }
                self.by_signs([dividend, divisor], natural, |lowering| {
                    // Of the least `Int` and -1, this gives 0.
                    let remainder = lowering.build.binary(Binary::Remainder, dividend, divisor);
                    let rounding = lowering.needs_rounding(remainder, divisor);
                    let correction = lowering.build.binary(Binary::And, rounding, divisor);
                    lowering.build.add(remainder, correction)
                })
            }
        }
    }
}
