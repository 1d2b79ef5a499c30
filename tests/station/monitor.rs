//! Holds an interlocking to the rules of `docs/stations.md`, from its table and its lines alone.
//!
//! It checks both ways: nothing happens that the rules forbid, and nothing fails to happen that
//! they call for. An interlocking that refuses everything does not pass.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use crate::table::{Table, position};

/// The defaults of `laris import`.
const RELEASE_DELAY: u64 = 120;
const POINT_TIMEOUT: u64 = 30;

/// A line in. The numbers are indices of the table.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Event {
    Request(usize),
    Cancel(usize),
    Occupied(usize),
    Clear(usize),
    Detected(usize, &'static str),
    Lost(usize),
    Tick(u64),
    /// A telegram for which the component has no flow.
    Upset(Kind, usize),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    Section,
    Point,
    Signal,
    Route,
}

/// The rule that was broken, if any.
pub(crate) type Verdict = Result<(), &'static str>;

/// Where a section of a route is, seen from a train that came in by the signal.
#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Ahead,
    Under,
    Behind,
}

/// A route between `Granted` and `Released`.
pub(crate) struct SetRoute {
    progress: Vec<Progress>,
    /// Whether nothing has gone wrong since its last request.
    pub(crate) may_clear: bool,
    pub(crate) has_cleared: bool,
    /// After a cancellation, the earliest time of release.
    release_time: Option<u64>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Point {
    Undetected,
    Detected(&'static str),
    /// With no deadline once it has been reported.
    Sent {
        position: &'static str,
        deadline: Option<u64>,
    },
}

pub(crate) struct Monitor<'a> {
    table: &'a Table,
    time: u64,
    pub(crate) occupied: Vec<bool>,
    pub(crate) points: Vec<Point>,
    pub(crate) set: BTreeMap<usize, SetRoute>,
    holders: Vec<Option<usize>>,
    /// The signals that show proceed.
    proceeding: IndexSet<usize>,
    /// How often each kind of thing happened, to show that the run was not empty.
    pub(crate) tally: BTreeMap<&'static str, u64>,
}

fn require(holds: bool, otherwise: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(otherwise) }
}

fn index(names: &IndexSet<String>, name: &str) -> Result<usize, &'static str> {
    names.get_index_of(name).ok_or("a name that is not in the table")
}

impl Kind {
    pub(crate) fn names(self, table: &Table) -> &IndexSet<String> {
        match self {
            Kind::Section => &table.sections,
            Kind::Point => &table.points,
            Kind::Signal => &table.signals,
            Kind::Route => &table.route_names,
        }
    }
}

impl SetRoute {
    /// The train is no longer known to be in this section of the route, or beyond it.
    fn lose_train(&mut self, from: usize) {
        let lost = self.progress[from..].iter_mut().filter(|each| **each == Progress::Under);
        lost.for_each(|each| *each = Progress::Ahead);
        self.may_clear = false;
    }

    fn is_releasing(&self) -> bool {
        self.release_time.is_some() || self.progress[0] == Progress::Behind
    }
}

impl<'a> Monitor<'a> {
    pub(crate) fn new(table: &'a Table) -> Monitor<'a> {
        Monitor {
            table,
            time: 0,
            occupied: vec![true; table.sections.len()],
            points: vec![Point::Undetected; table.points.len()],
            set: BTreeMap::new(),
            holders: vec![None; table.sections.len()],
            proceeding: IndexSet::new(),
            tally: BTreeMap::new(),
        }
    }

    /// Judges one line in, and all the lines out that it led to.
    pub(crate) fn judge(&mut self, event: Event, lines: &[String]) -> Verdict {
        let end = self.time + if let Event::Tick(ticks) = event { ticks } else { 0 };
        self.take_in(event);
        let (mut answers, mut panics) = (0, 0);
        for line in lines {
            let words: Vec<_> =
                line.split([' ', '(', ')', ',']).filter(|it| !it.is_empty()).collect();
            let time = words[0].parse().map_err(|_| "a line with no time")?;
            self.pass_time(time)?;
            match (event, &words[1..]) {
                (
                    Event::Request(route),
                    [
                        _,
                        "Log",
                        "|>",
                        "log",
                        "!",
                        answer @ ("Granted" | "Refused"),
                        name,
                        reason @ ..,
                    ],
                ) => {
                    require(self.table.route_names[route] == *name, "another route answered")?;
                    answers += 1;
                    if *answer == "Granted" {
                        self.granted(route)?
                    } else {
                        self.refused(route, reason)?
                    }
                }
                (_, [_, "Log", "|>", "log", "!", telegram @ ..])
                | (_, [_, "Inf", "|>", "inf", "!", telegram @ ..]) => self.take_out(telegram)?,
                (Event::Upset(..), [_, "panic", "unexpected"]) => panics += 1,
                _ => return Err("a panic, or another line that has no place here"),
            }
        }
        self.pass_time(end)?;
        require(
            answers == matches!(event, Event::Request(_)) as u8,
            "not one answer to a request",
        )?;
        require(panics == matches!(event, Event::Upset(..)) as u8, "not one panic for an upset")?;
        self.settled()
    }

    fn count(&mut self, what: &'static str) {
        *self.tally.entry(what).or_default() += 1;
    }

    fn take_in(&mut self, event: Event) {
        match event {
            Event::Request(_) | Event::Tick(_) => {}
            Event::Cancel(route) => {
                if let Some(set) = self.set.get_mut(&route) {
                    let delay = if set.has_cleared { RELEASE_DELAY } else { 0 };
                    set.release_time.get_or_insert(self.time + delay);
                    set.may_clear = false;
                }
            }
            Event::Occupied(section) => self.report(section, true),
            Event::Clear(section) => self.report(section, false),
            Event::Detected(point, found) => match self.points[point] {
                // It has been sent elsewhere, and may leave at any moment.
                Point::Sent { position, .. } if position != found => {}
                Point::Detected(position) if position != found => {
                    self.spoil(point);
                    self.points[point] = Point::Detected(found);
                }
                _ => self.points[point] = Point::Detected(found),
            },
            Event::Lost(point) if matches!(self.points[point], Point::Sent { .. }) => {}
            Event::Lost(point) | Event::Upset(Kind::Point, point) => self.spoil(point),
            Event::Upset(Kind::Section, section) => {
                self.occupied[section] = true;
                if let Some((set, at)) = self.place_of(section) {
                    set.lose_train(at);
                }
            }
            Event::Upset(Kind::Signal, signal) => {
                if self.proceeding.contains(&signal) {
                    let routes = &self.table.routes;
                    let past =
                        self.set.iter_mut().filter(|(route, _)| routes[**route].entry == signal);
                    past.for_each(|(_, set)| set.may_clear = false);
                }
            }
            Event::Upset(Kind::Route, route) => {
                if let Some(set) = self.set.get_mut(&route) {
                    set.lose_train(0);
                }
            }
        }
    }

    /// The route that holds a section, and how far along it the section is.
    fn place_of(&mut self, section: usize) -> Option<(&mut SetRoute, usize)> {
        let route = self.holders[section]?;
        let at = self.table.routes[route].sections.iter().position(|&each| each == section)?;
        Some((self.set.get_mut(&route)?, at))
    }

    fn report(&mut self, section: usize, occupied: bool) {
        if std::mem::replace(&mut self.occupied[section], occupied) == occupied {
            return;
        }
        let Some((set, at)) = self.place_of(section) else { return };
        set.may_clear = false;
        let before = at.checked_sub(1).map_or(Progress::Behind, |before| set.progress[before]);
        let after = set.progress.get(at + 1).copied().unwrap_or(Progress::Under);
        match (occupied, before, set.progress[at], after) {
            (true, Progress::Ahead, ..) => self.count("occupied out of order"),
            (true, ..) => set.progress[at] = Progress::Under,
            (false, Progress::Behind, Progress::Under, Progress::Under) => {
                set.progress[at] = Progress::Behind;
                self.holders[section] = None;
            }
            (false, ..) => set.lose_train(at),
        }
    }

    /// A point can no longer be counted on, and with it any request that needs it.
    fn spoil(&mut self, point: usize) {
        if let Point::Detected(_) = self.points[point] {
            self.points[point] = Point::Undetected;
        }
        for (&route, set) in &mut self.set {
            set.may_clear &= self.table.routes[route].settings.iter().all(|it| it.point != point);
        }
    }

    fn is_held_by_another(&self, route: usize) -> bool {
        let sections = &self.table.routes[route].sections;
        sections.iter().any(|&section| self.holders[section].is_some_and(|other| other != route))
    }

    fn is_occupied(&self, route: usize) -> bool {
        self.table.routes[route].sections.iter().any(|&section| self.occupied[section])
    }

    fn is_releasing(&self, route: usize) -> bool {
        self.set.get(&route).is_some_and(SetRoute::is_releasing)
    }

    fn granted(&mut self, route: usize) -> Verdict {
        require(!self.is_occupied(route), "granted over an occupied section")?;
        require(!self.is_held_by_another(route), "granted over a held section")?;
        require(!self.is_releasing(route), "granted while being released")?;
        self.count(if self.set.contains_key(&route) { "granted again" } else { "granted" });
        let sections = &self.table.routes[route].sections;
        sections.iter().for_each(|&section| self.holders[section] = Some(route));
        let has_cleared = self.set.get(&route).is_some_and(|set| set.has_cleared);
        let progress = vec![Progress::Ahead; sections.len()];
        self.set
            .insert(route, SetRoute { progress, may_clear: true, has_cleared, release_time: None });
        Ok(())
    }

    fn refused(&mut self, route: usize, reason: &[&str]) -> Verdict {
        let (is_true, what) = match reason {
            ["occupied"] => (self.is_occupied(route), "refused, occupied"),
            ["held"] => (self.is_held_by_another(route), "refused, held"),
            ["releasing"] => (self.is_releasing(route), "refused, releasing"),
            _ => return Err("refused for a reason that takes a race"),
        };
        self.count(what);
        require(is_true, "refused for a reason that is not true")
    }

    fn take_out(&mut self, telegram: &[&str]) -> Verdict {
        let table = self.table;
        match *telegram {
            ["Move", point, wanted] => self.moved(index(&table.points, point)?, position(wanted)),
            ["Aspect", signal, "proceed"] => self.cleared(index(&table.signals, signal)?),
            ["Aspect", signal, "danger"] => {
                let signal = index(&table.signals, signal)?;
                require(self.proceeding.swap_remove(&signal), "an aspect that is no change")
            }
            ["Released", route] => self.released(index(&table.route_names, route)?),
            ["TimedOut", point] => self.timed_out(index(&table.points, point)?),
            ["Interrupted", route, point] => {
                let (route, point) =
                    (index(&table.route_names, route)?, index(&table.points, point)?);
                self.count("interrupted");
                let is_needed = table.routes[route].settings.iter().any(|it| it.point == point);
                let is_astray = self.set.get(&route).is_some_and(|set| !set.may_clear);
                require(is_needed && is_astray, "interrupted for no reason")
            }
            _ => Err("an unknown telegram"),
        }
    }

    fn moved(&mut self, point: usize, position: &'static str) -> Verdict {
        let is_allowed = self.set.iter().filter(|(_, set)| set.may_clear).any(|(&route, _)| {
            self.table.routes[route].settings.iter().any(|setting| {
                (setting.point, setting.position) == (point, position)
                    && self.holders[setting.section] == Some(route)
                    && !self.occupied[setting.section]
            })
        });
        require(is_allowed, "a point moved with no right to")?;
        require(self.points[point] != Point::Detected(position), "a point moved to where it was")?;
        self.points[point] = Point::Sent { position, deadline: Some(self.time + POINT_TIMEOUT) };
        self.count("moved");
        Ok(())
    }

    fn timed_out(&mut self, point: usize) -> Verdict {
        match &mut self.points[point] {
            Point::Sent { deadline, .. } if *deadline == Some(self.time) => *deadline = None,
            _ => return Err("a time-out at the wrong time"),
        }
        self.spoil(point);
        self.count("timed out");
        Ok(())
    }

    fn is_safe(&self, route: usize) -> bool {
        let wanted = &self.table.routes[route];
        wanted.sections.iter().all(|&it| !self.occupied[it] && self.holders[it] == Some(route))
            && wanted
                .settings
                .iter()
                .all(|it| self.points[it.point] == Point::Detected(it.position))
    }

    /// The route that entitles a signal to show proceed.
    fn entitling(&self, signal: usize) -> Result<usize, &'static str> {
        let mut past =
            self.set.iter().filter(|(route, _)| self.table.routes[**route].entry == signal);
        let (&route, set) =
            past.find(|(route, _)| self.is_safe(**route)).ok_or("proceed is unsafe")?;
        require(set.may_clear, "proceed with no request that is still good").map(|()| route)
    }

    fn cleared(&mut self, signal: usize) -> Verdict {
        let route = self.entitling(signal)?;
        self.set.entry(route).and_modify(|set| set.has_cleared = true);
        self.count("cleared");
        require(self.proceeding.insert(signal), "an aspect that is no change")
    }

    /// Why a route is to be released at this time, if it is.
    fn due(&self, route: usize, time: u64) -> Option<&'static str> {
        let set = self.set.get(&route)?;
        if set.progress.last() == Some(&Progress::Behind) {
            return Some("released behind a train");
        }
        set.release_time.filter(|&release_time| release_time <= time)?;
        let mut sections = self.table.routes[route].sections.iter();
        let is_clear = sections.all(|&it| self.holders[it] != Some(route) || !self.occupied[it]);
        is_clear.then_some(if set.has_cleared {
            "released after the delay"
        } else {
            "released at once"
        })
    }

    fn released(&mut self, route: usize) -> Verdict {
        let why = self.due(route, self.time).ok_or("released too soon, or under a train")?;
        self.count(why);
        self.set.remove(&route);
        for &section in &self.table.routes[route].sections {
            self.holders[section].take_if(|holder| *holder == route);
        }
        Ok(())
    }

    /// Moves on to a later time, before which nothing may have been left undone.
    fn pass_time(&mut self, time: u64) -> Verdict {
        if time > self.time {
            self.nothing_overdue(time - 1)?;
            self.time = time;
        }
        Ok(())
    }

    fn nothing_overdue(&self, time: u64) -> Verdict {
        let is_late =
            |point: &Point| matches!(point, Point::Sent { deadline: Some(at), .. } if *at <= time);
        require(!self.points.iter().any(is_late), "a late point was not reported")?;
        require(self.set.keys().all(|&route| self.due(route, time).is_none()), "not released")
    }

    fn settled(&self) -> Verdict {
        self.nothing_overdue(self.time)?;
        self.proceeding.iter().try_for_each(|&signal| self.entitling(signal).map(drop))?;
        for (&route, _) in self.set.iter().filter(|(_, set)| set.may_clear) {
            let wanted = &self.table.routes[route];
            let is_coming =
                wanted.settings.iter().all(|setting| match self.points[setting.point] {
                    Point::Detected(position) | Point::Sent { position, deadline: Some(_) } => {
                        position == setting.position
                    }
                    _ => false,
                });
            require(is_coming, "a point was not sent to its position")?;
            let shows_proceed = self.proceeding.contains(&wanted.entry);
            require(shows_proceed || !self.is_safe(route), "a signal did not clear")?;
        }
        Ok(())
    }
}
