//! A static Linux executable that speaks the line protocol on its standard streams.

mod arguments;
mod clock;
#[cfg(laris_measures)]
mod instruments;
mod recording;
mod start;
mod system;
mod watchdog;

use core::cell::RefCell;
use core::ffi::CStr;

use self::arguments::Arguments;
use self::clock::Monotonic;
use self::system::{Errno, File};
use super::SingleThreaded;
use super::linked::{LinkedCode, machine};
use crate::interlocking::Interlocking;
use crate::lines::console::{Console, Streams};
use crate::lines::pace;
use crate::lines::reader::{LINE_BYTES, Reader};
use crate::lines::recall::Recall;
use crate::lines::session::{Next, Session, Status};
use crate::machine::Machine;

/// The size of a pipe, so that one call fills or empties it.
const BUFFER_BYTES: usize = 65_536;

static CONSOLE: SingleThreaded<Console<Linux, BUFFER_BYTES>> = SingleThreaded(Console::new());
static INPUT: SingleThreaded<RefCell<([u8; BUFFER_BYTES], [u8; LINE_BYTES])>> =
    SingleThreaded(RefCell::new(([0; BUFFER_BYTES], [0; LINE_BYTES])));
static RECALL: SingleThreaded<RefCell<Recall>> = SingleThreaded(RefCell::new(Recall::new()));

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
}

#[inline]
pub(super) fn observer() -> &'static Console<Linux, BUFFER_BYTES> {
    &CONSOLE.0
}

pub(super) fn watch(machine: &Machine, component: u32, variable: usize, is_after: bool) {
    observer().watch(machine, component, variable, is_after);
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
    #[cfg(laris_measures)]
    instruments::main(arguments.count());
    let Arguments { scenario, recording, pace } = arguments::read(arguments);
    let name = scenario.map_or(&b"the input"[..], CStr::to_bytes);
    let input = scenario
        .map_or(Ok(File::INPUT), File::open)
        .unwrap_or_else(|errno| fail("cannot read ", name, errno));

    let (chunk, line) = &mut *INPUT.0.borrow_mut();
    let (mut reader, mut recall) = (Reader::new(line), RECALL.0.borrow_mut());
    let mut session =
        Session::new(Interlocking { machine: machine(), code: LinkedCode, observer: observer() });
    session.recall = Some(&mut recall);
    if let Some(path) = recording {
        recording::start(path);
        session.recorder = Some(recording::record);
    }
    if let Some(pace) = pace {
        let clock = Monotonic::new(input, name);
        system::exit(pace::run(&mut session, &mut reader, chunk, clock, pace) as u8);
    }
    let mut next = session.start();
    loop {
        observer().flush();
        if let Next::Break(status) = next {
            system::exit(status as u8);
        }
        next = match input.read(chunk) {
            Ok(0) => Next::Break(session.finish(&mut reader)),
            Ok(length) => session.feed(&mut reader, &chunk[..length]),
            Err(errno) => fail("cannot read ", name, errno),
        };
    }
}
