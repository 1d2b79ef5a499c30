//! All devices together: which telegram sets which output, and what may be written when.

#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use super::events::{Action, Alarm, DeviceEvent, Time};
use super::inputs::Stimulus;
use super::mapping::Meaning;
use super::outputs::Rank;
use super::service::Permit;
use super::session::{Mode, Session};
use crate::site::{Command, Device, Guard};
use crate::telegram::Telegram;

pub(super) struct Field<'a> {
    sessions: Vec<Session<'a>>,
    /// For each sender, the device and position of the outputs that its telegrams can set.
    by_sender: BTreeMap<&'a str, Vec<(usize, usize)>>,
    /// The components that give commands. Their inputs change because of those.
    commanders: BTreeSet<&'a str>,
    last_rank: Rank,
    pub(super) mode: Mode,
    /// Since when permissive values may be written.
    pub(super) released: Option<Time>,
    /// What the interlocking has yet to be told.
    pub(super) stimuli: Vec<Stimulus>,
}

impl<'a> Field<'a> {
    /// If it `listens`, each device is first checked for the heartbeat of another gateway.
    pub(super) fn new(devices: &'a [Device], listens: bool) -> Field<'a> {
        let (mut by_sender, mut commanders) = (BTreeMap::<_, Vec<_>>::new(), BTreeSet::new());
        for (device, outputs) in devices.iter().map(|device| &device.outputs).enumerate() {
            for (position, output) in outputs.iter().enumerate() {
                for pattern in output.mapping.patterns() {
                    let sender = pattern.value.sender.as_deref().unwrap_or_default();
                    let places = by_sender.entry(sender).or_default();
                    if places.last() != Some(&(device, position)) {
                        places.push((device, position));
                    }
                    commanders.extend(output.command.as_ref().map(|_| sender));
                }
            }
        }
        let session = |(position, device)| Session::new(device, position, listens);
        Field {
            sessions: devices.iter().enumerate().map(session).collect(),
            by_sender,
            commanders,
            last_rank: 0,
            mode: Mode::default(),
            released: None,
            stimuli: Vec::new(),
        }
    }

    /// The name of a device that another gateway drives.
    pub(super) fn taken(&self) -> Option<&'a str> {
        self.sessions.iter().find(|session| session.is_taken()).map(|session| &*session.device.name)
    }

    pub(super) fn has_looked(&self) -> bool {
        self.sessions.iter().all(Session::has_looked)
    }

    /// Whether every device has been read or found lost.
    pub(super) fn is_known(&self) -> bool {
        self.sessions.iter().all(|session| session.inputs.is_known())
    }

    /// Once every device has ended: each reason why the field may not be in the safe state.
    pub(super) fn ending(&self, now: Time) -> Option<Vec<String>> {
        let doubts = self.sessions.iter().filter_map(|session| session.unsafe_because(now));
        self.sessions.iter().all(Session::has_ended).then(|| doubts.collect())
    }

    /// What every level says now. An input's sender is `Inf`.
    pub(super) fn levels(&self) -> Vec<Telegram> {
        let inputs = self.sessions.iter().flat_map(|session| session.inputs.levels());
        let inputs = inputs.map(|input| Telegram { sender: Some("Inf".into()), ..input.clone() });
        let outputs = self.sessions.iter().flat_map(|session| session.outputs.levels());
        inputs.chain(outputs.cloned()).collect()
    }

    pub(super) fn handle(
        &mut self,
        device: usize,
        event: DeviceEvent,
        now: Time,
        actions: &mut Vec<Action>,
    ) {
        if let Some(stimulus) = self.sessions[device].handle(event, now, actions) {
            self.stimuli.push(stimulus);
            self.apply_guards(actions);
        }
    }

    /// Does all that is due, short of sending requests.
    pub(super) fn advance(&mut self, now: Time, actions: &mut Vec<Action>) {
        let stimuli_before = self.stimuli.len();
        for session in &mut self.sessions {
            self.stimuli.extend(session.expire(now, actions));
            self.stimuli.extend(session.proceed(self.mode, now, actions));
            session.outputs.expire(self.released, now, actions);
        }
        if self.stimuli.len() > stimuli_before {
            self.apply_guards(actions);
        }
        self.end_commands_in_place();
    }

    fn end_commands_in_place(&mut self) {
        for position in 0..self.sessions.len() {
            let is_reported = |aim: &Telegram, since: Time| {
                let inputs = self.sessions.iter().map(|session| &session.inputs);
                let fresh = inputs.filter(|inputs| inputs.read_at() >= Some(since));
                fresh.flat_map(|inputs| inputs.levels()).any(|level| level == aim)
            };
            for at in self.sessions[position].outputs.in_place(is_reported) {
                self.sessions[position].outputs.end_in_place(at);
            }
        }
    }

    /// Gives each free device its next request. The interlocking has answered all that it was to be
    /// told until `answered_until`, and `is_held_back` if something restrictive is still to come.
    pub(super) fn request(
        &mut self,
        answered_until: Option<Time>,
        is_held_back: bool,
        now: Time,
        actions: &mut Vec<Action>,
    ) {
        let readings = self.sessions.iter().filter_map(|session| session.inputs.read_at());
        let answered_until = answered_until.map(|time| readings.fold(time, Time::min));
        let mut services = self.sessions.iter().filter_map(Session::service);
        let is_held_back = is_held_back || services.any(|service| service.has_news);
        let barriers = self.sessions.iter().map(|session| session.outputs.barrier());
        let barrier = barriers.min().filter(|_| self.released.is_some() && !is_held_back);
        let permit = Permit { answered_until, barrier: barrier.unwrap_or(0) };
        for session in &mut self.sessions {
            actions.extend(session.request(self.mode, permit, now));
        }
    }

    pub(super) fn set_alarm(&self, alarm: &mut Alarm) {
        self.sessions.iter().for_each(|session| session.set_alarm(alarm));
    }

    /// Sets the outputs to the values that a step has ended with.
    pub(super) fn settle(&mut self, telegrams: &[Telegram], now: Time, actions: &mut Vec<Action>) {
        let mut settled = BTreeMap::new();
        for telegram in telegrams {
            let places = telegram.sender.as_deref().and_then(|sender| self.by_sender.get(sender));
            for &(position, at) in places.into_iter().flatten() {
                let device = self.sessions[position].device;
                let output = &device.outputs[at];
                let value = match output.meaning(telegram) {
                    Meaning::Nothing => continue,
                    Meaning::Value(value) => value,
                    Meaning::Unknown => {
                        let (name, point) = (&device.name, output.point);
                        let note = format!("{name}: {point} goes safe: no value for `{telegram}`");
                        actions.push(Action::Note(note));
                        output.safe
                    }
                };
                self.last_rank += 1;
                settled.insert((position, at), (value, self.last_rank, telegram));
            }
        }
        for (&(position, at), &(value, rank, telegram)) in &settled {
            let session = &mut self.sessions[position];
            session.outputs.settle(at, value, rank, telegram, now);
            if session.service().is_none() {
                session.outputs.drop_order(at, "the link is lost", actions);
            }
        }
        if !settled.is_empty() {
            self.apply_guards(actions);
        }
    }

    /// Follows what the interlocking is about to be told. No telegram takes a command back, so one
    /// that still waits, and has no `unless` to say which inputs matter, falls with any of them.
    pub(super) fn observe(&mut self, stimulus: &Stimulus, actions: &mut Vec<Action>) {
        for session in &mut self.sessions {
            session.outputs.observe(&stimulus.telegrams);
        }
        let mut restrictive = stimulus.telegrams[..stimulus.restrictive].iter();
        if let Some(alarm) = restrictive.find(|one| !self.commanders.contains(&*one.receiver)) {
            let why = |_: &Field, command: &Command| {
                command.unless.is_empty().then(|| format!("`{alarm}` came before it was written"))
            };
            self.drop_orders(why, actions);
        }
    }

    fn apply_guards(&mut self, actions: &mut Vec<Action>) {
        let why = |field: &Field, command: &Command| {
            let forbids = |guard: &&Guard| {
                let mut sources = guard.sources.iter();
                let telegram = &guard.telegram.value;
                sources.any(|&(device, at)| field.sessions[device].inputs.may_say(at, telegram))
            };
            let guard = command.unless.iter().find(forbids)?;
            Some(format!("its `unless` has `{}`", guard.telegram.value))
        };
        self.drop_orders(why, actions);
    }

    /// Drops each waiting command for which there is a reason.
    fn drop_orders(
        &mut self,
        why: impl Fn(&Field, &Command) -> Option<String>,
        actions: &mut Vec<Action>,
    ) {
        for position in 0..self.sessions.len() {
            let orders = self.sessions[position].outputs.orders();
            let dropped =
                orders.filter_map(|(at, output)| Some((at, why(self, output.command.as_ref()?)?)));
            for (at, why) in dropped.collect::<Vec<_>>() {
                self.sessions[position].outputs.drop_order(at, &why, actions);
            }
        }
    }
}
