//! An array is the story of how it was made. Only a read turns that into a circuit.

use std::rc::Rc;

use laris_model::{ArrayTypeId, DataType, Entry, IndexType, ParameterId, Scalar};
use rustc_hash::FxHashMap;

use super::values::Value;
use super::{Builder, Run};
use crate::layout::{Actor, Want};
use crate::{Lit, Word};

/// The most values of one index, and the most cells of one array, that a slice follows.
const MAX_INDEX_VALUES: usize = 32;
const MAX_CELLS: usize = 128;

pub(super) enum Array {
    /// Every cell has this value.
    Filled(Word),
    /// Each read gives any of these values, or with none any `Int`.
    Any(Option<Vec<Scalar>>),
    /// The first entry that covers a cell decides it, or else the array below.
    Entries(Vec<Entry<Word>>, Rc<Array>),
    /// The first where the condition is true, and the second elsewhere.
    Choice(Lit, Rc<Array>, Rc<Array>),
    /// The first from the low index up to but not including the high one, and the second elsewhere.
    Stretch([Word; 2], Rc<Array>, Rc<Array>),
    /// A parameter of which only facts are known, with the serial number of a stand-in's run.
    Parameter(Actor, usize, ParameterId),
}

/// One read. An array can come up many times in its own story.
struct Read<'r> {
    ty: ArrayTypeId,
    indices: &'r [Word],
    known: FxHashMap<*const Array, Word>,
}

impl Builder<'_> {
    /// A cell of an array. Its indices have been checked.
    pub(super) fn read(
        &mut self,
        run: &mut Run,
        ty: ArrayTypeId,
        array: &Rc<Array>,
        indices: &[Word],
    ) -> Word {
        self.read_on(run, array, &mut Read { ty, indices, known: FxHashMap::default() })
    }

    fn read_on(&mut self, run: &mut Run, array: &Rc<Array>, read: &mut Read) -> Word {
        if let Some(known) = read.known.get(&Rc::as_ptr(array)) {
            return known.clone();
        }
        let word = match &**array {
            _ if self.is_too_large() => Word::constant(0),
            Array::Filled(word) => word.clone(),
            Array::Any(values) => self.any_word(values.as_deref()),
            Array::Parameter(actor, serial, id) => {
                self.element(run, (*actor, *serial), *id, read.ty, &read.indices[0])
            }
            Array::Choice(condition, then, otherwise) => {
                self.read_either(run, *condition, [then, otherwise], read)
            }
            Array::Stretch([low, high], inside, outside) => {
                let is_inside = self.circuit.within(&read.indices[0], low, high);
                self.read_either(run, is_inside, [inside, outside], read)
            }
            Array::Entries(entries, below) => {
                let mut covering = Vec::new();
                for entry in entries {
                    covering
                        .push((self.covers(read.ty, &entry.indices, read.indices), &entry.value));
                    if covering[covering.len() - 1].0 == Lit::TRUE {
                        break;
                    }
                }
                let rest = match covering.last() {
                    Some(&(Lit::TRUE, value)) => value.clone(),
                    _ => self.read_on(run, below, read),
                };
                covering
                    .iter()
                    .rev()
                    .fold(rest, |rest, it| self.circuit.choose_word(it.0, it.1, &rest))
            }
        };
        read.known.insert(Rc::as_ptr(array), word.clone());
        word
    }

    fn read_either(
        &mut self,
        run: &mut Run,
        condition: Lit,
        arrays: [&Rc<Array>; 2],
        read: &mut Read,
    ) -> Word {
        let [then, otherwise] = arrays.map(|array| self.read_on(run, array, read));
        self.circuit.choose_word(condition, &then, &otherwise)
    }

    pub(super) fn covers(
        &mut self,
        ty: ArrayTypeId,
        pattern: &[Option<Word>],
        indices: &[Word],
    ) -> Lit {
        let types = &self.specification.array_types[ty].indices;
        let tests = pattern.iter().zip(indices).zip(types).filter_map(|((wanted, index), ty)| {
            Some(self.equal(ty.basic_type(), wanted.as_ref()?, index))
        });
        let tests: Vec<_> = tests.collect();
        self.circuit.all(tests)
    }

    /// Fails where an index is outside its range.
    pub(super) fn check_indices<'w>(
        &mut self,
        run: &mut Run,
        ty: ArrayTypeId,
        indices: impl Iterator<Item = Option<&'w Word>>,
    ) {
        for (index, ty) in indices.zip(&self.specification.array_types[ty].indices) {
            if let (Some(index), IndexType::Range(size)) = (index, ty) {
                let is_within =
                    self.circuit.within(index, &Word::constant(0), &Word::constant(*size));
                self.fail(run, !is_within);
            }
        }
    }

    /// `array[indices] := value`
    pub(super) fn write(
        &mut self,
        run: &mut Run,
        ty: ArrayTypeId,
        array: &Value,
        entry: Entry<Word>,
    ) -> Value {
        self.check_indices(run, ty, entry.indices.iter().map(Option::as_ref));
        if entry.indices.iter().all(Option::is_none) {
            return Array::Filled(entry.value).into();
        }
        self.check_entries(run, ty, &entry);
        let types = &self.specification.array_types[ty].indices;
        for (index, index_type) in entry.indices.iter().zip(types) {
            let is_wanted =
                matches!(run.actor, Actor::Kept(_)) && self.index_values(*index_type).is_none();
            for (guard, value) in index.iter().flat_map(Word::values).filter(|_| is_wanted) {
                let is_followed =
                    self.layout.indices.get(&ty).is_some_and(|it| it.contains(&value));
                if !is_followed && self.layout.follows_more_indices(ty) {
                    let guard = self.circuit.and(run.path, guard);
                    self.need(guard, Want::Index(ty, value));
                }
            }
        }
        Array::Entries(vec![entry], array.array().clone()).into()
    }

    /// An array that stays in its component cannot run out of entries while its `Int` indices stay
    /// within a window that is small enough.
    fn check_entries(&mut self, run: &mut Run, ty: ArrayTypeId, entry: &Entry<Word>) {
        let (specification, array) = (self.specification, &self.specification.array_types[ty]);
        if !array.has_int_index() || !self.doubts(run.actor) {
            return;
        }
        let patterns = |window: u64| {
            let counts = array.indices.iter().map(|index| match *index {
                IndexType::Range(size) => size as u64,
                IndexType::Basic(ty) => {
                    specification.cardinality(ty).map_or(window, |count| count as u64)
                }
            });
            counts.fold(1_u64, |product, count| product.saturating_mul(count.saturating_add(1)))
        };
        let window = (1..=1024)
            .rev()
            .find(|&window| patterns(window) <= self.group.context.limits.array_entries);
        let travels =
            specification.telegrams.values().any(|it| it.signature.contains(&DataType::Array(ty)));
        let is_followed =
            matches!(run.actor, Actor::Kept(_)) && !travels && !self.layout.has_full_arrays();
        let Some(window) = window.filter(|_| is_followed) else {
            return self.may_fail(run, Lit::TRUE);
        };
        for (index, ty) in entry.indices.iter().zip(&array.indices) {
            if let (Some(index), IndexType::Basic(laris_model::BasicType::Int)) = (index, ty) {
                let is_within = self.circuit.within(
                    index,
                    &Word::constant(0),
                    &Word::constant(window as Scalar),
                );
                let guard = self.circuit.and(run.path, !is_within);
                self.need(guard, Want::Entries);
            }
        }
    }

    /// The values of an index that are followed whatever the program does; none for an `Int` with many.
    fn index_values(&self, index: IndexType) -> Option<Vec<Scalar>> {
        let values = match index {
            IndexType::Range(size) => {
                (size as usize <= MAX_INDEX_VALUES).then(|| (0..size).collect())?
            }
            IndexType::Basic(ty) => self.group.values_of(ty)?,
        };
        let is_one_value = |&value: &Scalar| {
            index.basic_type() != laris_model::BasicType::Component
                || !matches!(self.group.actor(value), Some(Actor::Other(_)))
        };
        let mut values: Vec<_> = values.into_iter().filter(is_one_value).collect();
        // The roles come last, and matter most.
        values.drain(..values.len().saturating_sub(MAX_INDEX_VALUES));
        Some(values)
    }

    /// The cells of an array variable that are part of the state, each with the text of its indices.
    pub(super) fn followed_cells(&self, ty: ArrayTypeId) -> Vec<(Vec<Word>, String)> {
        let mut cells = vec![(Vec::new(), String::new())];
        for &index in &self.specification.array_types[ty].indices {
            let constant =
                |value| (Word::constant(value), self.group.value_text(index.basic_type(), value));
            let keys: Vec<_> = match self.index_values(index) {
                Some(values) => values.into_iter().map(constant).collect(),
                None => {
                    let special =
                        self.group.frozen.iter().zip(&self.frozen).filter(|it| it.0.is_index());
                    let written = self.layout.indices.get(&ty).into_iter().flatten().copied();
                    let special = special.map(|(frozen, word)| (word.clone(), frozen.name.clone()));
                    let mut keys = Vec::<(Word, String)>::new();
                    for key in special.chain(written.map(constant)) {
                        keys.extend(keys.iter().all(|it| it.0 != key.0).then_some(key));
                    }
                    keys
                }
            };
            let longer = cells.iter().flat_map(|(words, text): &(Vec<Word>, String)| {
                keys.iter().map(move |(word, key)| {
                    ([&words[..], std::slice::from_ref(word)].concat(), format!("{text}[{key}]"))
                })
            });
            cells = longer.take(MAX_CELLS).collect();
        }
        cells
    }
}
