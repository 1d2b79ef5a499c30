//! Listens to a device's heartbeat before writing to it, as another host may be driving it.

use std::time::Duration;

use super::events::Time;
use crate::site::{Device, Heartbeat};

const MAX_LISTENING_TIME: Duration = Duration::from_secs(3);
const READINGS_IN_PERIOD: u32 = 4;
/// One change proves nothing: it may be the last write of a gateway that has died, or the device
/// may clear the point itself.
const CHANGES_OF_A_RIVAL: u8 = 2;
/// A gateway counts up, and so differs from a register in which the device counts down.
const MAX_COUNT_BETWEEN_READINGS: u16 = 16;
/// A device may never answer a reading of its heartbeat, so only this many connections in a row try.
const ATTEMPTS: u8 = 3;

/// Decides which connections begin by listening: the first, and any that follows a break in which
/// another gateway may have taken over.
pub(super) struct Lookout {
    attempts: u8,
    has_listened: bool,
}

impl Lookout {
    pub(super) fn new(listens: bool) -> Lookout {
        Lookout { attempts: if listens { ATTEMPTS } else { 0 }, has_listened: false }
    }

    /// After a long break the device's watchdog has run out, so its safe values can wait.
    pub(super) fn begin(
        &mut self,
        device: &Device,
        was_break_long: bool,
        now: Time,
    ) -> Option<Listener> {
        let heartbeat =
            device.heartbeat.as_ref().filter(|_| was_break_long || !self.has_listened)?;
        self.attempts = self.attempts.checked_sub(1)?;
        let until = now + (3 * heartbeat.period).min(MAX_LISTENING_TIME);
        Some(Listener { until, next_reading: now, last: None, changes: 0 })
    }

    pub(super) fn end(&mut self) {
        *self = Lookout { attempts: ATTEMPTS, has_listened: true };
    }
}

pub(super) struct Listener {
    pub(super) until: Time,
    pub(super) next_reading: Time,
    last: Option<u16>,
    changes: u8,
}

impl Listener {
    /// Takes a reading of the heartbeat, and tells whether somebody is writing it.
    pub(super) fn finds_rival(&mut self, heartbeat: &Heartbeat, value: u16) -> bool {
        self.next_reading += heartbeat.period / READINGS_IN_PERIOD;
        let step = value.wrapping_sub(self.last.replace(value).unwrap_or(value));
        let is_beat = step != 0 && (heartbeat.point.is_bit() || step <= MAX_COUNT_BETWEEN_READINGS);
        self.changes += u8::from(is_beat);
        self.changes >= CHANGES_OF_A_RIVAL
    }
}
