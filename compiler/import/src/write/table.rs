//! Writes the table as it was understood, in the form that is read with no flags.

use crate::route::{Column, Located, Route, Setting};

/// The needed columns, and those others that some route uses.
pub(crate) fn table(routes: &[Route]) -> String {
    let is_used = |&column: &Column| match column {
        Column::Kind => routes.iter().any(|route| route.is_shunt),
        _ => column.is_needed() || routes.iter().any(|route| !cell(route, column).is_empty()),
    };
    let columns = Vec::from_iter(Column::ALL.into_iter().filter(is_used));
    let header = columns.iter().map(|column| column.heading().to_owned()).collect();
    let rows = routes.iter().map(|route| columns.iter().map(|&it| cell(route, it)).collect());
    csv([header].into_iter().chain(rows))
}

/// Rows as text for a spreadsheet, in which no cell is a formula.
pub(crate) fn csv(rows: impl Iterator<Item = Vec<String>>) -> String {
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    for row in rows {
        let cells =
            row.into_iter().map(|cell| match cell.starts_with(['=', '+', '-', '@', '\'']) {
                true => format!("'{cell}"),
                false => cell,
            });
        writer.write_record(cells).expect("writing to memory cannot fail");
    }
    let bytes = writer.into_inner().expect("writing to memory cannot fail");
    let text = String::from_utf8_lossy(&bytes);
    // Without the mark, a spreadsheet would take it for the system's own encoding.
    format!("{}{text}", if text.is_ascii() { "" } else { "\u{FEFF}" })
}

fn cell(route: &Route, column: Column) -> String {
    let settings = |list: &[Setting]| {
        Vec::from_iter(list.iter().map(|it| format!("{}={}@{}", it.point, it.position, it.section)))
    };
    let located = |list: &[Located]| {
        Vec::from_iter(list.iter().map(|it| format!("{}@{}", it.name, it.section)))
    };
    let items = match column {
        Column::Route => return route.name.clone(),
        Column::Entry => return route.entry.clone(),
        Column::Exit => return route.exit.clone().unwrap_or_default(),
        Column::Kind => return if route.is_shunt { "shunt" } else { "train" }.into(),
        Column::Sections => route.sections.clone(),
        Column::Points => settings(&route.points),
        Column::Conflicts => route.conflicts.clone(),
        Column::Fouls => route.fouls.clone(),
        Column::Flank => [settings(&route.flank_points), route.flank_signals.clone()].concat(),
        Column::Overlap => route.overlap.clone(),
        Column::OverlapPoints => settings(&route.overlap_points),
        Column::Signals => located(&route.signals),
        Column::Crossings => located(&route.crossings),
        Column::Approach => route.approach.clone(),
    };
    items.join(if items.iter().any(|item| item.contains(' ')) { ", " } else { " " })
}
