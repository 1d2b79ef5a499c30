//! What takes how much static memory.

use laris_model::LscId;

use crate::Error;

const MOST_BYTES: u64 = 1 << 30;

/// Which total an item counts towards.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Account {
    Variables(LscId),
    Constants(LscId),
    Queue,
    /// Other memory that all components share.
    Shared,
}

pub(crate) struct Item {
    pub(crate) account: Account,
    pub(crate) bytes: u64,
}

#[derive(Default)]
pub(crate) struct Ledger {
    pub(crate) items: Vec<Item>,
    largest: (u64, String),
}

impl Ledger {
    pub(super) fn add(&mut self, account: Account, bytes: u64, name: impl FnOnce() -> String) {
        self.items.push(Item { account, bytes });
        if bytes > self.largest.0 {
            self.largest = (bytes, name());
        }
    }

    /// Refuses what needs too much, with a stack of this size.
    pub(crate) fn check(&self, stack_bytes: u64) -> Result<(), Error> {
        let total =
            self.items.iter().fold(stack_bytes, |total, item| total.saturating_add(item.bytes));
        if total <= MOST_BYTES {
            return Ok(());
        }
        let (bytes, name) = (self.largest.0, self.largest.1.as_str())
            .max((stack_bytes, "the stack, for --depth calls"));
        Err(Error::Refused(format!(
            "this needs {} of static memory, and the limit is 1 GiB; the most, {}, is for {name}",
            size_text(total),
            size_text(bytes),
        )))
    }
}

fn size_text(bytes: u64) -> String {
    match bytes {
        0x1000_0000_0000_0000.. => "over 1 EiB".to_owned(),
        MOST_BYTES.. => format!("{:.2} GiB", bytes as f64 / MOST_BYTES as f64),
        _ => format!("{} KiB", bytes.div_ceil(1024)),
    }
}

/// A name for a message, cut short if it is huge.
pub(super) fn quoted(name: &str) -> String {
    name.get(..80).map_or_else(|| format!("`{name}`"), |start| format!("`{start}...`"))
}
