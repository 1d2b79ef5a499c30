//! Sets of values, in place of values.

use std::rc::Rc;

use cranelift_entity::EntityRef;

use crate::{Scalar, Target};

/// What an expression can be. For an array, it is what any of its cells can be.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Values {
    /// Ascending. They are kept beside `is_any` because they tell how components are wired.
    known: Rc<[Scalar]>,
    /// Whether it can be any other value of its type too.
    is_any: bool,
}

impl Values {
    pub(super) fn only(value: Scalar) -> Values {
        Values { known: Rc::new([value]), is_any: false }
    }

    pub(super) fn any() -> Values {
        Values { is_any: true, ..Values::default() }
    }

    pub(super) fn known(&self) -> &[Scalar] {
        &self.known
    }

    pub(super) fn is_any(&self) -> bool {
        self.is_any
    }

    pub(super) fn single(&self) -> Option<Scalar> {
        (self.known.len() == 1 && !self.is_any).then(|| self.known[0])
    }

    pub(super) fn can_be(&self, value: Scalar) -> bool {
        self.is_any || self.known.binary_search(&value).is_ok()
    }

    /// Each known value, and then `None` if it can be any.
    pub(super) fn choices<T: EntityRef>(&self) -> impl Iterator<Item = Option<T>> {
        let known = self.known.iter().map(|&value| Some(T::new(value as usize)));
        known.chain(self.is_any.then_some(None))
    }

    pub(super) fn join(&self, other: &Values) -> Values {
        let includes = |wide: &Values, narrow: &Values| {
            Rc::ptr_eq(&wide.known, &narrow.known)
                || narrow.known.iter().all(|value| wide.known.binary_search(value).is_ok())
        };
        let known = if includes(self, other) {
            self.known.clone()
        } else if includes(other, self) {
            other.known.clone()
        } else {
            Values::from_iter(self.known.iter().chain(&*other.known).copied()).known
        };
        Values { known, is_any: self.is_any || other.is_any }
    }

    /// Without the known values that fail a test.
    pub(super) fn filter(&self, mut keeps: impl FnMut(Scalar) -> bool) -> Values {
        Values {
            known: self.known.iter().copied().filter(|&value| keeps(value)).collect(),
            ..*self
        }
    }
}

impl FromIterator<Scalar> for Values {
    fn from_iter<I: IntoIterator<Item = Scalar>>(values: I) -> Values {
        let mut known = Vec::from_iter(values);
        known.sort();
        known.dedup();
        Values { known: known.into(), is_any: false }
    }
}

/// What the variables and locals can hold at one point in a body.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Knowledge {
    pub(super) variables: Vec<Values>,
    pub(super) locals: Vec<Values>,
}

impl Knowledge {
    pub(super) fn at(&mut self, place: Target) -> &mut Values {
        match place {
            Target::Variable(id) => &mut self.variables[id.index()],
            Target::Local(id) => &mut self.locals[id.index()],
        }
    }

    /// Where two paths meet. `None` is a path that cannot be taken.
    pub(super) fn merge(first: Option<Knowledge>, second: Option<Knowledge>) -> Option<Knowledge> {
        let (Some(first), Some(second)) = (&first, &second) else { return first.or(second) };
        let join = |left: &[Values], right: &[Values]| {
            left.iter().zip(right).map(|(left, right)| left.join(right)).collect()
        };
        Some(Knowledge {
            variables: join(&first.variables, &second.variables),
            locals: join(&first.locals, &second.locals),
        })
    }
}
