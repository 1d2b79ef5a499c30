//! `case` labels and entries of literals that earlier ones leave nothing to match.

use laris_syntax::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use crate::evaluate::{Evaluator, Failure};
use crate::{
    Arm, ArrayTypeId, DataType, Entry, Expression, ExpressionKind, IndexType, ParameterId, Scalar,
    Specification, Target, codes,
};

/// How many different placings of `*` in one literal are compared with later entries.
const MAX_SHAPES: usize = 16;

/// What an expression is known to equal. Nothing changes between the labels or entries of one list.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Value(Scalar),
    SelfComponent,
    Parameter(ParameterId),
    Stored(Target),
}

/// Where the entries with these keys are.
type Places = FxHashMap<Vec<Key>, Span>;

fn key(specification: &Specification, expression: &Expression) -> Option<Key> {
    match expression.kind {
        ExpressionKind::SelfComponent => Some(Key::SelfComponent),
        ExpressionKind::Parameter(id) => Some(Key::Parameter(id)),
        ExpressionKind::Variable(id) => Some(Key::Stored(Target::Variable(id))),
        ExpressionKind::Local(id) => Some(Key::Stored(Target::Local(id))),
        _ => Evaluator::new(specification, None).scalar(expression).ok().map(Key::Value),
    }
}

pub(crate) fn dead_labels(
    specification: &Specification,
    subject: &Expression,
    arms: &[Arm],
    warnings: &mut Vec<Diagnostic>,
) {
    let DataType::Basic(ty) = subject.ty else { return };
    let mut unmatched = specification.cardinality(ty);
    let own = key(specification, subject);
    let mut earlier: FxHashMap<Key, Span> = FxHashMap::default();
    for Arm { test: label, .. } in arms {
        let key = key(specification, label);
        let warning = || codes::DEAD_LABEL.at(label.span, "this label can never match");
        if let Some(&first) = [key, own].iter().flatten().find_map(|key| earlier.get(key)) {
            warnings.push(warning().related(first, "this one matches first"));
        } else if unmatched == Some(0) {
            warnings.push(warning().note("the labels before it match every value"));
        } else if let Some(key) = key {
            earlier.insert(key, label.span);
            unmatched = unmatched.map(|count| count - usize::from(matches!(key, Key::Value(_))));
        }
    }
}

pub(crate) fn dead_entries<'a>(
    specification: &Specification,
    ty: ArrayTypeId,
    entries: impl Iterator<Item = (Span, &'a Entry<Expression>)>,
    warnings: &mut Vec<Diagnostic>,
) {
    let (size, mut unmatched) = match specification.array_types[ty].indices[..] {
        [IndexType::Range(size)] => (size, usize::try_from(size).ok()),
        [IndexType::Basic(ty)] => (Scalar::MAX, specification.cardinality(ty)),
        _ => (Scalar::MAX, None),
    };
    // A shape says which indices are not `*`. Its entries are kept by their keys at those.
    let mut shapes: Vec<(Vec<bool>, Places)> = Vec::new();
    for (place, entry) in entries {
        let keys: Vec<_> =
            entry.indices.iter().map(|index| key(specification, index.as_ref()?)).collect();
        let keys_in = |shape: &[bool]| -> Option<Vec<Key>> {
            keys.iter().zip(shape).filter(|&(_, &is_given)| is_given).map(|(key, _)| *key).collect()
        };
        let warning = || codes::DEAD_ENTRY.at(place, "this entry can never match");
        let shape: Vec<bool> = entry.indices.iter().map(Option::is_some).collect();
        if let Some(&first) =
            shapes.iter().find_map(|(shape, earlier)| earlier.get(&keys_in(shape)?))
        {
            warnings.push(warning().related(first, "this one matches first"));
        } else if unmatched == Some(0) && !matches!(keys[0], Some(Key::Value(_))) {
            warnings.push(warning().note("the entries before it match every index"));
        } else if let Some(own) = keys_in(&shape) {
            let is_cell = matches!(own[..], [Key::Value(index)] if (0..size).contains(&index));
            unmatched = unmatched.map(|count| count.saturating_sub(is_cell.into()));
            match shapes.iter().position(|(known, _)| *known == shape) {
                Some(known) => shapes[known].1.extend([(own, place)]),
                None if shapes.len() < MAX_SHAPES => {
                    shapes.push((shape, [(own, place)].into_iter().collect()))
                }
                None => {}
            }
        }
    }
}

/// For a literal in a body. In a binding, the same is an error.
pub(crate) fn entries_out_of_range(
    specification: &Specification,
    ty: ArrayTypeId,
    entries: &[Entry<Expression>],
    warnings: &mut Vec<Diagnostic>,
) {
    let types = &specification.array_types[ty].indices;
    for pair in entries.iter().flat_map(|entry| entry.indices.iter().zip(types)) {
        if let (Some(written), &IndexType::Range(size)) = pair
            && let Some(Key::Value(index)) = key(specification, written)
            && !(0..size).contains(&index)
        {
            let message = format!("this entry can never match: {}", Failure::Index { index, size });
            let warning = codes::DEAD_ENTRY.at(written.span, message);
            warnings.push(warning.note("evaluating this literal makes the component panic"));
        }
    }
}
