//! Invariants of the library, as hints for `laris prove`, which checks them like any other.
//!
//! Most clauses serve several slices, so a file has each only once. It starts with a line
//! `GOAL: slice of ...` for each slice. After an empty line come the clauses, each with the numbers of
//! its slices before a colon. `tests/station/proofs.rs` writes the files.

use std::fmt::Write;

/// For the library without its optional rules, and with them.
pub(crate) const BASIC: &str = include_str!("../library/basic.hints");
pub(crate) const OPTIONAL: &str = include_str!("../library/optional.hints");

/// The `hint` lines for the goals that are wanted.
pub(crate) fn lines(file: &str, is_wanted: impl Fn(&str) -> bool) -> String {
    let (slices, clauses) = file.split_once("\n\n").unwrap_or_default();
    let slices = slices.lines().filter_map(|line| line.split_once(": "));
    let mut slices = Vec::from_iter(slices.map(|(goal, heading)| (goal, vec![heading])));
    for (numbers, clause) in clauses.lines().filter_map(|line| line.split_once(": ")) {
        for number in numbers.split(' ').filter_map(|number| number.parse::<usize>().ok()) {
            slices[number].1.push(clause);
        }
    }
    let mut text = String::new();
    for (goal, hints) in slices.into_iter().filter(|slice| is_wanted(slice.0)) {
        hints.iter().for_each(|hint| _ = writeln!(text, "hint {goal}: {hint}"));
    }
    text
}
