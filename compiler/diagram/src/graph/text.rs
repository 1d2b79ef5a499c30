//! The graph in the languages of other tools. LARIS names hold no character that these would need
//! escaped, but may be their keywords, so each is quoted or replaced by a number.

use super::{Graph, Node};
use crate::canvas::{ALARM, FAINT, wrap};

/// In characters. Mermaid wraps labels by itself, and Graphviz does not.
const LABEL_WIDTH: usize = 36;

impl Graph<'_> {
    /// The graph in Graphviz's DOT language.
    pub fn dot(&self) -> String {
        let mut text = format!("digraph \"{}\" {{\n", self.specification.name.text);
        text += "  rankdir=LR\n";
        text += "  node [shape=box, style=\"rounded,filled\", fontname=\"sans-serif\"]\n";
        text += "  edge [fontname=\"sans-serif\", fontsize=10]\n";
        for &node in &self.nodes {
            let (name, tint) = (self.name(node), self.tint(node));
            let form = match self.lsc_name(node) {
                Some(lsc) => format!("label=\"{name}\\n{lsc}\""),
                None => "shape=ellipse".to_owned(),
            };
            text += &format!(
                "  \"{name}\" [{form}, color=\"{}\", fillcolor=\"{}\"]\n",
                tint.dark, tint.light
            );
        }
        for (&(from, to), telegrams) in &self.edges {
            let style = match () {
                _ if telegrams.can_panic => format!(", color=\"{ALARM}\""),
                _ if self.is_open(from, to) => format!(", style=dashed, color=\"{FAINT}\""),
                _ => String::new(),
            };
            let (from, to) = (self.name(from), self.name(to));
            let lines = telegrams.lines().into_iter().flat_map(|line| wrap(&line, LABEL_WIDTH));
            let label = Vec::from_iter(lines).join("\\l");
            text += &format!("  \"{from}\" -> \"{to}\" [label=\"{label}\\l\"{style}]\n");
        }
        text + "}\n"
    }

    /// The graph as a Mermaid flowchart.
    pub fn mermaid(&self) -> String {
        let key = |node| match node {
            Node::Component(id) => format!("c{}", id.as_u32()),
            Node::Input => "input".to_owned(),
            Node::Anyone => "anyone".to_owned(),
        };
        let mut text = "flowchart LR\n".to_owned();
        for &node in &self.nodes {
            let (key, name) = (key(node), self.name(node));
            text += &match self.lsc_name(node) {
                Some(lsc) => format!("  {key}[\"{name}<br>{lsc}\"]\n"),
                None => format!("  {key}([\"{name}\"])\n"),
            };
        }
        for (&(from, to), telegrams) in &self.edges {
            let arrow = if self.is_open(from, to) { "-.->" } else { "-->" };
            let label = telegrams.lines().join("<br>");
            text += &format!("  {} {arrow}|\"{label}\"| {}\n", key(from), key(to));
        }
        text
    }

    /// Whether it is input lines that decide on an edge.
    fn is_open(&self, from: Node, to: Node) -> bool {
        self.is_hub(from) || to == Node::Anyone
    }
}
