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

fn passed_twice(route: &Route) -> Option<Remark> {
    let mut seen = HashSet::new();
    let section = quoted(route.sections.iter().find(|section| !seen.insert(*section))?);
    let message = format!("the route passes section {section} twice, and holds it in between");
    Some(route.place(Column::Sections).remark(message))
}
