//! The other gateways, each at the end of a link through the broker.

mod broker;
mod link;
mod message;

use std::time::Duration;

use tokio::time::{Instant, sleep_until};

use self::broker::{Connection, Heard};
use self::link::Link;
pub(crate) use self::link::News;
use self::message::Message;
use crate::log;
use crate::site::Site;
use crate::telegram::Telegram;

/// What [`Network::wait`] found: something heard, or else that a time has come.
pub(crate) struct Stimulus(Option<Heard>);

/// It sends heartbeats only while its owner waits on it, so they vouch for the owner too.
pub(crate) struct Network<'a> {
    site: &'a Site,
    /// None if the site has no broker, and so no peer.
    connection: Option<Connection>,
    /// Whether the broker is connected, or why it last was not.
    broker: Result<(), String>,
    links: Vec<Link>,
    heartbeat: Duration,
    next_beat: Instant,
}

impl<'a> Network<'a> {
    pub(crate) fn start(site: &'a Site) -> Network<'a> {
        let (now, broker) = (Instant::now(), site.broker.as_ref());
        let (heartbeat, timeout) =
            broker.map(|broker| (broker.heartbeat, broker.timeout)).unwrap_or_default();
        Network {
            site,
            connection: broker.map(|broker| Connection::start(broker, &site.peers)),
            broker: Err(String::new()),
            links: site.peers.iter().map(|_| Link::new(timeout, now)).collect(),
            heartbeat,
            next_beat: now,
        }
    }

    /// Waits for something to [`handle`](Network::handle). Nothing is lost if the wait is dropped.
    pub(crate) async fn wait(&mut self) -> Result<Stimulus, String> {
        let Some(connection) = &mut self.connection else { return std::future::pending().await };
        let wake = self.links.iter().map(|link| link.deadline).fold(self.next_beat, Instant::min);
        tokio::select! {
            heard = connection.heard.recv() => match heard {
                Some(heard) => Ok(Stimulus(Some(heard))),
                None => Err("the task for the broker has failed".into()),
            },
            () = sleep_until(wake) => Ok(Stimulus(None)),
        }
    }

    /// Gives the news of each peer. The caller must act on all of it before it sends anything else.
    pub(crate) fn handle(
        &mut self,
        Stimulus(heard): Stimulus,
        admit: impl Fn(usize, &Telegram) -> Result<(), String>,
    ) -> Vec<(usize, News)> {
        let now = Instant::now();
        self.links.iter_mut().for_each(|link| link.expire(now));
        match heard {
            Some(Heard::Connected) => {
                log::note("broker: connected");
                (self.broker, self.next_beat) = (Ok(()), now);
            }
            Some(Heard::Disconnected(cause)) => {
                if self.broker.as_ref().err() != Some(&cause) {
                    log::note(format_args!("broker: not connected: {cause}"));
                }
                self.broker = Err(cause);
                for link in self.links.iter_mut().filter(|link| link.is_up()) {
                    link.lose("the broker has gone".into(), now);
                }
            }
            Some(Heard::Message { peer, payload }) => match Message::parse(&payload) {
                Ok(message) => self.links[peer].receive(message, |one| admit(peer, one), now),
                Err(cause) => {
                    self.links[peer].lose(format!("a message is malformed: {cause}"), now)
                }
            },
            None => {}
        }
        if now >= self.next_beat {
            self.links.iter_mut().for_each(|link| link.beat(now));
            self.next_beat = now + self.heartbeat;
        }
        self.publish();

        let mut all = Vec::new();
        for (position, (link, peer)) in self.links.iter_mut().zip(&self.site.peers).enumerate() {
            for news in link.news.drain(..) {
                match &news {
                    News::Up => log::note(format_args!("{}: link up", peer.name)),
                    News::Lost(cause) => {
                        log::note(format_args!("{}: link lost: {cause}", peer.name))
                    }
                    News::Telegram(_) => {}
                }
                all.push((position, news));
            }
        }
        all
    }

    fn publish(&mut self) {
        let connection = self.connection.as_ref().filter(|_| self.broker.is_ok());
        for (peer, link) in self.links.iter_mut().enumerate() {
            for message in link.outbox.drain(..) {
                connection.inspect(|connection| connection.publish(peer, message.to_string()));
            }
        }
    }

    /// The peers that have the receiver of a telegram among their components.
    pub(crate) fn peers_for(&self, telegram: &Telegram) -> Vec<usize> {
        let has_receiver = |&peer: &usize| {
            self.site.peers[peer].components.iter().any(|name| name.value == telegram.receiver)
        };
        (0..self.links.len()).filter(has_receiver).collect()
    }

    /// False if the peer's link is known to be lost, and the telegram goes nowhere.
    pub(crate) fn send(&mut self, peer: usize, telegram: &Telegram) -> bool {
        let telegram = Telegram { sender: None, ..telegram.clone() };
        let is_sent = self.links[peer].send(telegram.clone(), Instant::now());
        if !is_sent {
            let name = &self.site.peers[peer].name;
            log::note(format_args!("{name}: not sent, as the link is lost: {telegram}"));
        }
        self.publish();
        is_sent
    }

    /// Whether every link has come up or been found lost.
    pub(crate) fn is_known(&self) -> bool {
        !self.links.iter().any(Link::is_starting)
    }

    /// Keeps each backlog above 0 until the peer has answered all that it was sent.
    pub(crate) fn ask_for_receipts(&mut self) {
        self.links.iter_mut().for_each(|link| link.ask_for_receipt(Instant::now()));
        self.publish();
    }

    /// For each peer, how many telegrams it has yet to confirm.
    pub(crate) fn backlogs(&self) -> Vec<usize> {
        self.links.iter().map(Link::backlog).collect()
    }

    /// Tells the peers at once what they would otherwise learn from silence.
    pub(crate) async fn close(mut self) {
        self.links.iter_mut().for_each(|link| link.lose(String::new(), Instant::now()));
        self.publish();
        if let Some(connection) = self.connection {
            connection.close().await;
        }
    }
}
