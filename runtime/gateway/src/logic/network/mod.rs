//! The other gateways, each at the end of a link through the broker.

mod link;
mod message;
mod name;
mod report;

use std::time::Duration;

use self::link::Link;
pub(crate) use self::link::News;
use self::message::Message;
pub(crate) use self::name::Identity;
use self::name::{Claim, Name};
use self::report::Report;
use super::events::{Action, Alarm, BrokerEvent, Time, Topic};
use crate::site::Site;
use crate::telegram::Telegram;

/// How long a start waits for a broker that neither answers nor refuses.
const BROKER_TIME: Duration = Duration::from_secs(2);
/// A report of the state pauses at this many unconfirmed telegrams, as a broker drops a long burst.
const MAX_UNCONFIRMED_STATE: usize = 256;

/// It sends heartbeats only when its owner advances it, so they vouch for the owner too.
pub(crate) struct Network<'a> {
    site: &'a Site,
    name: Name,
    seed: u64,
    /// Why the broker was last found not connected.
    failure: Option<String>,
    /// One for each peer, from [`Network::open`] to [`Network::close`].
    links: Vec<Link>,
    reports: Vec<Report>,
    next_beat: Time,
}

impl<'a> Network<'a> {
    pub(crate) fn new(site: &'a Site, identity: Identity) -> Network<'a> {
        Network {
            site,
            name: Name::new(identity),
            seed: identity.random,
            failure: None,
            links: Vec::new(),
            reports: site.peers.iter().map(|_| Report::default()).collect(),
            next_beat: Time::ZERO,
        }
    }

    /// Whether the first look for another user of the name has found none, or could not be made.
    pub(crate) fn has_looked(&self, now: Time) -> bool {
        match self.name.claim {
            Claim::Absent => {
                self.site.broker.is_none() || self.failure.is_some() || now >= BROKER_TIME
            }
            claim => claim == Claim::Held,
        }
    }

    /// The complaint, if another gateway has the name.
    pub(crate) fn taken(&self) -> Option<String> {
        let broker = self.site.broker.as_ref().filter(|_| self.name.claim == Claim::Lost)?;
        Some(format!("another gateway has the name `{}` on the broker", broker.name))
    }

    /// Starts the links, and with them the time that each peer has to answer.
    pub(crate) fn open(&mut self, now: Time) {
        let Some(broker) = &self.site.broker else { return };
        let mut seeds = fastrand::Rng::with_seed(self.seed);
        let link = |_| Link::new(broker.timeout, seeds.fork(), now);
        self.links = self.site.peers.iter().map(link).collect();
    }

    /// Gives back a message from a peer, for the owner to [`receive`](Network::receive) in its turn.
    pub(crate) fn handle(
        &mut self,
        event: BrokerEvent,
        now: Time,
        actions: &mut Vec<Action>,
    ) -> Option<(usize, Vec<u8>)> {
        match event {
            BrokerEvent::Connected => {
                actions.push(Action::Note("broker: connected".into()));
                self.failure = None;
                self.name.connect(now, actions);
            }
            BrokerEvent::Disconnected(cause) => {
                if self.failure.as_ref() != Some(&cause) {
                    actions.push(Action::Note(format!("broker: not connected: {cause}")));
                }
                self.failure = Some(cause);
                self.name.disconnect();
                for link in self.links.iter_mut().filter(|link| link.is_up()) {
                    link.lose("the broker has gone".into(), now);
                }
            }
            BrokerEvent::Message(Topic::Name, payload) => self.name.hear(&payload, actions),
            BrokerEvent::Message(Topic::Outgoing, payload) => {
                // A gateway that is stopping, or whose link is down, numbers its messages 0.
                if Message::parse(&payload).is_ok_and(|message| message.number > 0) {
                    self.name.hear_traffic();
                }
            }
            BrokerEvent::Message(Topic::Peer(peer), payload) => {
                let is_heard = self.name.claim == Claim::Held && !self.links.is_empty();
                return is_heard.then_some((peer, payload));
            }
        }
        None
    }

    pub(crate) fn advance_claim(&mut self, now: Time, actions: &mut Vec<Action>) {
        if self.name.advance(now, actions) {
            self.next_beat = now;
        }
    }

    /// Finds links that have fallen silent, and sends the heartbeats that are due.
    pub(crate) fn advance(&mut self, now: Time, actions: &mut Vec<Action>) {
        let Some(broker) = &self.site.broker else { return };
        self.links.iter_mut().for_each(|link| link.expire(now));
        if now >= self.next_beat {
            self.links.iter_mut().for_each(|link| link.beat(now));
            self.next_beat = now + broker.heartbeat;
        }
        self.publish(now, actions);
    }

    pub(crate) fn set_alarm(&self, alarm: &mut Alarm) {
        if let Claim::Made { until } = self.name.claim {
            alarm.set(until);
        }
        alarm.set(BROKER_TIME);
        alarm.set(self.next_beat);
        self.links.iter().for_each(|link| alarm.set(link.deadline));
    }

    pub(crate) fn receive(
        &mut self,
        peer: usize,
        payload: &[u8],
        admit: impl Fn(&Telegram) -> Result<(), String>,
        now: Time,
        actions: &mut Vec<Action>,
    ) {
        match Message::parse(payload) {
            Ok(message) => self.links[peer].receive(message, admit, now),
            Err(cause) => self.links[peer].lose(format!("a message is malformed: {cause}"), now),
        }
        self.publish(now, actions);
    }

    /// Gives the news of each peer. The caller must act on all of it before it sends anything else.
    pub(crate) fn take_news(&mut self, actions: &mut Vec<Action>) -> Vec<(usize, News)> {
        let mut all = Vec::new();
        for (position, (link, peer)) in self.links.iter_mut().zip(&self.site.peers).enumerate() {
            for news in link.news.drain(..) {
                actions.extend(match &news {
                    News::Up => Some(Action::Note(format!("{}: link up", peer.name))),
                    News::Lost(cause) => {
                        Some(Action::Note(format!("{}: link lost: {cause}", peer.name)))
                    }
                    News::Telegram(_) => None,
                });
                all.push((position, news));
            }
        }
        all
    }

    fn publish(&mut self, now: Time, actions: &mut Vec<Action>) {
        for (peer, (link, report)) in self.links.iter_mut().zip(&mut self.reports).enumerate() {
            if !link.is_up() {
                report.untold.clear();
            }
            if !report.untold.is_empty() {
                let room = MAX_UNCONFIRMED_STATE.saturating_sub(link.backlog());
                for telegram in report.untold.drain(..room.min(report.untold.len())) {
                    link.send(telegram, now);
                }
            }
            let messages = link.outbox.drain(..).filter(|_| self.name.claim == Claim::Held);
            actions.extend(messages.map(|one| Action::Publish(Topic::Peer(peer), one.to_string())));
        }
    }

    /// Tells a desk the levels of the field, and what it was last sent by each component.
    pub(crate) fn tell_state(
        &mut self,
        peer: usize,
        levels: Vec<Telegram>,
        now: Time,
        actions: &mut Vec<Action>,
    ) {
        self.reports[peer].begin(levels);
        self.publish(now, actions);
    }

    /// The peers that have the receiver of a telegram among their components.
    pub(crate) fn peers_for(&self, telegram: &Telegram) -> Vec<usize> {
        let has_receiver = |&peer: &usize| {
            self.site.peers[peer].components.iter().any(|name| name.value == telegram.receiver)
        };
        (0..self.links.len()).filter(has_receiver).collect()
    }

    /// False if the peer's link is known to be lost, and the telegram goes nowhere.
    pub(crate) fn send(
        &mut self,
        peer: usize,
        telegram: &Telegram,
        now: Time,
        actions: &mut Vec<Action>,
    ) -> bool {
        if self.site.peers[peer].is_told_state {
            self.reports[peer].remember(telegram);
        }
        let telegram = Telegram { sender: None, ..telegram.clone() };
        let is_sent = self.links[peer].send(telegram.clone(), now);
        if !is_sent {
            let name = &self.site.peers[peer].name;
            actions
                .push(Action::Note(format!("{name}: not sent, as the link is lost: {telegram}")));
        }
        self.publish(now, actions);
        is_sent
    }

    /// Whether every link has come up or been found lost.
    pub(crate) fn is_known(&self) -> bool {
        !self.links.iter().any(Link::is_starting)
    }

    /// Keeps each backlog above 0 until the peer has answered all that it was sent.
    pub(crate) fn ask_for_receipts(&mut self, now: Time, actions: &mut Vec<Action>) {
        self.links.iter_mut().for_each(|link| link.ask_for_receipt(now));
        self.publish(now, actions);
    }

    /// For each peer, how many telegrams it has yet to confirm.
    pub(crate) fn backlogs(&self) -> Vec<usize> {
        self.links.iter().map(Link::backlog).collect()
    }

    /// Tells the peers at once what they would otherwise learn from silence.
    pub(crate) fn close(&mut self, now: Time, actions: &mut Vec<Action>) {
        self.links.iter_mut().for_each(|link| link.lose(String::new(), now));
        self.publish(now, actions);
        self.links.clear();
    }
}
