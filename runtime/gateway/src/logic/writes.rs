//! Which write requests a device takes, and the pass that gives it all of its safe values.

use std::ops::Range;

use super::events::Request;
use super::outputs::Outputs;
use crate::site::{Device, Point, Writes};

const ILLEGAL_FUNCTION: u8 = 1;

/// Whether an exception finds fault with the request itself: its function, address or value.
pub(super) fn is_illegal(code: u8) -> bool {
    matches!(code, 1..=3)
}

/// Whether an exception shows that a write had no effect. The others leave that open: the device
/// may have failed midway, be working on it still, or be a bridge that got no answer.
pub(super) fn is_surely_not_done(code: u8) -> bool {
    matches!(code, 1 | 2 | 3 | 6 | 10)
}

pub(super) fn exception_text(code: u8) -> String {
    let text = match code {
        ILLEGAL_FUNCTION => "Illegal function",
        2 => "Illegal data address",
        3 => "Illegal data value",
        4 => "Server device failure",
        5 => "Acknowledge",
        6 => "Server device busy",
        8 => "Memory parity error",
        10 => "Gateway path unavailable",
        11 => "Gateway target device failed to respond",
        _ => return format!("exception {code}"),
    };
    text.to_owned()
}

/// The form of writes for registers and for coils, as stated or as learned from refusals.
pub(super) struct Forms {
    stated: Writes,
    learned: [Writes; 2],
}

impl Forms {
    pub(super) fn new(stated: Writes) -> Forms {
        Forms { stated, learned: [stated; 2] }
    }

    fn of(&self, point: Point) -> Writes {
        self.learned[usize::from(point.is_bit())]
    }

    /// As much of a run as one request can carry.
    pub(super) fn fit(&self, first: Point, run: Range<usize>) -> Range<usize> {
        if self.of(first) == Writes::Single { run.start..run.start + 1 } else { run }
    }

    pub(super) fn request(&self, first: Point, values: Vec<u16>) -> Request {
        match values[..] {
            [value] if self.of(first) != Writes::Multiple => {
                Request::WriteSingle { point: first, value }
            }
            _ => Request::WriteMultiple { first, values },
        }
    }

    /// Takes the refusal of a write, and tells whether there is another form to try.
    pub(super) fn refuse(&mut self, code: u8, point: Point, was_multiple: bool) -> bool {
        if code != ILLEGAL_FUNCTION {
            return false;
        }
        let has_other = self.of(point) == Writes::Both;
        self.learned[usize::from(point.is_bit())] = match (has_other, was_multiple) {
            (true, true) => Writes::Single,
            (true, false) => Writes::Multiple,
            // Some devices refuse every write for a while, so what was learned may be wrong.
            (false, _) => self.stated,
        };
        has_other
    }
}

/// Writes every safe value that the device will take, even if it refuses some.
#[derive(Default)]
pub(super) struct Clearing {
    next: usize,
    /// The outputs before this one are written one by one, as a run of them was refused.
    singly_until: usize,
    pub(super) failure: Option<String>,
}

impl Clearing {
    pub(super) fn is_done(&self, device: &Device) -> bool {
        self.next == device.outputs.len()
    }

    /// The first output of each table goes alone. That shows whether the device takes single writes
    /// before a command depends on it.
    pub(super) fn next(&self, device: &Device, outputs: &Outputs) -> Range<usize> {
        let table = |at: usize| device.outputs[at].point.table;
        let is_first = self.next == 0 || table(self.next - 1) != table(self.next);
        outputs.run(self.next, |_| !is_first && self.next >= self.singly_until)
    }

    pub(super) fn pass(&mut self, run: Range<usize>) {
        self.next = run.end;
    }

    pub(super) fn refuse(&mut self, run: Range<usize>, cause: String) {
        if run.len() > 1 {
            self.singly_until = run.end;
        } else {
            self.failure = Some(cause);
            self.pass(run);
        }
    }
}
