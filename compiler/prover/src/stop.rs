//! When to give up.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// A deadline, and a flag by which one thread ends the work of all.
#[derive(Clone)]
pub(crate) struct Stop {
    pub(crate) deadline: Instant,
    is_raised: Arc<AtomicBool>,
}

/// The work was given up before it had a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stopped;

impl Stop {
    pub(crate) fn at(deadline: Instant) -> Stop {
        Stop { deadline, is_raised: Arc::default() }
    }

    pub(crate) fn raise(&self) {
        self.is_raised.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_raised(&self) -> bool {
        self.is_raised.load(Ordering::Relaxed)
    }

    pub(crate) fn is_due(&self) -> bool {
        self.is_raised() || Instant::now() >= self.deadline
    }
}
