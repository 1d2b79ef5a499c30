//! Ends a run that has overrun while it is stuck in a write or in a long settling.
//!
//! The first alarm only makes room in a full pipe, so that the run can get to the end of its line
//! or tick and halt in good order. If it has not by the second alarm, it is ended from here.

use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicBool, AtomicU8};

use super::recording;
use super::system::{self, Errno, File};
use crate::image::now;
use crate::lines::cycle::{OVERRUN_CAUSE, OVERRUN_COMMENT};
use crate::lines::session::Status;
use crate::lines::writer::{MIN_BUFFER_BYTES, Writer};

/// The time from the first alarm to the second.
const GRACE_NANOSECONDS: u64 = 100_000_000;

static HAS_RUNG: AtomicBool = AtomicBool::new(false);

/// Where standard output stands.
static OUTPUT: AtomicU8 = AtomicU8::new(AFTER_A_LINE);
const AFTER_A_LINE: u8 = 0;
const WITHIN_A_LINE: u8 = 1;
const AFTER_A_HALT: u8 = 2;

pub(super) fn start() -> Result<(), Errno> {
    system::on_alarm(ring)
}

pub(super) fn set(deadline: u64) {
    system::set_alarm(deadline.saturating_sub(system::now()));
    HAS_RUNG.store(false, Relaxed);
}

/// Writes to standard output, and notes what a halt from here would have to follow.
pub(super) fn write_output(bytes: &[u8]) -> Result<(), Errno> {
    OUTPUT.store(WITHIN_A_LINE, Relaxed);
    File::OUTPUT.write_all(bytes)?;
    if bytes.ends_with(b"\n") {
        OUTPUT.store(AFTER_A_LINE, Relaxed);
    }
    Ok(())
}

pub(super) fn note_halt() {
    OUTPUT.store(AFTER_A_HALT, Relaxed);
}

/// A signal handler: it must leave the console alone, which may be in use.
extern "C" fn ring() {
    File::OUTPUT.widen_pipe();
    File::ERROR.widen_pipe();
    if !HAS_RUNG.swap(true, Relaxed) {
        return system::set_alarm(GRACE_NANOSECONDS);
    }
    let output = OUTPUT.load(Relaxed);
    if output != AFTER_A_HALT {
        let mut buffer = [0; 3 * MIN_BUFFER_BYTES];
        let mut drain = |bytes: &[u8]| File::OUTPUT.write_if_ready(bytes);
        let mut line = Writer::new(&mut buffer, 0, &mut drain);
        // The dots keep the start of a line from passing for a whole one.
        line.bytes(if output == WITHIN_A_LINE { "...\n" } else { "" });
        line.unsigned(now());
        line.bytes(" halt overrun\n");
        line.flush();
        File::ERROR.write_if_ready(OVERRUN_CAUSE.as_bytes());
        File::ERROR.write_if_ready(b"\n");
        recording::record_if_possible(OVERRUN_COMMENT);
    }
    system::exit(Status::Halted as u8)
}
