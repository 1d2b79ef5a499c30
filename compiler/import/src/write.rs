//! Writes a station as LARIS source.

use laris_format::Refusal;
use laris_syntax::{MAX_COMPONENTS, MAX_SOURCE_BYTES, Sources};

use crate::names::{Kind, Names};
use crate::remark::Remark;
use crate::route::Route;
use crate::station::Station;
use crate::{LIBRARY, Options};

pub(crate) fn specification(station: &Station, options: &Options) -> Result<String, Remark> {
    let count = station.names.count();
    if count > MAX_COMPONENTS {
        return Err(Remark::general(format!(
            "the table has {count} routes, signals, sections and points, and the limit is \
             {MAX_COMPONENTS} components"
        )));
    }
    let library = if options.system_only { String::new() } else { format!("{LIBRARY}\n") };
    let source = library + &system(station, options);
    let laid_out = if source.len() as u64 > MAX_SOURCE_BYTES {
        Err(Refusal::TooLarge)
    } else {
        let mut sources = Sources::default();
        let file = sources.add_text("", &source);
        laris_format::format(&sources, file)
    };
    laid_out.map_err(|why| Remark::general(format!("no specification is written, since {why}")))
}

fn system(Station { routes, names }: &Station, options: &Options) -> String {
    let mut lines = vec![
        "% Written by `laris import`. To change the station, change its table and import it again."
            .to_owned(),
    ];
    lines.extend(names.renamings().map(|renaming| format!("% The {renaming}.")));
    lines.extend(
        ["System station =", "  External components = {}", "  External ports = {}"].map(Into::into),
    );
    let timeout = options.point_timeout.to_string();
    for (kind, arguments) in [(Kind::Section, ""), (Kind::Point, &timeout), (Kind::Signal, "")] {
        let bindings = names.all(kind).map(|name| format!("  {name} {kind}({arguments})"));
        let bindings: Vec<_> = bindings.collect();
        if !bindings.is_empty() {
            lines.push(String::new());
            lines.extend(bindings);
        }
    }
    lines.extend(routes.iter().map(|route| format!("\n{}", binding(route, names, options))));
    lines.join("\n") + "\n"
}

fn binding<'a>(route: &Route<'a>, names: &Names<'a>, options: &Options) -> String {
    let section = |written| names.of(Kind::Section, written);
    let entry = names.of(Kind::Signal, route.entry);
    let arguments = [
        entry.to_owned(),
        route.sections.len().to_string(),
        list("Component", route.sections.iter().copied().map(section)),
        route.points.len().to_string(),
        list("Component", route.points.keys().map(|point| names.of(Kind::Point, point))),
        list("Component", route.points.values().map(|setting| section(setting.section))),
        list("Position", route.points.values().map(|setting| setting.position)),
        options.release_delay.to_string(),
    ];
    let exit = route.exit.map(|exit| format!(" to {}", names.of(Kind::Signal, exit)));
    let (name, exit) = (names.of(Kind::Route, route.name), exit.unwrap_or_default());
    format!("  % From {entry}{exit}\n  {name} route(\n    {})", arguments.join(",\n    "))
}

/// An array literal with these cells, from index 0.
fn list<'a>(cell_type: &str, cells: impl Iterator<Item = &'a str>) -> String {
    let entries = cells.enumerate().map(|(index, cell)| format!("({index}, {cell})"));
    format!("{{{}}}: {cell_type}[Int]", entries.collect::<Vec<_>>().join(", "))
}
