//! The life of the connections to one device.
//!
//! Every connection starts by writing the safe values, and so whatever goes wrong, ending it is a
//! way to the safe state.

use std::ops::Range;
use std::time::Duration;

use super::events::{Action, Alarm, Answer, DeviceEvent, Request, Time};
use super::inputs::{Inputs, Stimulus};
use super::outputs::{Fate, Outputs, Write};
use super::rival::{Finding, Listener, Lookout};
use super::service::{Permit, Service, Task};
use super::writes::{Clearing, Forms, exception_text, is_surely_not_done};
use crate::site::{Device, Point};

/// The least time from one attempt to connect to the next.
const RETRY_TIME: Duration = Duration::from_millis(100);
/// How long a write's answer is still awaited at a loss. It may have come during a stall, unread.
const MIN_DRAINING_TIME: Duration = Duration::from_millis(100);
/// How often a gateway that is stopping tries to connect.
const LAST_ATTEMPTS: u8 = 3;
/// How long a permissive write that was never answered stays in doubt.
const DOUBT_TIME: Duration = Duration::from_secs(60);

/// What the gateway as a whole is about.
#[derive(Clone, Copy, Default)]
pub(super) struct Mode {
    /// No other gateway has been found to have the site.
    pub(super) may_write: bool,
    pub(super) is_stopping: bool,
}

enum Phase {
    Waiting,
    Connecting {
        until: Time,
    },
    Listening(Listener),
    Clearing(Clearing),
    Serving(Service),
    /// The link is lost, but a write may yet land, and a new connection must not overtake it.
    Draining {
        until: Time,
    },
    /// Another gateway drives the device.
    Taken,
    /// Whether the device has confirmed its safe values at the stop.
    Ended(Result<(), String>),
}

enum Purpose {
    Read,
    Beat,
    Write(Range<usize>, Write),
}

/// The request that has no answer yet.
struct Pending {
    purpose: Purpose,
    point: Point,
    is_multiple: bool,
    sent: Time,
}

pub(super) struct Session<'a> {
    pub(super) device: &'a Device,
    position: usize,
    pub(super) inputs: Inputs<'a>,
    pub(super) outputs: Outputs<'a>,
    phase: Phase,
    pending: Option<Pending>,
    forms: Forms,
    retry_at: Time,
    last_attempts: u8,
    lookout: Lookout,
    /// By then the watchdog has dropped the outputs, unless another heartbeat is sent.
    dropped_by: Time,
    doubt_until: Time,
    last_failure: String,
}

impl<'a> Session<'a> {
    pub(super) fn new(device: &'a Device, position: usize, listens: bool) -> Session<'a> {
        Session {
            device,
            position,
            inputs: Inputs::new(device),
            outputs: Outputs::new(device),
            phase: Phase::Waiting,
            pending: None,
            forms: Forms::new(device.writes),
            retry_at: Time::ZERO,
            last_attempts: LAST_ATTEMPTS,
            lookout: Lookout::new(listens),
            // An earlier gateway may have sent a heartbeat just before this one started.
            dropped_by: device.timeout + device.watchdog(),
            doubt_until: Time::ZERO,
            last_failure: String::new(),
        }
    }

    /// None unless the device has taken its safe values on the present connection.
    pub(super) fn service(&self) -> Option<&Service> {
        if let Phase::Serving(service) = &self.phase { Some(service) } else { None }
    }

    pub(super) fn is_taken(&self) -> bool {
        matches!(self.phase, Phase::Taken)
    }

    /// Whether the first look for another gateway has found none, or could not be made.
    pub(super) fn has_looked(&self) -> bool {
        self.inputs.is_known() || matches!(self.phase, Phase::Clearing(_) | Phase::Ended(_))
    }

    pub(super) fn has_ended(&self) -> bool {
        matches!(self.phase, Phase::Ended(_) | Phase::Taken)
    }

    /// Why the device may not be in the safe state, once it has ended.
    pub(super) fn unsafe_because(&self, now: Time) -> Option<String> {
        let name = &self.device.name;
        match &self.phase {
            Phase::Ended(Err(cause)) => {
                Some(format!("cannot write the safe values of {name}: {cause}"))
            }
            _ if now < self.doubt_until => {
                Some(format!("{name} never answered a permissive write, which may yet take effect"))
            }
            _ => None,
        }
    }

    pub(super) fn handle(
        &mut self,
        event: DeviceEvent,
        now: Time,
        actions: &mut Vec<Action>,
    ) -> Option<Stimulus> {
        let cause = match event {
            DeviceEvent::Connected => {
                let listener = self.lookout.begin(self.device, &self.inputs, now);
                self.phase =
                    listener.map_or(Phase::Clearing(Clearing::default()), Phase::Listening);
                return None;
            }
            DeviceEvent::Answered(answer) => match self.take_answer(answer, now, actions) {
                Ok(stimulus) => return stimulus,
                Err(cause) => cause,
            },
            DeviceEvent::Closed(cause) => {
                self.pending = None;
                self.outputs.conclude(Fate::Unknown);
                cause
            }
            DeviceEvent::Broken(cause) => cause,
        };
        self.lose(cause, now, actions)
    }

    /// An error loses the link.
    fn take_answer(
        &mut self,
        answer: Answer,
        now: Time,
        actions: &mut Vec<Action>,
    ) -> Result<Option<Stimulus>, String> {
        let pending = self.pending.take().ok_or("it answers what nobody asked")?;
        let refusal = if let Answer::Refused(code) = answer { Some(code) } else { None };
        match refusal {
            None => self.outputs.conclude(Fate::Done),
            Some(code) if is_surely_not_done(code) => self.outputs.conclude(Fate::NotDone),
            Some(_) => self.give_up_write(now),
        }
        if let (Purpose::Beat, None) = (&pending.purpose, refusal) {
            self.dropped_by = now + self.device.watchdog();
            self.lookout.confirm_beat(pending.sent);
        }
        // An answer that waited for a stalled gateway is as stale as one that came late.
        if now > pending.sent + self.device.timeout {
            return Err("no answer in time".into());
        } else if let Some(cause) = self.lapse(now) {
            return Err(cause);
        }
        if let Phase::Listening(listener) = &mut self.phase {
            match self.lookout.hear(listener, self.device, &answer, now) {
                Finding::NotYet => {}
                Finding::NoRival => self.phase = Phase::Clearing(Clearing::default()),
                Finding::Rival => {
                    actions.push(Action::Close(self.position));
                    self.phase = Phase::Taken;
                }
                Finding::Refusal(code) => self.take_refusal(code, pending)?,
            }
            return Ok(None);
        } else if let Some(code) = refusal {
            return self.take_refusal(code, pending).map(|()| None);
        }
        match (&mut self.phase, pending.purpose, answer) {
            (Phase::Clearing(clearing), Purpose::Write(run, Write::Safe), _) => clearing.pass(run),
            (Phase::Serving(service), _, Answer::Values(values)) => {
                if let Some(began) = service.take_values(&values, &self.inputs) {
                    return Ok(self.inputs.read(&service.values, began, now, actions));
                }
            }
            (Phase::Serving(service), Purpose::Beat, _) => service.confirm_beat(pending.sent),
            (Phase::Serving(service), Purpose::Write(run, Write::Repeat), _) => {
                service.repeat_from(run.end);
            }
            _ => {}
        }
        Ok(None)
    }

    fn take_refusal(&mut self, code: u8, pending: Pending) -> Result<(), String> {
        let cause = format!("{}: {}", pending.point, exception_text(code));
        let is_write = !matches!(pending.purpose, Purpose::Read);
        let has_other_form =
            is_write && self.forms.refuse(code, pending.point, pending.is_multiple);
        match (&mut self.phase, pending.purpose) {
            // A command is never sent twice, even in another form.
            (_, Purpose::Write(_, Write::Change)) => return Err(cause),
            _ if has_other_form => {}
            (Phase::Clearing(clearing), Purpose::Write(run, _)) => clearing.refuse(run, cause),
            _ => return Err(cause),
        }
        Ok(())
    }

    fn lapse(&self, now: Time) -> Option<String> {
        self.service()?.lapse(self.device, &self.inputs, now)
    }

    /// Acts on what has taken too long.
    pub(super) fn expire(&mut self, now: Time, actions: &mut Vec<Action>) -> Option<Stimulus> {
        if now >= self.dropped_by && self.service().is_none() {
            self.outputs.presume_safe();
        }
        let cause = match (&self.phase, &self.pending) {
            (Phase::Connecting { until }, _) if now >= *until => {
                "cannot connect: no answer in time".into()
            }
            (Phase::Draining { .. }, _) => return None,
            (_, Some(pending)) if now >= pending.sent + self.device.timeout => {
                "no answer in time".into()
            }
            _ => self.lapse(now)?,
        };
        self.lose(cause, now, actions)
    }

    fn lose(&mut self, cause: String, now: Time, actions: &mut Vec<Action>) -> Option<Stimulus> {
        if matches!(self.phase, Phase::Draining { .. }) {
            return None;
        }
        let landed =
            self.pending.as_ref().map_or(now, |pending| pending.sent + self.device.timeout);
        self.phase = Phase::Draining { until: landed.max(now + MIN_DRAINING_TIME) };
        self.outputs.end_commands(actions);
        self.last_failure.clone_from(&cause);
        self.inputs.lose(cause, now, actions)
    }

    fn give_up_write(&mut self, now: Time) {
        if self.outputs.is_sending_permissive() {
            self.doubt_until = now + DOUBT_TIME;
        }
        self.outputs.conclude(Fate::Unknown);
    }

    pub(super) fn set_alarm(&self, alarm: &mut Alarm) {
        match &self.phase {
            Phase::Waiting => alarm.set(self.retry_at),
            Phase::Connecting { until } | Phase::Draining { until } => alarm.set(*until),
            Phase::Listening(listener) => alarm.set(listener.next_reading),
            Phase::Serving(service) => service.set_alarm(self.device, &self.inputs, alarm),
            _ => {}
        }
        if let Some(pending) = &self.pending {
            alarm.set(pending.sent + self.device.timeout);
        }
        alarm.set(self.dropped_by);
        self.outputs.set_alarm(alarm);
    }

    /// Moves from phase to phase, as far as that takes no request.
    pub(super) fn proceed(
        &mut self,
        mode: Mode,
        now: Time,
        actions: &mut Vec<Action>,
    ) -> Option<Stimulus> {
        let device = self.device;
        if let Phase::Draining { until } = self.phase {
            let is_write = |pending: &Pending| !matches!(pending.purpose, Purpose::Read);
            if now < until && self.pending.as_ref().is_some_and(is_write) {
                return None;
            }
            self.give_up_write(now);
            actions.push(Action::Close(self.position));
            (self.phase, self.pending) = (Phase::Waiting, None);
        }
        match &mut self.phase {
            Phase::Ended(_) | Phase::Taken => {}
            _ if mode.is_stopping && device.outputs.is_empty() => self.end(Ok(()), actions),
            _ if self.pending.is_some() => {}
            Phase::Waiting if mode.is_stopping && self.last_attempts == 0 => {
                self.phase = Phase::Ended(Err(self.last_failure.clone()));
            }
            Phase::Waiting if now >= self.retry_at => {
                self.last_attempts -= u8::from(mode.is_stopping);
                self.retry_at = now + RETRY_TIME;
                self.phase = Phase::Connecting { until: now + device.timeout };
                actions.push(Action::Connect(self.position));
            }
            Phase::Serving(_) if mode.is_stopping => {
                self.phase = Phase::Clearing(Clearing::default())
            }
            Phase::Clearing(clearing) if mode.may_write && clearing.is_done(device) => {
                if let Some(cause) = clearing.failure.take() {
                    let stimulus = self.lose(cause, now, actions);
                    self.proceed(mode, now, actions);
                    return stimulus;
                } else if mode.is_stopping {
                    self.end(Ok(()), actions);
                    return None;
                }
                self.phase = Phase::Serving(Service::new(now));
                if device.inputs.is_empty() {
                    return self.inputs.read(&[], now, now, actions);
                }
            }
            _ => {}
        }
        None
    }

    fn end(&mut self, outcome: Result<(), String>, actions: &mut Vec<Action>) {
        actions.push(Action::Close(self.position));
        (self.phase, self.pending) = (Phase::Ended(outcome), None);
    }

    /// Sends the next request, if the device is free and there is one.
    pub(super) fn request(&mut self, mode: Mode, permit: Permit, now: Time) -> Option<Action> {
        let device = self.device;
        let heartbeat = device.heartbeat.as_ref().map(|heartbeat| heartbeat.point);
        let (task, not_after) = match &mut self.phase {
            _ if self.pending.is_some() => return None,
            Phase::Listening(listener) if now >= listener.next_reading => {
                let request = listener.request(device.heartbeat.as_ref()?);
                return Some(self.send(request, Purpose::Read, Time::MAX, now));
            }
            Phase::Clearing(clearing) if mode.may_write => {
                (Task::Write(clearing.next(device, &self.outputs), Write::Safe), Time::MAX)
            }
            Phase::Serving(service) => {
                service.next(device, &self.inputs, &self.outputs, permit, now)?
            }
            _ => return None,
        };
        let (request, purpose) = match task {
            Task::Read(request) => {
                let (first, count) = self.inputs.requests[request];
                (Request::Read { first, count }, Purpose::Read)
            }
            Task::Beat(count) => {
                let point = heartbeat?;
                let value = if point.is_bit() { count % 2 } else { count } as u16;
                self.dropped_by = now + device.timeout + device.watchdog();
                (self.forms.request(point, vec![value]), Purpose::Beat)
            }
            Task::Write(run, write) => {
                let first = device.outputs[run.start].point;
                let run = self.forms.fit(first, run);
                let values = self.outputs.send(run.clone(), write, now);
                (self.forms.request(first, values), Purpose::Write(run, write))
            }
        };
        Some(self.send(request, purpose, not_after, now))
    }

    fn send(&mut self, request: Request, purpose: Purpose, not_after: Time, now: Time) -> Action {
        let is_multiple = matches!(request, Request::WriteMultiple { .. });
        self.pending = Some(Pending { purpose, point: request.first(), is_multiple, sent: now });
        Action::Send { device: self.position, request, not_after }
    }
}
