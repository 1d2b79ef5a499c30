//! A static Linux executable that speaks the line protocol on its standard streams.

mod start;
mod system;

use core::cell::RefCell;
use core::ffi::CStr;

use self::system::{Errno, File};
use super::SingleThreaded;
use super::linked::{LinkedCode, machine};
use crate::interlocking::Interlocking;
use crate::lines::console::{Console, Streams};
use crate::lines::reader::{LINE_BYTES, Reader};
use crate::lines::session::{Next, Session, Status};
use crate::machine::Machine;

/// The size of a pipe, so that one call fills or empties it.
const BUFFER_BYTES: usize = 65_536;

static CONSOLE: SingleThreaded<Console<Linux, BUFFER_BYTES>> = SingleThreaded(Console::new());
static INPUT: SingleThreaded<RefCell<([u8; BUFFER_BYTES], [u8; LINE_BYTES])>> =
    SingleThreaded(RefCell::new(([0; BUFFER_BYTES], [0; LINE_BYTES])));

const USAGE: &[u8] = b"Usage: EXECUTABLE [SCENARIO]

Reads lines from SCENARIO or standard input: a telegram such as `T1 |> inf ! X04(false)`,
`tick [N]`, `show COMPONENT[.VARIABLE]`, `digest` or `quit`.

Options:
  --help     Print this, and the telegrams that it takes and sends
  --version  Print what it was built from
";

pub(super) struct Linux;

impl Streams for Linux {
    fn write_output(bytes: &[u8]) {
        File::OUTPUT
            .write_all(bytes)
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

/// The scenario that the arguments name.
fn read_arguments<'a>(arguments: impl Iterator<Item = &'a CStr>) -> Option<&'a CStr> {
    let program = machine().program;
    let answer = |parts: &[&[u8]]| -> ! {
        parts.iter().for_each(|part| Linux::write_output(part));
        system::exit(0)
    };
    let mut scenario = None;
    for argument in arguments {
        match argument.to_bytes() {
            b"--help" | b"-h" => answer(&[USAGE, program.text(program.header.help)]),
            b"--version" | b"-V" => answer(&[program.text(program.header.version)]),
            word if word.starts_with(b"-") || scenario.is_some() => {
                stop(Status::Usage, &[b"error: unexpected argument `", word, b"`\n\n", USAGE])
            }
            _ => scenario = Some(argument),
        }
    }
    scenario
}

fn main<'a>(arguments: impl Iterator<Item = &'a CStr>) -> ! {
    system::ignore_write_signals();
    let scenario = read_arguments(arguments);
    let name = scenario.map_or(&b"the input"[..], CStr::to_bytes);
    let input = scenario
        .map_or(Ok(File::INPUT), File::open)
        .unwrap_or_else(|errno| fail("cannot read ", name, errno));

    let (chunk, line) = &mut *INPUT.0.borrow_mut();
    let mut reader = Reader::new(line);
    let mut session =
        Session::new(Interlocking { machine: machine(), code: LinkedCode, observer: observer() });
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
