//! The elements of a railML document, by their names and identifiers.

use std::collections::HashMap;

use laris_syntax::quoted;

use crate::xml::Node;

/// An identifier is meant to be unique in its document, but files use one for elements of two kinds.
pub(super) struct Index<'a> {
    by_name: HashMap<&'a str, Vec<&'a Node>>,
    by_id: HashMap<&'a str, Vec<&'a Node>>,
    /// The element of the interlocking that `refersTo` each element of the infrastructure.
    workers: HashMap<(&'a str, &'a str), &'a Node>,
}

pub(super) fn id(node: &Node) -> &str {
    node.attribute("id").unwrap_or_default()
}

/// What the children of this name refer to.
pub(super) fn references<'a>(node: &'a Node, child: &'a str) -> impl Iterator<Item = &'a str> {
    node.children(child).map(|child| child.attribute("ref").unwrap_or_default())
}

pub(super) fn reference<'a>(node: &'a Node, child: &'a str) -> &'a str {
    references(node, child).next().unwrap_or_default()
}

impl<'a> Index<'a> {
    pub(super) fn new(root: &'a Node) -> Index<'a> {
        let mut index =
            Index { by_name: HashMap::new(), by_id: HashMap::new(), workers: HashMap::new() };
        let parts =
            root.elements().filter(|part| matches!(&*part.name, "infrastructure" | "interlocking"));
        for node in parts.flat_map(Node::all).filter(|node| !node.name.is_empty()) {
            index.by_name.entry(&node.name).or_default().push(node);
            if let Some(id) = node.attribute("id") {
                index.by_id.entry(id).or_default().push(node);
            }
            if node.name.ends_with("IL") && node.child("refersTo").is_some() {
                index.workers.entry((&node.name, reference(node, "refersTo"))).or_insert(node);
            }
        }
        index
    }

    pub(super) fn all(&self, name: &str) -> &[&'a Node] {
        self.by_name.get(name).map_or(&[], Vec::as_slice)
    }

    pub(super) fn with_id(&self, id: &str) -> &[&'a Node] {
        self.by_id.get(id).map_or(&[], Vec::as_slice)
    }

    /// The one element of this name and identifier. For an element of the interlocking, the
    /// identifier of what it works will do.
    pub(super) fn get(&self, name: &str, id: &str) -> Result<&'a Node, String> {
        let mut found = self.with_id(id).iter().copied().filter(|node| *node.name == *name);
        match (found.next().or(self.workers.get(&(name, id)).copied()), found.next()) {
            (Some(node), None) => Ok(node),
            (None, _) => Err(format!("there is no {name} {}", quoted(id))),
            _ => Err(format!("more than one {name} is called {}", quoted(id))),
        }
    }

    /// The element of the infrastructure that an element is, or refers to, with a location.
    pub(super) fn located(&self, id: &str) -> Option<&'a Node> {
        let has_location =
            |id| self.with_id(id).iter().copied().find(|it| it.child("spotLocation").is_some());
        has_location(id).or_else(|| {
            self.with_id(id).iter().find_map(|it| has_location(reference(it, "refersTo")))
        })
    }
}
