//! A static Linux executable that speaks the line protocol on its standard streams.

mod arguments;
mod clock;
mod recording;
mod start;
mod system;
mod watchdog;

use core::ffi::CStr;

use self::arguments::Arguments;
use self::clock::Monotonic;
use self::system::{Errno, File};
use super::linked::LinkedCode;
use super::statics::{self, SingleThreaded};
use crate::lines::console::{Console, Streams};
use crate::lines::cycle;
use crate::lines::reader::Reader;
use crate::lines::session::{Next, Session, Status};

/// The size of a pipe, so that one call fills or empties it.
const BUFFER_BYTES: usize = 65_536;

static CONSOLE: SingleThreaded<Console<Linux, BUFFER_BYTES>> = SingleThreaded(Console::new());

pub(super) struct Linux;

impl Streams for Linux {
    #[inline(never)]
    fn write_output(bytes: &[u8]) {
        watchdog::write_output(bytes)
            .unwrap_or_else(|errno| fail("cannot write ", b"the output", errno));
    }

    fn write_error(bytes: &[u8]) {
        // There is nowhere left to report this, and the interlocking can go on without it.
        let _ = File::ERROR.write_all(bytes);
    }

    fn note_halt() {
        watchdog::note_halt();
    }
}

#[inline]
pub(super) fn observer() -> &'static Console<Linux, BUFFER_BYTES> {
    &CONSOLE.0
}

fn stop(status: Status, message: &[&[u8]]) -> ! {
    message.iter().for_each(|part| Linux::write_error(part));
    system::exit(status as u8)
}

fn fail(action: &str, object: &[u8], errno: Errno) -> ! {
    stop(
        Status::Usage,
        &[b"error: ", action.as_bytes(), object, b": ", errno.text().as_bytes(), b"\n"],
    )
}

#[panic_handler]
fn internal_fault(_: &core::panic::PanicInfo) -> ! {
    stop(Status::Halted, &[b"error: the runtime found its own state broken, and has stopped\n"])
}

fn main<'a>(arguments: impl Iterator<Item = &'a CStr>) -> ! {
    system::ignore_write_signals();
    let Arguments { scenario, recording, cycle_time } = arguments::read(arguments);
    let name = scenario.map_or(&b"the input"[..], CStr::to_bytes);
    let input = scenario
        .map_or(Ok(File::INPUT), File::open)
        .unwrap_or_else(|errno| fail("cannot read ", name, errno));

    // SAFETY: this is the only call.
    let mut reader = Reader::new(unsafe { statics::input_buffer() });
    let mut session = Session::new(LinkedCode, observer());
    if let Some(path) = recording {
        recording::start(path);
        session.recorder = Some(recording::record);
    }
    if let Some(time) = cycle_time {
        let clock = Monotonic::new(input, name);
        system::exit(cycle::run(&mut session, &mut reader, clock, time) as u8);
    }
    let mut next = session.start();
    loop {
        // Whoever feeds the input may be waiting for this output first.
        observer().flush();
        if let Next::Break(status) = next {
            system::exit(status as u8);
        }
        next = match input.read(reader.room()) {
            Ok(0) => Next::Break(session.finish(&mut reader)),
            Ok(length) => session.serve(reader.receive(length)),
            Err(errno) => fail("cannot read ", name, errno),
        };
    }
}
