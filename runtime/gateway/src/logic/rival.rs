//! Listens to a device's heartbeat before the first write, as another host may be driving it.

use std::time::Duration;

use super::events::Time;
use crate::site::Heartbeat;

const MAX_LISTENING_TIME: Duration = Duration::from_secs(3);
const READINGS_IN_PERIOD: u32 = 4;
/// One change proves nothing: it may be the last write of a gateway that has died, or the device
/// may clear the point itself.
const CHANGES_OF_A_RIVAL: u8 = 2;
/// A gateway counts up, and so differs from a register in which the device counts down.
const MAX_COUNT_BETWEEN_READINGS: u16 = 16;

pub(super) struct Listener {
    pub(super) until: Time,
    pub(super) next_reading: Time,
    last: Option<u16>,
    changes: u8,
}

impl Listener {
    pub(super) fn new(heartbeat: &Heartbeat, now: Time) -> Listener {
        let until = now + (3 * heartbeat.period).min(MAX_LISTENING_TIME);
        Listener { until, next_reading: now, last: None, changes: 0 }
    }

    /// Takes a reading of the heartbeat, and tells whether somebody is writing it.
    pub(super) fn finds_rival(&mut self, heartbeat: &Heartbeat, value: u16) -> bool {
        self.next_reading += heartbeat.period / READINGS_IN_PERIOD;
        let step = value.wrapping_sub(self.last.replace(value).unwrap_or(value));
        let is_beat = step != 0 && (heartbeat.point.is_bit() || step <= MAX_COUNT_BETWEEN_READINGS);
        self.changes += u8::from(is_beat);
        self.changes >= CHANGES_OF_A_RIVAL
    }
}
