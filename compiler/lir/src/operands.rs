//! Operands that go together: those of an address, and those of a comparison.

use crate::{Area, Comparison, Operand};

/// A value and a constant to add to it.
#[derive(Clone, Copy)]
pub(crate) struct Address {
    pub(crate) base: Operand,
    pub(crate) offset: i64,
}

impl Address {
    pub(crate) fn of(base: impl Into<Operand>) -> Address {
        Address { base: base.into(), offset: 0 }
    }

    pub(crate) fn within(area: Area, byte: u64) -> Address {
        Address::of(Operand::Area(area)).plus(byte)
    }

    /// One of the words that the memory starts with.
    pub(crate) fn register(word: usize) -> Address {
        Address::within(Area::Memory, 0).word(word)
    }

    pub(crate) fn plus(self, bytes: u64) -> Address {
        Address { offset: self.offset.wrapping_add_unsigned(bytes), ..self }
    }

    pub(crate) fn minus(self, bytes: u64) -> Address {
        Address { offset: self.offset.wrapping_sub_unsigned(bytes), ..self }
    }

    pub(crate) fn word(self, words: usize) -> Address {
        self.plus(8 * words as u64)
    }
}

/// A comparison and its two operands.
#[derive(Clone, Copy)]
pub(crate) struct Test(pub(crate) Comparison, pub(crate) Operand, pub(crate) Operand);

impl Comparison {
    pub(crate) fn of(self, left: impl Into<Operand>, right: impl Into<Operand>) -> Test {
        Test(self, left.into(), right.into())
    }

    pub(crate) fn negation(self) -> Comparison {
        use Comparison::*;
        let pairs = [
            (Equal, NotEqual),
            (Less, GreaterOrEqual),
            (Greater, LessOrEqual),
            (Below, AboveOrEqual),
        ];
        let (first, second) =
            pairs.into_iter().find(|&(a, b)| a == self || b == self).expect("all are there");
        if self == first { second } else { first }
    }
}

impl Test {
    pub(crate) fn negation(self) -> Test {
        Test(self.0.negation(), self.1, self.2)
    }

    /// Whether it holds, if both operands are constants.
    pub(crate) fn outcome(self) -> Option<bool> {
        let (left, right) = (self.1.constant()?, self.2.constant()?);
        match self.0 {
            Comparison::Equal => Some(left == right),
            Comparison::Less => Some(left < right),
            Comparison::Greater => Some(left > right),
            Comparison::Below => Some((left as u64) < right as u64),
            _ => self.negation().outcome().map(|holds| !holds),
        }
    }
}
