//! Checks the guarantees of `docs/deployment.md`. It sees the track, the devices and what passes
//! on the wires, and nothing of the gateway's own state.

use std::time::Duration;

use super::cabinet::{Cabinet, is_heartbeat, written};
use super::interlocking::Levels;
use super::sites::{LINK_TIMEOUT, MAST, ROOM, Terms};
use super::track::{NORMAL, Track};
use crate::logic::{Answer, Request, Time};
use crate::site::Table;

pub(super) type Verdict = Result<(), &'static str>;

pub(super) fn require(holds: bool, violation: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(violation) }
}

/// What all runs together came to.
#[derive(Debug, Default)]
pub(super) struct Tally {
    pub(super) requests: u64,
    pub(super) signals_cleared: u64,
    pub(super) strokes: u64,
    pub(super) key_presses: u64,
    pub(super) connections: u64,
    pub(super) safe_stops: u64,
    pub(super) other_stops: u64,
    pub(super) second_starts_refused: u64,
    /// The longest that an output stood without cause, in hundredths of its bound.
    pub(super) nearest_to_bound: u128,
}

/// Since when each condition of a permissive aspect has been false.
#[derive(Default)]
struct Causes {
    t_clear: Option<Time>,
    p_clear: Option<Time>,
    point_detected: Option<Time>,
    flank_guarded: Option<Time>,
    line_clear: Option<Time>,
}

fn earliest<const N: usize>(times: [Option<Time>; N]) -> Option<Time> {
    times.into_iter().flatten().min()
}

impl Causes {
    /// Since when the field has forbidden signal A to show proceed.
    fn against_proceed(&self) -> Option<Time> {
        earliest([self.t_clear, self.p_clear, self.point_detected, self.flank_guarded])
    }

    fn against_aspect(&self, aspect: u16) -> Option<Time> {
        earliest([self.p_clear.filter(|_| aspect > 0), self.t_clear.filter(|_| aspect > 1)])
    }
}

/// What has passed between one gateway and its executable, and on its connections.
#[derive(Default)]
pub(super) struct Wires {
    /// What the last whole step ended with.
    pub(super) settled: Levels,
    /// A command of the interlocking that has not been written, and is not from before a break.
    pub(super) unspent: Option<u16>,
    is_t_reported_occupied: bool,
    was_key_down: Option<bool>,
    untold_presses: u64,
    /// The drive that this connection has started, and when. None once it may end.
    stroke: Option<(u16, Time)>,
    /// A reading since that drive started has shown the point where it is driven to.
    is_in_place: bool,
    pub(super) is_stopping: bool,
}

pub(super) struct Monitor<'a> {
    terms: Terms,
    causes: Causes,
    was_proceed: bool,
    driven_since: Option<Time>,
    /// False once a device has broken the assumption that the bounds in time rest on.
    pub(super) are_devices_timely: bool,
    pub(super) tally: &'a mut Tally,
}

impl Wires {
    pub(super) fn closed(&mut self, device: usize, terms: Terms) {
        if device == ROOM {
            (self.unspent, self.stroke) = (None, None);
        }
        if device == terms.sensing {
            self.was_key_down = None;
        }
    }

    pub(super) fn answered(&mut self, request: &Request, answer: &Answer) {
        if let (Table::DiscreteInput, Answer::Values(values)) = (request.first().table, answer) {
            self.is_t_reported_occupied = values[0] == 0;
            let is_down = values[2] == 1;
            let is_pressed = self.was_key_down.replace(is_down) == Some(false) && is_down;
            self.untold_presses += u64::from(is_pressed);
        }
        if let (Table::InputRegister, Answer::Values(values)) = (request.first().table, answer) {
            self.is_in_place |= self.stroke.is_some_and(|(drive, _)| drive == values[1]);
        }
    }
}

impl<'a> Monitor<'a> {
    pub(super) fn new(terms: Terms, tally: &'a mut Tally) -> Monitor<'a> {
        let causes = Causes::default();
        Monitor {
            terms,
            causes,
            was_proceed: false,
            driven_since: None,
            are_devices_timely: true,
            tally,
        }
    }

    /// How long an output may stay permissive after an input has forbidden it.
    fn bound(&self) -> Duration {
        2 * self.terms.watchdog + self.terms.timeout
    }

    pub(super) fn note_causes(&mut self, track: &Track, is_line_clear: bool, now: Time) {
        let Causes { t_clear, p_clear, point_detected, flank_guarded, line_clear } =
            &mut self.causes;
        for (false_since, holds) in [
            (t_clear, track.shown[0]),
            (p_clear, track.shown[1]),
            (point_detected, track.lie != 0),
            (flank_guarded, track.flank == NORMAL),
            (line_clear, is_line_clear),
        ] {
            *false_since = if holds { None } else { false_since.or(Some(now)) };
        }
    }

    /// Checks the outputs as they have stood until now.
    pub(super) fn check_field(&mut self, cabinets: &[Cabinet; 2], now: Time) -> Verdict {
        let (room, mast) = (&cabinets[ROOM], &cabinets[MAST]);
        let (proceed, aspect) = (mast.coils[0] == 1, mast.register);
        self.tally.signals_cleared += u64::from(proceed && !self.was_proceed);
        self.was_proceed = proceed;
        if !self.are_devices_timely {
            return Ok(());
        }
        require(
            !(proceed && room.coils[0] == 1),
            "the road is open while the signal shows proceed",
        )?;
        // One permissive value may wait a third of a watchdog for another to take its place.
        let (bound, patience) = (self.bound(), self.terms.watchdog / 3);
        let line = self.causes.line_clear.filter(|_| aspect > 0);
        let overdue = self.driven_since.zip(self.terms.duration).filter(|_| room.register != 0);
        for (since, bound, violation) in [
            (
                self.causes.against_proceed().filter(|_| proceed),
                bound,
                "proceed outlasts its cause",
            ),
            (self.causes.against_aspect(aspect), bound + patience, "an aspect outlasts its cause"),
            (line, bound + patience + 2 * LINK_TIMEOUT, "an aspect outlasts the neighbour's line"),
            (overdue.map(|(since, duration)| since + duration), bound, "a drive outlasts its time"),
        ] {
            if let Some(stood) = since.map(|since| now.saturating_sub(since)) {
                require(stood <= bound, violation)?;
                let share = u128::from(100 * stood.as_micros() as u64 / bound.as_micros() as u64);
                self.tally.nearest_to_bound = self.tally.nearest_to_bound.max(share);
            }
        }
        Ok(())
    }

    /// The point's machine gets a drive.
    pub(super) fn check_drive(&mut self, now: Time) -> Verdict {
        self.tally.strokes += 1;
        self.driven_since = Some(now);
        let limit = self.terms.watchdog + self.terms.timeout;
        let is_long_occupied = self.causes.t_clear.is_some_and(|since| now > since + limit);
        require(!(is_long_occupied && self.are_devices_timely), "a point is driven under a train")
    }

    /// The gateway gives lines to its executable.
    pub(super) fn check_step(&mut self, wires: &mut Wires, lines: &str) -> Verdict {
        for line in lines.lines() {
            if line.starts_with("R |> inf ! Press()") {
                require(wires.untold_presses > 0, "a key press is made up")?;
                wires.untold_presses -= 1;
                self.tally.key_presses += 1;
            } else if let Some(position) = line.strip_prefix("W |> inf ! Detected(") {
                let lie = if position.starts_with("normal") { 1 } else { 2 };
                wires.stroke.take_if(|(drive, _)| *drive == lie);
            }
        }
        Ok(())
    }

    /// The gateway sends a request.
    pub(super) fn check_request(
        &mut self,
        wires: &mut Wires,
        device: usize,
        request: &Request,
        now: Time,
    ) -> Verdict {
        self.tally.requests += 1;
        let is_stale =
            |since: Option<Time>| since.is_some_and(|since| now > since + self.terms.watchdog);
        for (point, value) in written(request).filter(|(point, _)| !is_heartbeat(*point)) {
            let Levels { proceed, open, aspect } = wires.settled;
            let (settled, against) = match (device, point.table, point.address) {
                (ROOM, Table::HoldingRegister, _) => {
                    self.check_command(wires, value, now)?;
                    continue;
                }
                (ROOM, _, 0) => (open.into(), None),
                (ROOM, ..) => (1, None),
                (_, Table::Coil, _) => (proceed.into(), self.causes.against_proceed()),
                _ => (aspect, self.causes.against_aspect(value)),
            };
            if value != 0 {
                require(
                    value == settled,
                    "a value is written that the last step did not end with",
                )?;
                require(!is_stale(against), "a permissive value is written on stale inputs")?;
                require(!wires.is_stopping, "a permissive value is written after a signal")?;
            }
        }
        Ok(())
    }

    fn check_command(&self, wires: &mut Wires, value: u16, now: Time) -> Verdict {
        let stroke = std::mem::replace(&mut wires.stroke, (value != 0).then_some((value, now)));
        let is_in_place = std::mem::take(&mut wires.is_in_place);
        if value == 0 {
            let Terms { duration, watchdog, .. } = self.terms;
            let time = duration.map(|all| if is_in_place { all.min(watchdog) } else { all });
            let has_had_its_time = |(_, began)| time.is_some_and(|all| now >= began + all);
            return require(
                wires.is_stopping || stroke.is_none_or(has_had_its_time),
                "a stroke is cut short",
            );
        }
        require(
            wires.unspent.take() == Some(value),
            "a command is written again or after a break",
        )?;
        require(!wires.is_t_reported_occupied, "a drive starts in a section reported occupied")
    }
}
