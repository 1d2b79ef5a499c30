//! The file that `--record` writes.
//!
//! Nothing is buffered, and a line goes out in one call with its line end. So the file is never
//! behind the output, however the process ends.

use core::ffi::CStr;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

use super::fail;
use super::system::File;
use crate::platform::linked::machine;

/// The file's descriptor, or 0.
static RECORDING: AtomicUsize = AtomicUsize::new(0);

/// Creates the file, and says in comments what it is to be replayed on.
pub(super) fn start(path: &CStr) {
    let file = File::create_new(path)
        .unwrap_or_else(|errno| fail("cannot create ", path.to_bytes(), errno));
    RECORDING.store(file.0, Relaxed);
    let program = machine().program;
    for line in program.text(program.header.version).split_inclusive(|&byte| byte == b'\n') {
        write(b"% ", line);
    }
}

pub(super) fn record(line: &[u8]) {
    write(line, b"\n");
}

#[inline(never)]
fn write(first: &[u8], second: &[u8]) {
    let file = File(RECORDING.load(Relaxed));
    if file.0 != 0 {
        file.write_both(first, second)
            .unwrap_or_else(|errno| fail("cannot write ", b"the recording", errno));
    }
}
