//! Work on a thread of its own, with a deep stack.

use std::fmt::Display;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Instant;

use crate::error::{Error, Outcome};

/// The limit on nesting bounds how deep any stage recurses; this holds that depth in a debug build.
pub(crate) const STACK_BYTES: usize = 64 << 20;

pub(crate) struct Worker<T>(Receiver<T>);

impl<T: Send + 'static> Worker<T> {
    pub(crate) fn start(work: impl FnOnce() -> T + Send + 'static) -> Outcome<Worker<T>> {
        let (sender, result) = mpsc::channel();
        let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
        builder.spawn(move || _ = sender.send(work())).map_err(no_thread)?;
        Ok(Worker(result))
    }

    pub(crate) fn result(self) -> Outcome<T> {
        self.0.recv().map_err(|_| panicked())
    }

    /// None if it is not done by then.
    pub(crate) fn result_by(self, deadline: Instant) -> Outcome<Option<T>> {
        match self.0.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
            Ok(result) => Ok(Some(result)),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(panicked()),
        }
    }
}

/// A panic has told its place by the time that it is noticed.
fn panicked() -> Error {
    Error::Internal("a fault in laris itself, at the place named above".into())
}

pub(crate) fn no_thread(cause: impl Display) -> Error {
    Error::Usage(format!("cannot start a thread: {cause}"))
}
