//! Random life at a station: an operator, trains, and equipment that mostly works.

use fastrand::Rng;

use crate::monitor::{Crossing, Event, Kind, Monitor, Point};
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
            Event::Release(route) => format!("{} |> log ! Release()", table.route_names[route]),
            Event::Block(section) => format!("{} |> log ! Block()", table.sections[section]),
            Event::Unblock(section) => format!("{} |> log ! Unblock()", table.sections[section]),
            Event::Swing(point, to) => format!("{} |> log ! Swing({to})", table.points[point]),
            Event::Closed(crossing) => format!("{} |> inf ! Closed()", table.crossings[crossing]),
            Event::NotClosed(crossing) => format!("{} |> inf ! Lost()", table.crossings[crossing]),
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
            let event = match self.random.u8(..112) {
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
                99..101 => Some(Event::Tick(self.random.u64(1..80))),
                101..103 => self.command(seen),
                103..107 => self.random.choice(&seen.blocked).map(|&it| Event::Unblock(it)),
                _ => self.closure(seen),
            };
            if let Some(event) = event {
                return event;
            }
        }
    }

    /// Any input that a table of five columns always had, with no regard for sense.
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

    /// Any other input of the library.
    pub(crate) fn anything_else(&mut self) -> Event {
        let (table, random) = (self.table, &mut self.random);
        match (random.u8(..8), random.choice(0..table.crossings.len())) {
            (0, _) => Event::Release(random.usize(..table.routes.len())),
            (1, _) => Event::Block(random.usize(..table.sections.len())),
            (2, _) => Event::Unblock(random.usize(..table.sections.len())),
            (3 | 4, Some(crossing)) => Event::Closed(crossing),
            (5, Some(crossing)) => Event::NotClosed(crossing),
            _ => Event::Swing(random.usize(..table.points.len()), POSITIONS[random.usize(..2)]),
        }
    }

    fn command(&mut self, seen: &Monitor) -> Option<Event> {
        match self.anything_else() {
            Event::Release(_) if self.random.bool() => self.set_route(seen).map(Event::Release),
            event => Some(event),
        }
    }

    fn closure(&mut self, seen: &Monitor) -> Option<Event> {
        let crossing = self.random.choice(0..seen.crossings.len())?;
        matches!(seen.crossings[crossing], Crossing::Closing { .. })
            .then_some(Event::Closed(crossing))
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
        // A shunt that joins what stands in the last section changes nothing there.
        let joins = self.table.routes[route].is_shunt && seen.occupied[*sections.last()?];
        let sections =
            sections.get(..sections.len() - usize::from(joins)).filter(|it| !it.is_empty())?;
        let length = self.random.usize(1..4);
        let steps = (0..sections.len() + length).flat_map(|head| {
            let tail = head.checked_sub(length).map(|tail| Event::Clear(sections[tail]));
            sections.get(head).map(|&section| Event::Occupied(section)).into_iter().chain(tail)
        });
        let mut journey: Vec<_> = steps.rev().collect();
        // Now and then a train stops in the last section, and stays for a while.
        if self.random.u8(..4) == 0 {
            journey.insert(1, Event::Tick(self.random.u64(50..70)));
        }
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
        // Wagons are left for longer where a shunt can join them.
        let is_berth =
            self.table.routes.iter().any(|it| it.is_shunt && it.sections.last() == Some(&section));
        (!has_train && (!is_berth || self.random.u8(..8) == 0)).then_some(Event::Clear(section))
    }

    /// A fault where it hurts: in a route that is set.
    fn fault(&mut self, seen: &Monitor) -> Option<Event> {
        let index = self.set_route(seen)?;
        let (route, random) = (&self.table.routes[index], &mut self.random);
        let section = *random.choice(
            &[&route.sections[..], &route.fouls, &route.overlap, &route.approach].concat(),
        )?;
        let settings = [&route.settings[..], &route.flank_points, &route.overlap_points].concat();
        let point = random.choice(settings).map(|setting| setting.point);
        let crossing = random.choice(&route.crossings).map(|&(crossing, _)| crossing);
        Some(match random.u8(..16) {
            0..2 => Event::Occupied(section),
            2..4 => Event::Clear(section),
            4..6 => Event::Lost(point?),
            6..8 => Event::Detected(point?, POSITIONS[random.usize(..2)]),
            8 => Event::Upset(Kind::Section, section),
            9 => Event::Upset(Kind::Point, point?),
            10 => Event::Upset(Kind::Signal, route.entry),
            11 => Event::Upset(Kind::Signal, random.choice(&route.signals)?.0),
            12 => Event::Upset(Kind::Crossing, crossing?),
            13 => Event::NotClosed(crossing?),
            14 => Event::Block(section),
            _ => Event::Upset(Kind::Route, index),
        })
    }
}
