//! Finds where a route contradicts itself or another.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use indexmap::IndexSet;
use laris_syntax::{nearest, quoted};

use super::Sites;
use crate::remark::{Findings, Remark};
use crate::route::{Column, Route};

/// How many sections, points or other items one list of a route may have.
const MAX_ITEMS: usize = 10_000;
/// Each suggestion takes a pass over all routes.
const MAX_SUGGESTIONS: usize = 100;

/// Also takes out what a route says twice.
pub(super) fn check(routes: &mut [Route], findings: &mut Findings) {
    routes.iter_mut().for_each(remove_repeats);
    if let Some(error) = routes.iter().find_map(too_long) {
        return findings.errors.push(error);
    }
    let sites = point_sites(routes);
    for route in routes.iter_mut() {
        findings.warnings.extend(remove_own_sections(route));
        findings.errors.extend(points(route, &sites).err());
        findings.errors.extend(signals_and_crossings(route).err());
    }
    findings.errors.extend(third_ends(routes, &sites));
    route_names(routes, findings);
}

pub(super) fn point_sites(routes: &[Route]) -> Sites {
    let settings = routes.iter().flat_map(Route::settings);
    sites(settings.map(|(_, setting)| (&setting.point, &setting.section)))
}

pub(super) fn crossing_sites(routes: &[Route]) -> Sites {
    sites(routes.iter().flat_map(|route| &route.crossings).map(|it| (&it.name, &it.section)))
}

fn sites<'a>(located: impl Iterator<Item = (&'a String, &'a String)>) -> Sites {
    let mut sites = Sites::new();
    for (name, section) in located {
        sites.entry(name.clone()).or_default().insert(section.clone());
    }
    sites
}

fn remove_repeats(route: &mut Route) {
    fn once<T: Hash + Eq>(list: &mut Vec<T>) {
        *list = IndexSet::<T>::from_iter(list.drain(..)).into_iter().collect();
    }
    route.sections.dedup();
    let Route { conflicts, fouls, flank_signals, overlap, approach, .. } = route;
    [conflicts, fouls, flank_signals, overlap, approach].into_iter().for_each(once);
    [&mut route.points, &mut route.flank_points, &mut route.overlap_points]
        .into_iter()
        .for_each(once);
    [&mut route.signals, &mut route.crossings].into_iter().for_each(once);
    // A table that is kept as a matrix has each route on its own diagonal.
    route.conflicts.retain(|other| *other != route.name);
}

fn too_long(route: &Route) -> Option<Remark> {
    let lengths = [
        (Column::Sections, route.sections.len()),
        (Column::Points, route.points.len()),
        (Column::Fouls, route.fouls.len()),
        (Column::Flank, route.flank_points.len() + route.flank_signals.len()),
        (Column::Overlap, route.overlap.len()),
        (Column::OverlapPoints, route.overlap_points.len()),
        (Column::Signals, route.signals.len()),
        (Column::Crossings, route.crossings.len()),
    ];
    let (column, _) = lengths.into_iter().find(|&(_, length)| length > MAX_ITEMS)?;
    Some(route.place(column).remark(format!("a list may have {MAX_ITEMS} items at most")))
}

/// A section that the route runs over is held and clear already, and its own train will occupy it.
fn remove_own_sections(route: &mut Route) -> Vec<Remark> {
    let mut warnings = Vec::new();
    for (column, list) in [(Column::Fouls, &route.fouls), (Column::Overlap, &route.overlap)] {
        warnings.extend(list.iter().filter(|it| route.sections.contains(it)).map(|section| {
            let section = quoted(section);
            let message =
                format!("the route runs over {section}, and releases it behind the train");
            route.place(column).remark(message)
        }));
    }
    route.fouls.retain(|section| !route.sections.contains(section));
    route.overlap.retain(|section| !route.sections.contains(section));
    warnings
}

fn points(route: &Route, sites: &Sites) -> Result<(), Remark> {
    let mut positions = HashMap::new();
    for (column, setting) in route.settings() {
        let point = quoted(&setting.point);
        if *positions.entry(&setting.point).or_insert(setting.position) != setting.position {
            let message = format!("point {point} is in two positions, normal and reverse");
            return Err(route.place(column).remark(message));
        }
        let is_run_over = |end: &String| route.sections.contains(end);
        if column == Column::Points && !sites[&setting.point].iter().any(is_run_over) {
            return Err(route.place(column).remark(format!(
                "point {point} is in {}, which is no section of this route; a point off the route \
                 goes under `flank`",
                quoted(&setting.section)
            )));
        }
    }
    Ok(())
}

fn signals_and_crossings(route: &Route) -> Result<(), Remark> {
    let error = |column, message: String| Err(route.place(column).remark(message));
    let mut cleared = HashSet::from([&route.entry]);
    for passed in &route.signals {
        let [signal, section] = [&passed.name, &passed.section].map(|name| quoted(name));
        if !route.sections.contains(&passed.section) {
            let message =
                format!("signal {signal} leads into {section}, which is not in the route");
            return error(Column::Signals, message);
        }
        if !cleared.insert(&passed.name) || route.exit.as_ref() == Some(&passed.name) {
            let message =
                format!("signal {signal} is the route's entry or exit, or is passed twice");
            return error(Column::Signals, message);
        }
    }
    if let Some(signal) = route.flank_signals.iter().find(|signal| cleared.contains(signal)) {
        let message = format!("the route clears signal {}, and holds it at danger", quoted(signal));
        return error(Column::Flank, message);
    }
    let is_on_the_way = |it: &String| route.sections.contains(it) || route.overlap.contains(it);
    if let Some(crossing) = route.crossings.iter().find(|it| !is_on_the_way(&it.section)) {
        let [name, section] = [&crossing.name, &crossing.section].map(|name| quoted(name));
        let message =
            format!("crossing {name} is in {section}, which is not in the route or its overlap");
        return error(Column::Crossings, message);
    }
    Ok(())
}

fn third_ends<'a>(routes: &'a [Route], sites: &'a Sites) -> impl Iterator<Item = Remark> {
    routes.iter().filter_map(|route| {
        let (column, setting) = route
            .settings()
            .find(|(_, it)| sites[&it.point].get_index_of(&it.section) > Some(1))?;
        let ends = &sites[&setting.point];
        let [point, here, first, second] =
            [&setting.point, &setting.section, &ends[0], &ends[1]].map(|name| quoted(name));
        Some(route.place(column).remark(format!(
            "point {point} is in section {here} here, but has its two ends in {first} and {second}"
        )))
    })
}

fn route_names(routes: &[Route], findings: &mut Findings) {
    // A row with an error has given no route, though others rightly name it.
    let is_complete = findings.errors.is_empty();
    let mut firsts = HashMap::new();
    for route in routes {
        if let Some(first) = firsts.get(route.name.as_str()).copied() {
            let (name, first) = (quoted(&route.name), Route::place(first, Column::Route).row());
            let message = format!("route {name} is in the table twice, first in {first}");
            findings.errors.push(route.place(Column::Route).remark(message));
        } else {
            firsts.insert(route.name.as_str(), route);
        }
    }
    for route in routes.iter().filter(|_| is_complete) {
        if let Some(other) = route.conflicts.iter().find(|it| !firsts.contains_key(it.as_str())) {
            let may_suggest = findings.errors.len() < MAX_SUGGESTIONS;
            let names = routes.iter().map(|it| it.name.as_str()).take_while(|_| may_suggest);
            let hint = nearest(other, names).map(|it| format!("; did you mean {}?", quoted(it)));
            let message =
                format!("there is no route {}{}", quoted(other), hint.unwrap_or_default());
            findings.errors.push(route.place(Column::Conflicts).remark(message));
        }
    }
}
