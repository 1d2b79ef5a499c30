//! The gateway of the next station, which gives or withdraws its line and asks for routes.

use super::track::REVERSE;
use crate::logic::{Action, Alarm, BrokerEvent, Identity, Network, News, Time};
use crate::site::Site;
use crate::telegram::Telegram;

pub(super) struct Neighbour<'a> {
    network: Network<'a>,
    pub(super) is_line_clear: bool,
    pub(super) actions: Vec<Action>,
    pub(super) wake: Time,
}

impl<'a> Neighbour<'a> {
    pub(super) fn start(site: &'a Site, random: u64, now: Time) -> Neighbour<'a> {
        let mut network = Network::new(site, Identity { started: 0, random });
        network.open(now);
        Neighbour { network, is_line_clear: false, actions: Vec::new(), wake: now }
    }

    fn send(&mut self, content: &str, now: Time) {
        let telegram: Telegram = format!("R |> log ! {content}").parse().unwrap();
        self.network.send(0, &telegram, now, &mut self.actions);
    }

    pub(super) fn set_line(&mut self, is_clear: bool, now: Time) {
        self.is_line_clear = is_clear;
        self.send(if is_clear { "Line(true)" } else { "Line(false)" }, now);
    }

    pub(super) fn request(&mut self, position: u16, now: Time) {
        self.send(if position == REVERSE { "Request(reverse)" } else { "Request(normal)" }, now);
    }

    pub(super) fn advance(&mut self, event: Option<BrokerEvent>, now: Time) {
        let Neighbour { network, actions, .. } = self;
        if let Some((peer, payload)) = event.and_then(|event| network.handle(event, now, actions)) {
            network.receive(peer, &payload, |_| Ok(()), now, actions);
        }
        network.advance_claim(now, actions);
        network.advance(now, actions);
        // This is what its `restored` would do.
        if network.take_news(actions).contains(&(0, News::Up)) {
            self.set_line(self.is_line_clear, now);
        }
        let mut alarm = Alarm::after(now);
        self.network.set_alarm(&mut alarm);
        self.wake = alarm.next;
    }
}
