//! Reads pictures and reports with a parser that knows nothing of how they were written.

use std::collections::HashMap;

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::Event;

pub(crate) struct Element {
    pub(crate) name: String,
    pub(crate) attributes: HashMap<String, String>,
    /// What it holds, if that is text alone.
    pub(crate) text: String,
}

impl Element {
    pub(crate) fn number(&self, attribute: &str) -> f64 {
        self.attributes[attribute].parse().unwrap()
    }
}

/// Every element in order, given that the document is well formed.
pub(crate) fn elements(xml: &str) -> Vec<Element> {
    assert!(!xml.contains(|each: char| each.is_control() && !each.is_ascii_whitespace()));
    let (mut reader, mut found, mut depth) = (Reader::from_str(xml), Vec::new(), 0);
    loop {
        let (tag, is_open) = match reader.read_event().unwrap() {
            Event::Start(tag) => (tag, true),
            Event::Empty(tag) => (tag, false),
            Event::End(_) => {
                depth -= 1;
                continue;
            }
            Event::Eof if depth == 0 => return found,
            Event::Eof => panic!("an element is left open in:\n{xml}"),
            _ => continue,
        };
        depth += i32::from(is_open);
        let rest = &xml[reader.buffer_position() as usize..];
        let plain = |text: &str| unescape(text).unwrap().into_owned();
        let attributes = tag.attributes().map(Result::unwrap);
        found.push(Element {
            name: tag.name().as_ref().to_owned(),
            attributes: attributes
                .map(|at| (at.key.as_ref().to_owned(), plain(&at.value)))
                .collect(),
            text: plain(rest.split('<').next().filter(|_| is_open).unwrap_or_default()),
        });
    }
}

/// The texts of a picture, given that each is within it and clear of all others.
#[track_caller]
pub(crate) fn legible_texts(svg: &str) -> Vec<String> {
    /// Of a character of 12 pixels, in the widest of the fonts that a picture asks for.
    const ADVANCE: f64 = 7.23;
    let all = elements(svg);
    let texts = Vec::from_iter(all.iter().filter(|element| element.name == "text"));
    let mut boxes: Vec<(&str, [f64; 4])> = Vec::new();
    for element in texts.iter().filter(|element| !element.attributes.contains_key("transform")) {
        let (text, x, y) = (element.text.as_str(), element.number("x"), element.number("y"));
        let own = [x, y - 9.0, x + ADVANCE * text.chars().count() as f64, y + 3.0];
        let fits = own[2] <= all[0].number("width") && own[3] <= all[0].number("height");
        assert!(own[0] >= 0.0 && own[1] >= 0.0 && fits, "`{text}` is cut off");
        for (other, at) in &boxes {
            let is_clear = own[2] <= at[0] || at[2] <= own[0] || own[3] <= at[1] || at[3] <= own[1];
            assert!(is_clear, "`{text}` runs into `{other}` at {x}, {y}");
        }
        boxes.push((text, own));
    }
    texts.iter().map(|element| element.text.clone()).collect()
}
