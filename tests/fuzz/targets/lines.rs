//! Any bytes as the input of an executable, in pieces of any size. The runtime must print what the
//! interpreter prints, refuse the same lines and end with the same status.
//!
//! The runtime's own files are compiled in here, so that the fuzzer sees their branches, with this
//! file as their platform. They run the machine code that `laris` makes of `lines.laris`.
#![no_main]
#![allow(dead_code, reason = "this platform uses a part of the runtime")]

#[path = "../../../runtime/core/src"]
mod runtime {
    pub(crate) mod abi;
    pub(crate) mod array;
    pub(crate) mod clocks;
    pub(crate) mod image;
    pub(crate) mod interlocking;
    pub(crate) mod lines;
    pub(crate) mod pool;
    pub(crate) mod queue;
    pub(crate) mod variable;
    pub(crate) mod words;
}
#[path = "../../../runtime/core/src/platform/linked.rs"]
mod linked;

use std::cell::RefCell;
use std::sync::LazyLock;

use laris_model::{Limits, Specification};
use laris_syntax::Sources;

use crate::runtime::lines::console::{Console, Streams};
use crate::runtime::lines::reader::Reader;
use crate::runtime::lines::session::{Next, Session};
use crate::runtime::*;

/// Stands for the next two bytes, repeated until they nearly fill a line.
const REPEAT: u8 = 0x1C;

static CHECKED: LazyLock<(Sources, Specification)> = LazyLock::new(|| {
    let mut sources = Sources::default();
    sources.add_text("lines.laris", include_str!("../lines.laris"));
    let specification = laris_model::check(&sources).specification.expect("it has no errors");
    (sources, specification)
});

thread_local! {
    static OUTPUT: RefCell<Vec<u8>> = RefCell::default();
    static ERRORS: RefCell<Vec<u8>> = RefCell::default();
    /// On the heap, where AddressSanitizer knows its ends.
    static INPUT: RefCell<Vec<u8>> = RefCell::new(vec![0; image::header().input_bytes as usize]);
    /// So small that it often fills, and generated code leaves a line to the runtime.
    static CONSOLE: &'static Console<Captured, 128> = Box::leak(Box::new(Console::new()));
}

struct Captured;

impl Streams for Captured {
    fn write_output(bytes: &[u8]) {
        OUTPUT.with_borrow_mut(|output| output.extend_from_slice(bytes));
    }

    fn write_error(bytes: &[u8]) {
        ERRORS.with_borrow_mut(|errors| errors.extend_from_slice(bytes));
    }
}

mod current {
    pub(crate) fn observer() -> &'static crate::Console<crate::Captured, 128> {
        crate::CONSOLE.with(|console| *console)
    }
}

#[derive(Debug, PartialEq)]
struct Ending {
    status: u8,
    output: String,
    refused_lines: Vec<String>,
}

impl Ending {
    fn new(status: u8, output: Vec<u8>, errors: &[u8]) -> Ending {
        let errors = String::from_utf8_lossy(errors);
        let refused = errors.lines().filter_map(|line| line.split_once(": refused: "));
        Ending {
            status,
            output: String::from_utf8(output).expect("the output is text"),
            refused_lines: refused.map(|(place, _)| place.to_owned()).collect(),
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = expanded(bytes);
    let expected = interpreted(&input);
    for piece_bytes in [usize::MAX, 1 + bytes.len() % 19] {
        assert_eq!(compiled(&input, piece_bytes), expected, "in pieces of {piece_bytes}");
    }
});

/// A line of UTF-16 takes two repeats to fill.
fn expanded(bytes: &[u8]) -> Vec<u8> {
    let mut parts = bytes.splitn(3, |&byte| byte == REPEAT);
    let mut input = parts.next().unwrap_or_default().to_vec();
    for part in parts {
        // So many lines would be slow, and show nothing that a few do not.
        let pair = part.get(..2).filter(|pair| !pair.contains(&b'\n') && !pair.contains(&b'\r'));
        input.extend(pair.unwrap_or_default().repeat(image::header().line_bytes as usize / 2 - 8));
        input.extend(part);
    }
    input
}

fn interpreted(mut input: &[u8]) -> Ending {
    let (sources, specification) = &*CHECKED;
    // The same as in `run`.
    let limits =
        Limits { queue: 6, burst: 4, array_entries: 4, ..Limits::for_specification(specification) };
    let (mut output, mut errors) = (Vec::new(), Vec::new());
    let status = laris_interpreter::run(
        specification,
        sources,
        limits,
        false,
        &mut input,
        &mut output,
        &mut errors,
    );
    Ending::new(status, output, &errors)
}

fn compiled(mut input: &[u8], piece_bytes: usize) -> Ending {
    let (memory, observer) = (image::memory(), current::observer());
    // SAFETY: these are cells, so they may be written. A loop would be traced word by word.
    unsafe { memory.as_ptr().cast_mut().write_bytes(0, memory.len()) };
    let mut session = Session::new(linked::LinkedCode, observer);
    let ended = INPUT.with_borrow_mut(|buffer| {
        let mut reader = Reader::new(buffer);
        session.start()?;
        while !input.is_empty() {
            let room = reader.room();
            let count = input.len().min(piece_bytes).min(room.len());
            room[..count].copy_from_slice(&input[..count]);
            input = &input[count..];
            session.serve(reader.receive(count))?;
        }
        Next::Break(session.finish(&mut reader))
    });
    observer.flush();
    let errors = ERRORS.take();
    let is_plain = |byte: &u8| matches!(byte, b' '..=b'~' | b'\n');
    assert!(errors.iter().all(is_plain), "a message has a byte that a terminal would act on");
    Ending::new(ended.break_value().expect("it has ended") as u8, OUTPUT.take(), &errors)
}
