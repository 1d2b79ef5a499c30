//! Reads the states that a railML route or overlap requires of other elements.

use laris_syntax::quoted;

use super::index::{id, reference, references};
use super::topology::Sides;
use super::{DESCRIPTIONS, Reader};
use crate::layout::name;
use crate::route::{Column, Located, Position, Route, Setting};
use crate::xml::Node;

/// The element that gives an asset and its state, and whether anything but that state is meant. A
/// requirement has it as its child.
fn state(node: &Node) -> (&Node, bool) {
    match node.elements().find(|child| child.name.starts_with("related")) {
        Some(state) => (state, node.is_set("isNegated") != state.is_set("isNegated")),
        None => (node, node.is_set("isNegated")),
    }
}

impl<'a> Reader<'a> {
    pub(super) fn sides(&self, nodes: impl Iterator<Item = &'a Node>) -> Result<Sides<'a>, String> {
        let mut sides = Sides::new();
        for (state, is_negated) in nodes.map(state) {
            let switch = id(self.index.get("switchIL", reference(state, "refersToSwitch"))?);
            let side = match (state.attribute("inPosition").unwrap_or_default(), is_negated) {
                ("indifferent", _) => continue,
                ("left", false) | ("right", true) => "left",
                ("right", false) | ("left", true) => "right",
                (other, _) => {
                    return Err(format!(
                        "switch {} is to lie {}, which is neither `left` nor `right`",
                        quoted(switch),
                        quoted(other)
                    ));
                }
            };
            if *sides.entry(switch).or_insert(side) != side {
                return Err(format!("switch {} is to lie both left and right", quoted(switch)));
            }
        }
        Ok(sides)
    }

    /// A switch lies normal on its `continueCourse`.
    pub(super) fn switch_setting(&mut self, switch: &str, side: &str) -> Result<Setting, String> {
        let worked = self.index.get("switchIL", switch)?;
        let built = self.index.get("switchIS", reference(worked, "refersTo")).ok();
        let course = |name| built.and_then(|it| it.attribute(name));
        let normal = match (course("continueCourse"), course("branchCourse")) {
            (Some(side @ ("left" | "right")), _) => side,
            (_, Some("left")) => "right",
            (_, Some("right")) => "left",
            _ => {
                self.notes.add(
                    "these switches have no `continueCourse`, so left is taken as normal",
                    switch,
                );
                "left"
            }
        };
        self.setting(worked, if side == normal { Position::Normal } else { Position::Reverse })
    }

    fn setting(&mut self, element: &'a Node, position: Position) -> Result<Setting, String> {
        if element.is_set("isKeyLocked") {
            self.notes
                .add("these are locked by a key, but are commanded like any point", id(element));
        }
        let section = self.topology.sections_of(element).first().copied().ok_or_else(|| {
            format!(
                "neither a `hasTvdSection` nor the topology says which section {} lies in",
                quoted(id(element))
            )
        })?;
        let section = name(id(self.index.get("tvdSection", section)?));
        Ok(Setting { point: name(id(element)), position, section })
    }

    /// Adds one requirement to a route. Those for switches have been read with the route's own.
    pub(super) fn condition(&mut self, node: &'a Node, route: &mut Route) -> Result<(), String> {
        let (state, is_negated) = state(node);
        let value =
            state.attribute("inState").or(state.attribute("inPosition")).unwrap_or_default();
        let is_done = match (&*node.name, value, is_negated) {
            ("requiredSwitchPosition", ..) => true,
            ("requiredSectionState", "vacant", false)
            | ("requiredSectionState", "occupied", true) => {
                let section =
                    name(id(self.index.get("tvdSection", reference(state, "refersToSection"))?));
                route.fouls.extend(Some(section).filter(|it| !route.sections.contains(it)));
                true
            }
            ("requiredDerailerPosition", "derailingPosition" | "passablePosition", _) => {
                let derailer =
                    self.index.get("derailerIL", reference(state, "refersToDerailer"))?;
                let derails = (value == "derailingPosition") != is_negated;
                let setting = self.setting(
                    derailer,
                    if derails { Position::Normal } else { Position::Reverse },
                )?;
                let is_own = !derails && route.sections.contains(&setting.section);
                if is_own { &mut route.points } else { &mut route.flank_points }.push(setting);
                true
            }
            ("requiredSignalAspect", _, false) if self.is_closed(state) => {
                let signal = reference(state, "refersToSignal");
                let signal =
                    self.signal(signal).ok_or(format!("there is no signal {}", quoted(signal)))?;
                route.flank_signals.push(name(signal));
                true
            }
            ("requiredLevelCrossingState" | "requiresLevelCrossingInState", "closed", false) => {
                let crossing =
                    self.index.get("levelCrossingIL", reference(state, "refersToLevelCrossing"))?;
                let mut sections = self.topology.sections_of(crossing).into_iter().map(name);
                let section =
                    sections.find(|it| route.sections.contains(it) || route.overlap.contains(it));
                section
                    .map(|section| {
                        route.crossings.push(Located { name: name(id(crossing)), section })
                    })
                    .is_some()
            }
            (other, ..) => DESCRIPTIONS.split(' ').any(|it| it == other),
        };
        if !is_done {
            let value =
                if value.is_empty() { String::new() } else { format!(" ({})", quoted(value)) };
            let what = format!("asks for a state{value} that the library cannot enforce here");
            self.refuse(route.place(Column::Route), &node.name, &what);
        }
        Ok(())
    }

    fn is_closed(&self, state: &Node) -> bool {
        let generic = |aspect| {
            self.index.get("hasAspect", aspect).ok().and_then(|it| it.attribute("genericAspect"))
        };
        references(state, "showsAspect").any(|aspect| generic(aspect) == Some("closed"))
    }
}
