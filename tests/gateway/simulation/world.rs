//! Time, and all that lies between the parties.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::cabinet::Cabinet;
use super::faults::{self, CALM, Incident, Odds, up_to};
use super::host::{Connection, Host, is_permissive};
use super::interlocking::Levels;
use super::monitor::{Monitor, Tally, Verdict, require};
use super::ms;
use super::neighbour::Neighbour;
use super::sites::{LINK_TIMEOUT, MAST, ROOM, Setup};
use super::track::{Change, Track};
use crate::logic::{
    Action, BrokerEvent, DeviceEvent, Gateway, Identity, Job, Request, Time, Topic,
};
use crate::site::Writes;

/// By then the site must have recovered from all that went wrong.
const LATEST_END: Time = ms(20_000);
/// It has not, while a connection to a device is younger than this.
const STEADY_TIME: Time = ms(600);

#[derive(Debug)]
pub(super) enum Delivery {
    Device(Connection, Option<Request>, DeviceEvent),
    /// A channel's answer. The last comes with the true levels and command that the step ends with.
    Step {
        channel: usize,
        lines: Vec<String>,
        settled: Option<(Levels, Option<u16>)>,
    },
    Broker(BrokerEvent),
    Signal,
}

#[derive(Debug)]
pub(super) enum Happening {
    Incident(Incident),
    Start,
    Arrive(Connection, Request),
    Deliver { host: usize, started: Time, delivery: Delivery },
    ToNeighbour(BrokerEvent),
    CheckRecovery,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Party {
    Host(usize),
    Neighbour,
}

pub(super) struct World<'a> {
    pub(super) setup: &'a Setup,
    pub(super) random: Rng,
    pub(super) is_traced: bool,
    pub(super) now: Time,
    /// Times in nanoseconds, each with a place in `happenings`. Equal times keep their order.
    agenda: BinaryHeap<Reverse<(u64, usize)>>,
    happenings: Vec<Option<Happening>>,
    pub(super) odds: Odds,
    pub(super) track: Track,
    pub(super) cabinets: [Cabinet; 2],
    /// The site's own computer, and the one of a second start.
    pub(super) hosts: [Option<Host<'a>>; 2],
    neighbour: Neighbour<'a>,
    broker_gone_until: Time,
    /// When the last message for a host and for the neighbour arrives, which the next one follows.
    last_arrivals: [Time; 2],
    pub(super) last_close: Time,
    pub(super) has_second_start: bool,
    pub(super) has_inherited_write: bool,
    pub(super) monitor: Monitor<'a>,
}

impl<'a> World<'a> {
    pub(super) fn new(
        setup: &'a Setup,
        seed: u64,
        is_traced: bool,
        tally: &'a mut Tally,
    ) -> World<'a> {
        let mut random = Rng::with_seed(seed);
        let (plan, odds) = faults::draw(&mut random);
        let forms = [Writes::Both, Writes::Both, Writes::Single, Writes::Multiple];
        let mut cabinets =
            [(); 2].map(|()| Cabinet::new(forms[random.usize(..4)], setup.terms.watchdog));
        cabinets
            .iter_mut()
            .for_each(|cabinet| cabinet.coils[super::sites::HEARTBEAT] = random.u16(..2));
        let mut world = World {
            setup,
            track: Track::new(random.u8(..8) == 0),
            neighbour: Neighbour::start(&setup.neighbour, random.u64(..), Time::ZERO),
            random,
            is_traced,
            now: Time::ZERO,
            agenda: BinaryHeap::new(),
            happenings: Vec::with_capacity(1024),
            odds,
            cabinets,
            hosts: [None, None],
            broker_gone_until: Time::ZERO,
            last_arrivals: [Time::ZERO; 2],
            last_close: Time::ZERO,
            has_second_start: false,
            has_inherited_write: false,
            monitor: Monitor::new(setup.terms, tally),
        };
        world.schedule(Time::ZERO, Happening::Start);
        world.schedule(Time::ZERO, Happening::ToNeighbour(BrokerEvent::Connected));
        world.schedule(CALM + ms(1), Happening::CheckRecovery);
        for (time, incident) in plan {
            world.schedule(time, Happening::Incident(incident));
        }
        world
    }

    pub(super) fn schedule(&mut self, time: Time, happening: Happening) {
        self.agenda.push(Reverse((time.as_nanos() as u64, self.happenings.len())));
        self.happenings.push(Some(happening));
    }

    pub(super) fn befalls(&mut self, odds: u8) -> bool {
        odds > 0 && self.now < CALM && self.random.u8(..) < odds
    }

    pub(super) fn run(mut self) -> Result<(), String> {
        self.run_to_recovery().map_err(|violation| format!("at {:?}, {violation}", self.now))
    }

    fn run_to_recovery(&mut self) -> Verdict {
        loop {
            let Reverse((nanoseconds, place)) = *self.agenda.peek().expect("a check is to come");
            let wake =
                |host: &Option<Host>| host.as_ref().map(|host| host.wake.max(host.stalled_until));
            let wakes = self.hosts.each_ref().map(|host| wake(host).unwrap_or(Time::MAX));
            let trips = self.cabinets.each_ref().map(|one| one.trips_at.unwrap_or(Time::MAX));
            let next = Time::from_nanos(nanoseconds);
            self.now =
                wakes.into_iter().chain(trips).fold(next.min(self.neighbour.wake), Time::min);
            self.monitor.check_field(&self.cabinets, self.now)?;
            // After a stall, either may be first: the timer, or what has waited.
            let due = wakes.iter().position(|&wake| wake == self.now);
            let due = due.filter(|_| next > self.now || self.random.bool());
            if let Some(device) = trips.iter().position(|&trip| trip == self.now) {
                self.cabinets[device].drop_outputs();
            } else if let Some(host) = due {
                self.run_host(host, None)?;
            } else if self.neighbour.wake == self.now {
                self.run_neighbour(None);
            } else {
                self.agenda.pop();
                let happening = self.happenings[place].take().expect("each happens once");
                if self.is_traced {
                    println!("{:>12.4?} {happening:?}", self.now);
                }
                if self.happen(happening)? {
                    return Ok(());
                }
            }
        }
    }

    /// Tells whether the run is over.
    fn happen(&mut self, happening: Happening) -> Result<bool, &'static str> {
        match happening {
            Happening::Incident(incident) => self.suffer(incident),
            Happening::Start => self.start(0, true, true),
            Happening::Arrive(connection, request) => self.arrive(connection, request)?,
            Happening::Deliver { host: position, started, delivery } => match &self.hosts[position]
            {
                Some(host) if host.started != started => {}
                Some(host) if self.now < host.stalled_until => {
                    self.schedule(
                        host.stalled_until,
                        Happening::Deliver { host: position, started, delivery },
                    );
                }
                _ => self.run_host(position, Some(delivery))?,
            },
            Happening::ToNeighbour(event) => self.run_neighbour(Some(event)),
            Happening::CheckRecovery if self.has_recovered() => return Ok(true),
            Happening::CheckRecovery => {
                require(self.now < LATEST_END, "the site has not recovered")?;
                self.schedule(self.now + ms(200), Happening::CheckRecovery);
            }
        }
        Ok(false)
    }

    /// Whether the interlocking knows the truth, and the devices hold what it wants.
    fn has_recovered(&self) -> bool {
        let ([Some(host), None], [room, mast]) =
            (&self.hosts, [ROOM, MAST].map(|at| &self.cabinets[at]))
        else {
            return false;
        };
        let model = &host.interlocking;
        let shown =
            Levels { proceed: mast.coils[0] == 1, open: room.coils[0] == 1, aspect: mast.register };
        let is_drive_over = room.register == 0 || self.setup.terms.duration.is_none();
        self.now >= self.last_close.max(host.stalled_until) + STEADY_TIME
            && !host.wires.is_stopping
            && ([model.is_t_clear, model.is_p_clear], model.is_line_clear)
                == (self.track.shown, self.neighbour.is_line_clear)
            && shown == model.levels
            && room.coils[1..=self.setup.terms.lamps].iter().all(|&lamp| lamp == 1)
            && is_drive_over
    }

    fn start(&mut self, position: usize, sees_devices: bool, sees_broker: bool) {
        let identity =
            Identity { started: self.now.as_millis() as u64, random: self.random.u64(..) };
        self.has_inherited_write = self.has_permissive_write_under_way();
        self.hosts[position] = Some(Host {
            gateway: Gateway::new(&self.setup.site, Job::Control(&self.setup.interface), identity),
            started: self.now,
            wake: self.now,
            stalled_until: Time::ZERO,
            interlocking: Default::default(),
            channel_stalled_until: Time::ZERO,
            is_channel_faulty: false,
            connections: [None; 2],
            sees_devices,
            sees_broker,
            hears_outgoing: true,
            wires: Default::default(),
        });
        let event =
            if sees_broker { BrokerEvent::Connected } else { BrokerEvent::Disconnected("".into()) };
        self.deliver(
            position,
            self.now.max(self.broker_gone_until) + ms(2),
            Delivery::Broker(event),
        );
    }

    /// Ends the site's gateway. A person starts it again.
    pub(super) fn restart_later(&mut self) {
        if self.hosts[0].take().is_some() {
            let time = self.now + ms(self.random.u64(100..900));
            self.schedule(time, Happening::Start);
        }
    }

    pub(super) fn has_permissive_write_under_way(&self) -> bool {
        self.agenda.iter().any(|Reverse((_, place))| match &self.happenings[*place] {
            Some(Happening::Arrive(connection, request)) => {
                self.is_alive(*connection) && is_permissive(request)
            }
            _ => false,
        })
    }

    fn deliver(&mut self, host: usize, time: Time, delivery: Delivery) {
        if let Some(started) = self.hosts[host].as_ref().map(|host| host.started) {
            self.schedule(time, Happening::Deliver { host, started, delivery });
        }
    }

    pub(super) fn change_track(&mut self, change: Change) {
        self.track.change(change);
        self.monitor.note_causes(&self.track, self.neighbour.is_line_clear, self.now);
    }

    fn suffer(&mut self, incident: Incident) {
        let now = self.now;
        match (incident, &mut self.hosts[0]) {
            (Incident::Track(change), _) => self.change_track(change),
            (Incident::Request(position), _) => self.neighbour.request(position, now),
            (Incident::Line(is_clear), _) => self.neighbour.set_line(is_clear, now),
            (Incident::PowerCut { device, lasts }, host) => {
                let cabinet = &mut self.cabinets[device];
                cabinet.drop_outputs();
                (cabinet.boot, cabinet.off_until) = (cabinet.boot + 1, now + lasts);
                // A device that restarts may close its connections first.
                let connection = host.as_ref().and_then(|host| host.connections[device]);
                if let Some(connection) = connection.filter(|_| self.random.bool()) {
                    self.reply(connection, None, DeviceEvent::Closed("closed".into()));
                }
            }
            (Incident::CableCut { device, lasts }, _) => {
                self.cabinets[device].cut_until = now + lasts
            }
            // To make a stall longer would change the order of what waits for its end.
            (Incident::GatewayStall(lasts), Some(host)) if now > host.stalled_until => {
                host.stalled_until = now + lasts;
            }
            (Incident::ChannelStall(lasts), Some(host)) => host.channel_stalled_until = now + lasts,
            (Incident::ChannelFault, Some(host)) => host.is_channel_faulty = true,
            (Incident::Kill, _) => self.restart_later(),
            (Incident::Signal, _) => self.deliver(0, now, Delivery::Signal),
            (Incident::BrokerGone(lasts), _) if now >= self.broker_gone_until => {
                self.broker_gone_until = now + lasts;
                let events = || {
                    [
                        (now, BrokerEvent::Disconnected("".into())),
                        (now + lasts, BrokerEvent::Connected),
                    ]
                };
                for ((time, event), (_, same)) in events().into_iter().zip(events()) {
                    self.deliver(0, time, Delivery::Broker(event));
                    self.schedule(time, Happening::ToNeighbour(same));
                }
            }
            (Incident::BrokerSilent(lasts), _) if now >= self.broker_gone_until => {
                self.broker_gone_until = now + lasts;
                self.schedule(now + ms(1), Happening::Incident(Incident::Line(false)));
            }
            (Incident::NeighbourRestart, _) => {
                self.neighbour = Neighbour::start(&self.setup.neighbour, self.random.u64(..), now);
                let time = now.max(self.broker_gone_until);
                self.schedule(time, Happening::ToNeighbour(BrokerEvent::Connected));
            }
            (Incident::SecondStart { sees_devices, sees_broker }, _) => {
                self.has_second_start = true;
                self.start(1, sees_devices, sees_broker);
            }
            _ => {}
        }
        if matches!(incident, Incident::Request(_) | Incident::Line(_) | Incident::NeighbourRestart)
        {
            self.monitor.note_causes(&self.track, self.neighbour.is_line_clear, now);
            self.run_neighbour(None);
        }
    }

    fn run_neighbour(&mut self, event: Option<BrokerEvent>) {
        self.neighbour.advance(event, self.now);
        while !self.neighbour.actions.is_empty() {
            if let Action::Publish(topic @ Topic::Peer(_), payload) =
                self.neighbour.actions.remove(0)
            {
                self.publish(Party::Neighbour, topic, payload);
            }
        }
    }

    /// The broker loses, repeats, delays and reorders messages.
    pub(super) fn publish(&mut self, from: Party, topic: Topic, payload: String) {
        let is_connected = |host: &Option<Host>| host.as_ref().is_some_and(|host| host.sees_broker);
        if self.now < self.broker_gone_until || self.befalls(self.odds.message_lost) {
            return;
        }
        let queue = &mut self.last_arrivals[usize::from(from == Party::Neighbour)];
        *queue = (*queue).max(self.now + up_to(&mut self.random, ms(3)));
        let mut time = *queue;
        if self.befalls(self.odds.message_late) {
            time += up_to(&mut self.random, 2 * LINK_TIMEOUT);
            // It is overtaken, or else it holds up those behind it.
            if self.random.bool() {
                self.last_arrivals[usize::from(from == Party::Neighbour)] = time;
            }
        }
        let again = self
            .befalls(self.odds.message_repeated)
            .then(|| time + up_to(&mut self.random, ms(2500)));
        for time in [Some(time), again].into_iter().flatten() {
            let message = |topic| BrokerEvent::Message(topic, payload.as_bytes().into());
            for position in 0..2 {
                let topic = match (&self.hosts[position], from, topic) {
                    (host, ..) if !is_connected(host) => continue,
                    (_, Party::Neighbour, _) | (_, _, Topic::Name) => topic,
                    (Some(host), ..) if host.hears_outgoing => Topic::Outgoing,
                    _ => continue,
                };
                self.deliver(position, time, Delivery::Broker(message(topic)));
            }
            if from != Party::Neighbour && topic != Topic::Name {
                self.schedule(time, Happening::ToNeighbour(message(topic)));
            }
        }
    }
}
