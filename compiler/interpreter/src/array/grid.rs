//! Arrays with no `Int` index, kept as runs of equal cells so that their size costs nothing.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use laris_model::Scalar;

use super::{Pattern, Visitor};

/// The cells along the remaining indices. Equal cells always have the same form: neighbouring runs
/// differ, and cells that are all the same are `Same`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Grid {
    Same(Scalar),
    Runs(Arc<Runs>),
}

/// What stands at the first index, from each key up to the next. The first key is 0.
type Runs = BTreeMap<Scalar, Grid>;

impl Grid {
    pub(super) fn heap_bytes(&self) -> usize {
        match self {
            Grid::Same(_) => 0,
            Grid::Runs(runs) => {
                let inner: usize = runs.values().map(|run| 48 + run.heap_bytes()).sum();
                (super::MIN_MAP_BYTES + inner) / Arc::strong_count(runs)
            }
        }
    }

    pub(super) fn get(&self, indices: &[Scalar]) -> Scalar {
        match self {
            Grid::Same(value) => *value,
            Grid::Runs(runs) => run_at(runs, indices[0]).get(&indices[1..]),
        }
    }

    pub(super) fn write(&mut self, sizes: &[Option<i64>], indices: &Pattern, value: Scalar) {
        if indices.iter().all(Option::is_none) {
            *self = Grid::Same(value);
            return;
        }
        let mut shared = std::mem::replace(self, Grid::Same(0)).into_runs();
        let runs = Arc::make_mut(&mut shared);
        let (written, edges): (_, Vec<Scalar>) = match indices[0] {
            None => (0..Scalar::MAX, runs.keys().copied().collect()),
            Some(index) if Some(index + 1) == sizes[0] => (index..index + 1, vec![index]),
            Some(index) => (index..index + 1, vec![index, index + 1]),
        };
        for &edge in &edges {
            runs.insert(edge, run_at(runs, edge).clone());
        }
        for (_, run) in runs.range_mut(written) {
            run.write(&sizes[1..], &indices[1..], value);
        }
        for edge in edges {
            if edge > 0 && *run_at(runs, edge - 1) == runs[&edge] {
                runs.remove(&edge);
            }
        }
        *self = match runs[&0] {
            Grid::Same(value) if runs.len() == 1 => Grid::Same(value),
            _ => Grid::Runs(shared),
        };
    }

    /// Visits the cells that differ from the default, first index slowest.
    pub(super) fn visit(
        &self,
        sizes: &[Option<i64>],
        outer_indices: &mut Vec<Option<Scalar>>,
        visitor: &mut Visitor,
    ) -> fmt::Result {
        match *self {
            Grid::Same(0) => return Ok(()),
            Grid::Same(value) if sizes.is_empty() => return visitor(outer_indices, value),
            _ => {}
        }
        let runs = self.clone().into_runs();
        let ends = runs.keys().copied().skip(1).chain(sizes[0]);
        for ((&start, run), end) in runs.iter().zip(ends) {
            if *run == Grid::Same(0) {
                continue;
            }
            for index in start..end {
                outer_indices.push(Some(index));
                run.visit(&sizes[1..], outer_indices, visitor)?;
                outer_indices.pop();
            }
        }
        Ok(())
    }

    fn into_runs(self) -> Arc<Runs> {
        match self {
            Grid::Same(_) => Arc::new(Runs::from([(0, self)])),
            Grid::Runs(runs) => runs,
        }
    }
}

fn run_at(runs: &Runs, index: Scalar) -> &Grid {
    runs.range(..=index).next_back().expect("the first run starts at 0").1
}
