//! Makes routes of the text of their cells.

use std::collections::{HashMap, HashSet};

use laris_syntax::quoted;

use super::lists::{self, Known};
use super::rows::Record;
use crate::options::Settings;
use crate::remark::{Findings, Remark};
use crate::route::{Column, Route};

/// Leaves out a route that has an error, and reports one for each of its cells at most.
pub(super) fn read(records: &[Record], settings: &Settings, findings: &mut Findings) -> Vec<Route> {
    let routes = records.iter().filter_map(|it| Some((it, route(it, settings, findings)?)));
    let mut routes = Vec::from_iter(routes);

    // The other cells say which words belong together in `conflicts` and `flank`.
    let (mut names, mut points, mut signals) = (Known::new(), Known::new(), Known::new());
    for (_, route) in &routes {
        names.insert(route.name.clone());
        points.extend(route.settings().map(|(_, setting)| setting.point.clone()));
        let passed = route.signals.iter().map(|signal| &signal.name);
        signals.extend(passed.chain([&route.entry]).chain(&route.exit).cloned());
    }
    for (record, route) in &mut routes {
        route.conflicts = lists::names(record.text(Column::Conflicts), &names);
        let flank = lists::flank(record.text(Column::Flank), &points, &signals, settings);
        let flank = flank.map_err(|message| route.place(Column::Flank).remark(message));
        (route.flank_points, route.flank_signals) = findings.keep(flank).unwrap_or_default();
    }
    let mut routes = Vec::from_iter(routes.into_iter().map(|(_, route)| route));
    let (sites, sections) = stated_sites(&routes);
    routes.retain_mut(|route| findings.keep(locate_points(route, &sites, &sections)).is_some());
    routes
}

fn route(record: &Record, settings: &Settings, findings: &mut Findings) -> Option<Route> {
    let text = |column| record.text(column).to_owned();
    let mut route = Route::new(record.origin.clone(), text(Column::Route), text(Column::Entry));
    let errors_before = findings.errors.len();
    for column in Column::ALL {
        if let Err(message) = read_cell(&mut route, column, record.text(column), settings) {
            findings.errors.push(route.place(column).remark(message));
        }
    }
    (findings.errors.len() == errors_before).then_some(route)
}

fn read_cell(
    route: &mut Route,
    column: Column,
    text: &str,
    settings: &Settings,
) -> Result<(), String> {
    let needs = |what: &str| Err(format!("the cell is empty; a route needs {what}"));
    match column {
        Column::Route if text.is_empty() => return needs("a name"),
        Column::Entry if text.is_empty() => return needs("an entry signal"),
        Column::Route | Column::Entry | Column::Conflicts | Column::Flank => {}
        Column::Exit => route.exit = (!text.is_empty()).then(|| text.to_owned()),
        Column::Sections => {
            route.sections = lists::sections(text)?;
            if route.sections.is_empty() {
                return needs("at least one section");
            }
        }
        Column::Points => route.points = lists::points(text, settings)?,
        Column::Fouls => route.fouls = lists::sections(text)?,
        Column::Overlap => route.overlap = lists::sections(text)?,
        Column::OverlapPoints => route.overlap_points = lists::points(text, settings)?,
        Column::Signals => route.signals = lists::located(text)?,
        Column::Crossings => route.crossings = lists::located(text)?,
        Column::Approach => route.approach = lists::sections(text)?,
        Column::Kind => {
            route.is_shunt = match text.to_lowercase().as_str() {
                "" | "train" | "main" => false,
                "shunt" | "shunting" => true,
                _ => {
                    return Err(format!(
                        "expected `train` or `shunt`, found {}; --ignore passes over a column that means something else",
                        quoted(text)
                    ));
                }
            };
        }
    }
    Ok(())
}

/// The first section that the table gives for each point, and all the sections that it names.
fn stated_sites(routes: &[Route]) -> (HashMap<String, String>, HashSet<String>) {
    let mut sites = HashMap::new();
    for (_, setting) in routes.iter().flat_map(Route::settings) {
        if !setting.section.is_empty() {
            sites.entry(setting.point.clone()).or_insert_with(|| setting.section.clone());
        }
    }
    let sections = routes.iter().flat_map(|route| route.sections.iter().chain(&route.overlap));
    (sites, sections.cloned().collect())
}

/// A point needs its section only once in the table, and not at all if that has the same name.
fn locate_points(
    route: &mut Route,
    sites: &HashMap<String, String>,
    sections: &HashSet<String>,
) -> Result<(), Remark> {
    let site = |point: &String| sites.get(point).or(sections.get(point));
    if let Some((column, setting)) = route.settings().find(|(_, it)| site(&it.point).is_none()) {
        return Err(route.place(column).remark(format!(
            "no row says which section point {} lies in; write it once as NAME={}@SECTION",
            quoted(&setting.point),
            setting.position
        )));
    }
    let lists = [&mut route.points, &mut route.flank_points, &mut route.overlap_points];
    for setting in lists.into_iter().flatten().filter(|setting| setting.section.is_empty()) {
        setting.section = site(&setting.point).cloned().unwrap_or_default();
    }
    Ok(())
}
