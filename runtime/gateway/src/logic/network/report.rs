//! The present state, as a desk is told it when its link comes up.
//!
//! Its telegrams keep their senders, which sets them apart from those that are sent as they happen.

use std::collections::{BTreeMap, VecDeque};

use crate::telegram::Telegram;

#[derive(Default)]
pub(super) struct Report {
    /// For each sender and name, the latest telegram for the desk and its place among all of them.
    latest: BTreeMap<(Option<String>, String), (u64, Telegram)>,
    count: u64,
    /// What is still to be told.
    pub(super) untold: VecDeque<Telegram>,
}

impl Report {
    pub(super) fn remember(&mut self, telegram: &Telegram) {
        self.count += 1;
        let key = (telegram.sender.clone(), telegram.name.clone());
        self.latest.insert(key, (self.count, telegram.clone()));
        // A report that is under way must not end with what this telegram has overtaken.
        if !self.untold.is_empty() {
            self.untold.push_back(telegram.clone());
        }
    }

    pub(super) fn begin(&mut self, levels: Vec<Telegram>) {
        let mut latest: Vec<_> = self.latest.values().collect();
        latest.sort_by_key(|(place, _)| place);
        let latest = latest.into_iter().map(|(_, telegram)| telegram.clone());
        self.untold = levels.into_iter().chain(latest).collect();
    }
}
