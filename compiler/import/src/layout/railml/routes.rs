//! Reads one route of a railML document, and compares it with the topology.

use laris_syntax::quoted;

use super::Reader;
use super::index::{id, reference, references};
use super::topology::{Sides, Way};
use crate::layout::{NO_SIGNAL, name, new_route};
use crate::remark::{Place, some_of};
use crate::route::{Column, Located, Route};
use crate::xml::Node;

impl<'a> Reader<'a> {
    pub(super) fn route(&mut self, node: &'a Node) -> Result<Route, String> {
        let [entry, exit] = ["routeEntry", "routeExit"].map(|end| {
            let thing = node.child(end).map(|it| reference(it, "refersTo")).unwrap_or_default();
            match self.index.with_id(thing) {
                [] => Err(format!("its `{end}` refers to nothing in the file")),
                _ => Ok(thing),
            }
        });
        let (entry, exit) = (entry?, exit?);
        if self.signal(entry).is_none() {
            self.notes.add(NO_SIGNAL, id(node));
        }
        let mut route = new_route(id(node), self.signal(entry).unwrap_or(entry));
        route.exit = self.signal(exit).map(name);
        route.is_shunt = self.is_shunt(node);

        let on_the_way = node
            .children("facingSwitchInPosition")
            .chain(node.children("trailingSwitchInPosition"));
        let overlap = self.overlap_of(node, &route)?;
        let relations: Result<Vec<_>, _> = [node]
            .into_iter()
            .chain(overlap)
            .flat_map(|owner| references(owner, "additionalRelation"))
            .map(|it| self.index.get("routeRelation", it))
            .collect();
        let relations = relations?;
        let required = relations.iter().flat_map(|it| it.children("requiredSwitchPosition"));
        let mut sides = self.sides(
            on_the_way.chain(node.children("switchPositionInDepartureTrack")).chain(required),
        )?;
        let listed = self.sections(node)?;
        let way = self.topology.way([entry, exit], &sides, &listed);
        self.run(&mut route, listed, way, &mut sides)?;
        for (switch, side) in sides {
            let setting = self.switch_setting(switch, side)?;
            let is_own = route.sections.contains(&setting.section);
            if is_own { &mut route.points } else { &mut route.flank_points }.push(setting);
        }
        if let Some(overlap) = overlap {
            self.add_overlap(overlap, exit, &mut route)?;
        }
        for condition in relations.into_iter().flat_map(Node::elements) {
            self.condition(condition, &mut route)?;
        }
        self.warn_of_unset_derailers(&route);
        Ok(route)
    }

    /// The name of a signal: that which it has in the interlocking, if it has one.
    pub(super) fn signal(&self, thing: &str) -> Option<&'a str> {
        self.index.get("signalIL", thing).or(self.index.get("signalIS", thing)).ok().map(id)
    }

    /// A route that trains may take too has a train's rules.
    fn is_shunt(&self, node: &Node) -> bool {
        let generic =
            |kind| self.index.get("hasRouteType", kind).ok()?.attribute("genericRouteType");
        let mut kinds = references(node, "handlesRouteType").peekable();
        kinds.peek().is_some() && kinds.all(|kind| generic(kind) == Some("shunting"))
    }

    fn sections(&self, node: &'a Node) -> Result<Vec<&'a str>, String> {
        references(node, "hasTvdSection")
            .map(|it| self.index.get("tvdSection", it).map(id))
            .collect()
    }

    fn warn(&mut self, route: &Route, message: String) {
        self.findings.warnings.push(route.place(Column::Route).remark(message));
    }

    /// Gives the route its sections and the signals on its way, and adds the switches that it does
    /// not state to `sides`. Where the topology cannot be followed, the route is as it is written.
    fn run(
        &mut self,
        route: &mut Route,
        listed: Vec<&'a str>,
        way: Result<Way<'a>, String>,
        sides: &mut Sides<'a>,
    ) -> Result<(), String> {
        route.sections = listed.iter().map(|it| name(it)).collect();
        let way = match way {
            Ok(way) if listed.is_empty() && (way.has_gaps || way.sections.is_empty()) => {
                return Err(
                    "it lists no `hasTvdSection`, and not all of its track is in a known section"
                        .into(),
                );
            }
            Ok(way) => way,
            Err(cause) if listed.is_empty() => {
                return Err(format!(
                    "it lists no `hasTvdSection`, and cannot be followed: {cause}"
                ));
            }
            Err(cause) => {
                self.warn(route, format!("it cannot be followed from its entry to its exit, since {cause}; check its switches and sections, which are taken as written"));
                return Ok(());
            }
        };
        sides.extend(way.sides);
        if way.has_unknown_switch {
            self.warn(route, "it runs over a switch whose branches are not matched with a `switchIL`; check that it sets every switch on its way".into());
        }
        let entered = way.sections.iter().map(|&(section, _)| section);
        let is_entered = entered.clone().next().is_some_and(|first| way.start.contains(&first));
        let start = way.start.iter().copied().filter(|it| listed.contains(it) && !is_entered);
        let mut found = Vec::from_iter(start.chain(entered));
        // An exit signal may stand just beyond the joint at which the route ends.
        let last = found.last().copied().filter(|it| !listed.is_empty() && !listed.contains(it));
        found.truncate(found.len() - usize::from(last.is_some()));
        let lacking = |all: &[&str], some: &[&str]| {
            some_of(all.iter().filter(|it| !some.contains(it)).map(|it| quoted(it)))
        };
        let (unlisted, elsewhere) = (lacking(&found, &listed), lacking(&listed, &found));
        if let Some(last) = last {
            self.warn(
                route,
                format!(
                    "its exit is in {}, which it does not list, and does not lock",
                    quoted(last)
                ),
            );
        }
        if elsewhere.is_empty() {
            route.sections = found.iter().map(|it| name(it)).collect();
            if !listed.is_empty() && !unlisted.is_empty() {
                self.warn(
                    route,
                    format!(
                        "it runs over {unlisted} without listing that, and locks it all the same"
                    ),
                );
            }
        } else if !unlisted.is_empty() {
            return Err(format!("it lists {elsewhere}, but the topology takes it over {unlisted}"));
        } else if !way.has_gaps {
            self.warn(route, format!("it lists {elsewhere}, which the topology does not take it over; its sections are taken as written"));
        }
        for (section, signal) in way.sections {
            let (section, signal) = (name(section), signal.map(name));
            let signal = signal.filter(|it| *it != route.entry && Some(it) != route.exit.as_ref());
            route.signals.extend(
                signal
                    .filter(|_| route.sections.contains(&section))
                    .map(|name| Located { name, section }),
            );
        }
        Ok(())
    }

    fn overlap_of(&mut self, node: &'a Node, route: &Route) -> Result<Option<&'a Node>, String> {
        let named = node.children("routeExit").flat_map(|it| references(it, "hasOverlap"));
        let mut overlaps =
            named.map(|it| self.index.get("overlap", it)).collect::<Result<Vec<_>, _>>()?;
        if overlaps.is_empty() {
            overlaps = self.overlaps.get(id(node)).cloned().unwrap_or_default();
        }
        let Some(&overlap) = overlaps.first() else { return Ok(None) };
        if overlaps.len() > 1 {
            self.warn(
                route,
                format!(
                    "it has several overlaps, and always takes the first, {}",
                    quoted(id(overlap))
                ),
            );
        }
        Ok(Some(overlap))
    }

    fn add_overlap(
        &mut self,
        overlap: &'a Node,
        exit: &str,
        route: &mut Route,
    ) -> Result<(), String> {
        let mut sides = self.sides(overlap.children("requiresSwitchInPosition"))?;
        let mut sections = self.sections(overlap)?;
        let mut ways = references(overlap, "isLimitedBy")
            .filter_map(|limit| self.topology.way([exit, limit], &sides, &[]).ok());
        if let Some(way) = ways.find(|way| !way.has_gaps).filter(|_| sections.is_empty()) {
            sections.extend(way.sections.iter().map(|&(section, _)| section));
        }
        drop(ways);
        if sections.is_empty() {
            self.refuse(
                Place::object("overlap", id(overlap)),
                "overlap",
                "lists no section, and its limit does not show which it covers",
            );
        }
        route.overlap = sections.into_iter().map(name).collect();
        for (switch, side) in sides.drain(..) {
            route.overlap_points.push(self.switch_setting(switch, side)?);
        }
        overlap
            .children("requiresLevelCrossingInState")
            .try_for_each(|it| self.condition(it, route))
    }

    /// Only a relation can set a derailer, so one that none mentions may be left on the rail.
    fn warn_of_unset_derailers(&mut self, route: &Route) {
        for derailer in self.index.all("derailerIL") {
            let is_set = route.settings().any(|(_, setting)| setting.point == name(id(derailer)));
            let mut sections = self.topology.sections_of(derailer).into_iter();
            if !is_set && sections.any(|it| route.sections.contains(&name(it))) {
                self.warn(
                    route,
                    format!(
                        "derailer {} is in one of its sections, and it does not set that",
                        quoted(id(derailer))
                    ),
                );
            }
        }
    }
}
