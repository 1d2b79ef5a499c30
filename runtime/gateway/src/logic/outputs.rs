//! What the interlocking wants of a device's outputs, and what the device is known to hold.
//!
//! An output's safe value is restrictive, and every other value is permissive. A level is written
//! until the device holds it, and may be repeated. A command is written once, or else dropped.

use std::collections::BTreeSet;
use std::ops::Range;
use std::time::Duration;

use super::events::{Action, Alarm, Time};
use crate::site::{Device, Output};
use crate::telegram::Telegram;

/// The place of a change among all that the interlocking has made, from 1.
pub(super) type Rank = u64;

/// A write that has no answer yet.
#[derive(Clone, Copy)]
struct Sending {
    value: u16,
    rank: Rank,
}

struct State<'a> {
    output: &'a Output,
    /// The settled value of a level. For a command, the one under way, or else the safe value.
    wanted: u16,
    /// The last value that the device confirmed.
    held: u16,
    sending: Option<Sending>,
    /// The safe value must be confirmed before any permissive one is written, on any device.
    owes_safe: bool,
    /// A command that has not been written yet.
    order: Option<u16>,
    /// The rank and the time of the change or the order that waits.
    rank: Rank,
    since: Time,
    /// When the command under way has had its `duration`.
    ends: Option<Time>,
    /// When the command under way was written.
    began: Time,
    /// The commands that were written and have not been seen to arrive, and so may yet move something.
    unfinished: BTreeSet<u16>,
    /// The telegram that set a level.
    cause: Option<Telegram>,
}

impl State<'_> {
    fn is_safe(&self, value: u16) -> bool {
        value == self.output.safe
    }

    /// What the device holds once the write under way is done.
    fn expected(&self) -> u16 {
        self.sending.map_or(self.held, |sending| sending.value)
    }

    /// Whether one permissive value has to give way to another.
    fn is_superseded(&self) -> bool {
        !self.is_safe(self.expected()) && self.expected() != self.wanted
    }

    fn withdraw(&mut self) {
        (self.wanted, self.order, self.ends) = (self.output.safe, None, None);
        self.owes_safe |= !self.is_safe(self.held) || !self.is_safe(self.expected());
    }

    /// Ends the command under way, which has arrived or had its time. One that waits goes on waiting.
    fn finish(&mut self, has_arrived: bool) {
        let (value, order) = (self.wanted, self.order);
        self.unfinished.retain(|&other| other == value && !has_arrived);
        self.withdraw();
        self.order = order;
    }

    /// The permissive value that waits to be written.
    fn waiting(&self) -> Option<u16> {
        match self.output.command {
            Some(_) => self.order,
            None => Some(self.wanted).filter(|&value| value != self.held && !self.is_safe(value)),
        }
    }
}

pub(super) struct Outputs<'a> {
    device: &'a Device,
    states: Vec<State<'a>>,
}

impl<'a> Outputs<'a> {
    /// At first nothing is known of the device, so every output owes its safe value.
    pub(super) fn new(device: &'a Device) -> Outputs<'a> {
        let state = |output: &'a Output| State {
            output,
            wanted: output.safe,
            held: output.safe,
            sending: None,
            owes_safe: true,
            order: None,
            rank: 0,
            since: Time::ZERO,
            ends: None,
            began: Time::ZERO,
            unfinished: BTreeSet::new(),
            cause: None,
        };
        Outputs { device, states: device.outputs.iter().map(state).collect() }
    }

    /// Takes the value that a step has ended with.
    pub(super) fn settle(
        &mut self,
        at: usize,
        value: u16,
        rank: Rank,
        cause: &Telegram,
        now: Time,
    ) {
        let state = &mut self.states[at];
        if state.output.command.is_none() {
            state.cause = Some(cause.clone());
        }
        if state.is_safe(value) {
            state.withdraw();
        } else if state.output.command.is_some() {
            (state.order, state.rank, state.since) = (Some(value), rank, now);
        } else if state.wanted != value {
            // A value that has been waiting to go keeps its turn, whatever is to take its place.
            if !state.is_superseded() {
                (state.rank, state.since) = (rank, now);
            }
            state.wanted = value;
        }
    }

    /// The telegrams that set the levels.
    pub(super) fn levels(&self) -> impl Iterator<Item = &Telegram> {
        self.states.iter().filter_map(|state| state.cause.as_ref())
    }

    /// The outputs that have a command waiting.
    pub(super) fn orders(&self) -> impl Iterator<Item = (usize, &'a Output)> {
        let states = self.states.iter().enumerate();
        states.filter(|(_, state)| state.order.is_some()).map(|(at, state)| (at, state.output))
    }

    pub(super) fn drop_order(&mut self, at: usize, why: &str, actions: &mut Vec<Action>) {
        let state = &mut self.states[at];
        if let Some(value) = state.order.take() {
            let (name, point) = (&self.device.name, state.output.point);
            let note = format!("{name}: the command {value} for {point} is dropped: {why}");
            actions.push(Action::Note(note));
        }
    }

    /// Ends each command that has reached its aim, by the telegrams that the interlocking is given.
    pub(super) fn observe(&mut self, telegrams: &[Telegram]) {
        for state in &mut self.states {
            let Some(command) = &state.output.command else { continue };
            let has_arrived = |value: u16| {
                let mut aims = command.until.get(&value).into_iter().flatten();
                aims.any(|aim| telegrams.contains(&aim.value))
            };
            state.order = state.order.filter(|&value| !has_arrived(value));
            state.unfinished.retain(|&value| !has_arrived(value));
            if has_arrived(state.wanted) {
                state.finish(true);
            }
        }
    }

    /// The commands under way whose `until` was reported before they began, and so will not be told
    /// again. `is_reported` says whether a reading that began at a time or later has a telegram.
    ///
    /// A report may lag, so it must outlast a watchdog of driving. It counts for nothing while a
    /// stroke the other way may have begun.
    pub(super) fn in_place(&self, is_reported: impl Fn(&Telegram, Time) -> bool) -> Vec<usize> {
        let is_in_place = |&at: &usize| {
            let State { output, wanted, held, began, unfinished, .. } = &self.states[at];
            let aims = output.command.as_ref().and_then(|command| command.until.get(wanted));
            let since = *began + self.device.watchdog();
            held == wanted
                && unfinished.iter().all(|value| value == wanted)
                && aims.into_iter().flatten().any(|aim| is_reported(&aim.value, since))
        };
        (0..self.states.len()).filter(is_in_place).collect()
    }

    pub(super) fn end_in_place(&mut self, at: usize) {
        self.states[at].finish(true);
    }

    /// The time for which a permissive value may stand while another waits to take its place.
    fn patience(&self) -> Duration {
        self.device.watchdog() / 3
    }

    /// The time for which a command may wait. A device that fails holds it up for less than this.
    fn order_lifetime(&self) -> Duration {
        self.device.timeout + 2 * self.device.watchdog()
    }

    /// Acts on what has taken too long. Commands begin to age at `released`.
    pub(super) fn expire(&mut self, released: Option<Time>, now: Time, actions: &mut Vec<Action>) {
        for at in 0..self.states.len() {
            let State { ends, since, order, .. } = self.states[at];
            if ends.is_some_and(|ends| now >= ends) {
                self.states[at].finish(false);
            }
            if self.states[at].is_superseded() && now >= since + self.patience() {
                self.states[at].owes_safe = true;
            }
            if order.is_some()
                && released.is_some_and(|start| now >= since.max(start) + self.order_lifetime())
            {
                self.drop_order(at, "it could not be written in time", actions);
            }
        }
    }

    pub(super) fn set_alarm(&self, alarm: &mut Alarm) {
        for state in &self.states {
            if let Some(ends) = state.ends {
                alarm.set(ends);
            }
            if state.is_superseded() {
                alarm.set(state.since + self.patience());
            }
        }
    }

    /// The last rank that may be written anywhere, as far as this device goes. It is 0 while a safe
    /// value is unconfirmed. A value that replaces another may be the more restrictive of the two,
    /// so later changes wait for it as well.
    pub(super) fn barrier(&self) -> Rank {
        let barrier = |state: &State| match state.sending {
            _ if state.owes_safe => 0,
            Some(Sending { value, rank }) if value != state.held && !state.is_safe(state.held) => {
                rank
            }
            _ if state.is_superseded() => state.rank,
            _ => Rank::MAX,
        };
        self.states.iter().map(barrier).min().unwrap_or(Rank::MAX)
    }

    /// The outputs from `start` that one request can write, as long as each `is_fit`.
    pub(super) fn run(&self, start: usize, is_fit: impl Fn(usize) -> bool) -> Range<usize> {
        let first = self.states[start].output.point;
        let continues = |&at: &usize| {
            first.is_run_continued_by(at - start, self.states[at].output.point) && is_fit(at)
        };
        start..start + 1 + (start + 1..self.states.len()).take_while(continues).count()
    }

    pub(super) fn owed_run(&self) -> Option<Range<usize>> {
        let start = self.states.iter().position(|state| state.owes_safe)?;
        Some(self.run(start, |at| self.states[at].owes_safe))
    }

    /// The output with the earliest permissive change, if that is within the barrier.
    pub(super) fn next_change(&self, barrier: Rank) -> Option<usize> {
        let waiting = self.states.iter().enumerate().filter(|(_, state)| state.waiting().is_some());
        let (at, state) = waiting.min_by_key(|(_, state)| state.rank)?;
        (state.rank <= barrier).then_some(at)
    }

    /// The next outputs from `start` whose values may be written again.
    pub(super) fn repeatable_run(&self, start: usize, may_permit: bool) -> Option<Range<usize>> {
        let is_fit = |at: usize| {
            let state = &self.states[at];
            let is_level = state.output.command.is_none();
            state.held == state.wanted && (state.is_safe(state.held) || is_level && may_permit)
        };
        Some(self.run((start..self.states.len()).find(|&at| is_fit(at))?, is_fit))
    }

    /// Notes that a write leaves, and gives its values.
    pub(super) fn send(&mut self, run: Range<usize>, write: Write, now: Time) -> Vec<u16> {
        let send = |state: &mut State| {
            let value = match write {
                Write::Safe => state.output.safe,
                Write::Repeat => state.held,
                Write::Change => state.waiting().unwrap_or(state.output.safe),
            };
            if let (Write::Change, Some(command)) = (write, &state.output.command) {
                (state.wanted, state.order, state.began) = (value, None, now);
                state.unfinished.insert(value);
                state.ends = command.duration.map(|duration| now + duration);
            }
            state.sending = Some(Sending { value, rank: state.rank });
            value
        };
        self.states[run].iter_mut().map(send).collect()
    }

    pub(super) fn is_sending_permissive(&self) -> bool {
        let is_permissive = |state: &State| state.sending.is_some_and(|s| !state.is_safe(s.value));
        self.states.iter().any(is_permissive)
    }

    /// Notes what has come of the write under way.
    pub(super) fn conclude(&mut self, fate: Fate) {
        for state in &mut self.states {
            let Some(Sending { value, .. }) = state.sending.take() else { continue };
            match fate {
                Fate::Done => {
                    state.held = value;
                    state.owes_safe &= !state.is_safe(value);
                }
                Fate::Unknown => state.owes_safe |= value != state.held && !state.is_safe(value),
                Fate::NotDone => {}
            }
        }
    }

    /// No command outlasts a connection.
    pub(super) fn end_commands(&mut self, actions: &mut Vec<Action>) {
        for at in 0..self.states.len() {
            if self.states[at].output.command.is_some() {
                self.drop_order(at, "the link is lost", actions);
                self.states[at].withdraw();
            }
        }
    }

    /// The device's watchdog has dropped its outputs.
    pub(super) fn presume_safe(&mut self) {
        for state in &mut self.states {
            (state.held, state.owes_safe) = (state.output.safe, false);
        }
    }
}

/// Which values a write carries.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Write {
    Safe,
    /// The permissive value that waits.
    Change,
    /// What the device should hold already.
    Repeat,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    Done,
    NotDone,
    Unknown,
}
