//! Where things are in a railML layout. Files seldom say which section a switch lies in, and may
//! leave out a route's trailing switches and the order of its sections.

use std::collections::{BTreeSet, HashMap, HashSet};

use indexmap::IndexMap;
use laris_syntax::quoted;

use super::index::{Index, id, reference, references};
use crate::layout::track::{End, Network, Passing, Spot, Zone};
use crate::xml::Node;

/// Each `switchIL` by its identifier, with `left` or `right`.
pub(super) type Sides<'a> = IndexMap<&'a str, &'a str>;

/// What a train finds between two things.
pub(super) struct Way<'a> {
    /// The section in which it starts.
    pub(super) start: Option<&'a str>,
    /// Each section that it enters, and the signal in front of that if a route starts there.
    pub(super) sections: Vec<(&'a str, Option<&'a str>)>,
    /// Whether it also enters track whose section is not known.
    pub(super) has_gaps: bool,
    pub(super) sides: Sides<'a>,
}

pub(super) struct Topology<'a> {
    index: &'a Index<'a>,
    tracks: HashMap<&'a str, usize>,
    network: Network<'a>,
    /// Where a train can go from each end, by which `netRelation`.
    links: HashMap<End, Vec<(End, &'a str)>>,
    /// How switches lie for a train to go by each `netRelation`.
    branches: HashMap<&'a str, Vec<(&'a str, &'a str)>>,
    sections: HashMap<Zone, &'a str>,
    /// Zones between two detectors at one spot.
    empty_zones: HashSet<Zone>,
    signals: HashMap<Passing<'a>, &'a str>,
}

fn number(node: &Node, attribute: &str) -> Option<f64> {
    node.attribute(attribute)?.trim().parse().ok().filter(|it: &f64| it.is_finite())
}

fn demarcators(section: &Node) -> impl Iterator<Item = &str> {
    references(section, "hasDemarcatingTraindetector")
        .chain(references(section, "hasDemarcatingBufferstop"))
}

impl<'a> Topology<'a> {
    pub(super) fn new(index: &'a Index<'a>) -> Topology<'a> {
        let elements = index.all("netElement");
        let mut topology = Topology {
            index,
            tracks: elements.iter().map(|it| id(it)).zip(0..).collect(),
            network: Network::new(0, [].into_iter(), [].into_iter()),
            links: HashMap::new(),
            branches: HashMap::new(),
            sections: HashMap::new(),
            empty_zones: HashSet::new(),
            signals: HashMap::new(),
        };
        let mut joints = Vec::new();
        for relation in index.all("netRelation") {
            let Some((first, second)) = topology.ends(relation) else { continue };
            joints.push((first, second));
            for (from, to, way) in [(first, second, "AB"), (second, first, "BA")] {
                if [Some("Both"), Some(way)].contains(&relation.attribute("navigability")) {
                    topology.links.entry(from).or_default().push((to, id(relation)));
                }
            }
        }
        for switch in index.all("switchIS") {
            let Ok(worked) = index.get("switchIL", id(switch)) else { continue };
            for (branch, side) in [("leftBranch", "left"), ("rightBranch", "right")] {
                for relation in
                    switch.children(branch).filter_map(|it| it.attribute("netRelationRef"))
                {
                    topology.branches.entry(relation).or_default().push((id(worked), side));
                }
            }
        }
        let cuts = index.all("tvdSection").iter().flat_map(|it| demarcators(it));
        let cuts = BTreeSet::from_iter(cuts.chain(index.all("bufferStop").iter().map(|it| id(it))));
        let cuts = cuts.into_iter().filter_map(|cut| Some((cut, topology.spot(cut)?)));
        topology.network = Network::new(elements.len(), cuts, joints.into_iter());
        topology.match_sections();
        topology.place_signals();
        topology
    }

    fn ends(&self, relation: &Node) -> Option<(End, End)> {
        let end = |element, position| {
            let track = *self.tracks.get(reference(relation, element))?;
            Some(End { track, is_far: number(relation, position)? > 0.0 })
        };
        end("elementA", "positionOnA").zip(end("elementB", "positionOnB"))
    }

    /// A thing may also have a location on each coarser level of the network.
    fn location(&self, thing: &str) -> Option<(&'a Node, &'a Node)> {
        self.index.located(thing)?.children("spotLocation").find_map(|location| {
            let element =
                self.index.get("netElement", location.attribute("netElementRef")?).ok()?;
            let is_coarse = element.elements().any(|it| it.name.starts_with("elementCollection"));
            (!is_coarse).then_some((location, element))
        })
    }

    fn spot(&self, thing: &str) -> Option<Spot> {
        let (location, element) = self.location(thing)?;
        let fraction = number(location, "intrinsicCoord");
        let position = match (number(location, "pos"), number(element, "length")) {
            (Some(position), Some(_)) => position,
            (position, None) => fraction.or(position)?,
            (None, Some(length)) => fraction? * length,
        };
        Some(Spot { track: self.tracks[id(element)], position })
    }

    /// The directions in which a train may start from a thing: true for towards higher positions.
    fn directions(&self, thing: &str) -> &'static [bool] {
        let is_signal = self.index.located(thing).is_some_and(|it| &*it.name == "signalIS");
        match self.location(thing).and_then(|(at, _)| at.attribute("applicationDirection")) {
            Some("normal") if is_signal => &[true],
            Some("reverse") if is_signal => &[false],
            _ => &[true, false],
        }
    }

    /// A section is the zone with just its detectors around it, or else the only one with them all.
    fn match_sections(&mut self) {
        let boundaries = self.network.boundaries();
        let mut beside = HashMap::<_, Vec<_>>::new();
        for (&zone, cuts) in &boundaries {
            cuts.iter().for_each(|&cut| beside.entry(cut).or_default().push(zone));
            let mut spots =
                cuts.iter().filter_map(|cut| self.spot(cut)).map(|it| (it.track, it.position));
            if cuts.len() == 2 && spots.next() == spots.next() {
                self.empty_zones.insert(zone);
            }
        }
        for section in self.index.all("tvdSection") {
            let cuts = BTreeSet::from_iter(demarcators(section));
            let mut zones =
                cuts.first().and_then(|cut| beside.get(cut)).cloned().unwrap_or_default();
            zones.retain(|zone| cuts.is_subset(&boundaries[zone]));
            if zones.len() > 1 {
                zones.retain(|zone| cuts == boundaries[zone]);
            }
            if let [zone] = zones[..] {
                self.sections.entry(zone).or_insert(id(section));
            }
        }
    }

    /// A signal at which no route starts, such as a distant one, is not the interlocking's to stop at.
    fn place_signals(&mut self) {
        let entries = self.index.all("routeEntry").iter().map(|it| reference(it, "refersTo"));
        for signal in entries.filter_map(|entry| self.index.get("signalIL", entry).ok()).map(id) {
            let (Some(spot), &[is_forward]) = (self.spot(signal), self.directions(signal)) else {
                continue;
            };
            let mut onward = |end| self.onward(end, &Sides::new(), &mut Sides::new());
            if let Ok(&[(passing, _)]) =
                self.network.follow(spot, is_forward, None, &mut onward).as_deref()
            {
                self.signals.entry(passing).or_insert(signal);
            }
        }
    }

    /// The sections that a switch, a derailer or a level crossing of the interlocking lies in.
    pub(super) fn sections_of(&self, element: &'a Node) -> Vec<&'a str> {
        let stated = Vec::from_iter(references(element, "hasTvdSection"));
        if !stated.is_empty() {
            return stated;
        }
        let switch = self.index.get("switchIS", reference(element, "refersTo")).ok();
        let branch = switch.and_then(|it| it.child("leftBranch")?.attribute("netRelationRef"));
        let ends = branch.and_then(|it| self.ends(self.index.get("netRelation", it).ok()?));
        let zone = ends.map(|(end, _)| self.network.zone_at_end(end));
        let zone = zone.or_else(|| Some(self.network.zone_at(self.spot(id(element))?)));
        Vec::from_iter(zone.and_then(|zone| self.sections.get(&zone)).copied())
    }

    fn onward(&self, end: End, stated: &Sides<'a>, used: &mut Sides<'a>) -> Result<End, String> {
        let links = self.links.get(&end).ok_or("the track ends before the exit")?;
        let needs = |relation: &str| self.branches.get(relation).into_iter().flatten().copied();
        let agrees = |(switch, side)| stated.get(switch).is_none_or(|it| *it == side);
        let mut open = links.iter().filter(|(_, relation)| needs(relation).all(agrees));
        let here =
            || links.iter().flat_map(|(_, it)| needs(it)).map(|(switch, _)| quoted(switch)).next();
        let here = || here().map_or("a junction".into(), |switch| format!("switch {switch}"));
        match (open.next(), open.next()) {
            (Some(&(next, relation)), None) => {
                used.extend(needs(relation));
                Ok(next)
            }
            (None, _) => Err(format!("{} is set against it", here())),
            _ => Err(format!("it does not say which way to go at {}", here())),
        }
    }

    /// The way between two things with the switches as stated, or why there is none.
    pub(super) fn way(&self, from: &str, to: &str, stated: &Sides<'a>) -> Result<Way<'a>, String> {
        let spot =
            |thing| self.spot(thing).ok_or(format!("{} has no position on a track", quoted(thing)));
        let (start, goal) = (spot(from)?, spot(to)?);
        let mut ways = Vec::from_iter(self.directions(from).iter().map(|&is_forward| {
            let mut sides = Sides::new();
            let mut onward = |end| self.onward(end, stated, &mut sides);
            let mut passed = self.network.follow(start, is_forward, Some(goal), &mut onward)?;
            passed.retain(|(_, zone)| !self.empty_zones.contains(zone));
            let known = |(passing, zone): &(Passing, Zone)| {
                Some((*self.sections.get(zone)?, self.signals.get(passing).copied()))
            };
            let sections = Vec::from_iter(passed.iter().filter_map(known));
            let start = self.sections.get(&self.network.zone_at(start)).copied();
            Ok(Way { start, has_gaps: sections.len() < passed.len(), sections, sides })
        }));
        ways.sort_by_key(Result::is_err);
        match &ways[..] {
            [Ok(_), Ok(_)] => Err("the exit can be reached in both directions".into()),
            _ => ways.swap_remove(0),
        }
    }
}
