//! Reads XML into a tree, within limits. Namespaces are left out of all names.

use laris_syntax::quoted;
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

/// What is walked by recursion must not be deep.
const MAX_DEPTH: usize = 128;
const MAX_NODES: usize = 4_000_000;

/// An element, or a run of text, which has no name.
#[derive(Default)]
pub(crate) struct Node {
    pub(crate) name: Box<str>,
    attributes: Box<[(Box<str>, Box<str>)]>,
    pub(crate) content: Vec<Node>,
    pub(crate) text: Box<str>,
}

impl Node {
    pub(crate) fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| **key == *name).map(|(_, value)| &**value)
    }

    pub(crate) fn is_set(&self, attribute: &str) -> bool {
        matches!(self.attribute(attribute), Some("1" | "true"))
    }

    pub(crate) fn elements(&self) -> impl Iterator<Item = &Node> {
        self.content.iter().filter(|node| !node.name.is_empty())
    }

    pub(crate) fn children(&self, name: &str) -> impl Iterator<Item = &Node> {
        self.content.iter().filter(move |node| *node.name == *name)
    }

    pub(crate) fn child(&self, name: &str) -> Option<&Node> {
        self.children(name).next()
    }

    /// This node and all within it, in the order of the text.
    pub(crate) fn all(&self) -> impl Iterator<Item = &Node> {
        let mut to_visit = vec![self];
        std::iter::from_fn(move || {
            let node = to_visit.pop()?;
            to_visit.extend(node.content.iter().rev());
            Some(node)
        })
    }

    pub(crate) fn descendants(&self, name: &str) -> impl Iterator<Item = &Node> {
        self.all().filter(move |node| *node.name == *name)
    }

    pub(crate) fn all_text(&self) -> String {
        self.all().map(|node| &*node.text).collect()
    }
}

/// Gives the root element. Entities of a document type are not expanded, and nothing is fetched.
pub(crate) fn parse(text: &str) -> Result<Node, String> {
    let mut reader = Reader::from_str(text);
    tree(&mut reader).map_err(|cause| {
        let before = &text.as_bytes()[..text.len().min(reader.buffer_position() as usize)];
        format!("line {}: {cause}", 1 + before.iter().filter(|&&byte| byte == b'\n').count())
    })
}

fn tree(reader: &mut Reader<&[u8]>) -> Result<Node, String> {
    let (mut open, mut current) = (Vec::new(), Node::default());
    let text = |text: &str| Node { text: text.into(), ..Node::default() };
    for _ in 0..MAX_NODES {
        let node = match reader.read_event().map_err(|cause| cause.to_string())? {
            Event::Start(_) if open.len() == MAX_DEPTH => {
                return Err(format!("elements are nested past the limit of {MAX_DEPTH}"));
            }
            Event::Start(start) => {
                open.push(std::mem::replace(&mut current, element(&start)?));
                continue;
            }
            Event::End(_) => {
                current.content.shrink_to_fit();
                std::mem::replace(&mut current, open.pop().ok_or("an end tag has no start")?)
            }
            Event::Empty(start) => element(&start)?,
            Event::Text(run) => text(&run.xml10_content()),
            Event::CData(run) => text(&run.xml10_content()),
            Event::GeneralRef(reference) => text(&resolved(&reference)?),
            Event::Eof if open.is_empty() => {
                let mut roots = current.content.into_iter().filter(|node| !node.name.is_empty());
                return match (roots.next(), roots.next()) {
                    (Some(root), None) => Ok(root),
                    _ => Err("expected one element around all others".into()),
                };
            }
            Event::Eof => return Err(format!("the file ends inside {}", quoted(&current.name))),
            _ => continue,
        };
        current.content.push(node);
    }
    Err(format!("there are more tags and texts than the limit of {MAX_NODES}"))
}

fn element(start: &BytesStart) -> Result<Node, String> {
    let mut attributes = Vec::new();
    for attribute in start.attributes() {
        let attribute = attribute.map_err(|cause| cause.to_string())?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0);
        let value = value.map_err(|cause| cause.to_string())?;
        attributes.push((attribute.key.local_name().into_inner().into(), value.into()));
    }
    let name = start.local_name().into_inner().into();
    Ok(Node { name, attributes: attributes.into(), ..Node::default() })
}

fn resolved(reference: &BytesRef) -> Result<String, String> {
    if let Some(character) = reference.resolve_char_ref().map_err(|cause| cause.to_string())? {
        return Ok(character.into());
    }
    let known = quick_xml::escape::resolve_xml_entity(reference);
    known.map(str::to_owned).ok_or_else(|| format!("the entity {} is not known", quoted(reference)))
}
