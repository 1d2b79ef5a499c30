//! Holds an interlocking to the rules of `docs/signalling.md`, from its table and its lines alone.
//!
//! It checks both ways: nothing happens that the rules forbid, and nothing fails to happen that
//! they call for. An interlocking that refuses everything does not pass. It knows nothing of the
//! library's claims and locks.

mod inputs;
mod outputs;
mod rules;

use std::collections::BTreeMap;

use indexmap::IndexSet;

use crate::table::Table;

/// The defaults of `laris import`.
const RELEASE_DELAY: u64 = 120;
const POINT_TIMEOUT: u64 = 30;
const CROSSING_TIMEOUT: u64 = 60;
const STAND_TIME: u64 = 60;

/// A line in. The numbers are indices of the table.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Event {
    Request(usize),
    Cancel(usize),
    Release(usize),
    Block(usize),
    Unblock(usize),
    Swing(usize, &'static str),
    Occupied(usize),
    Clear(usize),
    Detected(usize, &'static str),
    Lost(usize),
    Closed(usize),
    NotClosed(usize),
    Tick(u64),
    /// A telegram for which the component has no flow.
    Upset(Kind, usize),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    Section,
    Point,
    Signal,
    Crossing,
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
#[derive(Default)]
pub(crate) struct SetRoute {
    progress: Vec<Progress>,
    /// Whether nothing has gone wrong since its last request.
    pub(crate) may_clear: bool,
    pub(crate) has_cleared: bool,
    /// For each signal that it passes, whether that has cleared and nothing ahead has gone wrong.
    passed_are_clear: Vec<bool>,
    /// After a cancellation, the earliest time of release.
    release_time: Option<u64>,
    is_forced: bool,
    was_passed: bool,
    /// Whether it is a shunt into a section that was occupied before.
    is_joining: bool,
    /// When its train will have been in the last section for long enough.
    stand_time: Option<u64>,
    has_stood: bool,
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

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Crossing {
    Open,
    Closing { deadline: u64 },
    Unproved,
    Proved,
}

pub(crate) struct Monitor<'a> {
    table: &'a Table,
    hold_off: u64,
    time: u64,
    pub(crate) occupied: Vec<bool>,
    pub(crate) blocked: IndexSet<usize>,
    pub(crate) points: Vec<Point>,
    pub(crate) crossings: Vec<Crossing>,
    pub(crate) set: BTreeMap<usize, SetRoute>,
    holders: Vec<Option<usize>>,
    /// The signals that are not at danger, and whether each shows the aspect of a shunt.
    showing: BTreeMap<usize, bool>,
    /// How often each kind of thing happened, to show that the run was not empty.
    pub(crate) tally: BTreeMap<&'static str, u64>,
}

fn require(holds: bool, otherwise: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(otherwise) }
}

impl Kind {
    pub(crate) fn names(self, table: &Table) -> &IndexSet<String> {
        match self {
            Kind::Section => &table.sections,
            Kind::Point => &table.points,
            Kind::Signal => &table.signals,
            Kind::Crossing => &table.crossings,
            Kind::Route => &table.route_names,
        }
    }
}

impl<'a> Monitor<'a> {
    pub(crate) fn new(table: &'a Table, hold_off: u64) -> Monitor<'a> {
        Monitor {
            table,
            hold_off,
            time: 0,
            occupied: vec![true; table.sections.len()],
            blocked: IndexSet::new(),
            points: vec![Point::Undetected; table.points.len()],
            crossings: vec![Crossing::Unproved; table.crossings.len()],
            set: BTreeMap::new(),
            holders: vec![None; table.sections.len()],
            showing: BTreeMap::new(),
            tally: BTreeMap::new(),
        }
    }

    /// Judges one line in, and all the lines out that it led to.
    pub(crate) fn judge(&mut self, event: Event, lines: &[String]) -> Verdict {
        use Event::*;
        let end = self.time + if let Tick(ticks) = event { ticks } else { 0 };
        self.take_in(event);
        self.withdraw_passed_signals();
        let mut answers = 0;
        for line in lines {
            let words =
                Vec::from_iter(line.split([' ', '(', ')', ',']).filter(|it| !it.is_empty()));
            self.pass_time(words[0].parse().map_err(|_| "a line with no time")?)?;
            match (event, &words[1..]) {
                (_, [_, "Log", "|>", "log", "!", telegram @ ..])
                | (_, [_, "Inf", "|>", "inf", "!", telegram @ ..]) => {
                    match self.answer(event, telegram) {
                        Some(verdict) => verdict.map(|()| answers += 1)?,
                        None => self.take_out(event, telegram)?,
                    }
                }
                (Upset(..), [_, "panic", "unexpected"]) => answers += 1,
                _ => return Err("a panic, or another line that has no place here"),
            }
        }
        self.pass_time(end)?;
        let is_question = matches!(
            event,
            Request(_) | Release(_) | Block(_) | Unblock(_) | Swing(..) | Upset(..)
        );
        require(
            answers == u8::from(is_question),
            "not one answer to a command, or one panic for an upset",
        )?;
        self.nothing_overdue()?;
        self.settled()
    }

    fn count(&mut self, what: &'static str) {
        *self.tally.entry(what).or_default() += 1;
    }

    /// Moves on to a later time, before which nothing may have been left undone.
    fn pass_time(&mut self, time: u64) -> Verdict {
        if time > self.time {
            self.set_clock(time - 1);
            self.nothing_overdue()?;
            self.set_clock(time);
        }
        Ok(())
    }

    fn set_clock(&mut self, time: u64) {
        self.time = time;
        for set in self.set.values_mut() {
            let is_due = set.stand_time.take_if(|due| *due <= time).is_some();
            set.has_stood |= is_due && set.progress.last() == Some(&Progress::Under);
        }
    }

    fn nothing_overdue(&self) -> Verdict {
        let is_late = |point: &Point| matches!(point, Point::Sent { deadline: Some(at), .. } if *at <= self.time);
        require(!self.points.iter().any(is_late), "a late point was not reported")?;
        for (index, &crossing) in self.crossings.iter().enumerate() {
            let is_late =
                matches!(crossing, Crossing::Closing { deadline } if deadline <= self.time);
            require(!is_late, "a late crossing was not reported")?;
            require(
                crossing == Crossing::Open || !self.may_open(index),
                "a crossing stayed closed",
            )?;
        }
        require(self.set.keys().all(|&route| self.due(route).is_none()), "not released")
    }

    fn settled(&self) -> Verdict {
        let mut expected = BTreeMap::new();
        for (&index, set) in &self.set {
            let route = &self.table.routes[index];
            if set.may_clear {
                let is_coming = self.needed_points(index, 0).all(|it| self.is_coming(it));
                require(is_coming, "a point was not sent to its position")?;
                let mut crossings = self.needed_crossings(index, 0).map(|it| self.crossings[it]);
                let is_closing =
                    crossings.all(|it| matches!(it, Crossing::Closing { .. } | Crossing::Proved));
                require(is_closing, "a crossing was not told to close")?;
                expected.extend(self.is_safe(index, 0).then_some((route.entry, route.is_shunt)));
            }
            let passed = route.signals.iter().zip(&set.passed_are_clear).filter(|(_, it)| **it);
            expected.extend(passed.map(|(&(signal, _), _)| (signal, route.is_shunt)));
        }
        require(
            self.showing.iter().all(|(it, aspect)| expected.get(it) == Some(aspect)),
            "a signal is clear with no right to",
        )?;
        require(self.showing.len() == expected.len(), "a signal did not clear")
    }
}
