//! Writes a scenario for each route, which tries each of its conditions and takes a train over it.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};

use crate::remark::printable;
use crate::route::{Position, Route};
use crate::station::Station;

/// A scenario with expectations, for `laris test`.
#[derive(Debug)]
#[non_exhaustive]
pub struct Scenario {
    /// The LARIS name of the route that it tries.
    pub route: String,
    /// Its lines.
    pub text: String,
}

struct Writer<'a> {
    station: &'a Station,
    route: &'a Route,
    points: IndexMap<&'a str, Position>,
    crossings: IndexSet<&'a str>,
    /// The aspect that the route gives its signals.
    aspect: &'a str,
    text: String,
}

pub(crate) fn scenarios(station: &Station, specification: &str) -> Vec<Scenario> {
    let rivals = rivals(station);
    let scenario = |(route, rivals): (&Route, IndexSet<usize>)| {
        let mut writer = Writer {
            station,
            route,
            points: route.settings().map(|(_, it)| (it.point.as_str(), it.position)).collect(),
            crossings: route.crossings.iter().map(|it| it.name.as_str()).collect(),
            aspect: station.library.word(if route.is_shunt { "shunt" } else { "proceed" }),
            text: format!(
                "% Written by `laris import`, for route {}.\n% specification: {}\n",
                route.name,
                if specification.contains(char::is_control) {
                    printable(specification)
                } else {
                    specification.into()
                }
            ),
        };
        let rivals = Vec::from_iter(rivals.into_iter().map(|it| &station.routes[it]));
        writer.set_up(&rivals);
        writer.first_request();
        writer.try_rivals(&rivals);
        writer.try_sections();
        writer.try_points_and_crossings();
        writer.run_a_train();
        writer.cancel();
        Scenario { route: route.name.clone(), text: writer.text }
    };
    station.routes.iter().zip(rivals).map(scenario).collect()
}

/// For each route, those that are listed as conflicting with it, and for each section, point and
/// lock one that it keeps from having that.
fn rivals(station: &Station) -> Vec<IndexSet<usize>> {
    let indices: HashMap<_, usize> = station.routes.iter().map(|it| &it.name).zip(0..).collect();
    let mut rivals = vec![IndexSet::new(); station.routes.len()];
    let (mut runners, mut sides) = (HashMap::<_, IndexSet<_>>::new(), HashMap::new());
    for (index, (route, plan)) in station.routes.iter().zip(&station.locking.plans).enumerate() {
        route.sections.iter().for_each(|it| _ = runners.entry(it).or_default().insert(index));
        plan.claims.iter().for_each(|it| _ = sides.entry((&it.element, it.side)).or_insert(index));
        for other in route.conflicts.iter().map(|name| indices[name]) {
            rivals[index].insert(other);
            rivals[other].insert(index);
        }
    }
    for (index, (route, plan)) in station.routes.iter().zip(&station.locking.plans).enumerate() {
        let over_it = route
            .sections
            .iter()
            .filter_map(|it| runners[it].iter().find(|&&other| other != index));
        let against_it =
            plan.claims.iter().filter_map(|it| sides.get(&(&it.element, other(it.side))));
        rivals[index].extend(over_it.chain(against_it));
    }
    rivals
}

fn other(position: Position) -> Position {
    match position {
        Position::Normal => Position::Reverse,
        Position::Reverse => Position::Normal,
    }
}

impl<'a> Writer<'a> {
    fn say(&mut self, comment: &str) {
        self.text += &format!("\n% {comment}\n");
    }

    fn report(&mut self, component: &str, telegram: &str) {
        self.text += &format!("{component} |> inf ! {telegram}\n");
    }

    fn command(&mut self, component: &str, telegram: &str) {
        self.text += &format!("{component} |> log ! {telegram}()\n");
    }

    fn tick(&mut self, ticks: u32) {
        if ticks > 0 {
            self.text += &format!("tick {ticks}\n");
        }
    }

    fn expect(&mut self, line: &str) {
        self.text += &format!("% expect: {line}\n");
    }

    fn expect_aspect(&mut self, signal: &str, aspect: &str) {
        self.expect(&format!("Inf |> inf ! Aspect({signal}, {aspect})"));
    }

    fn expect_danger(&mut self) {
        self.expect_aspect(&self.route.entry, "danger");
    }

    fn expect_no_clearing(&mut self) {
        self.expect(&format!("{}.Showing = danger", self.route.entry));
    }

    fn expect_clearing(&mut self) {
        self.expect_aspect(&self.route.entry, self.aspect);
        for signal in &self.route.signals {
            self.expect(&format!("{}.Showing = {}", signal.name, self.aspect));
        }
    }

    fn expect_release(&mut self, is_due: bool) {
        let not = if is_due { "" } else { " not" };
        self.text += &format!("% expect{not}: Log |> log ! Released({})\n", self.route.name);
    }

    fn grant(&mut self) {
        self.command(&self.route.name, "Request");
        self.expect(&format!("Log |> log ! Granted({})", self.route.name));
    }

    fn refuse(&mut self, route: &str, reason: &str) {
        self.command(route, "Request");
        let reason = self.station.library.word(reason);
        self.expect(&format!("Log |> log ! Refused({route}, {reason})"));
    }

    /// The route may have been released meanwhile, and its crossings opened.
    fn set_again(&mut self) {
        self.command(&self.route.name, "Request");
        self.crossings.clone().into_iter().for_each(|it| self.report(it, "Closed()"));
        self.expect_clearing();
    }

    fn set_up(&mut self, rivals: &[&'a Route]) {
        self.say("The track is clear, and each point lies the other way.");
        let (station, mut sections) = (self.station, IndexSet::<&String>::new());
        for route in [self.route].iter().chain(rivals) {
            sections.extend(
                [&route.sections, &route.fouls, &route.overlap, &route.approach]
                    .into_iter()
                    .flatten(),
            );
            sections.extend(route.settings().flat_map(|(_, it)| &station.points[&it.point]));
            sections.extend(route.crossings.iter().flat_map(|it| &station.crossings[&it.name]));
        }
        sections.into_iter().for_each(|section| self.report(section, "Clear()"));
        for (point, position) in self.points.clone() {
            self.report(point, &format!("Detected({})", other(position)));
        }
        if station.settings.hold_off > 0 {
            self.tick(station.settings.hold_off - 1);
            self.refuse(&self.route.name, "starting");
            self.tick(1);
        }
    }

    fn first_request(&mut self) {
        self.say("The signal clears when all that has to move has done so.");
        self.command(&self.route.name, "Request");
        let points =
            self.points.iter().map(|(&point, position)| (point, format!("Detected({position})")));
        let crossings = self.crossings.iter().map(|&crossing| (crossing, "Closed()".to_owned()));
        let reports = Vec::from_iter(points.chain(crossings));
        self.expect(&format!("Log |> log ! Granted({})", self.route.name));
        for (component, telegram) in reports {
            self.expect_no_clearing();
            self.report(component, &telegram);
        }
        self.expect_clearing();
    }

    fn try_rivals(&mut self, rivals: &[&Route]) {
        if !rivals.is_empty() || !self.points.is_empty() {
            self.say("Other routes are kept out, and the points are locked.");
        }
        rivals.iter().for_each(|rival| self.refuse(&rival.name, "held"));
        for (point, position) in self.points.clone() {
            self.text += &format!("{point} |> log ! Swing({})\n", other(position));
            self.expect(&format!("Log |> log ! Declined({point}, held)"));
        }
    }

    fn try_sections(&mut self) {
        let route = self.route;
        let to_be_clear = &route.sections[..route.sections.len() - usize::from(route.is_shunt)];
        for section in IndexSet::<&String>::from_iter(
            [to_be_clear, &route.fouls, &route.overlap].into_iter().flatten(),
        ) {
            self.say(&format!("Section {section} is occupied."));
            self.report(section, "Occupied()");
            self.expect_danger();
            let place = route.last_place(section).unwrap_or(usize::MAX);
            for (_, signal) in route.passed_signals().into_iter().filter(|&(at, _)| at <= place) {
                self.expect(&format!("{signal}.Showing = danger"));
            }
            self.refuse(&route.name, "occupied");
            self.report(section, "Clear()");
            self.expect_no_clearing();
            self.set_again();
        }
        let first = &route.sections[0];
        self.say(&format!("Section {first} is blocked."));
        self.command(first, "Block");
        self.expect_danger();
        self.refuse(&route.name, "blocked");
        self.command(first, "Unblock");
        self.set_again();
    }

    fn try_points_and_crossings(&mut self) {
        for (point, position) in self.points.clone() {
            self.say(&format!("Point {point} is not detected {position}."));
            self.report(point, "Lost()");
            self.expect_danger();
            self.grant();
            self.expect(&format!("Inf |> inf ! Move({point}, {position})"));
            self.report(point, &format!("Detected({})", other(position)));
            self.expect_no_clearing();
            self.report(point, &format!("Detected({position})"));
            self.expect_clearing();
        }
        for crossing in self.crossings.clone() {
            self.say(&format!("Crossing {crossing} is not proved closed."));
            self.report(crossing, "Lost()");
            self.expect_danger();
            self.grant();
            let closed = self.station.library.word("closed");
            self.expect(&format!("Inf |> inf ! Barriers({crossing}, {closed})"));
            self.expect_no_clearing();
            self.report(crossing, "Closed()");
            self.expect_clearing();
        }
    }

    fn run_a_train(&mut self) {
        self.say("A train runs over the route.");
        let route = self.route;
        let passed = route.passed_signals();
        for (place, section) in route.sections.iter().enumerate() {
            self.report(section, "Occupied()");
            if place == 0 {
                self.expect_danger();
            }
            // A section that comes again stops every signal that leads to it.
            let reach = route.sections[..=place].iter().filter_map(|it| route.last_place(it)).max();
            for &(at, signal) in passed.iter().filter(|&&(at, _)| at == place || at == place + 1) {
                let aspect = if Some(at) <= reach { "danger" } else { self.aspect };
                self.expect(&format!("{signal}.Showing = {aspect}"));
            }
            if place > 0 {
                self.report(&route.sections[place - 1], "Clear()");
            }
            self.expect_release(false);
        }
        self.report(&route.sections[route.sections.len() - 1], "Clear()");
        self.expect_release(true);
    }

    fn cancel(&mut self) {
        let route = self.route;
        // Another rule would stop the signal first.
        let has_other_rule = |it: &&String| {
            [&route.sections, &route.fouls, &route.overlap].iter().any(|list| list.contains(it))
        };
        if !route.approach.is_empty() {
            self.say("With no train approaching, a cancellation releases the route at once.");
            self.set_again();
            self.command(&route.name, "Cancel");
            self.expect_danger();
            self.expect_release(true);
        }
        let approach = route.approach.iter().filter(|it| !has_other_rule(it)).map(Some);
        for section in approach.chain(route.approach.is_empty().then_some(None)) {
            self.say("A cancellation waits for a train that may be unable to stop.");
            self.set_again();
            section.inspect(|it| self.report(it, "Occupied()"));
            self.command(&route.name, "Cancel");
            self.tick(self.station.options.release_delay.get() - 1);
            self.expect_danger();
            self.expect_release(false);
            self.tick(1);
            self.expect_release(true);
            section.inspect(|it| self.report(it, "Clear()"));
        }
    }
}
