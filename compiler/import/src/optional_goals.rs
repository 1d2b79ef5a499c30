//! The tables over which the goals for the optional columns are stated.
//!
//! Like those of the basic goals, they come from the route table, and not from the claims and locks
//! that were planned for it. Only `claims`, for a lemma, does not.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};

use crate::route::{Route, Setting};
use crate::station::Station;
use crate::station::locking::Plan;

/// Goals in the form of the basic ones, which they follow.
pub(crate) const GOALS: &str = include_str!("../library/optional-goals.template");

pub(crate) const ONLY_SEARCHED: &str = "the goals for the optional rules have only been searched on \
    small stations, and `laris prove` may leave them unknown";

/// Each table's name and comment.
const TABLES: [(&str, &str); 16] = [
    ("claims", "The numbers of each route's claims."),
    ("rivals", "The routes that are listed as conflicting, and share no section."),
    ("fouls", "The sections that a route fouls."),
    (
        "intruders",
        "A section of an overlap, with a route over it that is no onward one, and its number there.",
    ),
    ("watched", "The sections off a route that have to be clear."),
    ("shared", "The points that a route needs and does not lock by their sections."),
    (
        "locked",
        "Those that are not of its overlap, each with the last section for which it is locked.",
    ),
    ("overlap_points", "Those that are."),
    ("flank_signals", "The signals that a route holds at danger."),
    (
        "closures",
        "A route's crossings, each with its section and the last section for which it is closed.",
    ),
    ("held_ahead", "The sections of a route beyond each signal that it passes."),
    ("clear_ahead", "The sections that have to be clear for such a signal."),
    ("points_ahead", "The points that it depends on."),
    ("crossings_ahead", "The crossings that it depends on."),
    ("approaches", "The sections in rear of a route's entry."),
    ("aspects", "The aspect that a route gives each of its signals."),
];

/// The rows of each table, by its name.
#[derive(Default)]
struct Rows(IndexMap<&'static str, IndexSet<String>>);

/// Each table with its comment and its rows.
pub(crate) fn tables(station: &Station) -> Vec<(&'static str, &'static str, Vec<String>)> {
    let mut rows = Rows::default();
    for (route, plan) in station.routes.iter().zip(&station.locking.plans) {
        rows.conditions(route, plan, station);
        rows.passed_signals(route, station);
    }
    rows.other_routes(station);
    if station.routes.iter().any(|route| route.is_shunt) {
        for route in &station.routes {
            let aspect = station.library.word(if route.is_shunt { "shunt" } else { "proceed" });
            for signal in route.signals.iter().map(|it| &it.name).chain([&route.entry]) {
                rows.add("aspects", route, &[signal, aspect]);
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
    let ends = station.points[&setting.point].iter().filter(|_| route.points.contains(setting));
    ends.filter_map(|end| route.last_place(end)).max().unwrap_or(route.sections.len() - 1)
}

impl Rows {
    fn add(&mut self, table: &'static str, route: &Route, cells: &[&str]) {
        self.0.entry(table).or_default().insert(format!("({}, {})", route.name, cells.join(", ")));
    }

    fn conditions(&mut self, route: &Route, plan: &Plan, station: &Station) {
        (0..plan.claims.len()).for_each(|number| self.add("claims", route, &[&number.to_string()]));
        for (table, names) in [
            ("fouls", &route.fouls),
            ("watched", &route.fouls),
            ("watched", &route.overlap),
            ("flank_signals", &route.flank_signals),
            ("approaches", &route.approach),
        ] {
            names.iter().for_each(|name| self.add(table, route, &[name]));
        }
        for (_, setting) in route.settings().filter(|(_, it)| !plan.points.contains(it)) {
            let (point, position) = (setting.point.as_str(), setting.position.to_string());
            self.add("shared", route, &[point, &position]);
            if route.overlap_points.contains(setting) {
                self.add("overlap_points", route, &[point, &position]);
            } else {
                let last = last_needed(route, setting, station).to_string();
                self.add("locked", route, &[point, &position, &last]);
            }
        }
        for crossing in &route.crossings {
            let last = route.last_place(&crossing.section).unwrap_or(route.sections.len() - 1);
            self.add("closures", route, &[&crossing.name, &crossing.section, &last.to_string()]);
        }
    }

    fn passed_signals(&mut self, route: &Route, station: &Station) {
        let to_be_clear = &route.sections[..route.sections.len() - usize::from(route.is_shunt)];
        for (place, signal) in route.passed_signals() {
            route.sections[place..]
                .iter()
                .for_each(|it| self.add("held_ahead", route, &[signal, it]));
            for section in to_be_clear.iter().skip(place).chain(&route.fouls).chain(&route.overlap)
            {
                self.add("clear_ahead", route, &[signal, section]);
            }
            for (_, setting) in
                route.settings().filter(|(_, it)| last_needed(route, it, station) >= place)
            {
                self.add(
                    "points_ahead",
                    route,
                    &[signal, &setting.point, &setting.position.to_string()],
                );
            }
            for crossing in &route.crossings {
                if route.last_place(&crossing.section).is_none_or(|last| last >= place) {
                    self.add("crossings_ahead", route, &[signal, &crossing.name]);
                }
            }
        }
    }

    fn other_routes(&mut self, station: &Station) {
        let by_name: HashMap<_, _> =
            station.routes.iter().map(|route| (&route.name, route)).collect();
        let mut runners = HashMap::<_, Vec<_>>::new();
        for route in &station.routes {
            for (place, section) in route.sections.iter().enumerate() {
                runners.entry(section).or_default().push((route, place));
            }
        }
        for (route, plan) in station.routes.iter().zip(&station.locking.plans) {
            for other in route.conflicts.iter().map(|name| by_name[name]) {
                if !other.sections.iter().any(|section| route.sections.contains(section)) {
                    self.add("rivals", route, &[&other.name]);
                }
            }
            for section in &route.overlap {
                let over_it = runners.get(section).into_iter().flatten();
                for (other, place) in
                    over_it.filter(|(it, _)| !plan.onward_signals.contains(&it.entry))
                {
                    self.add("intruders", route, &[section, &other.name, &place.to_string()]);
                }
            }
        }
    }
}
