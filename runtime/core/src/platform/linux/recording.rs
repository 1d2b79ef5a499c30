//! The file that `--record` writes.
//!
//! Nothing is buffered, and a line goes out in one call with its line end. So the file is never
//! behind the output, however the process ends.

use core::ffi::CStr;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

use super::system::{Errno, File};
use super::{fail, observer};
use crate::image::header;

/// The file's descriptor, or 0.
static RECORDING: AtomicUsize = AtomicUsize::new(0);
/// The bytes of the whole lines in it.
static LENGTH: AtomicUsize = AtomicUsize::new(0);

/// Creates the file, and says in comments what it is to be replayed on.
pub(super) fn start(path: &CStr) {
    let file = File::create_new(path)
        .unwrap_or_else(|errno| fail("cannot create ", path.to_bytes(), errno));
    RECORDING.store(file.0, Relaxed);
    for line in header().version.bytes().split_inclusive(|&byte| byte == b'\n') {
        write(b"% ", line).unwrap_or_else(stop);
    }
}

pub(super) fn record(line: &[u8]) {
    write(line, b"\n").unwrap_or_else(stop);
}

/// For a signal handler, which must leave the console alone.
pub(super) fn record_if_possible(line: &[u8]) {
    let _ = write(line, b"\n");
}

/// The lines that were recorded have had their effect, so their output is still due.
fn stop(errno: Errno) {
    observer().flush();
    fail("cannot write ", b"the recording", errno)
}

/// Leaves no part of a line, which could replay as another: `tick 2` for `tick 25`.
#[inline(never)]
fn write(first: &[u8], second: &[u8]) -> Result<(), Errno> {
    let (file, length) = (File(RECORDING.load(Relaxed)), LENGTH.load(Relaxed));
    if file.0 != 0 {
        file.write_both(first, second).inspect_err(|_| file.truncate(length))?;
        LENGTH.store(length + first.len() + second.len(), Relaxed);
    }
    Ok(())
}
