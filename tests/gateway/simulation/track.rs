//! The trains, the points and the key, as the inputs show them.

use crate::site::{Point, Table};

pub(super) const NORMAL: u16 = 1;
pub(super) const REVERSE: u16 = 2;

#[derive(Clone, Copy, Debug)]
pub(super) enum Change {
    /// A train enters or leaves section T, or the platform.
    T {
        is_clear: bool,
    },
    P {
        is_clear: bool,
    },
    Key {
        is_down: bool,
    },
    Flank(u16),
    /// Somebody cranks point W by hand, or its machine ends a stroke.
    Lie(u16),
    /// The inputs of both sections stay as they are, or follow the trains again.
    Stuck(bool),
}

pub(super) struct Track {
    sections: [bool; 2],
    is_stuck: bool,
    /// Whether the inputs show T and P as clear.
    pub(super) shown: [bool; 2],
    is_key_down: bool,
    pub(super) flank: u16,
    /// 0 while the point moves.
    pub(super) lie: u16,
}

impl Track {
    pub(super) fn new(is_key_down: bool) -> Track {
        let sections = [true; 2];
        Track {
            sections,
            is_stuck: false,
            shown: sections,
            is_key_down,
            flank: NORMAL,
            lie: NORMAL,
        }
    }

    pub(super) fn change(&mut self, change: Change) {
        match change {
            Change::T { is_clear } => self.sections[0] = is_clear,
            Change::P { is_clear } => self.sections[1] = is_clear,
            Change::Key { is_down } => self.is_key_down = is_down,
            Change::Flank(position) => self.flank = position,
            Change::Lie(position) => self.lie = position,
            Change::Stuck(is_stuck) => self.is_stuck = is_stuck,
        }
        if !self.is_stuck {
            self.shown = self.sections;
        }
    }

    pub(super) fn input(&self, point: Point) -> u16 {
        match (point.table, point.address) {
            (Table::DiscreteInput, 2) => self.is_key_down.into(),
            (Table::DiscreteInput, section) => self.shown[usize::from(section)].into(),
            (_, 0) => self.flank,
            _ => self.lie,
        }
    }
}
