//! Arrays that never change: the arguments of bindings, and literals that are all constants.

use std::collections::{BTreeMap, HashMap};

use laris_model::{ArrayTypeId, BasicType, Entry, Scalar};

use crate::text::Code;
use crate::types::{Form, Shape, Types};

/// A larger grid is filled at the start, since its initialiser could be far longer than its literal.
pub(crate) const MAX_LISTED_CELLS: u64 = 1 << 16;

#[derive(Default)]
pub(crate) struct Constants {
    /// Equal literals share one constant.
    pub(crate) names: HashMap<(ArrayTypeId, Vec<Entry<Scalar>>), String>,
    pub(crate) definitions: Code,
    /// The statements that fill the large grids.
    pub(crate) filling: Code,
}

type Pattern<'a> = &'a [Option<Scalar>];

fn covers(wider: Pattern, narrower: Pattern) -> bool {
    wider.iter().zip(narrower).all(|(wide, narrow)| wide.is_none() || wide == narrow)
}

/// The background of a map or table, and its entries, oldest first, as the runtime would have them
/// after writing the literal from last to first.
fn written(literal: &[Entry<Scalar>]) -> (Scalar, Vec<&Entry<Scalar>>) {
    let mut background = 0;
    // Each is a position in the literal, so a lower one is newer.
    let (mut exact, mut starred) = (HashMap::<Pattern, usize>::new(), Vec::<usize>::new());
    for (position, Entry { indices, value }) in literal.iter().enumerate().rev() {
        if indices.iter().all(Option::is_none) {
            (background, exact, starred) = (*value, HashMap::new(), Vec::new());
        } else if indices.contains(&None) {
            exact.retain(|older, _| !covers(indices, older));
            starred.retain(|&older| !covers(indices, &literal[older].indices));
            starred.push(position);
        } else {
            exact.remove(&indices[..]);
            let beneath = starred.iter().rfind(|&&older| covers(&literal[older].indices, indices));
            if beneath.map_or(background, |&older| literal[older].value) != *value {
                exact.insert(indices, position);
            }
        }
    }
    starred.extend(exact.values());
    starred.sort_unstable();
    (background, starred.iter().rev().map(|&position| &literal[position]).collect())
}

/// The items of a constant's initialiser, and the length of its C array.
pub(crate) fn initialiser(
    types: &Types,
    shape: &Shape,
    literal: &[Entry<Scalar>],
) -> (Vec<String>, u64) {
    let items = match shape.form {
        Form::Grid => return (grid(types, shape, literal), shape.capacity),
        Form::Map => map(types, shape.element, literal),
        Form::Table => table(types, shape, literal),
    };
    let length = items.len() as u64;
    (items, length)
}

fn head(count: usize, background: String, is_list: bool) -> Vec<String> {
    let form = if is_list { "/* a list */ 1" } else { "/* no list */ 0" };
    vec![format!("/* count */ {count}"), format!("/* background */ {background}"), form.to_owned()]
}

fn map(types: &Types, element: BasicType, literal: &[Entry<Scalar>]) -> Vec<String> {
    let (background, entries) = written(literal);
    let cells =
        BTreeMap::from_iter(entries.iter().filter_map(|at| Some((at.indices[0]?, at.value))));
    let word = |value| types.word(element, value);
    // A list is no longer than the pairs would be, and is read without a search.
    let is_list = cells.keys().all(|key| (0..2 * cells.len() as Scalar).contains(key));
    if is_list {
        let count = cells.keys().next_back().map_or(0, |last| last + 1);
        let values = (0..count).map(|key| word(*cells.get(&key).unwrap_or(&background)));
        return head(count as usize, word(background), true).into_iter().chain(values).collect();
    }
    let pairs =
        cells.iter().flat_map(|(&key, &value)| [types.word(BasicType::Int, key), word(value)]);
    head(cells.len(), word(background), false).into_iter().chain(pairs).collect()
}

fn table(types: &Types, shape: &Shape, literal: &[Entry<Scalar>]) -> Vec<String> {
    let (background, entries) = written(literal);
    let mut items = head(entries.len(), types.word(shape.element, background), false);
    for entry in entries {
        for (index, ty) in entry.indices.iter().zip(&shape.indices) {
            items.extend(match index {
                Some(index) => [types.word(ty.basic_type(), *index), "0".to_owned()],
                None => ["0".to_owned(), "1".to_owned()],
            });
        }
        items.push(types.word(shape.element, entry.value));
    }
    items
}

/// The cells that are not the default.
fn grid(types: &Types, shape: &Shape, literal: &[Entry<Scalar>]) -> Vec<String> {
    let mut cells = BTreeMap::new();
    for entry in literal.iter().rev() {
        let mut offsets = vec![0];
        for (index, &size) in entry.indices.iter().zip(&shape.sizes) {
            let values = index.map_or(0..size, |index| index as u64..index as u64 + 1);
            let within = |outer: u64| values.clone().map(move |value| outer * size + value);
            offsets = offsets.into_iter().flat_map(within).collect();
        }
        cells.extend(offsets.into_iter().map(|offset| (offset, entry.value)));
    }
    cells.retain(|_, value| *value != 0);
    // C has no empty initialiser.
    cells.entry(0).or_insert(0);
    let item = |(offset, value)| format!("[{offset}] = {}", types.value(shape.element, value));
    cells.into_iter().map(item).collect()
}
