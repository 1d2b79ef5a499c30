//! Compares printed arrays by their cells. With several indices of which one is an `Int`, the same
//! array prints in many ways, according to how it was written.

use std::collections::BTreeSet;

use laris_model::{ArrayType, IndexType, Specification};

/// Some indices and then a value.
type Entry<'a> = Vec<&'a str>;

const EVERY: &str = "*";

/// What the comparison needs to know of an array's type.
pub(crate) struct Shape {
    /// How many values each index has; none for an `Int`.
    sizes: Vec<Option<usize>>,
    default: String,
}

impl Shape {
    /// None if arrays of this type print in one way only.
    pub(crate) fn of(specification: &Specification, ty: &ArrayType) -> Option<Shape> {
        let sizes = Vec::from_iter(ty.indices.iter().map(|index| match *index {
            IndexType::Range(size) => Some(size as usize),
            IndexType::Basic(ty) => specification.cardinality(ty),
        }));
        let default = specification.value_text(ty.element, 0);
        (sizes.len() > 1 && sizes.contains(&None)).then_some(Shape { sizes, default })
    }

    pub(crate) fn have_same_cells(&self, one: &str, other: &str) -> bool {
        let both = [one, other].map(entries);
        self.agree(0, both.each_ref().map(Vec::from_iter))
    }

    /// Given the entries that cover one choice of the indices before `position`. Values that no
    /// entry names behave alike, so one of them does for all.
    fn agree(&self, position: usize, both: [Vec<&Entry>; 2]) -> bool {
        if both[0] == both[1] {
            return true;
        }
        let Some(size) = self.sizes.get(position) else {
            let [one, other] =
                both.map(|all| all.first().map_or(&*self.default, |at| at[position]));
            return one == other;
        };
        let mut choices = BTreeSet::from_iter(both.iter().flatten().map(|entry| entry[position]));
        choices.remove(EVERY);
        choices.extend(size.is_none_or(|size| choices.len() < size).then_some(EVERY));
        choices.into_iter().all(|choice| {
            let covers = |entry: &&Entry| [EVERY, choice].contains(&entry[position]);
            let narrowed = both.each_ref().map(|all| all.iter().copied().filter(covers).collect());
            self.agree(position + 1, narrowed)
        })
    }
}

fn entries(printed: &str) -> Vec<Entry<'_>> {
    let inner = printed.split('(').skip(1).filter_map(|rest| rest.split(')').next());
    inner.map(|entry| entry.split(", ").collect()).collect()
}
