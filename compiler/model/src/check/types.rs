//! Resolves written types.

use laris_syntax::{Span, quoted, tree};

use super::{Checker, all};
use crate::{ArrayType, BasicType, ClockType, DataType, IndexType, VariableType, codes};

pub(super) const BOOL: DataType = DataType::Basic(BasicType::Bool);
pub(super) const INT: DataType = DataType::Basic(BasicType::Int);
pub(super) const COMPONENT: DataType = DataType::Basic(BasicType::Component);
pub(super) const PORT: DataType = DataType::Basic(BasicType::Port);

const KEYWORDS: [&str; 7] = ["Bool", "Int", "Component", "Port", "Timer", "Timeout", "Cycler"];

fn clock_type(name: &str) -> Option<ClockType> {
    match name {
        "Timer" => Some(ClockType::Timer),
        "Timeout" => Some(ClockType::Timeout),
        "Cycler" => Some(ClockType::Cycler),
        _ => None,
    }
}

impl Checker<'_> {
    pub(super) fn variable_type(&mut self, ty: &tree::Type) -> Option<VariableType> {
        match clock_type(self.text(ty.base)) {
            Some(clock) if ty.indices.is_empty() => Some(VariableType::Clock(clock)),
            _ => self.data_type(ty).map(VariableType::Data),
        }
    }

    pub(super) fn data_type(&mut self, ty: &tree::Type) -> Option<DataType> {
        let element = self.basic_type(ty.base);
        if ty.indices.is_empty() {
            return element.map(DataType::Basic);
        }
        let indices = all(ty.indices.iter().map(|&index| self.index_type(index)));
        let types = &mut self.specification.array_types;
        let id = self.array_types.entry((element?, indices?)).or_insert_with_key(|key| {
            let (element, indices) = key.clone();
            types.push(ArrayType { element, indices, most_literal_entries: 0 })
        });
        Some(DataType::Array(*id))
    }

    fn index_type(&mut self, index: Span) -> Option<IndexType> {
        let text = self.text(index);
        if text.starts_with(|first: char| first.is_ascii_digit()) {
            // The parser has reported a size that is 0 or too large.
            return text.parse().ok().filter(|&size| size > 0).map(IndexType::Range);
        }
        self.basic_type(index).map(IndexType::Basic)
    }

    fn basic_type(&mut self, name: Span) -> Option<BasicType> {
        match self.text(name) {
            "Bool" => Some(BasicType::Bool),
            "Int" => Some(BasicType::Int),
            "Component" => Some(BasicType::Component),
            "Port" => Some(BasicType::Port),
            text if clock_type(text).is_some() => {
                let message =
                    format!("a {} is a clock, and only an LSC variable can be one", quoted(text));
                let rule = "clocks cannot be parameters, local variables or parts of arrays";
                self.reject(codes::MISPLACED_CLOCK.at(name, message).note(rule))
            }
            text => {
                let Some(&id) = self.types.get(text) else { return self.unknown_type(name) };
                self.refer(name, self.specification.enumerations[id].name.span);
                Some(BasicType::Enumeration(id))
            }
        }
    }

    fn unknown_type(&mut self, name: Span) -> Option<BasicType> {
        let error = codes::UNKNOWN_TYPE.at(name, format!("there is no type {}", self.quote(name)));
        self.reject(match self.text(name).to_ascii_lowercase().as_str() {
            "boolean" => error.replace_with("Bool"),
            "integer" | "nat" => error.replace_with("Int"),
            _ => self.suggest(error, KEYWORDS.into_iter().chain(self.types.keys().copied())),
        })
    }

    /// A type's text cut short, if it is too long to repeat for each of many errors.
    pub(super) fn shortened_type(&self, ty: DataType) -> Option<String> {
        const MAX_INDICES: usize = 40;
        const LONGEST_NAME: usize = 200;
        let long_name = |ty: BasicType| {
            let BasicType::Enumeration(id) = ty else { return None };
            let name = &self.specification.enumerations[id].name.text;
            (name.len() > LONGEST_NAME)
                .then(|| format!("{}...", &name[..name.floor_char_boundary(LONGEST_NAME)]))
        };
        let array = match ty {
            DataType::Basic(ty) => return long_name(ty),
            DataType::Array(id) => &self.specification.array_types[id],
        };
        let is_long = array.indices.len() > MAX_INDICES
            || array.indices.iter().any(|index| long_name(index.basic_type()).is_some());
        long_name(array.element).or_else(|| {
            is_long.then(|| self.specification.type_text(DataType::Basic(array.element)) + "[...]")
        })
    }

    pub(super) fn quote_type(&self, ty: DataType) -> String {
        quoted(&self.type_text(Some(VariableType::Data(ty))))
    }

    /// A type for a message, or `?` for one that is at fault. Its cost does not grow with the type.
    pub(super) fn type_text(&self, ty: Option<VariableType>) -> String {
        match ty {
            Some(VariableType::Data(ty)) => {
                self.shortened_type(ty).unwrap_or_else(|| self.specification.type_text(ty))
            }
            Some(VariableType::Clock(clock)) => format!("{clock:?}"),
            None => "?".to_owned(),
        }
    }
}
