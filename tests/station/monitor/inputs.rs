//! What each line in does to the state of the station.

use super::{Crossing, Event, Kind, Monitor, Point, Progress, RELEASE_DELAY, STAND_TIME, SetRoute};

impl SetRoute {
    /// The train is no longer known to be in this section of the route, or beyond it.
    fn lose_train(&mut self, from: usize) {
        let lost = self.progress[from..].iter_mut().filter(|each| **each == Progress::Under);
        lost.for_each(|each| *each = Progress::Ahead);
        self.may_clear = false;
    }

    fn replace_signals(&mut self) {
        self.may_clear = false;
        self.passed_are_clear.fill(false);
    }
}

impl Monitor<'_> {
    pub(super) fn take_in(&mut self, event: Event) {
        let time = self.time;
        match event {
            Event::Request(_) | Event::Swing(..) | Event::Tick(_) => {}
            Event::Cancel(route) => self.cancel(route),
            Event::Release(route) => {
                if let Some(set) = self.set.get_mut(&route) {
                    if !std::mem::replace(&mut set.is_forced, true) {
                        set.release_time = Some(time + RELEASE_DELAY);
                    }
                    set.replace_signals();
                }
            }
            Event::Block(section) => {
                self.blocked.insert(section);
                self.spoil(|seen, route| seen.holders[section] == Some(route));
                self.spoil_watchers(section);
            }
            Event::Unblock(section) => _ = self.blocked.swap_remove(&section),
            Event::Occupied(section) if !self.occupied[section] => self.enter(section),
            Event::Clear(section) if self.occupied[section] => self.leave(section),
            Event::Occupied(_) | Event::Clear(_) => {}
            Event::Detected(point, found) => match self.points[point] {
                // It has been sent elsewhere, and may leave at any moment.
                Point::Sent { position, .. } if position != found => {}
                Point::Detected(position) if position != found => {
                    self.lose_point(point);
                    self.points[point] = Point::Detected(found);
                }
                _ => self.points[point] = Point::Detected(found),
            },
            Event::Lost(point) if matches!(self.points[point], Point::Sent { .. }) => {}
            Event::Lost(point) | Event::Upset(Kind::Point, point) => self.lose_point(point),
            Event::Closed(crossing) if self.crossings[crossing] != Crossing::Open => {
                self.crossings[crossing] = Crossing::Proved;
            }
            Event::NotClosed(crossing) if self.crossings[crossing] == Crossing::Proved => {
                self.lose_crossing(crossing)
            }
            Event::Closed(_) | Event::NotClosed(_) => {}
            Event::Upset(Kind::Crossing, crossing) => self.lose_crossing(crossing),
            Event::Upset(Kind::Section, section) => {
                if let Some((route, at)) = self.occupy(section) {
                    self.set.entry(route).and_modify(|set| set.lose_train(at));
                }
            }
            Event::Upset(Kind::Signal, signal) => {
                for (&index, set) in
                    self.set.iter_mut().filter(|_| self.showing.contains_key(&signal))
                {
                    let route = &self.table.routes[index];
                    set.may_clear &= route.entry != signal;
                    let passed = route.signals.iter().zip(&mut set.passed_are_clear);
                    passed.for_each(|(&(it, _), is_clear)| *is_clear &= it != signal);
                }
            }
            Event::Upset(Kind::Route, route) => {
                if let Some(set) = self.set.get_mut(&route) {
                    set.lose_train(0);
                    set.replace_signals();
                    set.was_passed = true;
                }
            }
        }
    }

    fn cancel(&mut self, route: usize) {
        let wanted = &self.table.routes[route];
        let mut near = wanted.approach.iter().chain(Self::to_be_clear(wanted, 0));
        let is_unseen = !wanted.approach.is_empty() && near.all(|&it| !self.occupied[it]);
        let Some(set) = self.set.get_mut(&route) else { return };
        let delay = if set.has_cleared { RELEASE_DELAY } else { 0 };
        let release_time = set.release_time.get_or_insert(self.time + delay);
        let is_early = is_unseen && !set.was_passed && !set.is_forced && *release_time > self.time;
        if is_early {
            *release_time = self.time;
        }
        set.replace_signals();
        if is_early {
            self.count("found the approach clear");
        }
    }

    /// The route that holds a section, and where it will pass it next.
    fn place_of(&self, section: usize) -> Option<(usize, usize)> {
        let route = self.holders[section]?;
        let sections = &self.table.routes[route].sections;
        Some((
            route,
            (self.set[&route].tail()..sections.len()).find(|&at| sections[at] == section)?,
        ))
    }

    /// What follows when something may be in a section, be it the route's train or not.
    fn occupy(&mut self, section: usize) -> Option<(usize, usize)> {
        self.occupied[section] = true;
        self.spoil_watchers(section);
        let (index, at) = self.place_of(section)?;
        let (route, set) = (&self.table.routes[index], self.set.get_mut(&index)?);
        set.may_clear = false;
        set.was_passed |= at == 0;
        let passed = route.signals.iter().zip(&mut set.passed_are_clear);
        passed.for_each(|(&(_, place), is_clear)| *is_clear &= place > at);
        Some((index, at))
    }

    fn enter(&mut self, section: usize) {
        let Some((index, at)) = self.occupy(section) else { return };
        let route = &self.table.routes[index];
        let has_overlap = !(route.overlap.is_empty() && route.overlap_points.is_empty());
        let is_timed = at + 1 == route.sections.len() && (has_overlap || self.ends_in_berth(route));
        let Some(set) = self.set.get_mut(&index) else { return };
        if set.is_forced {
            set.release_time = Some(self.time + RELEASE_DELAY);
        }
        if at > 0 && set.progress[at - 1] == Progress::Ahead {
            return self.count("occupied out of order");
        }
        set.progress[at] = Progress::Under;
        if is_timed {
            set.stand_time = Some(self.time + STAND_TIME);
        }
    }

    fn leave(&mut self, section: usize) {
        self.occupied[section] = false;
        let Some((index, at)) = self.place_of(section) else { return };
        let sections = &self.table.routes[index].sections;
        let Some(set) = self.set.get_mut(&index) else { return };
        set.may_clear = false;
        set.is_joining &= at + 1 < sections.len();
        match (at == set.tail(), &set.progress[at..]) {
            (true, [Progress::Under] | [Progress::Under, Progress::Under, ..]) => {
                set.progress[at] = Progress::Behind;
                self.holders[section].take_if(|_| !sections[at + 1..].contains(&section));
            }
            (true, [Progress::Under, Progress::Ahead]) if set.is_joining => {
                set.progress.fill(Progress::Behind);
            }
            _ => set.lose_train(at),
        }
    }

    /// The requests of these routes are no longer good.
    fn spoil(&mut self, is_hit: impl Fn(&Self, usize) -> bool) {
        let good = self.set.iter().filter(|(_, set)| set.may_clear).map(|(&route, _)| route);
        for route in Vec::from_iter(good.filter(|&route| is_hit(self, route))) {
            self.set.entry(route).and_modify(|set| set.may_clear = false);
        }
    }

    fn spoil_watchers(&mut self, section: usize) {
        self.spoil(|seen, route| seen.watched(route).any(|it| it == section));
    }

    pub(super) fn lose_point(&mut self, point: usize) {
        if let Point::Detected(_) = self.points[point] {
            self.points[point] = Point::Undetected;
        }
        self.spoil(|seen, route| seen.needed_points(route, 0).any(|it| it.point == point));
    }

    pub(super) fn lose_crossing(&mut self, crossing: usize) {
        if self.crossings[crossing] != Crossing::Open {
            self.crossings[crossing] = Crossing::Unproved;
        }
        self.spoil(|seen, route| seen.needed_crossings(route, 0).any(|it| it == crossing));
    }

    /// A signal on the way stays clear only while all is well ahead of it.
    pub(super) fn withdraw_passed_signals(&mut self) {
        for index in Vec::from_iter(self.set.keys().copied()) {
            for (number, &(_, place)) in self.table.routes[index].signals.iter().enumerate() {
                let is_safe = self.is_safe(index, place);
                self.set.entry(index).and_modify(|set| set.passed_are_clear[number] &= is_safe);
            }
        }
    }
}
