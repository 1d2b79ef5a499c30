//! An expression of C that cannot fail.

use laris_model::{BasicType, Scalar};

#[derive(Clone)]
pub(super) struct Operand {
    /// It has no brackets around the whole.
    pub(super) text: String,
    is_compound: bool,
    pub(super) constant: Option<Scalar>,
}

impl Operand {
    /// A name, a call or the like, which no operator can split.
    pub(super) fn simple(text: String) -> Operand {
        Operand { text, is_compound: false, constant: None }
    }

    pub(super) fn compound(text: String) -> Operand {
        Operand { text, is_compound: true, constant: None }
    }

    pub(super) fn constant(text: String, value: Scalar) -> Operand {
        Operand { text, is_compound: value < 0, constant: Some(value) }
    }

    /// As it stands beside an operator.
    pub(super) fn nested(&self) -> String {
        if self.is_compound { format!("({})", self.text) } else { self.text.clone() }
    }

    /// As a word of a map or a table.
    pub(super) fn to_word(&self, ty: BasicType) -> String {
        match (ty, self.constant) {
            (BasicType::Int, _) => self.text.clone(),
            (BasicType::Bool, Some(value)) => value.to_string(),
            (BasicType::Bool, None) => format!("{} ? 1 : 0", self.nested()),
            _ => format!("(int64_t){}", self.nested()),
        }
    }

    /// As the position along one index of a grid. It has been checked.
    pub(super) fn to_position(&self, ty: BasicType) -> Operand {
        match (ty, self.constant) {
            (BasicType::Int | BasicType::Bool, Some(value)) => Operand::simple(format!("{value}u")),
            (BasicType::Bool, None) => Operand::compound(format!("{} ? 1u : 0u", self.nested())),
            _ => Operand::simple(format!("(size_t){}", self.nested())),
        }
    }
}
