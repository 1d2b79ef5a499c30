//! Listens to a device's heartbeat before writing to it, as another host may be driving it.

use std::time::Duration;

use super::events::{Answer, Request, Time};
use super::inputs::Inputs;
use super::writes::is_illegal;
use crate::site::{Device, Heartbeat};

const MAX_LISTENING_TIME: Duration = Duration::from_secs(3);
const READINGS_IN_PERIOD: u32 = 4;
/// One change proves nothing: it may be the last write of a gateway that has died, or the device
/// may clear the point itself.
const CHANGES_OF_A_RIVAL: u8 = 2;
/// A gateway counts up, and so differs from a register in which the device counts down.
const MAX_COUNT_BETWEEN_READINGS: u16 = 16;
/// A device may answer for its inputs and never for its heartbeat. It is given this many chances.
const MAX_PROBES: u8 = 3;

fn listening_time(heartbeat: &Heartbeat) -> Duration {
    (3 * heartbeat.period).min(MAX_LISTENING_TIME)
}

/// Decides which connections begin by listening: the first, and any that follows a break in which
/// another gateway may have taken over. Only answers count, as a converter in front of the device
/// may accept any number of connections while the device is out of reach.
#[derive(Default)]
pub(super) struct Lookout {
    listens: bool,
    /// The last time at which the device is known to have had no other gateway.
    alone_at: Option<Time>,
    has_tried: bool,
    has_read_heartbeat: bool,
    answered_probes: u8,
}

pub(super) struct Listener {
    /// A reading of inputs that goes first, to tell a break from a heartbeat that cannot be read.
    probe: Option<Request>,
    until: Time,
    pub(super) next_reading: Time,
    /// The last value of the heartbeat, and when it came.
    last: Option<(u16, Time)>,
    changes: u8,
}

pub(super) enum Finding {
    NotYet,
    NoRival,
    Rival,
    /// An exception that leaves open who has the device.
    Refusal(u8),
}

impl Lookout {
    pub(super) fn new(listens: bool) -> Lookout {
        Lookout { listens, ..Lookout::default() }
    }

    /// No heartbeat is sent while it listens, so the watchdog covers the safe values that wait.
    pub(super) fn begin(
        &mut self,
        device: &Device,
        inputs: &Inputs,
        now: Time,
    ) -> Option<Listener> {
        let heartbeat = device.heartbeat.as_ref().filter(|_| self.listens)?;
        let long_break = listening_time(heartbeat).min(heartbeat.watchdog);
        let is_unreadable = !self.has_read_heartbeat && self.answered_probes >= MAX_PROBES;
        if is_unreadable || self.alone_at.is_some_and(|time| now < time + long_break) {
            return None;
        }
        let probe = inputs.requests.first().filter(|_| self.has_tried && !self.has_read_heartbeat);
        let probe = probe.map(|&(first, count)| Request::Read { first, count });
        self.has_tried = true;
        Some(Listener { probe, until: Time::MAX, next_reading: now, last: None, changes: 0 })
    }

    pub(super) fn confirm_beat(&mut self, sent: Time) {
        (self.alone_at, self.answered_probes) = (Some(sent), 0);
    }

    /// Takes the answer to a listener's request.
    pub(super) fn hear(
        &mut self,
        listener: &mut Listener,
        device: &Device,
        answer: &Answer,
        now: Time,
    ) -> Finding {
        match (answer, &device.heartbeat) {
            (&Answer::Refused(code), _) if self.has_read_heartbeat || !is_illegal(code) => {
                Finding::Refusal(code)
            }
            _ if listener.probe.take().is_some() => {
                self.answered_probes += 1;
                Finding::NotYet
            }
            (Answer::Values(values), Some(heartbeat)) => {
                self.has_read_heartbeat = true;
                if listener.finds_rival(heartbeat, device.timeout, values[0], now) {
                    Finding::Rival
                } else if now < listener.until {
                    Finding::NotYet
                } else {
                    self.alone_at = Some(now);
                    Finding::NoRival
                }
            }
            // The device says that its heartbeat is not for reading.
            _ => Finding::NoRival,
        }
    }
}

impl Listener {
    pub(super) fn request(&self, heartbeat: &Heartbeat) -> Request {
        self.probe.clone().unwrap_or(Request::Read { first: heartbeat.point, count: 1 })
    }

    /// Takes a reading of the heartbeat, and tells whether somebody is writing it.
    fn finds_rival(
        &mut self,
        heartbeat: &Heartbeat,
        timeout: Duration,
        value: u16,
        now: Time,
    ) -> bool {
        let last = self.last.replace((value, now));
        let step = last.map_or(0, |(earlier, _)| value.wrapping_sub(earlier));
        let is_beat = step != 0 && (heartbeat.point.is_bit() || step <= MAX_COUNT_BETWEEN_READINGS);
        // The heartbeat must be seen to rest for the whole time, and a stalled gateway sees nothing.
        if is_beat || last.is_none_or(|(_, time)| now > time + heartbeat.period + timeout) {
            (self.until, self.next_reading) = (now + listening_time(heartbeat), now);
        }
        self.next_reading += heartbeat.period / READINGS_IN_PERIOD;
        self.next_reading = self.next_reading.min(self.until);
        self.changes += u8::from(is_beat);
        self.changes >= CHANGES_OF_A_RIVAL
    }
}
