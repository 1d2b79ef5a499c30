//! Judges each line out.

use super::{
    CROSSING_TIMEOUT, Crossing, Event, Kind, Monitor, POINT_TIMEOUT, Point, Progress, Verdict,
    require,
};
use crate::table::{Setting, position};

impl Monitor<'_> {
    fn index(&self, kind: Kind, name: &str) -> Result<usize, &'static str> {
        kind.names(self.table).get_index_of(name).ok_or("a name that is not in the table")
    }

    /// None if the telegram is no answer to this event.
    pub(super) fn answer(&mut self, event: Event, telegram: &[&str]) -> Option<Verdict> {
        let (kind, index, verdict) = match (event, telegram) {
            (Event::Request(route), ["Granted", _]) => (Kind::Route, route, self.granted(route)),
            (Event::Request(route), ["Refused", _, reason]) => {
                (Kind::Route, route, self.refused(self.reasons_to_refuse(route), reason))
            }
            (Event::Release(route), ["Releasing", _] | ["Declined", _, "unset"]) => {
                let is_right = self.set.contains_key(&route) == (telegram[0] == "Releasing");
                (Kind::Route, route, require(is_right, "the wrong answer to a release"))
            }
            (Event::Block(section), ["Blocked", _])
            | (Event::Unblock(section), ["Unblocked", _]) => (Kind::Section, section, Ok(())),
            (Event::Swing(point, position), ["Swung", _, _]) => {
                let setting = Setting { point, position };
                let is_done =
                    self.reasons_to_stay(setting, None).is_empty() && self.is_coming(setting);
                self.count("swung");
                (Kind::Point, point, require(is_done, "swung a point that is not free, or did not"))
            }
            (Event::Swing(point, position), ["Declined", _, reason]) => {
                let reasons = self.reasons_to_stay(Setting { point, position }, None);
                (
                    Kind::Point,
                    point,
                    require(reasons.contains(reason), "declined for a reason that is not true"),
                )
            }
            _ => return None,
        };
        Some(
            require(kind.names(self.table)[index] == telegram[1], "another component answered")
                .and(verdict),
        )
    }

    fn granted(&mut self, index: usize) -> Verdict {
        match self.reasons_to_refuse(index).first() {
            None => {}
            Some(&"occupied") => return Err("granted though a section is occupied"),
            Some(&"held") => return Err("granted against another route"),
            Some(&"blocked") => return Err("granted though a section is blocked"),
            Some(_) => return Err("granted while starting, or being released"),
        }
        self.count(if self.set.contains_key(&index) { "granted again" } else { "granted" });
        let route = &self.table.routes[index];
        route.sections.iter().for_each(|&section| self.holders[section] = Some(index));
        let set = self.set.entry(index).or_default();
        set.progress = vec![Progress::Ahead; route.sections.len()];
        set.passed_are_clear.resize(route.signals.len(), false);
        set.may_clear = true;
        set.is_joining = route.sections.iter().any(|&section| self.occupied[section]);
        set.was_passed |= set.is_joining && route.sections.len() == 1;
        Ok(())
    }

    fn refused(&mut self, true_reasons: Vec<&str>, reason: &str) -> Verdict {
        self.count(match reason {
            "occupied" => "refused, occupied",
            "held" => "refused, held",
            "releasing" => "refused, releasing",
            "blocked" => "refused, blocked",
            _ => "refused otherwise",
        });
        require(true_reasons.contains(&reason), "refused for a reason that is not true")
    }

    pub(super) fn take_out(&mut self, event: Event, telegram: &[&str]) -> Verdict {
        match *telegram {
            ["Move", point, wanted] => self.moved(
                event,
                Setting { point: self.index(Kind::Point, point)?, position: position(wanted) },
            ),
            ["Aspect", signal, "danger"] => {
                let signal = self.index(Kind::Signal, signal)?;
                require(self.showing.remove(&signal).is_some(), "an aspect that is no change")
            }
            ["Aspect", signal, aspect] => {
                self.cleared(self.index(Kind::Signal, signal)?, aspect == "shunt")
            }
            ["Barriers", crossing, state] => {
                self.barriers(self.index(Kind::Crossing, crossing)?, state)
            }
            ["Released", route] => self.released(self.index(Kind::Route, route)?),
            ["Forced", route] => {
                let why = self.due(self.index(Kind::Route, route)?);
                require(why == Some("released by force"), "forced too soon, or unasked")
            }
            ["TimedOut", name] => self.timed_out(name),
            ["Interrupted", route, element] => {
                let route = self.index(Kind::Route, route)?;
                let is = |kind, index| self.index(kind, element) == Ok(index);
                let is_needed = self.needed_points(route, 0).any(|it| is(Kind::Point, it.point))
                    || self.needed_crossings(route, 0).any(|it| is(Kind::Crossing, it))
                    || self.watched(route).any(|it| is(Kind::Section, it));
                self.count("interrupted");
                let is_astray = self.set.get(&route).is_some_and(|set| !set.may_clear);
                require(is_needed && is_astray, "interrupted for no reason")
            }
            _ => Err("an unknown telegram, or an answer to nothing"),
        }
    }

    /// The routes whose requests are still good.
    fn being_set(&self) -> impl Iterator<Item = usize> {
        self.set.iter().filter(|(_, set)| set.may_clear).map(|(&route, _)| route)
    }

    fn moved(&mut self, event: Event, setting: Setting) -> Verdict {
        let Setting { point, position } = setting;
        let needs_it = |&route: &usize| {
            self.needed_points(route, 0).any(|it| (it.point, it.position) == (point, position))
        };
        let is_by_hand = matches!(event, Event::Swing(it, to) if (it, to) == (point, position));
        let mut movers =
            self.being_set().filter(needs_it).map(Some).chain(is_by_hand.then_some(None));
        let is_allowed = movers.any(|mover| self.reasons_to_stay(setting, mover).is_empty());
        drop(movers);
        require(is_allowed, "a point moved with no right to")?;
        require(self.points[point] != Point::Detected(position), "a point moved to where it was")?;
        self.points[point] = Point::Sent { position, deadline: Some(self.time + POINT_TIMEOUT) };
        self.count("moved");
        Ok(())
    }

    fn barriers(&mut self, crossing: usize, state: &str) -> Verdict {
        if state == "open" {
            let is_right = self.crossings[crossing] != Crossing::Open && self.may_open(crossing);
            self.crossings[crossing] = Crossing::Open;
            self.count("opened");
            return require(is_right, "a crossing opened with no right to");
        }
        let is_needed =
            self.being_set().any(|route| self.needed_crossings(route, 0).any(|it| it == crossing));
        self.crossings[crossing] = Crossing::Closing { deadline: self.time + CROSSING_TIMEOUT };
        require(is_needed, "a crossing closed for no route")
    }

    fn timed_out(&mut self, name: &str) -> Verdict {
        self.count("timed out");
        if let Ok(crossing) = self.index(Kind::Crossing, name) {
            let is_due = self.crossings[crossing] == Crossing::Closing { deadline: self.time };
            self.lose_crossing(crossing);
            return require(is_due, "a time-out at the wrong time");
        }
        let point = self.index(Kind::Point, name)?;
        match &mut self.points[point] {
            Point::Sent { deadline, .. } if *deadline == Some(self.time) => *deadline = None,
            _ => return Err("a time-out at the wrong time"),
        }
        self.lose_point(point);
        Ok(())
    }

    fn cleared(&mut self, signal: usize, is_shunt: bool) -> Verdict {
        let is_entitling = |&index: &usize| {
            let route = &self.table.routes[index];
            let has_it = route.entry == signal || route.signals.iter().any(|&(it, _)| it == signal);
            has_it && route.is_shunt == is_shunt && self.is_safe(index, 0)
        };
        let route =
            self.being_set().find(is_entitling).ok_or("a signal cleared with no right to")?;
        self.set.entry(route).and_modify(|set| {
            set.has_cleared = true;
            set.passed_are_clear.fill(true);
        });
        self.count(if is_shunt { "cleared for a shunt" } else { "cleared" });
        require(self.showing.insert(signal, is_shunt).is_none(), "an aspect that is no change")
    }

    fn released(&mut self, route: usize) -> Verdict {
        let why = self.due(route).ok_or("released too soon, or under a train")?;
        self.count(why);
        self.set.remove(&route);
        for &section in &self.table.routes[route].sections {
            self.holders[section].take_if(|holder| *holder == route);
        }
        Ok(())
    }
}
