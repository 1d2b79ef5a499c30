//! Reads one row of the table, and finds what contradicts itself there.

use indexmap::{IndexMap, IndexSet};
use laris_syntax::quoted;

use crate::remark::Remark;
use crate::table::{Column, Row, Table};

/// What may stand between the items of a list.
const SEPARATORS: [char; 3] = [' ', ',', ';'];
/// The library's type `Position`.
const POSITIONS: [&str; 2] = ["normal", "reverse"];

/// A row, with its names as the table spells them.
pub(crate) struct Route<'a> {
    pub(crate) name: &'a str,
    pub(crate) entry: &'a str,
    /// None where the route ends at no signal, such as at a buffer stop.
    pub(crate) exit: Option<&'a str>,
    /// In running order; at least one.
    pub(crate) sections: IndexSet<&'a str>,
    pub(crate) points: IndexMap<&'a str, Setting<'a>>,
}

/// Where a point is, and how a route needs it.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub(crate) position: &'static str,
    pub(crate) section: &'a str,
}

impl<'a> Route<'a> {
    /// Adds at most one error for each cell.
    pub(crate) fn read(table: &Table, row: &'a Row, errors: &mut Vec<Remark>) -> Option<Route<'a>> {
        let mut cells = Cells { table, row, errors };
        let name = cells.read(Column::Route, |text| required(text, "a name"));
        let entry = cells.read(Column::Entry, |text| required(text, "an entry signal"));
        let exit = cells.read(Column::Exit, |text| Ok((!text.is_empty()).then_some(text)));
        let sections = cells.read(Column::Sections, sections);
        let points = cells.read(Column::Points, |text| points(text, sections.as_ref()));
        Some(Route {
            name: name?,
            entry: entry?,
            exit: exit?,
            sections: sections?,
            points: points?,
        })
    }
}

struct Cells<'a, 'b> {
    table: &'b Table,
    row: &'a Row,
    errors: &'b mut Vec<Remark>,
}

impl<'a> Cells<'a, '_> {
    fn read<T>(
        &mut self,
        column: Column,
        parse: impl FnOnce(&'a str) -> Result<T, String>,
    ) -> Option<T> {
        let parsed = self.table.text(self.row, column).and_then(|text| {
            // People write a dash for "none".
            let text = if ["-", "\u{2013}", "\u{2014}"].contains(&text) { "" } else { text };
            parse(text).map_err(|message| self.table.place(self.row, column).remark(message))
        });
        parsed.map_err(|error| self.errors.push(error)).ok()
    }
}

fn required<'a>(text: &'a str, what: &str) -> Result<&'a str, String> {
    if text.is_empty() { Err(format!("the cell is empty; a route needs {what}")) } else { Ok(text) }
}

fn sections(text: &str) -> Result<IndexSet<&str>, String> {
    let text = required(text.trim_matches(SEPARATORS), "at least one section")?;
    let mut items = text.split([',', ';']).map(str::trim);
    if let Some(item) = items.find(|&item| item != text && item.contains(' ')) {
        return Err(format!(
            "{} could be one section or several; a section's name has no spaces, so write `_` \
             for each, or a comma between sections",
            quoted(item)
        ));
    }
    let mut sections = IndexSet::new();
    for section in text.split(SEPARATORS).filter(|word| !word.is_empty()) {
        if !sections.insert(section) {
            return Err(format!("section {} is in the route twice", quoted(section)));
        }
    }
    Ok(sections)
}

/// `sections` is none if that cell has an error of its own.
fn points<'a>(
    text: &'a str,
    sections: Option<&IndexSet<&str>>,
) -> Result<IndexMap<&'a str, Setting<'a>>, String> {
    let mut points = IndexMap::new();
    let mut rest = text.trim_start_matches(SEPARATORS);
    while !rest.is_empty() {
        if !points.is_empty() && !rest.contains(['=', '@']) {
            let rest = quoted(rest);
            return Err(format!("{rest} follows the last point; a section's name has no spaces"));
        }
        let (name, setting, after) = point(rest)?;
        let (point, section) = (quoted(name), quoted(setting.section));
        if sections.is_some_and(|sections| !sections.contains(setting.section)) {
            return Err(format!(
                "point {point} is in {section}, which is no section of this route"
            ));
        }
        match points.insert(name, setting) {
            Some(earlier) if earlier.position != setting.position => {
                return Err(format!("point {point} is in two positions, normal and reverse"));
            }
            Some(earlier) if earlier.section != setting.section => {
                let earlier = quoted(earlier.section);
                return Err(format!("point {point} is in two sections, {earlier} and {section}"));
            }
            _ => rest = after.trim_start_matches(SEPARATORS),
        }
    }
    Ok(points)
}

/// Takes `NAME=POSITION@SECTION` off the front. The name may have spaces, since `=` ends it.
fn point(text: &str) -> Result<(&str, Setting<'_>, &str), String> {
    let malformed =
        || format!("expected NAME=normal@SECTION or NAME=reverse@SECTION, found {}", quoted(text));
    let (name, rest) = text.split_once('=').ok_or_else(malformed)?;
    let (position, rest) = rest.split_once('@').ok_or_else(malformed)?;
    let (name, position, rest) = (name.trim(), position.trim(), rest.trim_start());
    let (section, rest) = rest.split_once(SEPARATORS).unwrap_or((rest, ""));
    if name.is_empty()
        || name.contains(['@', ',', ';'])
        || position.contains('=')
        || section.is_empty()
    {
        return Err(malformed());
    }
    match POSITIONS.into_iter().find(|known| known.eq_ignore_ascii_case(position)) {
        Some(position) => Ok((name, Setting { position, section }, rest)),
        None => Err(format!(
            "point {} is set to {}, which is neither `normal` nor `reverse`",
            quoted(name),
            quoted(position)
        )),
    }
}
