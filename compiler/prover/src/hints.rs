//! Hints, sorted by the slices that they were found for.

use std::cmp::Reverse;

use laris_transition::{Group, Layout};

/// How a hint starts that says which slice the hints after it are for.
const HEADING: &str = "slice of ";
/// How many invariants of other slices a search starts from.
const MAX_BORROWED: usize = 4;

/// The layout and the clauses for one slice.
#[derive(Clone)]
pub(crate) struct Block {
    /// The slice's [shape](Group::shape); none where the hints are meant for any.
    shape: Option<String>,
    pub(crate) lines: Vec<String>,
}

impl Block {
    fn has_clauses(&self) -> bool {
        self.lines.iter().any(|line| !Layout::default().read_line(line))
    }
}

pub(crate) fn heading(group: &Group) -> String {
    format!("{HEADING}{}", group.shape())
}

pub(crate) fn is_heading(line: &str) -> bool {
    line.starts_with(HEADING)
}

pub(crate) fn blocks(lines: &[String]) -> Vec<Block> {
    let blocks = lines.chunk_by(|_, next| !is_heading(next)).map(|lines| {
        let shape = lines[0].strip_prefix(HEADING).map(str::to_owned);
        Block { lines: lines[usize::from(shape.is_some())..].to_vec(), shape }
    });
    blocks.collect()
}

/// Those of a goal's hints that are meant for this slice.
pub(crate) fn meant_for(group: &Group, lines: &[String]) -> Vec<String> {
    let shape = group.shape();
    let fits = |block: &Block| block.shape.as_ref().is_none_or(|it| *it == shape);
    blocks(lines).into_iter().filter(fits).flat_map(|block| block.lines).collect()
}

/// What a search can start from.
pub(crate) struct Borrowed {
    pub(crate) lines: Vec<String>,
    /// Whether some are from a slice of the same shape, and so say how its telegrams follow each other.
    pub(crate) has_twin: bool,
}

/// The hints for the slices that are most like this one, and have no role that it lacks.
pub(crate) fn borrowed(group: &Group, pool: &[Block]) -> Borrowed {
    let shape = group.shape();
    let parts =
        |shape: &'_ str| Vec::from_iter(shape.split([',', ';']).map(|it| it.trim().to_owned()));
    let own = parts(&shape);
    let likeness = |block: &Block| {
        let Some(shape) = &block.shape else { return Some((true, usize::MAX)) };
        let roles = parts(shape.split(';').next()?);
        let shared = parts(shape).iter().filter(|part| own.contains(part)).count();
        roles.iter().all(|role| own.contains(role)).then_some((parts(shape) == own, shared))
    };
    let mut ranked = Vec::from_iter(pool.iter().rev().filter_map(|it| Some((likeness(it)?, it))));
    ranked.sort_by_key(|it| Reverse(it.0));
    let count = ranked.iter().filter(|it| it.1.shape.is_none()).count() + MAX_BORROWED;
    let is_twin = |block: &Block| block.shape.as_ref() == Some(&shape);
    let lines = ranked.iter().take(count).flat_map(|(_, block)| {
        block.lines.iter().filter(|line| is_twin(block) || !Layout::default().read_line(line))
    });
    Borrowed {
        lines: lines.cloned().collect(),
        has_twin: pool.iter().any(|it| is_twin(it) && it.has_clauses()),
    }
}
