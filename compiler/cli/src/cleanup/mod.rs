//! The one way in which `laris` starts a program or makes a temporary folder.
//!
//! A [`Child`] ends, and a [`TemporaryFolder`] goes, when it is dropped. Both are also listed here,
//! so that Ctrl-C, SIGTERM and the like clear them away before they end `laris`.

mod child;
mod folder;
mod signals;

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use self::child::Child;
use self::child::Processes;
pub(crate) use self::folder::TemporaryFolder;

/// What must not outlive `laris`.
pub(crate) struct Leftovers {
    children: Vec<Processes>,
    folders: Vec<PathBuf>,
}

static LEFTOVERS: Mutex<Leftovers> =
    Mutex::new(Leftovers { children: Vec::new(), folders: Vec::new() });

fn leftovers() -> MutexGuard<'static, Leftovers> {
    LEFTOVERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A signal does not end `laris` until the result is dropped, so hold it only for a short task that
/// starts no child. If a signal has come already, this never returns.
pub(crate) fn hold_signals() -> MutexGuard<'static, Leftovers> {
    signals::watch();
    signals::yield_to_ending();
    leftovers()
}

/// Clears away all that is listed, for a `laris` that ends without dropping it. Nothing can be
/// added while the result is held.
pub(crate) fn clear() -> MutexGuard<'static, Leftovers> {
    let mut left = leftovers();
    left.children.drain(..).for_each(|processes| processes.signal(libc::SIGKILL));
    left.folders.drain(..).for_each(|path| folder::remove(&path));
    left
}
