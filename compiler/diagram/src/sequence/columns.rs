//! The order of the lifelines.

use std::collections::{BTreeMap, HashSet};

use super::{Lifeline, Row, SequenceChart};

/// With more lifelines than this, they stay in the order in which they first take part.
const MAX_REARRANGED: usize = 80;

impl SequenceChart<'_> {
    /// Those that take part or were asked for. Commands come from the left, the equipment is on the
    /// right, and between them components that talk much stand close together.
    pub(super) fn lifelines(&self) -> Vec<Lifeline> {
        let mut talks = BTreeMap::new();
        let mut lifelines = Vec::new();
        for row in self.rows() {
            match *row {
                Row::Telegram { from, to, .. } => {
                    lifelines.extend([from, to]);
                    *talks.entry((from, to)).or_insert(0) += 1;
                }
                Row::Own(lifeline, ..) => lifelines.push(lifeline),
                Row::Banner(_) => {}
            }
        }
        lifelines.extend(self.view.components.iter().copied().map(Lifeline::Component));
        let mut seen = HashSet::new();
        lifelines.retain(|&lifeline| seen.insert(lifeline));
        let side = |lifeline: &Lifeline| match *lifeline {
            Lifeline::Component(id) if self.name(id) == "Inf" => 1,
            Lifeline::Component(id) if self.name(id) != "Log" => 0,
            Lifeline::Others => 0,
            _ => -1,
        };
        lifelines.sort_by_key(side);
        if lifelines.len() > MAX_REARRANGED {
            return lifelines;
        }
        let position =
            |wanted| lifelines.iter().position(|&at| at == wanted).expect("it is listed");
        let talks =
            talks.into_iter().map(|((from, to), count)| (position(from), position(to), count));
        let [first, end] = [0, 1].map(|least| lifelines.partition_point(|at| side(at) < least));
        let order = shortest(lifelines.len(), first..end, &Vec::from_iter(talks));
        order.into_iter().map(|at| lifelines[at]).collect()
    }
}

/// Moves one column at a time within a range, for as long as that shortens the arrows.
fn shortest(
    count: usize,
    movable: std::ops::Range<usize>,
    talks: &[(usize, usize, usize)],
) -> Vec<usize> {
    let length = |order: &[usize]| -> usize {
        let mut places = vec![0_usize; count];
        order.iter().enumerate().for_each(|(place, &column)| places[column] = place);
        talks.iter().map(|&(from, to, times)| times * places[from].abs_diff(places[to])).sum()
    };
    let mut order = Vec::from_iter(0..count);
    let mut best = length(&order);
    loop {
        let before = best;
        for (from, to) in movable.clone().flat_map(|from| movable.clone().map(move |to| (from, to)))
        {
            let mut tried = order.clone();
            let column = tried.remove(from);
            tried.insert(to, column);
            if length(&tried) < best {
                (best, order) = (length(&tried), tried);
            }
        }
        if best == before {
            return order;
        }
    }
}
