//! Arrays with an `Int` index, kept as a background and a bounded set of entries.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::hash::{Hash, Hasher};

use laris_model::{Entry, Scalar};

use super::{Pattern, Visitor};
use crate::Cause;

/// A cell has the value of the newest entry that covers it, or else the background.
#[derive(Clone, Debug, Default)]
pub(super) struct Entries {
    background: Scalar,
    entries: BTreeMap<Vec<Option<Scalar>>, Written>,
    /// Where entries have had `*`s, so that a read looks up these few forms and not every entry.
    forms: BTreeSet<Vec<bool>>,
    writes: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Written {
    /// Higher is newer.
    serial: u64,
    value: Scalar,
}

impl Entries {
    pub(super) fn heap_bytes(&self) -> usize {
        let entries = self.entries.keys().map(|indices| 96 + size_of_val(indices.as_slice()));
        3 * super::MIN_MAP_BYTES + entries.sum::<usize>()
    }

    /// The entries written from last to first. A covered entry is never read, so all are freed in
    /// one sweep at the end, which keeps a long literal from taking quadratic time.
    pub(super) fn literal(entries: &[Entry<Scalar>]) -> Entries {
        let mut array = Entries::default();
        for Entry { indices, value } in entries.iter().rev() {
            array.entries.remove(indices);
            if indices.iter().all(Option::is_none) {
                array = Entries { background: *value, ..Entries::default() };
            } else if indices.contains(&None) || array.get(indices) != *value {
                array.take(indices, *value);
            }
        }
        let mut uncovered = array.entries.clone();
        uncovered.retain(|indices, written| array.newest_covering(indices) == Some(*written));
        Entries { entries: uncovered, ..array }
    }

    pub(super) fn get(&self, cell: &Pattern) -> Scalar {
        self.newest_covering(cell).map_or(self.background, |written| written.value)
    }

    pub(super) fn write(
        &mut self,
        capacity: u64,
        indices: &Pattern,
        value: Scalar,
    ) -> Result<(), Cause> {
        if indices.iter().all(Option::is_none) {
            *self = Entries { background: value, ..Entries::default() };
            return Ok(());
        }
        if indices.contains(&None) {
            self.entries.retain(|entry, _| !covers(indices, entry));
        } else {
            self.entries.remove(indices);
            if self.get(indices) == value {
                return Ok(());
            }
        }
        // A write that has freed an entry has room, so one that fails has changed nothing.
        if self.entries.len() as u64 >= capacity {
            return Err(Cause::Array);
        }
        self.take(indices, value);
        Ok(())
    }

    pub(super) fn visit(&self, index_count: usize, visitor: &mut Visitor) -> fmt::Result {
        self.listed().into_iter().try_for_each(|(indices, value)| visitor(indices, value))?;
        if self.background != 0 {
            visitor(&vec![None; index_count], self.background)?;
        }
        Ok(())
    }

    fn take(&mut self, indices: &Pattern, value: Scalar) {
        self.writes += 1;
        self.forms.insert(indices.iter().map(Option::is_none).collect());
        self.entries.insert(indices.to_vec(), Written { serial: self.writes, value });
    }

    fn newest_covering(&self, indices: &Pattern) -> Option<Written> {
        let widened = self.forms.iter().map(|stars| {
            let widen = |(index, star): (&Option<Scalar>, &bool)| index.filter(|_| !star);
            indices.iter().zip(stars).map(widen).collect::<Vec<_>>()
        });
        widened.filter_map(|wider| self.entries.get(&wider).copied()).max()
    }

    /// The entries as they print: ascending with one index, newest first with several.
    fn listed(&self) -> Vec<(&Pattern, Scalar)> {
        let mut entries: Vec<_> = self.entries.iter().collect();
        if entries.first().is_some_and(|(indices, _)| indices.len() > 1) {
            entries.sort_by_key(|(_, written)| Reverse(written.serial));
        }
        entries.into_iter().map(|(indices, written)| (&indices[..], written.value)).collect()
    }
}

fn covers(wider: &Pattern, narrower: &Pattern) -> bool {
    wider.iter().zip(narrower).all(|(wide, narrow)| wide.is_none() || wide == narrow)
}

impl PartialEq for Entries {
    fn eq(&self, other: &Entries) -> bool {
        self.background == other.background && self.listed() == other.listed()
    }
}

impl Eq for Entries {}

impl Hash for Entries {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.background, self.listed()).hash(hasher);
    }
}
