//! One end of the link between two gateways.
//!
//! Each end has a start identifier, and draws a new one whenever it loses the link. A message
//! counts only if it echoes the receiver's current one, so nothing from before a loss is ever taken
//! after it, and the other end learns of the loss from the change. Nothing is sent twice: a
//! telegram arrives once and in order, or both ends lose the link.

use std::collections::VecDeque;
use std::time::Duration;

use fastrand::Rng;

use super::message::Message;
use crate::logic::events::Time;
use crate::telegram::Telegram;

/// How many of the peer's earlier identifiers are known as such. An older one passes for a restart.
const REMEMBERED_STARTS: usize = 64;

#[derive(Debug, PartialEq)]
pub(crate) enum News {
    Up,
    Lost(String),
    Telegram(Telegram),
}

enum State {
    /// Neither up nor lost yet. Telegrams wait, so that two gateways can start together.
    Starting(Vec<Telegram>),
    Down,
    Up,
}

pub(super) struct Link {
    timeout: Duration,
    state: State,
    start: u64,
    random: Rng,
    /// The peer's identifier, or 0.
    echo: u64,
    retired: VecDeque<u64>,
    sent: u64,
    heard: u64,
    /// For each message that the peer has not confirmed: when it left, and if it is backlog.
    unconfirmed: VecDeque<(Time, bool)>,
    /// The link is lost at this time, unless the peer confirms a later message. That bounds both
    /// silence and delay, in both directions.
    pub(super) deadline: Time,
    pub(super) outbox: Vec<Message>,
    pub(super) news: Vec<News>,
}

impl Link {
    pub(super) fn new(timeout: Duration, mut random: Rng, now: Time) -> Link {
        Link {
            timeout,
            state: State::Starting(Vec::new()),
            start: random.u64(1..),
            random,
            echo: 0,
            retired: VecDeque::new(),
            sent: 0,
            heard: 0,
            unconfirmed: VecDeque::new(),
            deadline: now + timeout,
            outbox: Vec::new(),
            news: Vec::new(),
        }
    }

    pub(super) fn is_up(&self) -> bool {
        matches!(self.state, State::Up)
    }

    pub(super) fn is_starting(&self) -> bool {
        matches!(self.state, State::Starting(_))
    }

    /// How many telegrams wait or are on their way.
    pub(super) fn backlog(&self) -> usize {
        match &self.state {
            State::Starting(waiting) => waiting.len(),
            _ => self.unconfirmed.iter().filter(|(_, is_awaited)| *is_awaited).count(),
        }
    }

    fn post(&mut self, telegram: Option<Telegram>, now: Time) {
        if self.is_up() {
            self.sent += 1;
            self.unconfirmed.push_back((now, telegram.is_some()));
        }
        let Link { start, echo, sent: number, heard, .. } = *self;
        self.outbox.push(Message { start, echo, number, heard, telegram });
    }

    pub(super) fn beat(&mut self, now: Time) {
        self.post(None, now);
    }

    /// Sends a heartbeat that counts in the backlog. The peer confirms it only after it has sent
    /// its answers to all that came before.
    pub(super) fn ask_for_receipt(&mut self, now: Time) {
        self.beat(now);
        if let Some((_, is_awaited)) = self.unconfirmed.back_mut() {
            *is_awaited = true;
        }
    }

    /// False if the link is known to be lost, and the telegram goes nowhere.
    pub(super) fn send(&mut self, telegram: Telegram, now: Time) -> bool {
        match &mut self.state {
            State::Starting(waiting) => waiting.push(telegram),
            State::Down => return false,
            State::Up => self.post(Some(telegram), now),
        }
        true
    }

    pub(super) fn expire(&mut self, now: Time) {
        if now >= self.deadline {
            self.lose(format!("no answer for {:?}", self.timeout), now);
        }
    }

    pub(super) fn lose(&mut self, cause: String, now: Time) {
        match std::mem::replace(&mut self.state, State::Down) {
            State::Down => {}
            State::Starting(waiting) if !waiting.is_empty() => {
                let count = waiting.len();
                self.news.push(News::Lost(format!("{cause}; telegrams not sent: {count}")));
            }
            _ => self.news.push(News::Lost(cause)),
        }
        self.adopt(0);
        (self.start, self.sent, self.heard) = (self.random.u64(1..), 0, 0);
        self.unconfirmed.clear();
        self.deadline = now + self.timeout;
        self.beat(now);
    }

    fn adopt(&mut self, start: u64) {
        self.retired.push_front(std::mem::replace(&mut self.echo, start));
        self.retired.retain(|&retired| retired != 0);
        self.retired.truncate(REMEMBERED_STARTS);
    }

    /// Takes a message. A telegram that `admit` refuses loses the link, as one is then missing.
    pub(super) fn receive(
        &mut self,
        message: Message,
        admit: impl Fn(&Telegram) -> Result<(), String>,
        now: Time,
    ) {
        self.expire(now);
        if message.start != self.echo {
            let is_current = message.echo == self.start && !self.is_up();
            if self.retired.contains(&message.start) && !is_current {
                return;
            }
            if self.is_up() {
                self.lose("the peer has restarted or lost the link".into(), now);
            } else if self.echo == 0 {
                // The answer gets time to come back.
                self.deadline = now + self.timeout;
            }
            self.adopt(message.start);
            self.beat(now);
        }
        if message.echo != self.start || self.is_up() && message.number <= self.heard {
            return;
        }
        if message.number > self.heard + 1 {
            let cause = format!("message {} came in place of {}", message.number, self.heard + 1);
            return self.lose(cause, now);
        }
        if message.heard > self.sent {
            return self.lose("the peer confirms a message that was never sent".into(), now);
        }
        if let Some(Err(cause)) = message.telegram.as_ref().map(admit) {
            return self.lose(format!("a telegram is refused: {cause}"), now);
        }
        self.heard = message.number;
        if !self.is_up() {
            self.come_up(now);
        }
        while self.unconfirmed.len() as u64 > self.sent - message.heard {
            if let Some((left, _)) = self.unconfirmed.pop_front() {
                self.deadline = left + self.timeout;
            }
        }
        self.news.extend(message.telegram.map(News::Telegram));
    }

    fn come_up(&mut self, now: Time) {
        let before = std::mem::replace(&mut self.state, State::Up);
        self.deadline = now + self.timeout;
        self.news.push(News::Up);
        self.beat(now);
        if let State::Starting(waiting) = before {
            waiting.into_iter().for_each(|telegram| self.post(Some(telegram), now));
        }
    }
}

#[cfg(test)]
mod tests;
