//! The bounds that make all of an interlocking's memory static.

use crate::{ArrayType, Specification};

/// The limits that a specification runs under.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Limits {
    /// Telegrams waiting; at least 1.
    pub queue: u64,
    /// Telegrams taken in one settling; at least 1.
    pub burst: u64,
    /// Entries into loop bodies, and procedure calls, in one flow.
    pub steps: u64,
    /// Calls of recursive procedures under way.
    pub depth: u64,
    /// Entries of an array with an `Int` index, on top of those of its type's longest literal.
    pub array_entries: u64,
}

impl Limits {
    /// The defaults for a specification.
    pub fn for_specification(specification: &Specification) -> Limits {
        Limits {
            queue: (8 * specification.bindings().count() as u64).max(4096),
            burst: 1_000_000,
            steps: 1_000_000,
            depth: 256,
            array_entries: 256,
        }
    }

    /// How many entries an array of this type, which has an `Int` index, can hold.
    pub fn entries_of(&self, array: &ArrayType) -> u64 {
        self.array_entries.saturating_add(array.most_literal_entries as u64)
    }
}
