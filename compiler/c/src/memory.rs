//! An estimate of the memory that a build takes, made before any C compiler is asked for it.

const MAX_BYTES: u64 = 1 << 30;

#[derive(Default)]
pub(crate) struct Memory {
    total: u64,
    /// What takes the most.
    largest: (u64, String),
}

impl Memory {
    pub(crate) fn add(&mut self, bytes: u64, what: impl FnOnce() -> String) {
        self.total = self.total.saturating_add(bytes);
        if bytes > self.largest.0 {
            self.largest = (bytes, what());
        }
    }

    pub(crate) fn check(&self) -> Result<(), String> {
        if self.total <= MAX_BYTES {
            return Ok(());
        }
        let (bytes, what) = &self.largest;
        let more = if *bytes == u64::MAX { " or more" } else { "" };
        Err(format!(
            "this needs more than the limit of 1 GiB of static memory; \
             the most, {bytes} bytes{more}, goes to {what}"
        ))
    }
}

/// The frames of one LSC's bodies, each by its variables alone.
#[derive(Default)]
pub(crate) struct Frames {
    largest_clause: u64,
    largest_recursive: u64,
    plain_procedures: u64,
}

impl Frames {
    pub(crate) fn add_clause(&mut self, bytes: u64) {
        self.largest_clause = self.largest_clause.max(bytes);
    }

    pub(crate) fn add_procedure(&mut self, bytes: u64, is_recursive: bool) {
        match is_recursive {
            true => self.largest_recursive = self.largest_recursive.max(bytes),
            false => self.plain_procedures = self.plain_procedures.saturating_add(bytes),
        }
    }

    /// What the deepest chain of calls holds.
    pub(crate) fn needed(&self, depth: u64) -> u64 {
        let once = self.largest_clause.saturating_add(self.plain_procedures);
        self.largest_recursive.saturating_mul(depth).saturating_add(once)
    }

    /// A stack that is ample whatever a compiler does: inline the other procedures into a recursive
    /// one, unroll the recursion, or pad each variable for a sanitizer. Linux only maps what is used.
    pub(crate) fn ample(&self, depth: u64) -> u64 {
        const MAX_UNROLLING: u64 = 16;
        const PADDING_FACTOR: u64 = 8;
        let level = match self.largest_recursive {
            0 => 0,
            bytes => bytes.saturating_add(self.plain_procedures),
        };
        let recursion = level.saturating_mul(depth.saturating_add(MAX_UNROLLING));
        recursion.saturating_add(self.needed(0)).saturating_mul(PADDING_FACTOR).min(4 * MAX_BYTES)
    }
}
