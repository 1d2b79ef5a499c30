//! A static library that a C program drives. It runs on its caller's stack and reads no text.
//!
//! The compiler renames the `laris_library_` functions for each system, and writes the header that
//! wraps them in types. `compiler/native/src/library/template.h` has the C side of what is here.

mod arguments;

use core::cell::Cell;
use core::ffi::c_void;
use core::ptr;

use super::linked::LinkedCode;
use super::statics::SingleThreaded;
use crate::abi::{self, ARGUMENTS, Output, PORT_OF_OUTPUT, RECEIVER, UNEXPECTED_HANDLER, VARIES};
use crate::image::{header, memory, memory_from, now, registers};
use crate::interlocking::{Failure, Halted, Interlocking, Observer};
use crate::{queue, words};

#[derive(Clone, Copy)]
#[repr(u32)]
enum Status {
    Done = 0,
    Refused = 1,
    Misused = 2,
    Halted = 3,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Unstarted,
    Waiting,
    /// A call is under way, so another can only come from a callback.
    Working,
    Halted,
}

#[repr(u32)]
enum Kind {
    Output,
    Panic,
    Halt,
    Busy,
}

#[repr(C)]
struct Event {
    time: i64,
    arguments: *const Cell<i64>,
    file: *const u8,
    file_length: u32,
    line: u32,
    column: u32,
    cause: u32,
    kind: Kind,
    component: u32,
    receiver: u32,
    port: u32,
    telegram: u32,
}

type Listener = extern "C" fn(context: *const c_void, event: &Event);

pub(super) struct Embedder {
    listener: Cell<Option<Listener>>,
    context: Cell<*const c_void>,
    phase: Cell<Phase>,
}

static EMBEDDER: SingleThreaded<Embedder> = SingleThreaded(Embedder {
    listener: Cell::new(None),
    context: Cell::new(ptr::null()),
    phase: Cell::new(Phase::Unstarted),
});

pub(super) fn observer() -> &'static Embedder {
    &EMBEDDER.0
}

impl Event {
    fn new(kind: Kind, time: u64) -> Event {
        Event {
            time: time as i64,
            arguments: ptr::null(),
            file: c"".as_ptr().cast(),
            file_length: 0,
            line: 0,
            column: 0,
            cause: 0,
            kind,
            component: 0,
            receiver: 0,
            port: 0,
            telegram: 0,
        }
    }

    fn of_failure(kind: Kind, failure: Failure) -> Event {
        let site = header().sites.at(failure.site);
        Event {
            file: site.file.bytes().as_ptr(),
            file_length: site.file.length,
            line: site.line,
            column: site.column,
            cause: failure.cause as u32,
            component: failure.component,
            ..Event::new(kind, now())
        }
    }
}

impl Embedder {
    fn tell(&self, event: Event) {
        if let Some(listener) = self.listener.get() {
            listener(self.context.get(), &event);
        }
    }
}

impl Observer for &Embedder {
    fn output(&self, sender: u32, output: &Output) {
        let fixed_or = |fixed: u32, word: usize| match fixed {
            VARIES => registers()[word].get() as u32,
            _ => fixed,
        };
        self.tell(Event {
            arguments: memory()[ARGUMENTS..].as_ptr(),
            component: sender,
            receiver: fixed_or(output.receiver, RECEIVER),
            port: fixed_or(output.port, PORT_OF_OUTPUT),
            telegram: output.telegram,
            ..Event::new(Kind::Output, now())
        });
    }

    fn panic(&self, failure: Failure) {
        self.tell(Event::of_failure(Kind::Panic, failure));
    }

    fn halt(&self, failure: Failure) {
        self.tell(Event::of_failure(Kind::Halt, failure));
    }

    fn busy(&self) {
        self.tell(Event::new(Kind::Busy, now()));
    }
}

/// There is no state to return to, so the embedder is told, and then the processor traps.
#[panic_handler]
fn internal_fault(_: &core::panic::PanicInfo) -> ! {
    observer().phase.set(Phase::Working);
    observer().tell(Event::new(Kind::Halt, 0));
    // SAFETY: each is its processor's undefined instruction.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        core::arch::asm!("ud2", options(noreturn));
        #[cfg(target_arch = "aarch64")]
        core::arch::asm!("udf 0", options(noreturn));
        #[cfg(target_arch = "riscv64")]
        core::arch::asm!("unimp", options(noreturn));
    }
}

type Embedded = Interlocking<LinkedCode, &'static Embedder>;

/// Lets a started interlocking do `work`, which gives none to refuse.
fn serve(work: impl FnOnce(&Embedded) -> Option<Result<(), Halted>>) -> Status {
    let phase = &observer().phase;
    match phase.get() {
        Phase::Unstarted | Phase::Working => return Status::Misused,
        Phase::Halted => return Status::Halted,
        Phase::Waiting => phase.set(Phase::Working),
    }
    let interlocking = Interlocking { code: LinkedCode, observer: observer() };
    let (next, status) = match work(&interlocking) {
        None => (Phase::Waiting, Status::Refused),
        Some(Ok(())) => (Phase::Waiting, Status::Done),
        Some(Err(Halted)) => (Phase::Halted, Status::Halted),
    };
    phase.set(next);
    status
}

/// Starts afresh, whatever went before.
#[unsafe(no_mangle)]
extern "C" fn laris_library_start(listener: Option<Listener>, context: *const c_void) -> Status {
    let embedder = observer();
    if embedder.phase.get() == Phase::Working {
        return Status::Misused;
    }
    embedder.listener.set(listener);
    embedder.context.set(context);
    embedder.phase.set(Phase::Waiting);
    serve(|interlocking| {
        words::fill(memory(), 0);
        Some(interlocking.start())
    })
}

#[unsafe(no_mangle)]
extern "C" fn laris_library_tick(count: i64) -> Status {
    serve(|interlocking| {
        let end = (now() as i64).checked_add(count).filter(|_| count > 0)?;
        Some(interlocking.tick_until(end as u64))
    })
}

/// # Safety
/// `words` has a word for each of the telegram's arguments, as [`arguments::accept`] asks.
#[unsafe(no_mangle)]
unsafe extern "C" fn laris_library_input(
    receiver: u32,
    port: u32,
    telegram: u32,
    words: *const i64,
) -> Status {
    serve(|interlocking| {
        let bound = header().first_bound..header().component_names.texts.count;
        let is_addressed = bound.contains(&receiver) && port < header().port_names.texts.count;
        let described = header().telegrams.all().get(telegram as usize).filter(|_| is_addressed)?;
        let (signature, input) = (described.signature.all(), memory_from(header().inputs));
        // SAFETY: the caller vouches for the words, and for the arrays that they point to.
        unsafe { arguments::accept(signature, words, &input[1..]) }.then_some(())?;
        let handler = queue::handler(queue::route(described.row, port), receiver);
        input[0].set(abi::pair(handler, receiver));
        if handler == UNEXPECTED_HANDLER {
            input[1].set(abi::pair(port, telegram));
        } else {
            // SAFETY: they were just accepted.
            unsafe { arguments::build_arrays(signature, &input[1..]) };
        }
        Some(interlocking.input(&input[..header().input_words as usize]))
    })
}
