//! A station's safety goals, for `laris prove`.
//!
//! They are stated over tables that come from the route table and not from the bindings, so a binding
//! that differs from the table breaks them. Each goal is a lemma for those after it.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;

use indexmap::IndexMap;

use crate::Remark;
use crate::library::unused;
use crate::route::Route;
use crate::station::Station;
use crate::{hints, optional_goals};

/// The goals. `$r` is a name that no component has, `$ClearedBy` is one of the library's, and a line that
/// starts with `?name` is left out where the station has nothing of that name.
const GOALS: &str = include_str!("../library/goals.template");
const LINE_WIDTH: usize = 100;

/// A goals file.
#[derive(Debug)]
#[non_exhaustive]
pub struct Goals {
    /// Its text.
    pub text: String,
    /// What its reader should know of it.
    pub warnings: Vec<Remark>,
}

/// A table with its comment and its rows.
type Table = (&'static str, &'static str, Vec<String>);

fn tables(station: &Station) -> Vec<Table> {
    let routes = || station.routes.iter();
    let sections = routes().flat_map(|route| {
        route
            .sections
            .iter()
            .enumerate()
            .map(move |(at, section)| format!("({}, {at}, {section})", route.name))
    });
    let points = routes().zip(&station.locking.plans).flat_map(|(route, plan)| {
        plan.points.iter().map(move |it| {
            format!("({}, {}, {}, {})", route.name, it.point, it.position, it.section)
        })
    });
    let entries = routes().map(|route| format!("({}, {})", route.name, route.entry));
    let berths = routes()
        .filter(|route| route.is_shunt)
        .filter_map(|route| Some(format!("({}, {})", route.name, route.sections.last()?)));
    let sites = station.points.iter().flat_map(|(point, sections)| {
        let ends = sections.iter().zip(sections.iter().rev());
        ends.map(move |(section, other_end)| format!("({point}, {section}, {other_end})"))
    });
    vec![
        ("sections", "Each route's sections, numbered in running order.", sections.collect()),
        ("points", "The points that a route locks by holding their sections.", points.collect()),
        (
            "sites",
            "The sections that each point lies in, each with that of its other end.",
            sites.collect(),
        ),
        ("entries", "Each route's entry signal.", entries.collect()),
        ("berths", "The last section of a shunt route, which may be occupied.", berths.collect()),
        (
            "conflicts",
            "The pairs of routes that share track, each with one section that they share.",
            conflicts(&station.routes),
        ),
    ]
}

fn conflicts(routes: &[Route]) -> Vec<String> {
    let (mut runners, mut rows) = (HashMap::<&str, Vec<usize>>::new(), Vec::new());
    for (position, route) in routes.iter().enumerate() {
        let mut rivals = IndexMap::new();
        for section in &route.sections {
            let earlier = runners.entry(section).or_default();
            earlier
                .iter()
                .filter(|&&other| other != position)
                .for_each(|&other| _ = rivals.entry(other).or_insert(section));
            earlier.push(position);
        }
        rows.extend(rivals.into_iter().map(|(other, section)| {
            format!("({}, {}, {section})", routes[other].name, route.name)
        }));
    }
    rows
}

pub(crate) fn goals(station: &Station) -> Goals {
    let optional = optional_goals::tables(station);
    let has_hold_off = station.settings.hold_off > 0;
    let has_optional_rules = has_hold_off
        || station.routes.iter().any(Route::has_loop)
        || optional.iter().any(|table| !table.2.is_empty());
    let tables = [tables(station), optional].concat();
    let mut present: HashSet<_> =
        tables.iter().filter(|table| !table.2.is_empty()).map(|table| table.0).collect();
    let rivals = station.routes.len() * station.signals.len();
    let clearers: HashSet<_> = station
        .routes
        .iter()
        .flat_map(|it| {
            it.signals
                .iter()
                .map(|it| &it.name)
                .chain([&it.entry])
                .map(move |signal| (&it.name, signal))
        })
        .collect();
    present.extend((clearers.len() < rivals).then_some("strangers"));
    present.extend((!station.crossings.is_empty()).then_some("crossings"));
    present.extend(
        station.routes.iter().any(|it| !it.is_shunt || it.sections.len() > 1).then_some("track"),
    );
    present.extend(has_hold_off.then_some("hold_off"));
    present.extend(has_optional_rules.then_some("optional"));
    let mut text =
        "% Written by `laris import`. To change it, change the table and import it again.\n"
            .to_owned();
    text += "version 2\n";
    for (name, comment, rows) in tables.iter().filter(|table| !table.2.is_empty()) {
        let _ = write!(text, "\n% {comment}\ntable {name}:");
        let mut width = LINE_WIDTH;
        for (position, row) in rows.iter().enumerate() {
            let breaks = width + row.len() + 2 > LINE_WIDTH;
            width = if breaks { 2 } else { width + 2 } + row.len();
            let _ = write!(
                text,
                "{}{}{row}",
                if position == 0 { "" } else { "," },
                if breaks { "\n  " } else { " " }
            );
        }
        text.push('\n');
    }
    text.push('\n');
    // A clause that only some stations have stands on a line of its own in the template.
    text += &fill(station, &present).replace("\n  , ", ",\n    ").replace("\n  : ", ":\n  ");
    text += "\n% Invariants that were found for the library. Each is checked before it is used.\n";
    // What the prover shows by itself, such as `no_panic`, is in no template.
    let is_wanted = |goal: &str| {
        let is_in = |text: &str| text.contains(&format!(" {goal} for "));
        is_in(&text) || !(is_in(GOALS) || is_in(optional_goals::GOALS))
    };
    text +=
        &hints::lines(if has_optional_rules { hints::OPTIONAL } else { hints::BASIC }, is_wanted);
    Goals { text, warnings: Vec::new() }
}

/// The template with the lines that apply, and with its names filled in.
fn fill(station: &Station, present: &HashSet<&str>) -> String {
    let named = station
        .routes
        .iter()
        .map(|route| &route.name)
        .chain(&station.sections)
        .chain(&station.signals);
    let locks = station.locking.locks.iter().map(|lock| &lock.name);
    let taken: HashSet<_> = named
        .chain(station.points.keys())
        .chain(station.crossings.keys())
        .chain(locks)
        .map(String::as_str)
        .collect();
    let mut text = String::new();
    for mut line in GOALS.lines().chain(optional_goals::GOALS.lines()) {
        let mut applies = true;
        while let Some((table, rest)) =
            line.strip_prefix('?').map(|it| it.split_once(' ').unwrap_or((it, "")))
        {
            (applies, line) = (applies && present.contains(table), rest);
        }
        for (position, piece) in line.split('$').enumerate().filter(|_| applies) {
            let (name, rest) = piece.split_at(if position == 0 {
                0
            } else {
                piece.find(|it: char| !it.is_ascii_alphabetic()).unwrap_or(piece.len())
            });
            text += &match name.len() {
                1 => unused(name, |it| taken.contains(it)),
                _ => station.library.word(name).to_owned(),
            };
            text += rest;
        }
        text.extend(applies.then_some('\n'));
    }
    text
}
