//! Random life at a station: an operator, trains, and equipment that mostly works.

use fastrand::Rng;

use crate::monitor::{Event, Kind, Monitor, Point};
use crate::table::{POSITIONS, Table};

/// A train. Its journey is the reports still to come, last first.
struct Train {
    route: usize,
    journey: Vec<Event>,
}

pub(crate) struct Traffic<'a> {
    table: &'a Table,
    random: Rng,
    trains: Vec<Train>,
}

impl Event {
    pub(crate) fn line(self, table: &Table) -> String {
        match self {
            Event::Request(route) => format!("{} |> log ! Request()", table.route_names[route]),
            Event::Cancel(route) => format!("{} |> log ! Cancel()", table.route_names[route]),
            Event::Occupied(section) => format!("{} |> inf ! Occupied()", table.sections[section]),
            Event::Clear(section) => format!("{} |> inf ! Clear()", table.sections[section]),
            Event::Detected(point, at) => {
                format!("{} |> inf ! Detected({at})", table.points[point])
            }
            Event::Lost(point) => format!("{} |> inf ! Lost()", table.points[point]),
            Event::Tick(ticks) => format!("tick {ticks}"),
            Event::Upset(kind, index) => format!("{} |> left ! Lost()", kind.names(table)[index]),
        }
    }
}

impl<'a> Traffic<'a> {
    pub(crate) fn new(table: &'a Table, seed: u64) -> Traffic<'a> {
        Traffic { table, random: Rng::with_seed(seed), trains: Vec::new() }
    }

    /// An event that is likely to matter, given what the monitor has seen so far.
    pub(crate) fn next(&mut self, seen: &Monitor) -> Event {
        loop {
            let event = match self.random.u8(..100) {
                0..12 => Some(Event::Request(self.random.usize(..self.table.routes.len()))),
                12..14 => self.set_route(seen).map(Event::Request),
                14..17 => self.cancellation(seen),
                17..23 => self.departure(seen),
                23..58 => self.movement(),
                58..78 => self.arrival(seen),
                78..90 => self.repair(seen),
                90..93 => self.fault(seen),
                93..95 => Some(self.anything()),
                95..99 => Some(Event::Tick(self.random.u64(1..4))),
                _ => Some(Event::Tick(self.random.u64(1..80))),
            };
            if let Some(event) = event {
                return event;
            }
        }
    }

    /// Any input of the library, with no regard for sense.
    pub(crate) fn anything(&mut self) -> Event {
        let (table, random) = (self.table, &mut self.random);
        match random.u8(..6) {
            0 => Event::Request(random.usize(..table.routes.len())),
            1 => Event::Cancel(random.usize(..table.routes.len())),
            2 => Event::Occupied(random.usize(..table.sections.len())),
            3 => Event::Clear(random.usize(..table.sections.len())),
            4 => Event::Lost(random.usize(..table.points.len())),
            _ => Event::Detected(random.usize(..table.points.len()), POSITIONS[random.usize(..2)]),
        }
    }

    fn set_route(&mut self, seen: &Monitor) -> Option<usize> {
        self.random.choice(seen.set.keys().copied())
    }

    /// Routes that are in good order are mostly left for a train.
    fn cancellation(&mut self, seen: &Monitor) -> Option<Event> {
        let route = self.set_route(seen)?;
        (!seen.set[&route].may_clear || self.random.u8(..3) == 0).then_some(Event::Cancel(route))
    }

    /// Now and then a train passes a signal at danger.
    fn departure(&mut self, seen: &Monitor) -> Option<Event> {
        let route = self.set_route(seen)?;
        let may_go = (seen.set[&route].has_cleared && seen.set[&route].may_clear)
            || self.random.u8(..10) == 0;
        if !may_go || self.trains.iter().any(|train| train.route == route) {
            return None;
        }
        let sections = &self.table.routes[route].sections;
        let length = self.random.usize(1..4);
        let steps = (0..sections.len() + length).flat_map(|head| {
            let tail = head.checked_sub(length).map(|tail| Event::Clear(sections[tail]));
            sections.get(head).map(|&section| Event::Occupied(section)).into_iter().chain(tail)
        });
        let mut journey: Vec<_> = steps.rev().collect();
        let first = journey.pop();
        self.trains.push(Train { route, journey });
        first
    }

    fn movement(&mut self) -> Option<Event> {
        let train = self.random.choice(0..self.trains.len())?;
        let event = self.trains[train].journey.pop();
        self.trains.retain(|train| !train.journey.is_empty());
        event
    }

    /// A point that was sent somewhere reports on its way, or at its end.
    fn arrival(&mut self, seen: &Monitor) -> Option<Event> {
        let sent = seen.points.iter().enumerate().filter_map(|(point, state)| match state {
            Point::Sent { position, .. } => Some((point, *position)),
            _ => None,
        });
        let (point, position) = self.random.choice(sent.collect::<Vec<_>>())?;
        Some(if self.random.u8(..4) == 0 {
            Event::Lost(point)
        } else {
            Event::Detected(point, position)
        })
    }

    /// A section that reads occupied with no train in it comes right.
    fn repair(&mut self, seen: &Monitor) -> Option<Event> {
        let occupied = (0..seen.occupied.len()).filter(|&section| seen.occupied[section]);
        let section = self.random.choice(occupied.collect::<Vec<_>>())?;
        let mut to_come = self.trains.iter().flat_map(|train| &train.journey);
        let has_train = to_come.any(|event| matches!(event, Event::Clear(it) if *it == section));
        (!has_train).then_some(Event::Clear(section))
    }

    /// A fault where it hurts: in a route that is set.
    fn fault(&mut self, seen: &Monitor) -> Option<Event> {
        let index = self.set_route(seen)?;
        let (route, random) = (&self.table.routes[index], &mut self.random);
        let section = *random.choice(&route.sections)?;
        let point = random.choice(&route.settings).map(|setting| setting.point);
        Some(match random.u8(..12) {
            0..2 => Event::Occupied(section),
            2..4 => Event::Clear(section),
            4..6 => Event::Lost(point?),
            6..8 => Event::Detected(point?, POSITIONS[random.usize(..2)]),
            8 => Event::Upset(Kind::Section, section),
            9 => Event::Upset(Kind::Point, point?),
            10 => Event::Upset(Kind::Signal, route.entry),
            _ => Event::Upset(Kind::Route, index),
        })
    }
}
