//! Letters that stand for lists of telegrams too long to write where they belong.

use std::collections::HashMap;

use super::Telegrams;
use crate::canvas::{ALARM, Canvas, FAINT, INK, LINE_HEIGHT, MARGIN, width_of, wrap};

/// In characters, however narrow the picture is.
const MIN_WIDTH: usize = 72;

pub(super) struct Legend {
    /// How to read the picture.
    caption: &'static str,
    /// The text and colour for each letter.
    entries: Vec<(String, &'static str)>,
    positions: HashMap<String, usize>,
}

pub(super) fn colour_of(telegrams: &Telegrams) -> &'static str {
    if telegrams.can_panic { ALARM } else { INK }
}

impl Legend {
    pub(super) fn new(caption: &'static str) -> Legend {
        Legend { caption, entries: Vec::new(), positions: HashMap::new() }
    }

    pub(super) fn key(&mut self, telegrams: &Telegrams) -> String {
        letters(*self.positions.entry(telegrams.text()).or_insert_with_key(|text| {
            self.entries.push((text.clone(), colour_of(telegrams)));
            self.entries.len() - 1
        }))
    }

    /// Draws it below all else, with some remarks after the caption.
    pub(super) fn draw(&self, canvas: &mut Canvas, remarks: &[&str]) {
        let indent = width_of(&letters(self.entries.len())) + 12;
        let room = (canvas.width - MARGIN - indent) * 10 / width_of("0123456789");
        let room = MIN_WIDTH.max(room as usize);
        let mut y = canvas.height + 2 * LINE_HEIGHT;
        for line in [self.caption].iter().chain(remarks).flat_map(|text| wrap(text, room)) {
            canvas.text((MARGIN, y), FAINT, &line);
            y += LINE_HEIGHT;
        }
        for (position, (text, colour)) in self.entries.iter().enumerate() {
            y += 4;
            canvas.bold_text((MARGIN, y), colour, &letters(position));
            for line in wrap(text, room) {
                canvas.text((MARGIN + indent, y), INK, &line);
                y += LINE_HEIGHT;
            }
        }
    }
}

/// A to Z, then AA.
fn letters(position: usize) -> String {
    let front = if position < 26 { String::new() } else { letters(position / 26 - 1) };
    format!("{front}{}", char::from(b'A' + (position % 26) as u8))
}
