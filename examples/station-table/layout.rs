//! A station of parallel tracks. Groups of platforms follow each other from west to east, and in
//! the throat between two groups a ladder of crossovers leads from each track to the next:
//!
//! ```text
//!   group 0      throat 0          group 1
//!   =======|--a0-------------------|=======   track 0
//!               \
//!   =======|-----b0---a1-----------|=======   track 1
//!                       \
//!   =======|-------------b1--------|=======   track 2
//! ```
//!
//! A platform has two sections and a signal at each end. Each point has a section of its own.

/// With this many tracks, routes, signals and points are in the proportions of a large station.
pub(crate) const TRACKS: u32 = 9;

/// A row of the table.
pub(crate) struct Route {
    pub(crate) name: String,
    pub(crate) entry: String,
    pub(crate) exit: String,
    pub(crate) sections: Vec<String>,
    /// Each with its position. The first lies in the first section, and so on.
    pub(crate) points: Vec<(String, &'static str)>,
}

/// Exactly this many routes, throat by throat.
pub(crate) fn routes(count: u32, tracks: u32) -> impl Iterator<Item = Route> {
    let paths = (0..).flat_map(move |throat| {
        (0..tracks).flat_map(move |east| (0..=east).map(move |west| Path { throat, west, east }))
    });
    let both_ways = paths.flat_map(|path| [(path, true), (path, false)]);
    (1..=count)
        .zip(both_ways)
        .map(move |(number, (path, is_eastbound))| path.route(number, tracks, is_eastbound))
}

/// The lines of their table, as CSV.
pub(crate) fn table(count: u32, tracks: u32) -> impl Iterator<Item = String> {
    let rows = routes(count, tracks).map(|Route { name, entry, exit, sections, points }| {
        let points = points.iter().zip(&sections);
        let points = points.map(|((point, position), at)| format!("{point}={position}@{at}"));
        let points = points.collect::<Vec<_>>().join(" ");
        format!("{name},{entry},{exit},{},{points}", sections.join(" "))
    });
    std::iter::once("route,entry,exit,sections,points".to_owned()).chain(rows)
}

/// The way between track `west` on one side of a throat and track `east` on the other.
#[derive(Clone, Copy)]
struct Path {
    throat: u32,
    west: u32,
    east: u32,
}

impl Path {
    fn route(self, number: u32, tracks: u32, is_eastbound: bool) -> Route {
        let Path { throat, west, east } = self;
        let point = |end: char, rung: u32, position| (format!("{throat}{end}{rung}"), position);
        let before = west.checked_sub(1).map(|above| point('b', above, "normal"));
        let ladder =
            (west..east).flat_map(|rung| ['a', 'b'].map(|end| point(end, rung, "reverse")));
        let after = (east + 1 < tracks).then(|| point('a', east, "normal"));
        let mut points: Vec<_> = before.into_iter().chain(ladder).chain(after).collect();
        let [west, east] = [format!("{throat}_{west}"), format!("{}_{east}", throat + 1)];
        let (from, to, heading, halves) = if is_eastbound {
            (west, east, 'E', ['w', 'e'])
        } else {
            points.reverse();
            (east, west, 'W', ['e', 'w'])
        };
        let sections = points.iter().map(|(point, _)| format!("T{point}"));
        Route {
            name: format!("R{number}"),
            entry: format!("S{heading}{from}"),
            exit: format!("S{heading}{to}"),
            sections: sections.chain(halves.map(|half| format!("P{to}{half}"))).collect(),
            points: points.iter().map(|(point, lie)| (format!("W{point}"), *lie)).collect(),
        }
    }
}
