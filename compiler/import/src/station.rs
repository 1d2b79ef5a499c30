//! Puts the routes together, and finds where one row contradicts another.

use std::collections::{HashMap, HashSet};

use laris_syntax::quoted;

use crate::names::{Kind, Names};
use crate::remark::Remark;
use crate::route::Route;
use crate::table::{Column, Row, Table};

/// Routes that agree with each other, and a name for everything in them.
pub(crate) struct Station<'a> {
    pub(crate) routes: Vec<Route<'a>>,
    pub(crate) names: Names<'a>,
}

/// What earlier rows have said, each with the number of the first that did.
struct Assembly<'a> {
    table: &'a Table,
    names: Names<'a>,
    route_rows: HashMap<&'a str, usize>,
    point_sections: HashMap<&'a str, (&'a str, usize)>,
    first_sections: HashMap<&'a str, (&'a str, usize)>,
    errors: Vec<Remark>,
    warnings: Vec<Remark>,
}

/// Gives the station and its warnings, or else the errors.
pub(crate) fn assemble(table: &Table) -> Result<(Station<'_>, Vec<Remark>), Vec<Remark>> {
    let mut assembly = Assembly {
        table,
        names: Names::new(),
        route_rows: HashMap::new(),
        point_sections: HashMap::new(),
        first_sections: HashMap::new(),
        errors: Vec::new(),
        warnings: table.warnings.clone(),
    };
    let mut routes = Vec::new();
    for row in &table.rows {
        if let Some(route) = Route::read(table, row, &mut assembly.errors) {
            assembly.name(row, &route);
            assembly.compare(row, &route);
            routes.push(route);
        }
    }
    let Assembly { names, mut errors, mut warnings, .. } = assembly;
    if !errors.is_empty() {
        errors.sort();
        return Err(errors);
    }
    warnings.extend(names.lookalikes().chain(names.run_together()));
    warnings.extend(unset_points(table, &routes));
    warnings.extend(table.rows.iter().zip(&routes).filter_map(|(row, route)| {
        Some(table.place(row, Column::Sections).remark(split_name(route)?))
    }));
    warnings.sort();
    Ok((Station { routes, names }, warnings))
}

/// Warns of a name such as `Track 1`, which is read as two sections.
fn split_name(route: &Route) -> Option<String> {
    let mut pairs = route.sections.iter().zip(route.sections.iter().skip(1));
    let (word, number) = pairs.find(|(word, number)| {
        word.chars().all(char::is_alphabetic) && number.chars().all(char::is_numeric)
    })?;
    Some(format!("{} is taken to be two sections", quoted(&format!("{word} {number}"))))
}

/// Warns of a route that sets none of the points that other rows put in one of its sections. Its
/// signal would clear whichever way they lie. There is a route for each row of the table.
fn unset_points(table: &Table, routes: &[Route]) -> Vec<Remark> {
    let rows = table.rows.iter().zip(routes);
    let mut first_points = HashMap::new();
    for (row, route) in rows.clone() {
        for (&point, setting) in &route.points {
            first_points.entry(setting.section).or_insert((point, row.number));
        }
    }
    let warning = |(row, route): (&Row, &Route)| {
        let set: HashSet<_> = route.points.values().map(|setting| setting.section).collect();
        let mut unset = route.sections.iter().filter(|section| !set.contains(*section));
        let (section, &(point, other_row)) = unset.find_map(|it| first_points.get_key_value(it))?;
        let [section, point] = [section, point].map(quoted);
        Some(table.place(row, Column::Points).remark(format!(
            "this route sets no point in section {section}, where row {other_row} has {point}"
        )))
    };
    rows.filter_map(warning).collect()
}

impl<'a> Assembly<'a> {
    fn name(&mut self, row: &Row, route: &Route<'a>) {
        let ends =
            [(Kind::Route, Column::Route, route.name), (Kind::Signal, Column::Entry, route.entry)];
        let exit = route.exit.map(|exit| (Kind::Signal, Column::Exit, exit));
        let sections = route.sections.iter().map(|&name| (Kind::Section, Column::Sections, name));
        let points = route.points.keys().map(|&name| (Kind::Point, Column::Points, name));
        for (kind, column, written) in ends.into_iter().chain(exit).chain(sections).chain(points) {
            self.errors.extend(self.names.add(kind, written, self.table.place(row, column)).err());
        }
    }

    fn compare(&mut self, row: &Row, route: &Route<'a>) {
        let place = |column| self.table.place(row, column);
        let first_row = *self.route_rows.entry(route.name).or_insert(row.number);
        if first_row != row.number {
            let name = quoted(route.name);
            let message = format!("route {name} is in the table twice, first in row {first_row}");
            self.errors.push(place(Column::Route).remark(message));
        }
        // Only its section protects a point. With two, a route could move it under another's train.
        for (&point, setting) in &route.points {
            let here = (setting.section, row.number);
            let (section, other_row) = *self.point_sections.entry(point).or_insert(here);
            if section != setting.section {
                let [point, here, there] = [point, setting.section, section].map(quoted);
                self.errors.push(place(Column::Points).remark(format!(
                    "point {point} is in section {here} here, but in {there} in row {other_row}"
                )));
            }
        }
        let here = (route.sections[0], row.number);
        let (section, other_row) = *self.first_sections.entry(route.entry).or_insert(here);
        if section != here.0 {
            let [signal, here, there] = [route.entry, here.0, section].map(quoted);
            self.warnings.push(place(Column::Sections).remark(format!(
                "the first section past signal {signal} is {here} here, but {there} in row \
                 {other_row}; routes exclude each other only by the sections that they share"
            )));
        }
    }
}
