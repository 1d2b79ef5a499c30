//! The tables under test. They are read here without the importer, so that it is tested too.

use std::fs;
use std::path::PathBuf;

use indexmap::IndexSet;

use crate::layout;
use crate::support::{self, Scratch, repository, run};

pub(crate) const POSITIONS: [&str; 2] = ["normal", "reverse"];

/// A table whose names are all LARIS names. Everything in it goes by its index.
#[derive(Default)]
pub(crate) struct Table {
    pub(crate) text: String,
    pub(crate) routes: Vec<Route>,
    pub(crate) route_names: IndexSet<String>,
    pub(crate) signals: IndexSet<String>,
    pub(crate) sections: IndexSet<String>,
    pub(crate) points: IndexSet<String>,
    pub(crate) crossings: IndexSet<String>,
    /// The sections that each point lies in.
    pub(crate) ends: Vec<IndexSet<usize>>,
}

#[derive(Default)]
pub(crate) struct Route {
    pub(crate) entry: usize,
    pub(crate) exit: Option<usize>,
    pub(crate) is_shunt: bool,
    pub(crate) sections: Vec<usize>,
    pub(crate) settings: Vec<Setting>,
    pub(crate) conflicts: Vec<usize>,
    pub(crate) fouls: Vec<usize>,
    pub(crate) flank_points: Vec<Setting>,
    pub(crate) flank_signals: Vec<usize>,
    pub(crate) overlap: Vec<usize>,
    pub(crate) overlap_points: Vec<Setting>,
    /// The signals that it passes, each with the place in `sections` of the one beyond it.
    pub(crate) signals: Vec<(usize, usize)>,
    /// Each with its section.
    pub(crate) crossings: Vec<(usize, usize)>,
    pub(crate) approach: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(crate) struct Setting {
    pub(crate) point: usize,
    pub(crate) position: &'static str,
}

fn index(names: &mut IndexSet<String>, name: &str) -> usize {
    names.insert_full(name.into()).0
}

/// The text of a file of the material that is not part of the repository.
pub(crate) fn shared(path: &str) -> String {
    fs::read_to_string(support::shared(path)).unwrap()
}

pub(crate) fn position(text: &str) -> &'static str {
    POSITIONS.into_iter().find(|&known| known == text).expect("a position")
}

impl Table {
    pub(crate) fn junction() -> Table {
        Table::parse(fs::read_to_string(repository("examples/junction/junction.csv")).unwrap())
    }

    pub(crate) fn generated(routes: u32) -> Table {
        Table::parse(layout::table(routes, layout::TRACKS).map(|line| line + "\n").collect())
    }

    pub(crate) fn real() -> Table {
        Table::parse(shared("stations/swtbahn-full.csv"))
    }

    pub(crate) fn passing_loop() -> Table {
        let path = repository("examples/passing-loop/passing-loop.csv");
        Table::parse(fs::read_to_string(path).unwrap())
    }

    pub(crate) fn parse(text: String) -> Table {
        let mut table = Table::default();
        let mut rows = text.lines().map(|line| Vec::from_iter(line.split(',')));
        let headings = rows.next().unwrap();
        table.route_names = rows.clone().map(|cells| cells[0].to_owned()).collect();
        for cells in rows {
            let mut route = Route::default();
            for (heading, cell) in headings.iter().zip(cells) {
                cell.split_whitespace().for_each(|item| table.add(&mut route, heading, item));
            }
            table.routes.push(route);
        }
        Table { text, ..table }
    }

    fn add(&mut self, route: &mut Route, heading: &str, item: &str) {
        let words = Vec::from_iter(item.split(['=', '@']));
        match (heading, &words[..]) {
            ("route", _) => {}
            ("kind", _) => route.is_shunt = item == "shunt",
            ("entry", _) => route.entry = index(&mut self.signals, item),
            ("exit", _) => route.exit = Some(index(&mut self.signals, item)),
            ("conflicts", _) => route.conflicts.push(self.route_names.get_index_of(item).unwrap()),
            ("flank", [_]) => route.flank_signals.push(index(&mut self.signals, item)),
            ("sections", _) => route.sections.push(index(&mut self.sections, item)),
            ("fouls", _) => route.fouls.push(index(&mut self.sections, item)),
            ("overlap", _) => route.overlap.push(index(&mut self.sections, item)),
            ("approach", _) => route.approach.push(index(&mut self.sections, item)),
            ("signals", [signal, section]) => {
                let place = route.sections.iter().position(|&it| self.sections[it] == *section);
                route.signals.push((index(&mut self.signals, signal), place.unwrap()));
            }
            ("crossings", [crossing, section]) => {
                let section = index(&mut self.sections, section);
                route.crossings.push((index(&mut self.crossings, crossing), section));
            }
            (_, [point, wanted, section]) => {
                let point = index(&mut self.points, point);
                self.ends.resize(self.points.len(), IndexSet::new());
                self.ends[point].insert(index(&mut self.sections, section));
                let list = match heading {
                    "points" => &mut route.settings,
                    "flank" => &mut route.flank_points,
                    _ => &mut route.overlap_points,
                };
                list.push(Setting { point, position: position(wanted) });
            }
            _ => panic!("`{item}` under `{heading}`"),
        }
    }

    pub(crate) fn share_a_section(&self, first: usize, second: usize) -> bool {
        self.routes[first].sections.iter().any(|each| self.routes[second].sections.contains(each))
    }

    /// The input lines with which every section reports clear.
    pub(crate) fn all_clear(&self) -> String {
        self.sections.iter().map(|section| format!("{section} |> inf ! Clear()\n")).collect()
    }

    /// What `laris import` makes of it.
    pub(crate) fn specification(&self, flags: &[&str]) -> String {
        let scratch = Scratch::new();
        scratch.write("table.csv", &self.text);
        let ran = run(scratch.laris().args(["import", "table.csv"]).args(flags));
        assert!(ran.stderr.lines().all(|line| line.contains(" twice, ")), "{}", ran.stderr);
        ran.success()
    }
}

/// Compiles a specification, which must give no warning.
pub(crate) fn executable(scratch: &Scratch, source: &str, flags: &[&str]) -> PathBuf {
    scratch.write("station.laris", source);
    run(scratch.laris().args(["build", "station.laris", "--deny-warnings"]).args(flags)).success();
    scratch.path("station")
}
