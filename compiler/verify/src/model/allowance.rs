//! Bounds the time and memory of a model, since one step can be a flow of any length.

use std::time::Instant;

/// How many statements and loop rounds run between two looks at the clock.
const PROGRESS_PER_LOOK: u32 = 256;

/// What a [`Model`](crate::Model) may use. The default has no bounds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Allowance {
    deadline: Option<Instant>,
    max_bytes: Option<u64>,
}

impl Allowance {
    /// Until this moment, and about this much memory for the model's tables.
    pub fn new(deadline: Instant, max_bytes: u64) -> Allowance {
        Allowance { deadline: Some(deadline), max_bytes: Some(max_bytes) }
    }
}

/// The allowance has run out.
pub(super) struct Exhausted;

/// What a model has used of its allowance.
#[derive(Default)]
pub(super) struct Meter {
    pub(super) allowance: Allowance,
    pub(super) bytes: usize,
    pub(super) is_exhausted: bool,
    progress: u32,
}

impl Meter {
    /// Notes a little more work, and says whether the model may go on.
    pub(super) fn advance(&mut self) -> Result<(), Exhausted> {
        self.progress = (self.progress + 1) % PROGRESS_PER_LOOK;
        if self.progress == 0 {
            let Allowance { deadline, max_bytes } = self.allowance;
            self.is_exhausted |= max_bytes.is_some_and(|max| self.bytes as u64 >= max)
                || deadline.is_some_and(|deadline| Instant::now() >= deadline);
        }
        if self.is_exhausted { Err(Exhausted) } else { Ok(()) }
    }
}
