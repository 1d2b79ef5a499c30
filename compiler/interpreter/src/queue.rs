//! The one first-in-first-out queue of telegrams.

use std::collections::{BTreeMap, VecDeque};

use cranelift_entity::SecondaryMap;
use laris_model::ComponentId;

use crate::{Heading, Telegram};

#[derive(Default)]
pub(crate) struct Queue {
    /// By serial number, which counts the telegrams that have ever joined.
    waiting: BTreeMap<u64, Telegram>,
    /// The serials of each component's internal telegrams, so that a panic need not search.
    internal: SecondaryMap<ComponentId, VecDeque<u64>>,
    joined: u64,
}

impl Queue {
    pub(crate) fn len(&self) -> u64 {
        self.waiting.len() as u64
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Telegram> {
        self.waiting.values()
    }

    pub(crate) fn push(&mut self, telegram: Telegram) -> (u64, &Telegram) {
        let serial = self.joined;
        self.joined += 1;
        if let Heading::Internal(_) = telegram.heading {
            self.internal[telegram.receiver].push_back(serial);
        }
        (serial, self.waiting.entry(serial).or_insert(telegram))
    }

    pub(crate) fn pop(&mut self) -> Option<(u64, Telegram)> {
        let (serial, telegram) = self.waiting.pop_first()?;
        if let Heading::Internal(_) = telegram.heading {
            self.internal[telegram.receiver].pop_front();
        }
        Some((serial, telegram))
    }

    pub(crate) fn remove_internal(&mut self, component: ComponentId) -> Vec<(u64, Telegram)> {
        let serials = self.internal[component].drain(..);
        serials.filter_map(|serial| self.waiting.remove_entry(&serial)).collect()
    }
}
