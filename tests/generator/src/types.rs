//! LARIS types, and how they are written.

use std::fmt::{self, Display, Formatter};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Basic {
    Bool,
    Int,
    Component,
    Port,
    Enumeration(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Index {
    Basic(Basic),
    Range(i64),
}

/// An array type, or with no indices a basic type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Type {
    pub(crate) element: Basic,
    pub(crate) indices: Vec<Index>,
}

impl Type {
    pub(crate) fn is_array(&self) -> bool {
        !self.indices.is_empty()
    }

    /// The type as a part of a name.
    pub(crate) fn as_word(&self) -> String {
        self.to_string().replace(['[', ','], "_").replace([']', ' '], "")
    }
}

impl From<Basic> for Type {
    fn from(element: Basic) -> Type {
        Type { element, indices: Vec::new() }
    }
}

/// A parameter or variable.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) ty: Type,
}

/// Variables of these types, numbered after a prefix.
pub(crate) fn named(prefix: &str, types: &[Type]) -> Vec<Variable> {
    let variable = |(number, ty): (usize, &Type)| Variable {
        name: format!("{prefix}{number}"),
        ty: ty.clone(),
    };
    types.iter().enumerate().map(variable).collect()
}

impl Display for Basic {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Basic::Enumeration(number) => write!(out, "Kind{number}"),
            _ => write!(out, "{self:?}"),
        }
    }
}

impl Display for Type {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let indices = self.indices.iter().map(|index| match index {
            Index::Basic(basic) => basic.to_string(),
            Index::Range(size) => size.to_string(),
        });
        write!(out, "{}", self.element)?;
        if self.is_array() {
            write!(out, "[{}]", indices.collect::<Vec<_>>().join(", "))?;
        }
        Ok(())
    }
}

impl Display for Variable {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{}: {}", self.name, self.ty)
    }
}
