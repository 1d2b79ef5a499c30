//! All that the gateway decides, as a state machine with no I/O, no clock and no randomness of its
//! own. The real world in `io` and the simulated one in the tests drive it in the same way:
//!
//! 1. [`Gateway::handle`] each event that has come;
//! 2. [`Gateway::advance`], and carry out the [`Gateway::actions`];
//! 3. wait for an event, or for the time that `advance` gave.
//!
//! The `controller` runs the interlocking in steps, which the channels `vote` on. The `field` has a
//! `session` with each Modbus device, and the `network` a link to each other gateway.

mod controller;
mod events;
mod field;
mod inputs;
mod mapping;
mod network;
mod outputs;
mod rival;
mod service;
mod session;
mod vote;
mod writes;

pub(crate) use self::controller::START_TIME;
use self::controller::{Controller, Parts};
pub(crate) use self::events::{
    Action, Alarm, Answer, BrokerEvent, DeviceEvent, Ending, Event, Reason, Request, Time, Topic,
};
use self::field::Field;
pub(crate) use self::network::{Identity, Network, News};
use crate::interface::Interface;
use crate::site::Site;

/// What a gateway is started for.
#[derive(Clone, Copy)]
pub(crate) enum Job<'a> {
    /// To run an interlocking with this interface.
    Control(&'a Interface),
    /// To write the safe values, unless another gateway turns out to have the site.
    StopUnlessTaken,
    /// To write the safe values at once.
    Stop,
}

pub(crate) struct Gateway<'a> {
    field: Field<'a>,
    network: Network<'a>,
    /// None once it is stopping.
    controller: Option<Controller<'a>>,
    reason: Reason,
    ending: Option<Ending>,
    /// What is to be done, in this order.
    pub(crate) actions: Vec<Action>,
}

impl<'a> Gateway<'a> {
    pub(crate) fn new(site: &'a Site, job: Job<'a>, identity: Identity) -> Gateway<'a> {
        let is_wary = !matches!(job, Job::Stop);
        let mut field = Field::new(&site.devices, is_wary);
        let controller = match job {
            Job::Control(interface) => Some(Controller::new(site, interface)),
            Job::StopUnlessTaken | Job::Stop => None,
        };
        (field.mode.may_write, field.mode.is_stopping) = (!is_wary, controller.is_none());
        let network = Network::new(site, identity);
        Gateway {
            field,
            network,
            controller,
            reason: Reason::Asked,
            ending: None,
            actions: Vec::new(),
        }
    }

    /// Whether it can take a message from the broker now.
    pub(crate) fn has_room(&self) -> bool {
        self.controller.as_ref().is_none_or(Controller::has_room)
    }

    /// How it has ended, if it has. Its last actions are still to be carried out.
    pub(crate) fn ending(&self) -> Option<Ending> {
        self.ending
    }

    pub(crate) fn handle(&mut self, event: Event, now: Time) {
        let Gateway { field, network, controller, actions, .. } = self;
        match (event, controller) {
            (Event::Device(device, event), _) => field.handle(device, event, now, actions),
            (Event::Broker(event), controller) => {
                let message = network.handle(event, now, actions);
                if let (Some((peer, payload)), Some(controller)) = (message, controller) {
                    controller.take_message(peer, payload, now);
                }
            }
            (_, None) => {}
            (Event::Line { channel, line }, Some(controller)) => {
                let parts = &mut Parts { field, network, actions };
                if let Err(cause) = controller.take_line(channel, line, parts, now) {
                    self.stop(Reason::Fault, &cause, now);
                }
            }
            (Event::Fault(cause), _) => self.stop(Reason::Fault, &cause, now),
            (Event::Stop, _) => self.stop(Reason::Asked, "", now),
        }
    }

    /// Does all that is due, and gives the time at which it must be called again at the latest.
    pub(crate) fn advance(&mut self, now: Time) -> Time {
        self.network.advance_claim(now, &mut self.actions);
        self.field.advance(now, &mut self.actions);
        self.claim_site(now);
        let Gateway { field, network, controller, actions, .. } = self;
        let parts = &mut Parts { field, network, actions };
        if let Some(Err(cause)) = controller.as_mut().map(|one| one.advance(parts, now)) {
            self.stop(Reason::Fault, &cause, now);
        }
        let progress = self.controller.as_ref().map(Controller::progress);
        let (answered_until, is_held_back) = progress.unwrap_or((None, true));
        self.field.request(answered_until, is_held_back, now, &mut self.actions);
        if self.controller.is_none() && self.ending.is_none() {
            self.field.stimuli.clear();
            self.end_if_done(now);
        }

        let mut alarm = Alarm::after(now);
        self.field.set_alarm(&mut alarm);
        self.network.set_alarm(&mut alarm);
        self.controller.iter().for_each(|controller| controller.set_alarm(&mut alarm));
        alarm.next
    }

    /// Nothing is written until the devices and the broker have shown no other gateway.
    fn claim_site(&mut self, now: Time) {
        if self.reason == Reason::Taken {
            return;
        }
        let device = self.field.taken().map(|name| format!("another gateway is driving {name}"));
        if let Some(cause) = device.or_else(|| self.network.taken()) {
            self.stop(Reason::Taken, &cause, now);
        } else if !self.field.mode.may_write
            && self.field.has_looked()
            && self.network.has_looked(now)
        {
            self.field.mode.may_write = true;
            self.field.advance(now, &mut self.actions);
        }
    }

    fn stop(&mut self, reason: Reason, cause: &str, now: Time) {
        self.actions.push(Action::Note(match reason {
            Reason::Asked => "stopping on a signal".into(),
            Reason::Fault | Reason::Taken => format!("error: {cause}"),
        }));
        (self.reason, self.controller, self.field.mode.is_stopping) = (reason, None, true);
        self.field.advance(now, &mut self.actions);
        self.network.close(now, &mut self.actions);
    }

    fn end_if_done(&mut self, now: Time) {
        let reason = self.reason;
        if reason == Reason::Taken && !self.field.mode.may_write {
            self.ending = Some(Ending { reason, is_safe: false });
        } else if let Some(doubts) = self.field.ending(now) {
            let is_safe = doubts.is_empty() && self.field.taken().is_none();
            let notes = doubts.into_iter().map(|doubt| format!("error: {doubt}"));
            self.actions.extend(notes.map(Action::Note));
            self.ending = Some(Ending { reason, is_safe });
        }
    }
}
