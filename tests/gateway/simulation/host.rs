//! A computer with a gateway and its executable, and the wires from it to the devices.

use super::cabinet::{is_heartbeat, written};
use super::faults::{Incident, up_to};
use super::interlocking::Interlocking;
use super::monitor::{Verdict, Wires, require};
use super::ms;
use super::sites::ROOM;
use super::track::{Change, REVERSE};
use super::world::{Delivery, Happening, Party, World};
use crate::logic::{
    Action, Answer, DeviceEvent, Ending, Event, Gateway, Reason, Request, Time, Topic,
};
use crate::site::Table;

const DEVICE_FAILURE: u8 = 4;

/// What a request and its answer belong to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Connection {
    pub(super) host: usize,
    pub(super) device: usize,
    number: u64,
    /// That of the device when the connection was made.
    boot: u64,
}

pub(super) struct Host<'a> {
    pub(super) gateway: Gateway<'a>,
    /// The gateway's own clock starts here. It also tells what was meant for an earlier gateway.
    pub(super) started: Time,
    pub(super) wake: Time,
    pub(super) stalled_until: Time,
    pub(super) interlocking: Interlocking,
    pub(super) channel_stalled_until: Time,
    pub(super) is_channel_faulty: bool,
    pub(super) connections: [Option<Connection>; 2],
    pub(super) sees_devices: bool,
    pub(super) sees_broker: bool,
    pub(super) hears_outgoing: bool,
    pub(super) wires: Wires,
}

pub(super) fn is_permissive(request: &Request) -> bool {
    written(request).any(|(point, value)| value != 0 && !is_heartbeat(point))
}

impl World<'_> {
    /// Gives a gateway what has come for it, if anything, and carries out what it then does.
    pub(super) fn run_host(&mut self, position: usize, delivery: Option<Delivery>) -> Verdict {
        let now = self.now;
        let Some(host) = &mut self.hosts[position] else { return Ok(()) };
        let event = match delivery {
            Some(Delivery::Device(connection, ..))
                if host.connections[connection.device] != Some(connection) =>
            {
                return Ok(());
            }
            Some(Delivery::Device(connection, request, event)) => {
                if let (Some(request), DeviceEvent::Answered(answer)) = (request, &event) {
                    host.wires.answered(&request, answer);
                }
                Some(Event::Device(connection.device, event))
            }
            Some(Delivery::Step { channel, lines, settled }) => {
                for line in lines {
                    host.gateway.handle(Event::Line { channel, line }, now - host.started);
                }
                if let Some((levels, moves)) = settled {
                    (host.wires.settled, host.wires.unspent) =
                        (levels, moves.or(host.wires.unspent));
                }
                None
            }
            Some(Delivery::Broker(event)) => Some(Event::Broker(event)),
            Some(Delivery::Signal) => {
                host.wires.is_stopping = true;
                Some(Event::Stop)
            }
            None => None,
        };
        if let Some(event) = event {
            host.gateway.handle(event, now - host.started);
        }
        host.wake = host.started + host.gateway.advance(now - host.started);
        let (mut actions, ending) =
            (std::mem::take(&mut host.gateway.actions), host.gateway.ending());
        for action in actions.drain(..) {
            self.act(position, action)?;
        }
        if let Some(host) = &mut self.hosts[position] {
            host.gateway.actions = actions;
        }
        ending.map_or(Ok(()), |ending| self.end_host(position, ending))
    }

    fn act(&mut self, position: usize, action: Action) -> Verdict {
        let now = self.now;
        let host = self.hosts[position].as_mut().expect("it runs");
        if self.is_traced {
            println!("{now:>12.4?}     gateway {position}: {action:?}");
        }
        match action {
            Action::Connect(device) => {
                self.monitor.tally.connections += 1;
                let (cabinet, number) = (&self.cabinets[device], self.monitor.tally.connections);
                let connection = Connection { host: position, device, number, boot: cabinet.boot };
                host.connections[device] = Some(connection);
                if now >= cabinet.cut_until && host.sees_devices {
                    let refusal =
                        (now < cabinet.off_until).then(|| DeviceEvent::Closed("off".into()));
                    self.reply(connection, None, refusal.unwrap_or(DeviceEvent::Connected));
                }
            }
            Action::Send { device, request, .. } => {
                let is_write = !matches!(request, Request::Read { .. });
                require(position == 0 || !is_write, "a second gateway writes to a device")?;
                self.monitor.check_request(&mut host.wires, device, &request, now)?;
                let connection = host.connections[device].ok_or("a request has no connection")?;
                self.send(connection, request);
            }
            Action::Close(device) => {
                host.connections[device] = None;
                host.wires.closed(device, self.setup.terms);
                self.last_close = now;
            }
            Action::Step(lines) => {
                self.monitor.check_step(&mut host.wires, &lines)?;
                self.step(position, &lines);
            }
            Action::Publish(topic, payload) => {
                require(position == 0 || topic == Topic::Name, "a second gateway uses the name")?;
                self.publish(Party::Host(position), topic, payload);
            }
            Action::Unsubscribe => host.hears_outgoing = false,
            Action::Note(note) => host.wires.is_stopping |= note.starts_with("error: "),
            Action::Output(_) => {}
        }
        Ok(())
    }

    /// Each channel answers in its own time. A faulty one turns danger into proceed.
    fn step(&mut self, position: usize, input: &str) {
        let host = self.hosts[position].as_mut().expect("it runs");
        let (mut step, channels) = (host.interlocking.step(input), self.setup.terms.channels);
        let (levels, is_faulty) =
            (host.interlocking.levels, host.is_channel_faulty && channels > 1);
        let (mut time, started) = (self.now.max(host.channel_stalled_until), host.started);
        for channel in 0..channels {
            let is_last = channel + 1 == channels;
            let mut lines =
                if is_last { std::mem::take(&mut step.lines) } else { step.lines.clone() };
            for line in lines.iter_mut().filter(|_| is_faulty && channel == 0) {
                *line = line.replace("Proceed(false)", "Proceed(true)");
            }
            time += up_to(&mut self.random, ms(3));
            let settled = is_last.then_some((levels, step.moves));
            let delivery = Delivery::Step { channel, lines, settled };
            self.schedule(time, Happening::Deliver { host: position, started, delivery });
        }
    }

    fn send(&mut self, connection: Connection, request: Request) {
        let terms = self.setup.terms;
        let latency = if connection.device == ROOM { terms.latency } else { ms(1) };
        let delay = if is_permissive(&request) && self.befalls(self.odds.write_overdue) {
            self.monitor.are_devices_timely = false;
            terms.timeout + up_to(&mut self.random, ms(3000))
        } else if self.befalls(self.odds.request_slow) {
            up_to(&mut self.random, terms.timeout - ms(1))
        } else {
            latency + up_to(&mut self.random, ms(2))
        };
        if self.now >= self.cabinets[connection.device].cut_until
            && !self.befalls(self.odds.request_lost)
        {
            self.schedule(self.now + delay, Happening::Arrive(connection, request));
        }
    }

    /// Whether the device is still the one that the connection was made to.
    pub(super) fn is_alive(&self, connection: Connection) -> bool {
        self.cabinets[connection.device].boot == connection.boot
    }

    pub(super) fn arrive(&mut self, connection: Connection, request: Request) -> Verdict {
        let (now, device) = (self.now, connection.device);
        if !self.is_alive(connection) {
            if now >= self.cabinets[device].off_until {
                self.reply(connection, None, DeviceEvent::Closed("reset".into()));
            }
            return Ok(());
        }
        let is_refused = self.befalls(self.odds.request_refused);
        let mut answer = Answer::Refused(DEVICE_FAILURE);
        // A device that fails may have done the work, or not.
        if !is_refused || self.random.bool() {
            let served = self.cabinets[device].serve(&request, &self.track, now);
            let is_drive = device == ROOM && request.first().table == Table::HoldingRegister;
            if is_drive && served == Answer::Written && self.cabinets[ROOM].register != 0 {
                self.monitor.check_drive(now)?;
                self.begin_stroke(self.cabinets[ROOM].register);
            }
            answer = if is_refused { answer } else { served };
        }
        if now >= self.cabinets[device].cut_until && !self.befalls(self.odds.answer_lost) {
            self.reply(connection, Some(request), DeviceEvent::Answered(answer));
        }
        Ok(())
    }

    /// A stroke completes whatever becomes of its drive, though it may take too long. Now and then
    /// the flank point is thrown at the same moment, so that one reading has both.
    fn begin_stroke(&mut self, position: u16) {
        if self.track.lie != position {
            self.change_track(Change::Lie(0));
            let end = self.now + ms(self.random.u64(100..1200));
            self.schedule(end, Happening::Incident(Incident::Track(Change::Lie(position))));
            if self.random.u8(..8) == 0 {
                self.schedule(end, Happening::Incident(Incident::Track(Change::Flank(REVERSE))));
            }
        }
    }

    pub(super) fn reply(
        &mut self,
        connection: Connection,
        request: Option<Request>,
        event: DeviceEvent,
    ) {
        let Some(started) = self.hosts[connection.host].as_ref().map(|host| host.started) else {
            return;
        };
        let delivery = Delivery::Device(connection, request, event);
        let time = self.now + up_to(&mut self.random, ms(1));
        self.schedule(time, Happening::Deliver { host: connection.host, started, delivery });
    }

    fn end_host(&mut self, position: usize, ending: Ending) -> Verdict {
        if position == 1 {
            self.monitor.tally.second_starts_refused += 1;
            self.hosts[1] = None;
            return require(
                ending.reason == Reason::Taken,
                "a second start ends, and is not refused",
            );
        }
        require(
            ending.reason != Reason::Taken || !self.has_second_start,
            "the first gateway is ousted",
        )?;
        if ending.is_safe {
            self.monitor.tally.safe_stops += 1;
            // Of a write by an earlier gateway, this one can know nothing.
            if !self.has_inherited_write {
                require(
                    self.cabinets.iter().all(|one| one.is_safe()),
                    "a safe stop leaves an output on",
                )?;
                require(
                    !self.has_permissive_write_under_way(),
                    "a safe stop leaves a write in doubt",
                )?;
            }
        } else {
            self.monitor.tally.other_stops += 1;
        }
        self.restart_later();
        Ok(())
    }
}
