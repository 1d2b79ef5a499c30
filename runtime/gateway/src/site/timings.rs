//! Holds the times of the devices against their watchdogs.

use std::time::Duration;

use laris_syntax::Code;

use super::file::{self, Text};
use super::reader::Reader;
use super::{Device, Heartbeat};

pub(super) const TIMING: Code = Code::warning("timing");

/// A heartbeat may wait for a request, and a watchdog must survive that.
const MIN_HEARTBEATS_IN_WATCHDOG: u32 = 2;
/// A reading is relied on until the next has ended, so several must fit into a watchdog's time.
const MIN_POLLS_IN_WATCHDOG: u32 = 3;
/// An ordinary kernel and network do not keep to less.
const MIN_SENSIBLE_WATCHDOG: Duration = Duration::from_millis(50);
const MAX_SENSIBLE_WATCHDOG: Duration = Duration::from_secs(10);

impl Reader<'_> {
    /// Any output may rest on any input, so the shortest watchdog bounds the age of all inputs.
    pub(super) fn fit_timings(&mut self, devices: &mut [Device], written: &[file::Device]) {
        let driven = devices.iter().filter(|device| !device.outputs.is_empty());
        let shortest = driven.map(Device::watchdog).filter(|watchdog| !watchdog.is_zero()).min();
        for (device, written) in devices.iter_mut().zip(written) {
            match (&device.heartbeat, &written.watchdog) {
                (Some(heartbeat), _) => self.check_watchdog(device, heartbeat, written),
                (None, Some(text)) if written.heartbeat.is_none() && written.output.is_empty() => {
                    self.error(text.span(), "a `watchdog` needs a `heartbeat`");
                }
                (None, _) => {}
            }
            let Some(watchdog) = shortest.filter(|_| !device.inputs.is_empty()) else { continue };
            let max_poll = watchdog / MIN_POLLS_IN_WATCHDOG;
            let advice = "or give every device with outputs a longer `watchdog`";
            if device.poll > max_poll {
                let message = format!(
                    "no output may rest on inputs older than a watchdog of {watchdog:?}, so this \
                     device is read every {max_poll:.0?}"
                );
                let note =
                    format!("write `poll = \"{}ms\"`, {advice}", max_poll.as_millis().max(1));
                self.warn(written.poll.as_ref().unwrap_or(&written.name), message, note);
                device.poll = max_poll;
            }
            if device.timeout > watchdog {
                let message = format!(
                    "a watchdog of {watchdog:?} is shorter than this device's `timeout` of {:?}, and \
                     its inputs are not relied on for longer",
                    device.timeout
                );
                let note = format!("write `timeout = \"{watchdog:?}\"`, {advice}");
                self.warn(written.timeout.as_ref().unwrap_or(&written.name), message, note);
            }
            device.max_age = (device.poll + device.timeout).min(watchdog);
        }
    }

    fn check_watchdog(&mut self, device: &Device, heartbeat: &Heartbeat, written: &file::Device) {
        let Heartbeat { period, watchdog, .. } = *heartbeat;
        let stated_period =
            written.heartbeat.as_ref().and_then(|one| one.get_ref().period.as_ref());
        let place = written.watchdog.as_ref().or(stated_period).unwrap_or(&written.name);
        let sensible = "write a heartbeat's `period` such as \"250ms\", and the device's own \
                        `watchdog`, such as \"750ms\"";
        if watchdog < period * MIN_HEARTBEATS_IN_WATCHDOG {
            let max_period = watchdog / MIN_HEARTBEATS_IN_WATCHDOG;
            let message =
                format!("with this watchdog the heartbeat's `period` is at most {max_period:?}");
            self.error(place.span(), message);
        } else if device.outputs.is_empty() {
        } else if watchdog > MAX_SENSIBLE_WATCHDOG {
            let message = format!(
                "with this heartbeat and watchdog, outputs outlast a dead gateway by {watchdog:?}"
            );
            self.warn(place, message, sensible.into());
        } else if watchdog < MIN_SENSIBLE_WATCHDOG {
            let message = format!(
                "with this heartbeat and watchdog, a delay of {watchdog:?} drops every output"
            );
            self.warn(place, message, sensible.into());
        } else if written.watchdog.is_none() {
            let message =
                format!("the device's watchdog is not stated, and is taken to be {watchdog:?}");
            let note = format!(
                "write `watchdog = \"{watchdog:?}\"`, or whatever time after the last heartbeat the \
                 device drops its outputs"
            );
            self.warn(&written.name, message, note);
        }
    }

    fn warn(&mut self, place: &Text, message: String, note: String) {
        self.warnings.push(TIMING.at(self.span(place.span()), message).note(note));
    }
}
