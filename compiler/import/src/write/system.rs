//! Writes a station as LARIS source.

use std::collections::HashMap;
use std::fmt::Display;

use laris_format::Refusal;
use laris_syntax::{MAX_SOURCE_BYTES, Sources};

use crate::remark::Remark;
use crate::route::Route;
use crate::station::Station;
use crate::station::locking::Plan;

pub(crate) fn specification(station: &Station) -> Result<String, Remark> {
    let library = match station.options.system_only {
        true => String::new(),
        false => station.library.source() + "\n",
    };
    let source = library + &Writer::new(station).system();
    let laid_out = if source.len() as u64 > MAX_SOURCE_BYTES {
        Err(Refusal::TooLarge)
    } else {
        let mut sources = Sources::default();
        let file = sources.add_text("", &source);
        laris_format::format(&sources, file)
    };
    laid_out.map_err(|why| Remark::general(format!("no specification is written, since {why}")))
}

/// Whether the bindings leave out the parameters of the optional rules, as a library of the user's
/// own expects of a table that uses none.
pub(crate) fn has_short_bindings(station: &Station) -> bool {
    let is_plain = |(route, plan): (&Route, &Plan)| {
        let has_lists = !(route.signals.is_empty() && route.approach.is_empty());
        plan.claims.is_empty() && !has_lists && !route.is_shunt && !route.has_loop()
    };
    station.options.system_only
        && !station.settings.all_parameters
        && station.settings.hold_off == 0
        && station.routes.iter().zip(&station.locking.plans).all(is_plain)
}

/// Where a route passes each of its sections again, or 0. One with no loop never reads the list.
fn next_places(route: &Route) -> Vec<usize> {
    let (mut places, mut later) = (vec![0; route.sections.len()], HashMap::new());
    for (place, section) in route.sections.iter().enumerate().rev() {
        places[place] = later.insert(section, place).unwrap_or(0);
    }
    if route.has_loop() { places } else { Vec::new() }
}

struct Writer<'a> {
    station: &'a Station,
    is_short: bool,
    /// Who is told about each element, and under which number.
    users: HashMap<&'a str, Vec<(&'a str, usize)>>,
}

impl<'a> Writer<'a> {
    fn new(station: &'a Station) -> Writer<'a> {
        let mut users = HashMap::<_, Vec<_>>::new();
        for (route, plan) in station.routes.iter().zip(&station.locking.plans) {
            for (number, claim) in plan.claims.iter().enumerate() {
                users.entry(&*claim.element).or_default().push((&*route.name, number));
            }
        }
        for (crossing, sections) in &station.crossings {
            for (number, section) in sections.iter().enumerate() {
                users.entry(section.as_str()).or_default().push((crossing.as_str(), number));
            }
        }
        Writer { station, is_short: has_short_bindings(station), users }
    }

    fn system(&self) -> String {
        let Station { options, settings, locking, .. } = self.station;
        let mut text = String::from(
            "% Written by `laris import`. To change the station, change its table and import it \
             again.\n",
        );
        text.extend(self.station.renamings.iter().map(|renaming| format!("% The {renaming}.\n")));
        text += "System station =\n  External components = {}\n  External ports = {}\n";
        let sections = self
            .station
            .sections
            .iter()
            .map(|name| self.binding(name, "section", &[], &[self.users(name)]));
        let points = self.station.points.iter().map(|(name, ends)| {
            let second_end = ends.get_index(1).map_or("Log", String::as_str);
            let more = format!("{}, {}, {second_end}", settings.hold_off, ends[0]);
            self.binding(
                name,
                "point",
                &[options.point_timeout.to_string()],
                &[more, self.users(name)],
            )
        });
        let signals =
            self.station.signals.iter().map(|name| self.binding(name, "signal", &[], &[]));
        let crossings = self.station.crossings.iter().map(|(name, sections)| {
            let times = format!("{}, {}", settings.crossing_timeout, settings.hold_off);
            self.binding(
                name,
                "crossing",
                &[times, counted(sections.iter()), self.users(name)],
                &[],
            )
        });
        let locks = locking.locks.iter().map(|lock| {
            format!("  % Normal for a route that {}\n  {} lock()\n", lock.purpose, lock.name)
        });
        let groups: [String; 5] = [
            sections.collect(),
            points.collect(),
            signals.collect(),
            crossings.collect(),
            locks.collect(),
        ];
        let routes = self.station.routes.iter().zip(&locking.plans);
        let groups = groups.into_iter().chain(routes.map(|(route, plan)| self.route(route, plan)));
        text.extend(groups.filter(|group| !group.is_empty()).map(|group| format!("\n{group}")));
        text
    }

    fn binding(&self, name: &str, lsc: &str, first: &[String], optional: &[String]) -> String {
        let arguments = [first, if self.is_short { &[] } else { optional }].concat();
        format!("  {name} {lsc}({})\n", arguments.join(", "))
    }

    fn users(&self, element: &str) -> String {
        let users = self.users.get(element).map_or(&[][..], Vec::as_slice);
        let numbers = list("Int", users.iter().map(|(_, number)| number));
        format!("{}, {numbers}", counted(users.iter().map(|(user, _)| user)))
    }

    fn route(&self, route: &Route, plan: &Plan) -> String {
        let Station { options, settings, .. } = self.station;
        let first = [
            route.entry.clone(),
            counted(route.sections.iter()),
            counted(plan.points.iter().map(|setting| &setting.point)),
            list("Component", plan.points.iter().map(|setting| &setting.section)),
            list("Position", plan.points.iter().map(|setting| setting.position)),
            options.release_delay.to_string(),
        ];
        let claims = &plan.claims;
        let overlap_from = claims.partition_point(|claim| !claim.term.is_overlap);
        let times_a_stand = overlap_from < claims.len() || plan.ends_in_berth;
        let passed = route.passed_signals();
        // A route that passes no signal never reads these lists.
        let signals_in_rear = |places: &mut dyn Iterator<Item = usize>| {
            let places = places.take(if passed.is_empty() { 0 } else { usize::MAX });
            list("Int", places.map(|place| passed.partition_point(|&(at, _)| at <= place)))
        };
        let optional = [
            settings.hold_off.to_string(),
            (if times_a_stand { settings.stand_time.get() } else { 0 }).to_string(),
            format!("{}, {}, {}", route.is_shunt, plan.ends_in_berth, route.has_loop()),
            list("Int", next_places(route).into_iter()),
            format!("{}, {overlap_from}", claims.len()),
            list("Component", claims.iter().map(|claim| &claim.element)),
            list("Position", claims.iter().map(|claim| claim.side)),
            list("Int", claims.iter().map(|claim| claim.term.until)),
            counted(passed.iter().map(|(_, signal)| signal)),
            signals_in_rear(&mut route.sections.iter().flat_map(|it| route.last_place(it))),
            signals_in_rear(&mut plan.points.iter().flat_map(|it| route.last_place(&it.section))),
            signals_in_rear(&mut claims.iter().map(|claim| claim.term.until)),
            counted(route.approach.iter()),
        ];
        let exit = route.exit.as_ref().map(|exit| format!(" to {exit}")).unwrap_or_default();
        let binding = self.binding(&route.name, "route", &first, &optional);
        format!("  % From {}{exit}\n{binding}", route.entry)
    }
}

/// An array literal with these cells, from index 0.
fn list(cell_type: &str, cells: impl Iterator<Item = impl Display>) -> String {
    let entries = cells.enumerate().map(|(index, cell)| format!("({index}, {cell})"));
    format!("{{{}}}: {cell_type}[Int]", entries.collect::<Vec<_>>().join(", "))
}

/// How many components there are, and then their list.
fn counted(components: impl ExactSizeIterator<Item = impl Display>) -> String {
    format!("{}, {}", components.len(), list("Component", components))
}
