//! Warns where the routes, taken together, suggest that one of them leaves something out.

use std::collections::{BTreeSet, HashMap, HashSet};

use laris_syntax::quoted;

use super::{Sites, checks};
use crate::remark::Remark;
use crate::route::{Column, Route};

pub(super) fn warnings(routes: &[Route]) -> Vec<Remark> {
    let points = checks::point_sites(routes);
    [
        first_sections(routes),
        unset_points(routes, &points),
        unclosed_crossings(routes),
        partings(routes, &points),
        idle_flank_signals(routes),
        strays(routes, &points),
        lone_ends(routes, &points),
        routes.iter().filter_map(passed_twice).collect(),
    ]
    .concat()
}

fn row(route: &Route) -> String {
    route.place(Column::Route).row()
}

fn first_sections(routes: &[Route]) -> Vec<Remark> {
    let (mut firsts, mut warnings) = (HashMap::new(), Vec::new());
    for route in routes {
        let passed = route.signals.iter().map(|it| (Column::Signals, &it.name, &it.section));
        let entry = (Column::Sections, &route.entry, &route.sections[0]);
        for (column, signal, here) in [entry].into_iter().chain(passed) {
            let (there, other) = *firsts.entry(signal).or_insert((here, route));
            if there != here {
                let [signal, here, there] = [signal, here, there].map(|name| quoted(name));
                warnings.push(route.place(column).remark(format!(
                    "the first section past signal {signal} is {here} here, but {there} in {}; \
                     routes exclude each other only by the sections that they share",
                    row(other)
                )));
            }
        }
    }
    warnings
}

/// A route that sets none of the points in one of its sections clears whichever way they lie.
fn unset_points(routes: &[Route], sites: &Sites) -> Vec<Remark> {
    let (mut firsts, mut warnings) = (HashMap::new(), Vec::new());
    for route in routes {
        for (_, setting) in route.settings() {
            firsts.entry(&setting.section).or_insert((&setting.point, route));
        }
    }
    for route in routes {
        let set: HashSet<_> = route.settings().flat_map(|(_, it)| &sites[&it.point]).collect();
        for (column, list) in [(Column::Points, &route.sections), (Column::Overlap, &route.overlap)]
        {
            let mut unset = list.iter().filter(|section| !set.contains(section));
            if let Some((section, (point, other))) = unset.find_map(|it| firsts.get_key_value(it)) {
                let [section, point] = [section, point].map(|name| quoted(name));
                warnings.push(route.place(column).remark(format!(
                    "this route sets no point in section {section}, where {} has {point}",
                    row(other)
                )));
            }
        }
    }
    warnings
}

fn unclosed_crossings(routes: &[Route]) -> Vec<Remark> {
    let mut firsts = HashMap::new();
    for route in routes {
        for crossing in &route.crossings {
            firsts.entry(&crossing.section).or_insert((&crossing.name, route));
        }
    }
    let warning = |route: &Route| {
        let mut on_the_way = route.sections.iter().filter_map(|it| firsts.get_key_value(it));
        let (section, (name, other)) =
            on_the_way.find(|(_, (name, _))| route.crossings.iter().all(|it| it.name != **name))?;
        let [section, name] = [section, name].map(|name| quoted(name));
        Some(route.place(Column::Crossings).remark(format!(
            "this route does not close crossing {name}, which {} has in section {section}",
            row(other)
        )))
    };
    routes.iter().filter_map(warning).collect()
}

/// Two trains that come into a section the same way, with its points the same, leave it the same way.
fn partings(routes: &[Route], sites: &Sites) -> Vec<Remark> {
    let (mut firsts, mut warnings) = (HashMap::new(), Vec::new());
    for route in routes {
        let mut settings = HashMap::<_, BTreeSet<_>>::new();
        for setting in &route.points {
            for end in &sites[&setting.point] {
                settings.entry(end).or_default().insert((&setting.point, setting.position));
            }
        }
        let mut before = &route.entry;
        for pair in route.sections.windows(2) {
            let (section, here) = (&pair[0], &pair[1]);
            let way = (std::mem::replace(&mut before, section), section);
            // Where no point is known, the table may be of a kind that lists none.
            let Some(points) = settings.get(section) else { continue };
            let (there, other) = *firsts.entry((way, points.clone())).or_insert((here, route));
            if there != here {
                let [section, here, there] = [section, here, there].map(|name| quoted(name));
                warnings.push(route.place(Column::Points).remark(format!(
                    "this route goes from {section} to {here}, but {} goes to {there} with the \
                     points there set the same",
                    row(other)
                )));
                break;
            }
        }
    }
    warnings
}

fn idle_flank_signals(routes: &[Route]) -> Vec<Remark> {
    let mut known = HashSet::new();
    for route in routes {
        known.extend(route.signals.iter().map(|it| &it.name).chain([&route.entry]));
        known.extend(&route.exit);
    }
    let warning = |route: &Route| {
        let signal = quoted(route.flank_signals.iter().find(|signal| !known.contains(signal))?);
        let message =
            format!("{signal} is taken to be a signal, but no route clears it or ends at it");
        Some(route.place(Column::Flank).remark(message))
    };
    routes.iter().filter_map(warning).collect()
}

/// The sections that some route passes.
fn passed(routes: &[Route]) -> HashSet<&String> {
    routes.iter().flat_map(|route| &route.sections).collect()
}

/// A section that no route passes is clear for as long as its input says so, and protects nothing
/// if it was meant as something else.
fn strays(routes: &[Route], sites: &Sites) -> Vec<Remark> {
    let mut settled = passed(routes);
    settled.extend(sites.values().flatten());
    let mut others: HashMap<_, _> = sites.keys().map(|point| (point, "a point")).collect();
    for route in routes {
        others.extend([(&route.name, "a route"), (&route.entry, "a signal")]);
        others.extend(route.exit.iter().map(|exit| (exit, "a signal")));
    }
    let is_quantity = |name: &str| {
        let unit = name.trim_start_matches(|it: char| it.is_ascii_digit());
        unit != name && ["m", "km", "yd", "yds", "ft", "s", "sec", "secs", "min"].contains(&unit)
    };
    let mut warnings = Vec::new();
    for route in routes {
        for (column, list) in [
            (Column::Fouls, &route.fouls),
            (Column::Overlap, &route.overlap),
            (Column::Approach, &route.approach),
        ] {
            for name in list.iter().filter(|&name| settled.insert(name)) {
                let quantity = is_quantity(name).then_some("a length or a time");
                warnings.extend(others.get(name).copied().or(quantity).map(|other| {
                    let name = quoted(name);
                    let message =
                        format!("{name} looks like {other}, but is taken to be a section");
                    route.place(column).remark(message)
                }));
            }
        }
    }
    warnings
}

/// A slip in the section of a flank point gives the point a second end.
fn lone_ends(routes: &[Route], sites: &Sites) -> Vec<Remark> {
    let (mut known, mut warnings) = (passed(routes), Vec::new());
    known.extend(routes.iter().flat_map(|it| [&it.fouls, &it.overlap, &it.approach]).flatten());
    for route in routes {
        for setting in &route.flank_points {
            if sites[&setting.point].len() > 1 && known.insert(&setting.section) {
                let [point, section] = [&setting.point, &setting.section].map(|name| quoted(name));
                warnings.push(route.place(Column::Flank).remark(format!(
                    "point {point} is taken to have a second end in {section}, a section that no \
                     route lists"
                )));
            }
        }
    }
    warnings
}

fn passed_twice(route: &Route) -> Option<Remark> {
    let mut seen = HashSet::new();
    let section = quoted(route.sections.iter().find(|section| !seen.insert(*section))?);
    let message = format!("the route passes section {section} twice, and holds it in between");
    Some(route.place(Column::Sections).remark(message))
}
