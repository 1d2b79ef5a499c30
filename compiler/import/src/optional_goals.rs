//! The tables over which the goals for the optional columns are stated.
//!
//! Like those of the basic goals, their rows come from the route table, and not from the claims that
//! were planned for it. The plan only says which lock is to keep two routes apart, so that a proof
//! need not look for it, and which points are shared.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;

use indexmap::{IndexMap, IndexSet};

use crate::route::{Route, Setting};
use crate::station::Station;
use crate::station::locking::{Claim, Plan, Term};

/// Goals in the form of the basic ones, which they follow.
pub(crate) const GOALS: &str = include_str!("../library/optional-goals.template");

/// Each table's name and comment.
const TABLES: [(&str, &str); 18] = [
    ("locks", "A route's claims on locks: the number, the lock, the side and the last section."),
    ("rivals", "The routes that are listed as conflicting and share no section, with their lock."),
    ("fouls", "A section that a route fouls, a route over it, its number there, and their lock."),
    ("intruders", "The same for a section of an overlap, and a route that is no onward one."),
    ("flank_signals", "The same for a signal that is held at danger, and the section beyond it."),
    ("clearers", "The routes that clear such a signal, with the number of the section beyond it."),
    ("watched", "The sections off a route that have to be clear."),
    ("shared", "The points that a route needs and does not lock by their sections."),
    (
        "locked",
        "Those that are not of its overlap, each with the last section for which it is locked.",
    ),
    ("overlap_points", "Those that are."),
    (
        "closures",
        "A route's crossings, each with its section and the last section for which it is closed.",
    ),
    (
        "passed",
        "The signals that a route passes, each with its number and that of the next section.",
    ),
    ("clear_ahead", "The sections that have to be clear for them, and for how many of them."),
    ("points_ahead", "The points that they depend on, each with its section, and how many do."),
    ("shared_ahead", "The same for shared points, each with the last section that needs it."),
    ("crossings_ahead", "The same for crossings."),
    ("approaches", "The sections in rear of a route's entry."),
    ("aspects", "The aspect that a route gives each of its signals."),
];

/// The rows of each table, by its name.
#[derive(Default)]
struct Rows(IndexMap<&'static str, IndexSet<String>>);

/// A route with its claims on locks.
struct Claimant<'a> {
    route: &'a Route,
    locks: IndexMap<&'a str, &'a Claim>,
}

/// Each table with its comment and its rows.
pub(crate) fn tables(station: &Station) -> Vec<(&'static str, &'static str, Vec<String>)> {
    let mut rows = Rows::default();
    for (route, plan) in station.routes.iter().zip(&station.locking.plans) {
        rows.conditions(route, plan, station);
        rows.passed_signals(route, plan, station);
    }
    rows.other_routes(station);
    if station.routes.iter().any(|route| route.is_shunt) {
        for route in &station.routes {
            let aspect = station.library.word(if route.is_shunt { "shunt" } else { "proceed" });
            for signal in route.signals.iter().map(|it| &it.name).chain([&route.entry]) {
                rows.add("aspects", route, &[signal, &aspect]);
            }
        }
    }
    let table = |(name, comment)| {
        (name, comment, Vec::from_iter(rows.0.swap_remove(name).unwrap_or_default()))
    };
    TABLES.map(table).into()
}

/// The last section of a route for which it needs a point. It needs one off the route for all.
fn last_needed(route: &Route, setting: &Setting, station: &Station) -> usize {
    let is_run_over = route.points.contains(setting)
        && !route.flank_points.iter().chain(&route.overlap_points).any(|it| it == setting);
    let ends = station.points[&setting.point].iter().filter(|_| is_run_over);
    ends.filter_map(|end| route.last_place(end)).max().unwrap_or(route.sections.len() - 1)
}

impl<'a> Claimant<'a> {
    /// A lock that this route and another have on different sides, each for at least its term.
    fn lock_against(&self, own: Term, other: &Claimant, others: Term) -> &'a str {
        let keeps_apart = |(name, claim): &(&&str, &&Claim)| {
            let is_opposed = |it: &&Claim| it.side != claim.side && it.term.covers(others);
            claim.term.covers(own) && other.locks.get(**name).is_some_and(is_opposed)
        };
        self.locks.iter().find(keeps_apart).expect("the plan keeps all such routes apart").0
    }
}

impl Rows {
    fn add(&mut self, table: &'static str, route: &Route, cells: &[&dyn Display]) {
        let cells = String::from_iter(cells.iter().map(|cell| format!(", {cell}")));
        self.0.entry(table).or_default().insert(format!("({}{cells})", route.name));
    }

    fn conditions(&mut self, route: &Route, plan: &Plan, station: &Station) {
        for (table, names) in [
            ("watched", &route.fouls),
            ("watched", &route.overlap),
            ("approaches", &route.approach),
        ] {
            names.iter().for_each(|name| self.add(table, route, &[name]));
        }
        for (_, setting) in route.settings().filter(|(_, it)| !plan.points.contains(it)) {
            let Setting { point, position, .. } = setting;
            self.add("shared", route, &[point, position]);
            if route.overlap_points.contains(setting) {
                self.add("overlap_points", route, &[point, position]);
            } else {
                self.add(
                    "locked",
                    route,
                    &[point, position, &last_needed(route, setting, station)],
                );
            }
        }
        for crossing in &route.crossings {
            let last = route.last_place(&crossing.section).unwrap_or(route.sections.len() - 1);
            self.add("closures", route, &[&crossing.name, &crossing.section, &last]);
        }
    }

    fn passed_signals(&mut self, route: &Route, plan: &Plan, station: &Station) {
        let (passed, end) = (route.passed_signals(), route.sections.len() - 1);
        for (number, (place, signal)) in passed.iter().enumerate() {
            self.add("passed", route, &[signal, &number, place]);
        }
        // A row ends with how many signals stand in rear of a place, and is left out if none does.
        let mut add = |table, cells: &[&dyn Display], place: usize| {
            let count = passed.partition_point(|&(at, _)| at <= place);
            if count > 0 {
                self.add(table, route, &[cells, &[&count]].concat());
            }
        };
        let to_be_clear = &route.sections[..route.sections.len() - usize::from(route.is_shunt)];
        for section in to_be_clear.iter().chain(&route.fouls).chain(&route.overlap) {
            add("clear_ahead", &[section], route.last_place(section).unwrap_or(end));
        }
        for (_, setting @ Setting { point, position, section }) in route.settings() {
            let last = last_needed(route, setting, station);
            match plan.points.contains(setting) {
                true => add("points_ahead", &[point, position, section], last),
                false => add("shared_ahead", &[point, position, &last], last),
            }
        }
        for crossing in &route.crossings {
            let last = route.last_place(&crossing.section).unwrap_or(end);
            add("crossings_ahead", &[&crossing.name, &last], last);
        }
    }

    fn claimants<'a>(&mut self, station: &'a Station) -> Vec<Claimant<'a>> {
        let names: HashSet<_> = station.locking.locks.iter().map(|lock| &lock.name).collect();
        let claimants = station.routes.iter().zip(&station.locking.plans).map(|(route, plan)| {
            let mut locks = IndexMap::new();
            for (number, claim) in plan.claims.iter().enumerate() {
                let Claim { element, side, term } = claim;
                if names.contains(element) {
                    self.add("locks", route, &[&number, element, side, &term.until]);
                    locks.insert(element.as_str(), claim);
                }
            }
            Claimant { route, locks }
        });
        claimants.collect()
    }

    fn other_routes(&mut self, station: &Station) {
        let claimants = self.claimants(station);
        let by_name: HashMap<_, _> = claimants.iter().map(|it| (&it.route.name, it)).collect();
        // The routes over each section, and those that clear each signal, with the place.
        let mut users = HashMap::<&str, Vec<_>>::new();
        for user @ Claimant { route, .. } in &claimants {
            let sections = route.sections.iter().map(String::as_str).enumerate();
            for (place, name) in sections.chain(route.passed_signals()).chain([(0, &*route.entry)])
            {
                users.entry(name).or_default().push((user, place));
            }
        }
        for (own @ Claimant { route, .. }, plan) in claimants.iter().zip(&station.locking.plans) {
            for other in route.conflicts.iter().map(|name| by_name[name]) {
                if !other.route.sections.iter().any(|section| route.sections.contains(section)) {
                    let lock =
                        own.lock_against(Term::whole(route), other, Term::whole(other.route));
                    self.add("rivals", route, &[&other.route.name, &lock]);
                }
            }
            for (table, names, term) in [
                ("fouls", &route.fouls, Term::whole(route)),
                ("intruders", &route.overlap, Term::overlap(route)),
                ("flank_signals", &route.flank_signals, Term::whole(route)),
            ] {
                for name in names {
                    for &(other, place) in users.get(name.as_str()).into_iter().flatten() {
                        let is_onward = plan.onward_signals.contains(&other.route.entry);
                        if other.route.name == route.name || (term.is_overlap && is_onward) {
                            continue;
                        }
                        let lock = own.lock_against(term, other, Term::until(place));
                        self.add(table, route, &[name, &other.route.name, &place, &lock]);
                        if table == "flank_signals" {
                            self.add("clearers", other.route, &[name, &place]);
                        }
                    }
                }
            }
        }
    }
}
