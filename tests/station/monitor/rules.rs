//! What the table asks for, given the state of the station.

use super::{Crossing, Monitor, Point, Progress, SetRoute};
use crate::table::{Route, Setting};

impl SetRoute {
    /// The place of the first section that it still holds.
    pub(super) fn tail(&self) -> usize {
        self.progress.iter().take_while(|&&it| it == Progress::Behind).count()
    }
}

impl Monitor<'_> {
    /// A route that is not set would hold all of its sections.
    fn tail(&self, route: usize) -> usize {
        self.set.get(&route).map_or(0, SetRoute::tail)
    }

    fn has_overlap(&self, route: usize) -> bool {
        self.set.get(&route).is_none_or(|set| !set.has_stood)
    }

    /// The sections of the overlap, while the route needs them.
    fn overlap(&self, route: usize) -> &[usize] {
        if self.has_overlap(route) { &self.table.routes[route].overlap } else { &[] }
    }

    /// The sections off the route that have to be clear.
    pub(super) fn watched(&self, route: usize) -> impl Iterator<Item = usize> {
        self.table.routes[route].fouls.iter().chain(self.overlap(route)).copied()
    }

    /// The points that a route needs from this place on.
    pub(super) fn needed_points(&self, index: usize, from: usize) -> impl Iterator<Item = Setting> {
        let route = &self.table.routes[index];
        let is_ahead = move |it: &&Setting| {
            route.sections[from..].iter().any(|section| self.table.ends[it.point].contains(section))
        };
        let overlap = route.overlap_points.iter().filter(move |_| self.has_overlap(index));
        route.settings.iter().filter(is_ahead).chain(&route.flank_points).chain(overlap).copied()
    }

    pub(super) fn needed_crossings(
        &self,
        index: usize,
        from: usize,
    ) -> impl Iterator<Item = usize> {
        let route = &self.table.routes[index];
        let is_ahead = move |at: &usize| {
            route.sections[from..].contains(at) || self.overlap(index).contains(at)
        };
        route.crossings.iter().filter(move |(_, at)| is_ahead(at)).map(|&(crossing, _)| crossing)
    }

    /// The sections of the route that have to be clear, from this place on.
    pub(super) fn to_be_clear(route: &Route, from: usize) -> &[usize] {
        route.sections.get(from..route.sections.len() - usize::from(route.is_shunt)).unwrap_or(&[])
    }

    /// The positions in which routes have locked a point.
    pub(super) fn locks(&self, point: usize) -> impl Iterator<Item = &'static str> {
        let needed =
            self.set.iter().flat_map(|(&route, set)| self.needed_points(route, set.tail()));
        needed.filter(move |it| it.point == point).map(|it| it.position)
    }

    pub(super) fn is_coming(&self, setting: Setting) -> bool {
        match self.points[setting.point] {
            Point::Detected(position) | Point::Sent { position, deadline: Some(_) } => {
                position == setting.position
            }
            _ => false,
        }
    }

    /// Why a section lets no point move, and no other route in, for a route or for the operator.
    fn hindrances(
        &self,
        section: usize,
        route: Option<usize>,
    ) -> impl Iterator<Item = &'static str> {
        let is_held = self.holders[section].is_some() && self.holders[section] != route;
        let all = [
            (self.occupied[section], "occupied"),
            (is_held, "held"),
            (self.blocked.contains(&section), "blocked"),
        ];
        all.into_iter().filter_map(|(is_so, reason)| is_so.then_some(reason))
    }

    /// Every reason why a point may not be moved.
    pub(super) fn reasons_to_stay(
        &self,
        setting: Setting,
        route: Option<usize>,
    ) -> Vec<&'static str> {
        let ends = self.table.ends[setting.point].iter();
        let mut reasons = Vec::from_iter(ends.flat_map(|&end| self.hindrances(end, route)));
        let is_locked =
            self.locks(setting.point).any(|it| route.is_none() || it != setting.position);
        reasons.extend(is_locked.then_some("held"));
        reasons.extend((self.time < self.hold_off).then_some("starting"));
        reasons
    }

    /// Every reason why a route may not be granted.
    pub(super) fn reasons_to_refuse(&self, index: usize) -> Vec<&'static str> {
        let route = &self.table.routes[index];
        let mut reasons = Vec::new();
        for &section in &route.sections {
            let may_be_occupied = !Self::to_be_clear(route, 0).contains(&section);
            let hindrances = self.hindrances(section, Some(index));
            reasons.extend(hindrances.filter(|&it| !(may_be_occupied && it == "occupied")));
        }
        for section in self.watched(index) {
            reasons.extend(self.hindrances(section, None).filter(|&it| it != "held"));
        }
        for setting in self.needed_points(index, 0) {
            if !self.is_coming(setting) {
                reasons.extend(self.reasons_to_stay(setting, Some(index)));
            } else if self.locks(setting.point).any(|it| it != setting.position) {
                reasons.push("held");
            }
        }
        let mut others = self.set.keys().copied().filter(|&other| other != index);
        let is_kept_out = others.any(|it| self.keeps_out(it, index) || self.keeps_out(index, it));
        reasons.extend(is_kept_out.then_some("held"));
        let is_releasing =
            |set: &SetRoute| set.release_time.is_some() || set.tail() > 0 || set.has_stood;
        reasons.extend(self.set.get(&index).is_some_and(is_releasing).then_some("releasing"));
        reasons.extend((self.time < self.hold_off).then_some("starting"));
        reasons
    }

    /// Whether the optional columns of one route forbid what another holds, or would hold.
    fn keeps_out(&self, first: usize, second: usize) -> bool {
        let (route, other) = (&self.table.routes[first], &self.table.routes[second]);
        let tail = self.tail(second);
        let is_run_over = |section: &usize| other.sections[tail..].contains(section);
        let clears = |signal: &usize| {
            let mut signals = other.signals.iter().copied().chain([(other.entry, 0)]);
            signals.any(|(it, place)| it == *signal && place >= tail)
        };
        let meets_overlap = |section: &usize| {
            let is_one_line = route.exit == other.exit || self.goes_on_by(other, route.entry);
            is_run_over(section)
                || other.fouls.contains(section)
                || self.overlap(second).contains(section) && !is_one_line
        };
        route.conflicts.contains(&second) && !self.table.share_a_section(first, second)
            || route.fouls.iter().any(is_run_over)
            || route.flank_signals.iter().any(clears)
            || self.overlap(first).iter().any(meets_overlap) && !self.goes_on_by(route, other.entry)
    }

    /// Whether a signal is a route's exit, or follows that within its overlap.
    fn goes_on_by(&self, route: &Route, signal: usize) -> bool {
        let mut signals = Vec::from_iter(route.exit);
        for _ in &route.overlap {
            for next in &self.table.routes {
                let is_within = next.sections.iter().all(|it| route.overlap.contains(it));
                signals.extend(next.exit.filter(|_| is_within && signals.contains(&next.entry)));
            }
        }
        signals.contains(&signal)
    }

    /// Whether a signal in front of this place may be clear.
    pub(super) fn is_safe(&self, index: usize, from: usize) -> bool {
        let route = &self.table.routes[index];
        let is_held = |&it: &usize| self.holders[it] == Some(index) && !self.blocked.contains(&it);
        self.tail(index) <= from
            && route.sections[from..].iter().all(is_held)
            && Self::to_be_clear(route, from).iter().all(|&it| !self.occupied[it])
            && self.watched(index).all(|it| !self.occupied[it] && !self.blocked.contains(&it))
            && self
                .needed_points(index, from)
                .all(|it| self.points[it.point] == Point::Detected(it.position))
            && self.needed_crossings(index, from).all(|it| self.crossings[it] == Crossing::Proved)
    }

    pub(super) fn may_open(&self, crossing: usize) -> bool {
        let mut sites = self.table.routes.iter().flat_map(|route| &route.crossings);
        let mut needed =
            self.set.iter().flat_map(|(&it, set)| self.needed_crossings(it, set.tail()));
        self.time >= self.hold_off
            && !needed.any(|it| it == crossing)
            && sites.all(|&(it, at)| {
                it != crossing || !self.occupied[at] && !self.blocked.contains(&at)
            })
    }

    /// Whether a shunt route ends in the same section.
    pub(super) fn ends_in_berth(&self, route: &Route) -> bool {
        self.table
            .routes
            .iter()
            .any(|it| it.is_shunt && it.sections.last() == route.sections.last())
    }

    /// Why a route is to be released now, if it is.
    pub(super) fn due(&self, index: usize) -> Option<&'static str> {
        let (set, route) = (self.set.get(&index)?, &self.table.routes[index]);
        match set.progress[set.tail()..] {
            [] if set.is_joining => return Some("released behind a shunt that joined"),
            [] => return Some("released behind a train"),
            [Progress::Under] if set.has_stood && self.ends_in_berth(route) => {
                return Some("released in a berth");
            }
            _ => {}
        }
        set.release_time.filter(|&release_time| release_time <= self.time)?;
        if set.is_forced {
            return Some("released by force");
        }
        let is_clear = Self::to_be_clear(route, set.tail()).iter().all(|&it| !self.occupied[it]);
        is_clear.then_some(if set.has_cleared {
            "released after the delay"
        } else {
            "released at once"
        })
    }
}
