//! The imported station under traffic: its specification, the tables of its peer, and its scenario.

use std::collections::VecDeque;
use std::fs;
use std::process::Command;

use fastrand::Rng;
use indexmap::IndexSet;

use crate::bench::{Bench, Outcome};
use crate::layout;
use crate::timing::seconds;
use crate::workloads::Workload;

/// As many as the largest real stations have.
const ROUTES: u32 = 1100;
/// The default of `laris import`.
const RELEASE_DELAY: usize = 120;

/// A route, with everything in it by its index.
struct Route {
    name: String,
    entry: usize,
    sections: Vec<usize>,
    points: Vec<(usize, &'static str)>,
}

/// The names are in the order in which the table first has them, which is that of the bindings.
#[derive(Default)]
struct Station {
    routes: Vec<Route>,
    signals: IndexSet<String>,
    sections: IndexSet<String>,
    points: IndexSet<String>,
}

pub(crate) fn workload(bench: &Bench, size: usize) -> Outcome<Workload> {
    let [table, system] = ["station.csv", "station.laris"].map(|name| bench.folder.join(name));
    let rows = layout::table(ROUTES, layout::TRACKS);
    fs::write(&table, rows.map(|row| row + "\n").collect::<String>())?;
    seconds(Command::new(&bench.laris).arg("import").arg(table).arg("-o").arg(&system))?;
    let station = Station::new();
    Ok(Workload {
        name: "the imported station under traffic",
        files: "station",
        nodes: ROUTES as usize,
        system: fs::read_to_string(system)?,
        table: station.tables_in_c(),
        scenario: Traffic::new(&station).scenario(size * 1000),
    })
}

impl Station {
    fn new() -> Station {
        let mut station = Station::default();
        let Station { routes, signals, sections, points } = &mut station;
        for route in layout::routes(ROUTES, layout::TRACKS) {
            let settings = route.points.into_iter();
            routes.push(Route {
                name: route.name,
                entry: signals.insert_full(route.entry).0,
                sections: route.sections.into_iter().map(|it| sections.insert_full(it).0).collect(),
                points: settings.map(|(it, lie)| (points.insert_full(it).0, lie)).collect(),
            });
        }
        station
    }

    /// The peer counts from 1.
    fn tables_in_c(&self) -> String {
        let array = |heading: &str, items: &[String]| {
            format!("static const {heading}[] = {{\n  {}}};\n", items.join(",\n  "))
        };
        let names = |kind: &str, names: Vec<&String>| {
            let count = format!("#define {}S {}\n", kind.to_uppercase(), names.len());
            let names = [""].into_iter().chain(names.into_iter().map(String::as_str));
            let names: Vec<_> = names.map(|name| format!("NAME({name:?})")).collect();
            count + &array(&format!("Name {kind}_names"), &names)
        };
        let (mut plans, mut sections, mut settings) = (vec!["{0}".to_owned()], vec![], vec![]);
        for route in &self.routes {
            let counts = [route.sections.len(), route.points.len()];
            let plan = [route.entry + 1, counts[0], counts[1], sections.len(), settings.len()];
            plans.push(format!("{{{}}}", plan.map(|number| number.to_string()).join(", ")));
            sections.extend(route.sections.iter().map(|section| (section + 1).to_string()));
            settings.extend(route.points.iter().zip(&route.sections).map(|((point, lie), at)| {
                format!("{{{}, {}, {}}}", point + 1, at + 1, lie.to_uppercase())
            }));
        }
        [
            names("section", self.sections.iter().collect()),
            names("point", self.points.iter().collect()),
            names("signal", self.signals.iter().collect()),
            names("route", self.routes.iter().map(|route| &route.name).collect()),
            array("Plan plans", &plans),
            array("uint16_t plan_sections", &sections),
            array("Setting plan_settings", &settings),
        ]
        .concat()
    }
}

/// At each tick, two routes are requested at random. One that is free gets its points, and then a
/// train or, now and then, a cancellation. Now and then a point is too slow.
struct Traffic<'a> {
    station: &'a Station,
    random: Rng,
    /// The tick from which each section is free.
    free_from: Vec<usize>,
    lies: Vec<Option<&'static str>>,
    /// The lines for this tick and those after it.
    coming: VecDeque<String>,
}

impl<'a> Traffic<'a> {
    fn new(station: &'a Station) -> Traffic<'a> {
        let all_clear = station.sections.iter().map(|it| format!("{it} |> inf ! Clear()\n"));
        Traffic {
            station,
            random: Rng::with_seed(1),
            free_from: vec![0; station.sections.len()],
            lies: vec![None; station.points.len()],
            coming: [all_clear.collect()].into(),
        }
    }

    fn scenario(mut self, ticks: usize) -> String {
        let tick = |now| {
            self.request(now);
            self.request(now);
            self.coming.pop_front().unwrap_or_default() + "tick\n"
        };
        (0..ticks).map(tick).collect()
    }

    fn after(&mut self, ticks: usize, component: &str, telegram: &str) {
        self.coming.resize(self.coming.len().max(ticks + 1), String::new());
        self.coming[ticks] += &format!("{component} |> {telegram}\n");
    }

    fn request(&mut self, now: usize) {
        let station = self.station;
        let route = &station.routes[self.random.usize(..station.routes.len())];
        self.after(0, &route.name, "log ! Request()");
        if route.sections.iter().any(|&section| self.free_from[section] > now) {
            return;
        }
        let mut wait = 4;
        for &(point, lie) in &route.points {
            if self.lies[point].replace(lie) != Some(lie) {
                let travel = if self.random.u8(..200) == 0 { 35 } else { self.random.usize(2..4) };
                self.after(1, &station.points[point], "inf ! Lost()");
                self.after(travel, &station.points[point], &format!("inf ! Detected({lie})"));
                wait = wait.max(travel + 1);
            }
        }
        if wait > 4 {
            self.after(wait, &route.name, "log ! Request()");
        }
        if self.random.u8(..50) == 0 {
            self.after(wait, &route.name, "log ! Cancel()");
            route.sections.iter().for_each(|&it| self.free_from[it] = now + wait + RELEASE_DELAY);
            return;
        }
        for (arrival, &section) in (wait..).zip(&route.sections) {
            self.after(arrival, &station.sections[section], "inf ! Occupied()");
            self.after(arrival + 2, &station.sections[section], "inf ! Clear()");
            self.free_from[section] = now + arrival + 2;
        }
    }
}
