//! The components, and who can send what to whom.

mod layers;
mod legend;
mod lines;
mod table;
mod text;

use std::collections::{BTreeMap, BTreeSet, HashSet};

use laris_model::{ComponentId, Link, Specification};

use crate::canvas::{Canvas, INK, MARGIN, Tint};
use crate::components;

/// A system's components and the telegrams between them.
pub struct Graph<'s> {
    specification: &'s Specification,
    nodes: BTreeSet<Node>,
    /// By sender and receiver.
    edges: BTreeMap<(Node, Node), Telegrams<'s>>,
}

/// How an SVG picture shows who sends to whom.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// Boxes joined by lines.
    Lines,
    /// A row for each sender and a column for each receiver.
    Table,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Node {
    Component(ComponentId),
    /// The sender for flows that only an input line can start, on other ports than `log` and `inf`.
    Input,
    /// The receiver of a send whose receiver an input line can choose.
    Anyone,
}

/// The names of telegrams, by the name of their port.
#[derive(Default)]
struct Telegrams<'s> {
    by_port: BTreeMap<&'s str, BTreeSet<String>>,
    /// Whether the receiver lacks a flow for one of them.
    can_panic: bool,
}

impl Telegrams<'_> {
    /// Such as `a ? A01, A02`, for each port.
    fn lines(&self) -> Vec<String> {
        self.by_port.iter().map(|(port, names)| format!("{port} ? {}", listed(names))).collect()
    }

    fn text(&self) -> String {
        self.lines().join("; ")
    }
}

fn listed(names: &BTreeSet<String>) -> String {
    Vec::from_iter(names.iter().map(String::as_str)).join(", ")
}

impl<'s> Graph<'s> {
    /// The graph of a whole system.
    pub fn new(specification: &'s Specification) -> Graph<'s> {
        let mut graph = Graph { specification, nodes: BTreeSet::new(), edges: BTreeMap::new() };
        let links = laris_model::links(specification);
        graph.add_sends(&links);
        graph.add_inputs(&links);
        let components = specification.components.keys().map(Node::Component);
        graph.nodes = components.filter(|&node| !graph.is_hub(node)).collect();
        graph.nodes.extend(graph.edges.keys().flat_map(|&(from, to)| [from, to]));
        graph
    }

    fn add_sends(&mut self, links: &[Link]) {
        let specification = self.specification;
        let flows: HashSet<_> = (specification.lscs.iter())
            .flat_map(|(id, lsc)| lsc.flows.values().map(move |flow| (id, flow.external)))
            .collect();
        for &Link { sender, receiver, port, telegram } in links {
            let binding = receiver.and_then(|id| specification.components[id].binding.as_ref());
            let lacks_flow = binding.is_some_and(|binding| {
                let takes = |port| flows.contains(&(binding.lsc, Some((port, telegram))));
                !port.map_or_else(|| specification.ports.keys().any(takes), takes)
            });
            let ends = (Node::Component(sender), receiver.map_or(Node::Anyone, Node::Component));
            let edge = self.edges.entry(ends).or_default();
            let name = specification.telegrams[telegram].name.text.clone();
            let port = port.map_or("any port", |port| &specification.ports[port]);
            let remark = if lacks_flow { " (no flow)" } else { "" };
            edge.by_port.entry(port).or_default().insert(name + remark);
            edge.can_panic |= lacks_flow;
        }
    }

    /// An input line can start any external flow. These are the flows that are there for that.
    fn add_inputs(&mut self, links: &[Link]) {
        let specification = self.specification;
        let fed: HashSet<_> =
            links.iter().map(|link| (link.receiver, link.port, link.telegram)).collect();
        for (receiver, binding) in specification.bindings() {
            for flow in specification.lscs[binding.lsc].flows.values() {
                let Some((port, telegram)) = flow.external else { continue };
                let sender = match components::sender_of_input(specification, port) {
                    Some(sender) => Node::Component(sender),
                    None if fed.contains(&(Some(receiver), Some(port), telegram)) => continue,
                    None => Node::Input,
                };
                let edge = self.edges.entry((sender, Node::Component(receiver))).or_default();
                let names = edge.by_port.entry(&specification.ports[port]).or_default();
                names.insert(flow.name.text.clone());
            }
        }
    }

    /// Keeps what lies within so many edges of some components, in either direction. No path leads
    /// through `Log` or `Inf`, which would make all components neighbours.
    pub fn narrow(&mut self, centres: &[ComponentId], distance: usize) {
        self.nodes = centres.iter().copied().map(Node::Component).collect();
        let mut frontier = self.nodes.clone();
        let mut others = std::mem::take(&mut self.edges);
        for _ in 0..distance {
            let touches = |(from, to): &(Node, Node), _: &mut Telegrams| {
                frontier.contains(from) || frontier.contains(to)
            };
            let reached: Vec<_> = others.extract_if(.., touches).collect();
            let ends = reached.iter().flat_map(|&((from, to), _)| [from, to]);
            frontier = ends.filter(|&node| self.nodes.insert(node)).collect();
            frontier.retain(|&node| !self.is_hub(node));
            self.edges.extend(reached);
            if frontier.is_empty() {
                break;
            }
        }
    }

    /// Leaves out `Log`, `Inf` and what input lines decide, whose edges cross all others.
    pub fn drop_outside(&mut self) {
        self.nodes = self.nodes.iter().copied().filter(|&node| !self.is_hub(node)).collect();
        self.edges.retain(|(from, to), _| self.nodes.contains(from) && self.nodes.contains(to));
    }

    /// The graph as an SVG picture. Left to choose, it takes lines unless they would be a tangle.
    pub fn svg(&self, layout: Option<Layout>) -> String {
        let mut canvas = Canvas::default();
        let title = format!("System {}", self.specification.name.text);
        canvas.bold_text((MARGIN, MARGIN + 4), INK, &title);
        let lines = (layout != Some(Layout::Table)).then(|| lines::Drawing::new(self));
        let legend = match lines.filter(|lines| layout.is_some() || !lines.is_tangled()) {
            Some(lines) => lines.draw(&mut canvas),
            None => table::draw(self, &mut canvas),
        };
        legend.draw(&mut canvas, &self.remarks());
        canvas.finish(&title)
    }

    /// On those parts of the picture that do not explain themselves.
    fn remarks(&self) -> Vec<&'static str> {
        let has = |node| self.nodes.contains(&node);
        let can_panic = self.edges.values().any(|telegrams| telegrams.can_panic);
        let remarks = [
            (has(Node::Input), "Other input: flows that no bound component is known to send to."),
            (has(Node::Anyone), "Any component: an input line can choose the receiver."),
            (can_panic, "Red: the receiver has no flow for one of them, and would panic."),
        ];
        remarks.into_iter().filter_map(|(applies, text)| applies.then_some(text)).collect()
    }

    /// Whether it stands for the world outside, with which any number of components talk.
    fn is_hub(&self, node: Node) -> bool {
        !matches!(node, Node::Component(_)) || matches!(self.name(node), "Log" | "Inf")
    }

    fn name(&self, node: Node) -> &'s str {
        match node {
            Node::Component(id) => &self.specification.components[id].name,
            Node::Input => "other input",
            Node::Anyone => "any component",
        }
    }

    /// The name of its LSC, if it is a bound component.
    fn lsc_name(&self, node: Node) -> Option<&'s str> {
        let Node::Component(id) = node else { return None };
        components::lsc_name(self.specification, id)
    }

    fn tint(&self, node: Node) -> Tint {
        match node {
            Node::Component(id) => components::tint(self.specification, id),
            Node::Input | Node::Anyone => Tint::PLAIN,
        }
    }
}
