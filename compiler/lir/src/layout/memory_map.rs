//! What takes how much static memory.

use std::fmt::{self, Write};

use laris_model::LscId;

const MAX_BYTES: u64 = 1 << 30;

/// Which total an item counts towards.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Account {
    Variables(LscId),
    Constants(LscId),
    Queue,
    /// Other memory that all components share.
    Shared,
}

#[derive(Default)]
pub struct MemoryMap {
    pub items: Vec<(Account, u64)>,
    largest: (u64, String),
    /// The start, size and name of each part of `laris_memory`.
    parts: Vec<(u64, u64, String)>,
}

/// A program needs more static memory than any may have.
#[derive(Debug)]
pub struct TooLarge {
    total: u64,
    largest: (u64, String),
}

impl MemoryMap {
    pub(crate) fn add(&mut self, account: Account, bytes: u64, name: impl FnOnce() -> String) {
        self.items.push((account, bytes));
        if bytes > self.largest.0 {
            self.largest = (bytes, name());
        }
    }

    pub(super) fn name_part(&mut self, start: u64, bytes: u64, name: String) {
        self.parts.extend((bytes > 0).then_some((start, bytes, name)));
    }

    pub(crate) fn text(&self) -> String {
        self.parts.iter().fold(String::new(), |mut text, (start, bytes, name)| {
            let _ = writeln!(text, "% memory+{start}, {bytes} bytes: {name}");
            text
        })
    }

    /// Refuses what needs too much, with a stack of this size.
    pub fn check(&self, stack_bytes: u64) -> Result<(), TooLarge> {
        let total = self.items.iter().fold(stack_bytes, |total, item| total.saturating_add(item.1));
        if total <= MAX_BYTES {
            return Ok(());
        }
        let stack = (stack_bytes, "the stack, for --depth calls".to_owned());
        Err(TooLarge { total, largest: stack.max(self.largest.clone()) })
    }
}

impl fmt::Display for TooLarge {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (total, (most, name)) =
            (size_text(self.total), (size_text(self.largest.0), &self.largest.1));
        write!(
            formatter,
            "this needs {total} of static memory, and the limit is 1 GiB; the most, {most}, is for {name}"
        )
    }
}

fn size_text(bytes: u64) -> String {
    match bytes {
        0x1000_0000_0000_0000.. => "over 1 EiB".to_owned(),
        MAX_BYTES.. => format!("{:.2} GiB", bytes as f64 / MAX_BYTES as f64),
        _ => format!("{} KiB", bytes.div_ceil(1024)),
    }
}

/// A name for a message, cut short if it is huge.
pub(crate) fn quoted(name: &str) -> String {
    name.get(..80).map_or_else(|| format!("`{name}`"), |start| format!("`{start}...`"))
}
