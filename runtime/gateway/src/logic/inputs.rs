//! What a device's inputs last read, and the telegrams that tell the interlocking of it.

use std::collections::BTreeSet;

use super::events::{Action, Time};
use crate::site::{Device, Input, Mapping, Point};
use crate::telegram::Telegram;

/// Telegrams that the interlocking takes in one step.
pub(super) struct Stimulus {
    pub(super) telegrams: Vec<Telegram>,
    /// Where they come from, for the recording.
    pub(super) comment: String,
    /// How many of them, from the first, say of an input what its `lost` says.
    pub(super) restrictive: usize,
    /// No permissive value is written until the interlocking has answered it.
    pub(super) holds_back: bool,
    /// When the gateway learned of it.
    pub(super) made: Time,
    /// The earliest time at which it can have become true.
    pub(super) since: Time,
}

enum State {
    Unread,
    Lost { cause: String },
    Read { began: Time, values: Vec<u16> },
}

pub(super) struct Inputs<'a> {
    device: &'a Device,
    /// The first point and the count of each request. A reading is their values in this order.
    pub(super) requests: Vec<(Point, usize)>,
    /// The place of each input in a reading.
    places: Vec<usize>,
    state: State,
    /// What each input says now.
    standing: Vec<Vec<Telegram>>,
}

impl<'a> Inputs<'a> {
    pub(super) fn new(device: &'a Device) -> Inputs<'a> {
        let points = BTreeSet::from_iter(device.inputs.iter().map(|input| input.point));
        let points = Vec::from_iter(points);
        let mut requests: Vec<(Point, usize)> = Vec::new();
        for &point in &points {
            match requests.last_mut() {
                Some((first, count)) if first.is_run_continued_by(*count, point) => *count += 1,
                _ => requests.push((point, 1)),
            }
        }
        let place = |point| points.partition_point(|&other| other < point);
        Inputs {
            device,
            requests,
            places: device.inputs.iter().map(|input| place(input.point)).collect(),
            state: State::Unread,
            standing: vec![Vec::new(); device.inputs.len()],
        }
    }

    /// Whether the device has been read or found lost.
    pub(super) fn is_known(&self) -> bool {
        !matches!(self.state, State::Unread)
    }

    pub(super) fn is_read(&self) -> bool {
        matches!(self.state, State::Read { .. })
    }

    /// When the reading that the interlocking relies on began, if it relies on one.
    pub(super) fn read_at(&self) -> Option<Time> {
        match self.state {
            State::Read { began, .. } if !self.places.is_empty() => Some(began),
            _ => None,
        }
    }

    /// Whether an input says this telegram now, or cannot be read and so might.
    pub(super) fn may_say(&self, input: usize, telegram: &Telegram) -> bool {
        !self.is_read() || self.standing[input].contains(telegram)
    }

    /// Whether the first values of a reading show a change in anything but a plain number.
    pub(super) fn has_news_in(&self, part: &[u16]) -> bool {
        let State::Read { values, .. } = &self.state else { return false };
        let is_news = |(input, &place): (&Input, &usize)| {
            let is_number =
                !input.point.is_bit() && matches!(input.mapping, Mapping::Argument { .. });
            !is_number && part.get(place).is_some_and(|value| *value != values[place])
        };
        !values.starts_with(part) && self.device.inputs.iter().zip(&self.places).any(is_news)
    }

    /// What the levels say now.
    pub(super) fn levels(&self) -> impl Iterator<Item = &Telegram> {
        let inputs = self.device.inputs.iter().zip(&self.standing);
        inputs.filter(|(input, _)| !input.is_key).flat_map(|(_, telegrams)| telegrams)
    }

    pub(super) fn lose(
        &mut self,
        cause: String,
        now: Time,
        actions: &mut Vec<Action>,
    ) -> Option<Stimulus> {
        let (name, since) = (&self.device.name, self.read_at().unwrap_or(now));
        if let State::Lost { cause: before } = &mut self.state {
            if *before != cause {
                actions.push(Action::Note(format!("{name}: still lost: {cause}")));
                *before = cause;
            }
            return None;
        }
        actions.push(Action::Note(format!("{name}: link lost: {cause}")));
        self.state = State::Lost { cause };
        self.standing = self.device.inputs.iter().map(|input| input.lost_telegrams()).collect();
        let telegrams = self.standing.concat();
        let (comment, restrictive) = (format!("{name} lost"), telegrams.len());
        Some(Stimulus { telegrams, comment, restrictive, holds_back: true, made: now, since })
    }

    /// Takes a whole reading, and gives the telegrams for what differs from the one before.
    ///
    /// Their true order is unknown, so those that say what a lost link would say go first: a train
    /// that moves from one section to the next is never in neither. The others go last first, the
    /// reverse of a loss: sections that were occupied and then cleared in one order would be a train.
    pub(super) fn read(
        &mut self,
        values: &[u16],
        began: Time,
        now: Time,
        actions: &mut Vec<Action>,
    ) -> Option<Stimulus> {
        if let State::Read { began: earlier, values: same } = &mut self.state
            && same == values
        {
            *earlier = began;
            return None;
        }
        let (name, since) = (&self.device.name, self.read_at().unwrap_or(began));
        let reading = State::Read { began, values: values.to_vec() };
        let before = match std::mem::replace(&mut self.state, reading) {
            State::Read { values, .. } => Some(values),
            _ => None,
        };
        if before.is_none() {
            actions.push(Action::Note(format!("{name}: link up")));
        }
        let (mut telegrams, mut others) = (Vec::new(), Vec::new());
        for (position, input) in self.device.inputs.iter().enumerate() {
            let place = self.places[position];
            let (value, earlier) = (values[place], before.as_ref().map(|values| values[place]));
            if earlier == Some(value) {
                continue;
            }
            let mut said = input.telegrams(value).unwrap_or_else(|| {
                let point = input.point;
                let note = format!("{name}: {point} counts as lost: `when` does not list {value}");
                actions.push(Action::Note(note));
                input.lost_telegrams()
            });
            self.standing[position].clone_from(&said);
            // A key that is found down may be stuck, or have been pressed for another purpose.
            if input.is_key && !earlier.is_some_and(|earlier| input.lists(earlier)) {
                said.retain(|telegram| input.is_restrictive(telegram));
            }
            if said.iter().any(|telegram| input.is_restrictive(telegram)) {
                telegrams.extend(said);
            } else {
                others.push(said);
            }
        }
        let restrictive = telegrams.len();
        telegrams.extend(others.into_iter().rev().flatten());
        let holds_back = restrictive > 0 || before.is_none();
        Some(Stimulus {
            telegrams,
            comment: name.clone(),
            restrictive,
            holds_back,
            made: now,
            since,
        })
    }
}
