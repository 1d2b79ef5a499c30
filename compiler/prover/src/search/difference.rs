//! Bounds on differences of integers: a solution or a contradiction, and what they say of some symbols.

use laris_transition::{Difference, Symbol};
use rustc_hash::FxHashMap;

/// Bellman and Ford's algorithm. It leaves a solution in `values`, or gives the positions of bounds that
/// form a cycle with a negative sum.
pub(super) fn solve(
    bounds: &[Difference],
    values: &mut Vec<i128>,
    symbols: usize,
) -> Result<(), Vec<usize>> {
    values.clear();
    values.resize(symbols, 0);
    let mut lowered_by = vec![usize::MAX; symbols];
    let mut visited_in = vec![0; symbols];
    for round in 1.. {
        let mut last = None;
        for (position, bound) in bounds.iter().enumerate() {
            let most = values[bound.right.index()] + bound.bound;
            if values[bound.left.index()] > most {
                (values[bound.left.index()], lowered_by[bound.left.index()]) = (most, position);
                last = Some(bound.left.index());
            }
        }
        let Some(mut symbol) = last else { break };
        // A cycle among the bounds that last lowered each symbol is a negative one.
        while lowered_by[symbol] != usize::MAX && visited_in[symbol] != round {
            visited_in[symbol] = round;
            symbol = bounds[lowered_by[symbol]].right.index();
        }
        if visited_in[symbol] == round {
            let mut cycle = vec![lowered_by[symbol]];
            while bounds[cycle[cycle.len() - 1]].right.index() != symbol {
                cycle.push(lowered_by[bounds[cycle[cycle.len() - 1]].right.index()]);
            }
            return Err(cycle);
        }
    }
    let zero = values[Symbol::ZERO.index()];
    values.iter_mut().for_each(|value| *value -= zero);
    Ok(())
}

/// Fourier and Motzkin's elimination: all that some solvable bounds say of the symbols that are kept.
pub(super) fn project(
    bounds: impl Iterator<Item = Difference>,
    is_kept: impl Fn(Symbol) -> bool,
) -> Vec<Difference> {
    let mut tightest = FxHashMap::<(Symbol, Symbol), i128>::default();
    let add = |tightest: &mut FxHashMap<_, i128>, left: Symbol, right: Symbol, bound: i128| {
        if left != right {
            tightest
                .entry((left, right))
                .and_modify(|known| *known = bound.min(*known))
                .or_insert(bound);
        }
    };
    bounds.for_each(|it| add(&mut tightest, it.left, it.right, it.bound));
    while let Some(gone) =
        tightest.keys().flat_map(|&(left, right)| [left, right]).find(|&it| !is_kept(it))
    {
        let touching: Vec<_> =
            tightest.extract_if(|&(left, right), _| left == gone || right == gone).collect();
        for &((left, _), first) in touching.iter().filter(|it| it.0.1 == gone) {
            for &((_, right), second) in touching.iter().filter(|it| it.0.0 == gone) {
                add(&mut tightest, left, right, first + second);
            }
        }
    }
    tightest.into_iter().map(|((left, right), bound)| Difference { left, right, bound }).collect()
}
