//! Puts the nodes of an undirected graph in columns, so that few edges cross.
//!
//! A column holds the nodes at one distance from some roots. No edge can then pass over a column,
//! so none has to be led around a node.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};

/// How many nodes of a part are tried as its root, those with the most edges first.
const MAX_ROOTS: usize = 12;
/// How often the columns are sorted, from left to right and back.
const SWEEPS: usize = 4;

/// A connected part of the graph.
pub(super) struct Part {
    /// Each from top to bottom.
    pub(super) columns: Vec<Vec<usize>>,
    /// The pairs of edges that cross, and the edges within a column.
    pub(super) tangles: usize,
}

/// Nodes are positions in `neighbours`. Those of one kind may go well in one column.
pub(super) fn arrange<K: Ord>(neighbours: &[Vec<usize>], kind: impl Fn(usize) -> K) -> Vec<Part> {
    let mut is_placed = vec![false; neighbours.len()];
    let mut parts = Vec::new();
    for start in 0..neighbours.len() {
        if is_placed[start] {
            continue;
        }
        let mut members = by_distance(neighbours, vec![start]).concat();
        members.sort_unstable();
        let mut kinds = BTreeMap::<K, Vec<usize>>::new();
        for &node in &members {
            is_placed[node] = true;
            kinds.entry(kind(node)).or_default().push(node);
        }
        members.sort_by_key(|&node| Reverse(neighbours[node].len()));
        let singles = members.iter().take(MAX_ROOTS).map(|&node| vec![node]);
        let roots = singles.chain(kinds.into_values().take(MAX_ROOTS));
        parts.extend(roots.map(|roots| Part::new(neighbours, roots)).min_by_key(Part::cost));
    }
    parts
}

fn by_distance(neighbours: &[Vec<usize>], roots: Vec<usize>) -> Vec<Vec<usize>> {
    let mut seen: HashSet<_> = roots.iter().copied().collect();
    let next = |column: &Vec<usize>| {
        let around = column.iter().flat_map(|&node| &neighbours[node]).copied();
        Some(Vec::from_iter(around.filter(|&node| seen.insert(node)))).filter(|new| !new.is_empty())
    };
    std::iter::successors(Some(roots), next).collect()
}

fn rows(column: &[usize]) -> HashMap<usize, usize> {
    column.iter().copied().zip(0..).collect()
}

impl Part {
    fn new(neighbours: &[Vec<usize>], roots: Vec<usize>) -> Part {
        let mut columns = by_distance(neighbours, roots);
        let count = columns.len();
        let back = (1..count).rev().map(|at| (at - 1, at));
        let sweep: Vec<_> = back.chain((1..count).map(|at| (at, at - 1))).collect();
        for (moved, fixed) in sweep.repeat(SWEEPS) {
            // Each node goes to the mean row of its neighbours; one with none there keeps its place.
            let (own, other) = (rows(&columns[moved]), rows(&columns[fixed]));
            columns[moved].sort_by_cached_key(|node| {
                let near: Vec<_> =
                    neighbours[*node].iter().filter_map(|at| other.get(at)).collect();
                (1000 * near.iter().copied().sum::<usize>())
                    .checked_div(near.len())
                    .unwrap_or(1000 * own[node] * other.len() / own.len())
            });
        }
        let within = columns.iter().map(|column| {
            let own = rows(column);
            column
                .iter()
                .flat_map(|&node| &neighbours[node])
                .filter(|at| own.contains_key(at))
                .count()
        });
        let between = columns.windows(2).map(|pair| crossings(neighbours, &pair[0], &pair[1]));
        Part { tangles: within.sum::<usize>() / 2 + between.sum::<usize>(), columns }
    }

    /// A column takes about the room of two rows, and a tangle is worse than either.
    fn cost(&self) -> usize {
        let tallest = self.columns.iter().map(Vec::len).max().unwrap_or(0);
        6 * self.tangles + 2 * self.columns.len() + tallest
    }
}

fn crossings(neighbours: &[Vec<usize>], left: &[usize], right: &[usize]) -> usize {
    let right = rows(right);
    let (mut ends_so_far, mut crossings) = (Vec::new(), 0);
    for &node in left {
        let mut ends: Vec<_> = neighbours[node].iter().filter_map(|at| right.get(at)).collect();
        ends.sort_unstable();
        for end in ends {
            let not_below = ends_so_far.partition_point(|&earlier| earlier <= end);
            crossings += ends_so_far.len() - not_below;
            ends_so_far.insert(not_below, end);
        }
    }
    crossings
}
