//! What a measuring executable has of Linux.

#[path = "../../../core/src/platform/linux/start.rs"]
mod start;
#[path = "../../../core/src/platform/linux/system.rs"]
mod system;

use core::ffi::CStr;

use self::system::File;
use crate::lines::console::Streams;
use crate::lines::session::Status;
use crate::passes::OUTPUT_BUFFER_BYTES as BUFFER_BYTES;
use crate::probe::Instruments;

const USAGE: &[u8] = b"Usage: EXECUTABLE > RESULTS

Measures an interlocking on the scenario that it carries, and takes no arguments.
`laris bench --read RESULTS` shows the figures.
";

struct Linux;

impl Streams for Linux {
    fn write_output(bytes: &[u8]) {
        if let Err(errno) = File::OUTPUT.write_all(bytes) {
            stop(
                Status::Usage,
                &[b"error: cannot write the output: ", errno.text().as_bytes(), b"\n"],
            );
        }
    }

    fn write_error(bytes: &[u8]) {
        // There is nowhere left to report this.
        let _ = File::ERROR.write_all(bytes);
    }
}

impl Instruments for Linux {
    #[inline(always)]
    fn counter() -> u64 {
        super::counter()
    }

    fn counter_rate() -> u64 {
        super::rate_against(system::now)
    }

    fn exit(status: Status) -> ! {
        system::exit(status as u8)
    }
}

fn stop(status: Status, message: &[&[u8]]) -> ! {
    message.iter().for_each(|part| Linux::write_error(part));
    Linux::exit(status)
}

#[panic_handler]
fn internal_fault(_: &core::panic::PanicInfo) -> ! {
    stop(Status::Halted, &[b"error: the runtime found its own state broken, and has stopped\n"])
}

fn main<'a>(mut arguments: impl Iterator<Item = &'a CStr>) -> ! {
    system::ignore_write_signals();
    if arguments.next().is_some() {
        stop(Status::Usage, &[USAGE]);
    }
    super::measure::<Linux>()
}
