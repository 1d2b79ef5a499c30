//! The order of requests on a connection whose device has taken its safe values.
//!
//! A device serves one request at a time, and may be slow. Safe values go first, and so a heartbeat
//! vouches that none is owed. Readings and other writes take turns, so that neither can starve.

use std::ops::Range;

use super::events::{Alarm, Time};
use super::inputs::Inputs;
use super::outputs::{Outputs, Rank, Write};
use crate::site::Device;

/// The first value written to the heartbeat may be the one that it has, so the second is the first
/// that surely starts the watchdog.
const BEATS_TO_START_WATCHDOG: u64 = 2;

/// What the rest of the site allows.
#[derive(Clone, Copy)]
pub(super) struct Permit {
    /// The interlocking has answered all that was true until then. None before it runs.
    pub(super) answered_until: Option<Time>,
    /// The last rank of a permissive change that may be written.
    pub(super) barrier: Rank,
}

pub(super) enum Task {
    /// That one of [`Inputs::requests`].
    Read(usize),
    Beat(u64),
    Write(Range<usize>, Write),
}

pub(super) struct Service {
    opened: Time,
    /// The next request of the reading under way, and when that reading began.
    reading: Option<(usize, Time)>,
    pub(super) values: Vec<u16>,
    /// The reading under way has shown a change, which may forbid what waits to be written.
    pub(super) has_news: bool,
    reading_due: Time,
    /// Whether one write may go ahead of a reading, however late that is.
    has_turn: bool,
    /// How many heartbeats were confirmed, and when the last of them was sent.
    beats: u64,
    beaten: Time,
    has_just_beaten: bool,
    /// The output from which the values are still to be repeated.
    repeat_from: Option<usize>,
}

impl Service {
    pub(super) fn new(now: Time) -> Service {
        Service {
            opened: now,
            reading: None,
            values: Vec::new(),
            has_news: false,
            reading_due: now,
            has_turn: false,
            beats: 0,
            beaten: now,
            has_just_beaten: false,
            repeat_from: None,
        }
    }

    /// When the inputs are too old to rely on.
    fn stale_at(&self, device: &Device, inputs: &Inputs) -> Option<Time> {
        let read_at = inputs.read_at().unwrap_or(self.opened);
        (!device.inputs.is_empty()).then(|| read_at + device.max_age)
    }

    /// When the watchdog may drop the outputs, once it is known to run.
    fn trips_at(&self, device: &Device) -> Option<Time> {
        let runs = self.beats >= BEATS_TO_START_WATCHDOG && !device.outputs.is_empty();
        runs.then(|| self.beaten + device.watchdog())
    }

    fn beat_due(&self, device: &Device) -> Option<Time> {
        let period = device.heartbeat.as_ref()?.period;
        Some(if self.beats < BEATS_TO_START_WATCHDOG { self.opened } else { self.beaten + period })
    }

    /// Why the link counts as lost by now, if it does.
    pub(super) fn lapse(&self, device: &Device, inputs: &Inputs, now: Time) -> Option<String> {
        if self.stale_at(device, inputs).is_some_and(|time| now >= time) {
            Some(format!("no answer in time: its inputs are older than {:?}", device.max_age))
        } else if self.trips_at(device).is_some_and(|time| now >= time) {
            Some(format!("no heartbeat within its watchdog of {:?}", device.watchdog()))
        } else {
            None
        }
    }

    pub(super) fn set_alarm(&self, device: &Device, inputs: &Inputs, alarm: &mut Alarm) {
        let reading_due = (!device.inputs.is_empty()).then_some(self.reading_due);
        let times = [
            self.stale_at(device, inputs),
            self.trips_at(device),
            self.beat_due(device),
            reading_due,
        ];
        times.into_iter().flatten().for_each(|time| alarm.set(time));
    }

    /// The next request, and the time after which it must not leave.
    pub(super) fn next(
        &mut self,
        device: &Device,
        inputs: &Inputs,
        outputs: &Outputs,
        permit: Permit,
        now: Time,
    ) -> Option<(Task, Time)> {
        if let Some(run) = outputs.owed_run() {
            return Some((Task::Write(run, Write::Safe), Time::MAX));
        }
        let fresh_until = permit.answered_until.map_or(Time::ZERO, |time| time + device.watchdog());
        let fresh_until = fresh_until.min(self.trips_at(device).unwrap_or(Time::MAX));
        let is_fresh = now < fresh_until;
        let beat = (is_fresh && self.beat_due(device).is_some_and(|due| now >= due))
            .then_some((Task::Beat(self.beats), fresh_until));
        // A heartbeat that is always due must leave room for the rest.
        if beat.is_some() && !self.has_just_beaten {
            return beat;
        }
        self.has_just_beaten = false;
        if let Some((request, _)) = self.reading {
            return Some((Task::Read(request), Time::MAX));
        }

        let may_permit = is_fresh && inputs.is_read() && self.trips_at(device).is_some();
        let barrier = if may_permit { permit.barrier } else { 0 };
        let is_free = self.has_turn || device.inputs.is_empty();
        let change = outputs.next_change(barrier);
        if let Some(at) = change.filter(|_| is_free || now < self.reading_due + device.max_age / 4)
        {
            self.has_turn = false;
            return Some((Task::Write(at..at + 1, Write::Change), fresh_until));
        }
        if let Some(start) = self.repeat_from.filter(|_| is_free || now < self.reading_due) {
            let may_permit = barrier == Rank::MAX;
            self.repeat_from = None;
            if let Some(run) = outputs.repeatable_run(start, may_permit) {
                self.has_turn = false;
                let not_after = if may_permit { fresh_until } else { Time::MAX };
                return Some((Task::Write(run, Write::Repeat), not_after));
            }
        }
        if now >= self.reading_due && !device.inputs.is_empty() {
            self.reading = Some((0, now));
            self.reading_due = (self.reading_due + device.poll).max(now);
            self.values.clear();
            return Some((Task::Read(0), Time::MAX));
        }
        beat
    }

    /// Takes the values of one request. If that ends a reading, gives the time at which it began.
    pub(super) fn take_values(&mut self, values: &[u16], inputs: &Inputs) -> Option<Time> {
        let (request, began) = self.reading.take()?;
        self.values.extend(values);
        if request + 1 < inputs.requests.len() {
            self.reading = Some((request + 1, began));
            self.has_news = inputs.has_news_in(&self.values);
            return None;
        }
        (self.has_turn, self.has_news) = (true, false);
        Some(began)
    }

    /// Each heartbeat starts a repeat of the outputs, unless one is under way. That mends a device
    /// which has lost a value, or took a write from an old connection late.
    pub(super) fn confirm_beat(&mut self, sent: Time) {
        (self.beats, self.beaten, self.has_just_beaten) = (self.beats + 1, sent, true);
        self.repeat_from.get_or_insert(0);
    }

    pub(super) fn repeat_from(&mut self, output: usize) {
        self.repeat_from = Some(output);
    }
}
