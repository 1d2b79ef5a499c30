//! The values of variables in a circuit.

use std::rc::Rc;

use laris_model::{BasicType, Constant, DataType, Entry, Scalar};

use super::Builder;
use super::arrays::Array;
use crate::context::component;
use crate::layout::Actor;
use crate::{Lit, Word};

#[derive(Clone)]
pub(super) enum Value {
    Scalar(Word),
    Array(Rc<Array>),
    /// The parts of a clock.
    Record(Rc<[Value]>),
}

impl From<Word> for Value {
    fn from(word: Word) -> Value {
        Value::Scalar(word)
    }
}

impl From<Lit> for Value {
    fn from(truth: Lit) -> Value {
        Value::Scalar(truth.into())
    }
}

impl From<Array> for Value {
    fn from(array: Array) -> Value {
        Value::Array(Rc::new(array))
    }
}

impl Value {
    pub(super) fn constant(value: Scalar) -> Value {
        Word::constant(value).into()
    }

    pub(super) fn default(ty: DataType) -> Value {
        match ty {
            DataType::Basic(_) => Value::constant(0),
            DataType::Array(_) => Array::Filled(Word::constant(0)).into(),
        }
    }

    pub(super) fn word(&self) -> &Word {
        match self {
            Value::Scalar(word) => word,
            _ => unreachable!("the checker allows only a basic type here"),
        }
    }

    pub(super) fn array(&self) -> &Rc<Array> {
        match self {
            Value::Array(array) => array,
            _ => unreachable!("the checker allows only an array here"),
        }
    }

    pub(super) fn parts(&self) -> &[Value] {
        match self {
            Value::Record(parts) => parts,
            _ => unreachable!("the checker allows only a clock here"),
        }
    }

    /// Whether two values are sure to be the same.
    fn is(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Scalar(one), Value::Scalar(other)) => one == other,
            (Value::Array(one), Value::Array(other)) => Rc::ptr_eq(one, other),
            (Value::Record(one), Value::Record(other)) => Rc::ptr_eq(one, other),
            _ => false,
        }
    }
}

impl Builder<'_> {
    /// `then` where the condition is true, and `otherwise` elsewhere.
    pub(super) fn choose(&mut self, condition: Lit, then: &Value, otherwise: &Value) -> Value {
        match (then, otherwise) {
            _ if condition == Lit::TRUE || then.is(otherwise) => then.clone(),
            _ if condition == Lit::FALSE => otherwise.clone(),
            (Value::Scalar(then), _) => {
                self.circuit.choose_word(condition, then, otherwise.word()).into()
            }
            (Value::Array(then), _) => {
                Array::Choice(condition, then.clone(), otherwise.array().clone()).into()
            }
            (Value::Record(then), _) => {
                Value::Record(self.choose_each(condition, then, otherwise.parts()).into())
            }
        }
    }

    pub(super) fn choose_each(
        &mut self,
        condition: Lit,
        then: &[Value],
        otherwise: &[Value],
    ) -> Vec<Value> {
        then.iter()
            .zip(otherwise)
            .map(|(then, otherwise)| self.choose(condition, then, otherwise))
            .collect()
    }

    /// The value whose condition is true, of which at most one is, or else `otherwise`.
    pub(super) fn select(&mut self, options: &[(Lit, &Value)], otherwise: &Value) -> Value {
        let options: Vec<_> = options
            .iter()
            .filter(|it| it.0 != Lit::FALSE && !it.1.is(otherwise))
            .copied()
            .collect();
        match otherwise {
            _ if options.is_empty() => otherwise.clone(),
            Value::Scalar(_) => {
                let none = !self.circuit.any(options.iter().map(|option| option.0));
                let mut cases = Vec::new();
                for (condition, value) in options.into_iter().chain([(none, otherwise)]) {
                    for &(guard, term) in value.word().cases() {
                        cases.push((self.circuit.and(condition, guard), term));
                    }
                }
                self.circuit.word(cases).into()
            }
            Value::Array(_) => {
                options.iter().fold(otherwise.clone(), |rest, it| self.choose(it.0, it.1, &rest))
            }
            Value::Record(parts) => {
                let options: Vec<_> = options.iter().map(|it| (it.0, it.1.parts())).collect();
                Value::Record(self.select_each(&options, parts).into())
            }
        }
    }

    pub(super) fn select_each(
        &mut self,
        options: &[(Lit, &[Value])],
        otherwise: &[Value],
    ) -> Vec<Value> {
        let select = |(at, otherwise): (usize, &Value)| {
            self.select(&Vec::from_iter(options.iter().map(|it| (it.0, &it.1[at]))), otherwise)
        };
        otherwise.iter().enumerate().map(select).collect()
    }

    /// Any one of these values, or with none any `Int`.
    pub(super) fn any_word(&mut self, values: Option<&[Scalar]>) -> Word {
        match values {
            Some(values) => self.circuit.one_of(values),
            None => self.circuit.symbol().into(),
        }
    }

    pub(super) fn any_value(&mut self, ty: DataType) -> Value {
        match ty {
            DataType::Basic(ty) => self.any_word(self.group.values_of(ty).as_deref()).into(),
            DataType::Array(id) => {
                Array::Any(self.group.values_of(self.specification.array_types[id].element)).into()
            }
        }
    }

    /// Whether two values are equal. Two components that the slice does not keep may or may not be.
    pub(super) fn equal(&mut self, ty: BasicType, left: &Word, right: &Word) -> Lit {
        let same = self.circuit.same(left, right);
        if ty != BasicType::Component {
            return same;
        }
        let others =
            left.values().filter(|it| matches!(self.group.actor(it.1), Some(Actor::Other(_))));
        let others: Vec<_> =
            others.filter(|it| right.is(it.1) != Lit::FALSE).map(|it| it.0).collect();
        if others.is_empty() {
            return same;
        }
        let (is_other, choice) = (self.circuit.any(others), self.circuit.input());
        let is_sure = self.circuit.or(!is_other, choice);
        self.circuit.and(same, is_sure)
    }

    /// A constant, whose components need not have the same class in all instances of the group.
    pub(super) fn constant(&mut self, ty: DataType, constant: &Constant) -> Value {
        match (ty, constant) {
            (DataType::Basic(ty), Constant::Scalar(value)) => self.scalar(ty, *value).into(),
            (DataType::Array(id), Constant::Array(entries)) => {
                let array = &self.specification.array_types[id];
                let entries = entries.iter().map(|entry| Entry {
                    indices: (entry.indices.iter().zip(&array.indices))
                        .map(|(index, ty)| index.map(|index| self.scalar(ty.basic_type(), index)))
                        .collect(),
                    value: self.scalar(array.element, entry.value),
                });
                Array::Entries(entries.collect(), Rc::new(Array::Filled(Word::constant(0)))).into()
            }
            _ => unreachable!("a constant has its type"),
        }
    }

    fn scalar(&mut self, ty: BasicType, value: Scalar) -> Word {
        let group = self.group;
        if ty != BasicType::Component
            || group.strategy.is_exact()
            || (value as usize) < group.context.first_bound
        {
            return Word::constant(group.abstracted(0, ty, value));
        }
        let lsc = group.context.binding(component(value)).lsc;
        let is_alike =
            |&class: &Scalar| group.actor(class).is_some_and(|actor| group.lsc(actor) == lsc);
        let classes: Vec<_> = group.values_of(ty).into_iter().flatten().filter(is_alike).collect();
        self.circuit.one_of(&classes)
    }
}
