//! Gives the interlocking its ticks and its telegrams, a step at a time, and passes on what it
//! agrees to send.

use std::collections::{BTreeSet, VecDeque};
use std::fmt::Write;
use std::time::Duration;

use super::events::{Action, Alarm, Time};
use super::field::Field;
use super::inputs::Stimulus;
use super::network::{Network, News};
use super::vote::{Vote, after_time};
use crate::interface::{Holes, Interface};
use crate::site::{Placed, Site};
use crate::telegram::Telegram;

/// How long an executable may take to start, perhaps in an emulator.
pub(crate) const START_TIME: Duration = Duration::from_secs(10);
/// With this many things waiting for a step, further messages stay with the broker.
const MAX_WAITING: usize = 64;

enum Waiting {
    Stimulus(Stimulus),
    /// A link confirms what it has taken, so it takes a message only when all before is answered.
    Message {
        peer: usize,
        payload: Vec<u8>,
        made: Time,
    },
}

/// What a link has to tell. It goes ahead of all else, so that no telegram is sent over a link that
/// has come up again before the interlocking knows of its loss.
struct Urgent {
    stimulus: Stimulus,
    lost_peer: Option<usize>,
    /// It only says again that a link is lost, as a telegram for that link went nowhere.
    is_reminder: bool,
}

/// The parts of the gateway that a step acts on.
pub(super) struct Parts<'p, 'a> {
    pub(super) field: &'p mut Field<'a>,
    pub(super) network: &'p mut Network<'a>,
    pub(super) actions: &'p mut Vec<Action>,
}

/// Any error of its methods means that the site must go to the safe state.
pub(super) struct Controller<'a> {
    site: &'a Site,
    interface: &'a Interface,
    vote: Vote,
    /// When the first step was answered.
    started: Option<Time>,
    /// When the next tick is due. Only the period is ever added, so that lateness does not add up.
    tick_due: Time,
    urgent: VecDeque<Urgent>,
    waiting: VecDeque<Waiting>,
    /// The [`Stimulus::since`] and [`Stimulus::holds_back`] of the step under way.
    under_way: Option<(Time, bool)>,
    /// The peers whose `lost` has been sent for this input or tick.
    told: BTreeSet<usize>,
    /// When the links were last checked for silence, which is done between steps.
    links_checked: Time,
}

fn lines(stimulus: &Stimulus) -> String {
    let mut lines = String::new();
    for telegram in &stimulus.telegrams {
        let _ = writeln!(lines, "{telegram} % {}", stimulus.comment);
    }
    lines
}

impl Waiting {
    fn made(&self) -> Time {
        let (Waiting::Stimulus(Stimulus { made, .. }) | Waiting::Message { made, .. }) = self;
        *made
    }
}

impl<'a> Controller<'a> {
    pub(super) fn new(site: &'a Site, interface: &'a Interface) -> Controller<'a> {
        Controller {
            site,
            interface,
            vote: Vote::new(site.channels.len(), interface.vote_command()),
            started: None,
            tick_due: Time::ZERO,
            urgent: VecDeque::new(),
            waiting: VecDeque::new(),
            under_way: None,
            told: BTreeSet::new(),
            links_checked: Time::ZERO,
        }
    }

    pub(super) fn has_room(&self) -> bool {
        self.waiting.len() < MAX_WAITING
    }

    pub(super) fn take_message(&mut self, peer: usize, payload: Vec<u8>, now: Time) {
        // Until the links are opened, no message can be meant for this start.
        if self.started.is_some() {
            self.waiting.push_back(Waiting::Message { peer, payload, made: now });
        }
    }

    /// The time until which the interlocking has answered all that it was to be told, once it runs;
    /// and whether something restrictive is still unanswered.
    pub(super) fn progress(&self) -> (Option<Time>, bool) {
        let of_stimulus = |stimulus: &Stimulus| (stimulus.since, stimulus.holds_back);
        let waiting = self.waiting.iter().map(|waiting| match waiting {
            Waiting::Stimulus(stimulus) => of_stimulus(stimulus),
            Waiting::Message { made, .. } => (*made, false),
        });
        let urgent = self.urgent.iter().map(|urgent| of_stimulus(&urgent.stimulus));
        let (mut answered_until, mut is_held_back) = (self.links_checked, false);
        for (since, holds_back) in waiting.chain(urgent).chain(self.under_way) {
            (answered_until, is_held_back) =
                (answered_until.min(since), is_held_back || holds_back);
        }
        (self.started.map(|_| answered_until), is_held_back)
    }

    pub(super) fn set_alarm(&self, alarm: &mut Alarm) {
        self.vote.set_alarm(alarm);
        alarm.set(self.tick_due);
    }

    /// Begins the next step, if none is under way and there is anything to tell.
    pub(super) fn advance(&mut self, parts: &mut Parts<'_, 'a>, now: Time) -> Result<(), String> {
        let stimuli = parts.field.stimuli.drain(..).filter(|one| !one.telegrams.is_empty());
        self.waiting.extend(stimuli.map(Waiting::Stimulus));
        self.vote.expire(now)?;
        while !self.vote.is_under_way() {
            let Some(started) = self.started else {
                if parts.field.mode.may_write && parts.field.is_known() {
                    self.begin_first_step(parts, now);
                }
                break;
            };
            if self.urgent.is_empty() {
                parts.network.advance(now, parts.actions);
                self.take_news(parts, self.links_checked, now);
                self.links_checked = now;
            }
            if let Some(Urgent { stimulus, lost_peer, is_reminder }) = self.urgent.pop_front() {
                if !is_reminder {
                    self.told = BTreeSet::from_iter(lost_peer);
                }
                self.begin_step(&stimulus, parts, now);
                continue;
            }
            // A peer that is not there has its `lost` served before any output leaves its safe value.
            if parts.network.is_known() {
                parts.field.released.get_or_insert(now);
            }
            self.check_lag(self.tick_due, "the ticks", now)?;
            self.told.clear();
            // A tick that is made up must not run out a clock that an earlier reading would stop.
            let time = self.waiting.front().map_or(now, Waiting::made);
            if self.tick_due <= time {
                self.begin_ticks(time, parts, now);
                continue;
            }
            match self.waiting.pop_front() {
                Some(Waiting::Stimulus(stimulus)) => {
                    self.check_lag(stimulus.made.max(started), "the inputs", now)?;
                    self.begin_step(&stimulus, parts, now);
                }
                Some(Waiting::Message { peer, payload, made }) => {
                    let admit = |telegram: &Telegram| self.admit(peer, telegram);
                    parts.network.receive(peer, &payload, admit, now, parts.actions);
                    self.take_news(parts, made, now);
                }
                None => break,
            }
        }
        Ok(())
    }

    fn check_lag(&self, since: Time, what: &str, now: Time) -> Result<(), String> {
        match self.site.overrun {
            overrun if now > since + overrun => {
                Err(format!("halt overrun: {what} fell more than {overrun:?} behind"))
            }
            _ => Ok(()),
        }
    }

    /// No output may rest on the defaults of an interlocking that has not heard the field. And a
    /// peer may have sent to this gateway before it was there, so each counts as lost at first.
    fn begin_first_step(&mut self, parts: &mut Parts, now: Time) {
        let peers = 0..self.site.peers.len();
        let mut text: String = peers.map(|peer| lines(&self.lost(peer, now, now))).collect();
        for waiting in self.waiting.drain(..) {
            if let Waiting::Stimulus(stimulus) = waiting {
                text += &lines(&stimulus);
            }
        }
        parts.actions.push(self.vote.begin(text, START_TIME.max(self.site.overrun), now));
    }

    fn begin_ticks(&mut self, until: Time, parts: &mut Parts, now: Time) {
        let mut text = String::new();
        while self.tick_due <= until {
            text += "tick\n";
            self.tick_due += self.site.tick;
        }
        parts.actions.push(self.vote.begin(text, self.site.overrun, now));
    }

    fn begin_step(&mut self, stimulus: &Stimulus, parts: &mut Parts, now: Time) {
        if !stimulus.telegrams.is_empty() {
            parts.field.observe(stimulus, parts.actions);
            self.under_way = Some((stimulus.since, stimulus.holds_back));
            parts.actions.push(self.vote.begin(lines(stimulus), self.site.overrun, now));
        }
    }

    fn admit(&self, peer: usize, telegram: &Telegram) -> Result<(), String> {
        self.interface.check_input(telegram, Holes::default())?;
        let is_accepted =
            self.site.peers[peer].accept.iter().any(|one| one.value.matches(telegram));
        if is_accepted { Ok(()) } else { Err(format!("`accept` does not list `{telegram}`")) }
    }

    fn lost(&self, peer: usize, since: Time, made: Time) -> Stimulus {
        let peer = &self.site.peers[peer];
        let (telegrams, comment) = (values(&peer.lost), format!("{} lost", peer.name));
        Stimulus {
            holds_back: !telegrams.is_empty(),
            telegrams,
            comment,
            restrictive: 0,
            made,
            since,
        }
    }

    fn take_news(&mut self, parts: &mut Parts, since: Time, now: Time) {
        for (position, news) in parts.network.take_news(parts.actions) {
            let peer = &self.site.peers[position];
            let lost_peer = matches!(news, News::Lost(_)).then_some(position);
            let (telegrams, comment) = match news {
                News::Up => {
                    if peer.is_told_state {
                        parts.network.tell_state(
                            position,
                            parts.field.levels(),
                            now,
                            parts.actions,
                        );
                    }
                    (values(&peer.restored), format!("{} restored", peer.name))
                }
                News::Telegram(telegram) => (vec![telegram], peer.name.clone()),
                News::Lost(_) => Default::default(),
            };
            let stimulus = match lost_peer {
                Some(peer) => self.lost(peer, since, now),
                None => Stimulus {
                    telegrams,
                    comment,
                    restrictive: 0,
                    holds_back: false,
                    made: now,
                    since,
                },
            };
            self.urgent.push_back(Urgent { stimulus, lost_peer, is_reminder: false });
        }
    }

    /// Takes a line of an executable, and passes on the step's output if that is whole.
    pub(super) fn take_line(
        &mut self,
        channel: usize,
        line: String,
        parts: &mut Parts,
        now: Time,
    ) -> Result<(), String> {
        let Some(agreed) = self.vote.hear(channel, line)? else { return Ok(()) };
        let mut telegrams: Vec<Telegram> = Vec::new();
        for line in agreed {
            let text = after_time(&line);
            let is_busy = text == "busy";
            if text.contains(" |> ") {
                telegrams.push(text.parse().map_err(|cause| format!("in `{line}`: {cause}"))?);
            }
            parts.actions.push(Action::Output(line));
            if is_busy {
                return Err(
                    "the interlocking is `busy`, so its outputs may rest on old inputs".into()
                );
            }
        }
        if self.started.is_none() {
            (self.started, self.tick_due, self.links_checked) =
                (Some(now), now + self.site.tick, now);
            parts.network.open(now);
            parts.actions.push(Action::Note("running".into()));
        }
        parts.field.settle(&telegrams, now, parts.actions);
        let since = self.under_way.take().map_or(now, |(since, _)| since);
        for telegram in &telegrams {
            for peer in parts.network.peers_for(telegram) {
                // The link's `lost` follows a telegram that went nowhere; but once only, as the
                // answer to it may well be another such telegram.
                if !parts.network.send(peer, telegram, now, parts.actions) && self.told.insert(peer)
                {
                    let stimulus = self.lost(peer, since, now);
                    self.urgent.push_front(Urgent { stimulus, lost_peer: None, is_reminder: true });
                }
            }
        }
        Ok(())
    }
}

fn values(telegrams: &[Placed<Telegram>]) -> Vec<Telegram> {
    telegrams.iter().map(|telegram| telegram.value.clone()).collect()
}
