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
}

pub(crate) struct Route {
    pub(crate) entry: usize,
    pub(crate) sections: Vec<usize>,
    pub(crate) settings: Vec<Setting>,
}

pub(crate) struct Setting {
    pub(crate) point: usize,
    pub(crate) position: &'static str,
    pub(crate) section: usize,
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

    pub(crate) fn parse(text: String) -> Table {
        let mut table = Table::default();
        let index = |names: &mut IndexSet<String>, name: &str| names.insert_full(name.into()).0;
        for line in text.lines().skip(1) {
            let [name, entry, exit, sections, points] = line.split(',').collect::<Vec<_>>()[..]
            else {
                panic!("not five cells: {line}");
            };
            index(&mut table.route_names, name);
            let entry = index(&mut table.signals, entry);
            index(&mut table.signals, exit);
            let sections =
                sections.split(' ').map(|name| index(&mut table.sections, name)).collect();
            let settings = points.split_whitespace().map(|setting| {
                let words: Vec<_> = setting.split(['=', '@']).collect();
                Setting {
                    point: index(&mut table.points, words[0]),
                    position: position(words[1]),
                    section: index(&mut table.sections, words[2]),
                }
            });
            let settings = settings.collect();
            table.routes.push(Route { entry, sections, settings });
        }
        Table { text, ..table }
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
        assert_eq!(ran.stderr, "");
        ran.success()
    }
}

/// Compiles a specification, which must give no warning.
pub(crate) fn executable(scratch: &Scratch, source: &str, flags: &[&str]) -> PathBuf {
    scratch.write("station.laris", source);
    run(scratch.laris().args(["build", "station.laris", "--deny-warnings"]).args(flags)).success();
    scratch.path("station")
}
