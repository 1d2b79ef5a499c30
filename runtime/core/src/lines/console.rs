//! Tells what the interlocking does, in lines on standard output and standard error.

use core::cell::{Cell, RefCell};
use core::marker::PhantomData;

use super::printer::Printer;
use super::scanner::Refusal;
use super::writer::{LEAST_BUFFER_BYTES, Writer};
use crate::interlocking::{Failure, Observer};
use crate::layout::clock::PERIOD;
use crate::layout::{CLOCK, Cause, Variable};
use crate::machine::{Machine, Words};
use crate::queue::Address;

/// Where lines go: all that the line protocol asks of a platform.
pub(crate) trait Streams {
    /// Whether a session may be given a [`super::recall::Recall`]. If not, the code for it is left out.
    const RECALLS: bool = true;

    /// Writes all of `bytes` to standard output, or ends the program.
    fn write_output(bytes: &[u8]);
    /// Writes `bytes` to standard error as far as it can.
    fn write_error(bytes: &[u8]);
}

/// The most bytes of a refused line that its message repeats.
const QUOTED_BYTES: usize = 40;

pub(crate) struct Console<S, const BUFFER_BYTES: usize> {
    buffer: RefCell<[u8; BUFFER_BYTES]>,
    buffered: Cell<usize>,
    /// The hash of the variable that a traced statement is about to write.
    watched: Cell<u64>,
    streams: PhantomData<S>,
}

/// The 64-bit FNV-1a hash of what `print` writes.
#[inline(never)]
fn hash(machine: &Machine, print: &dyn Fn(&mut Printer)) -> u64 {
    let mut hash = 0xCBF2_9CE4_8422_2325_u64;
    let mut buffer = [0; 4 * LEAST_BUFFER_BYTES];
    let mut drain = |bytes: &[u8]| {
        hash = bytes
            .iter()
            .fold(hash, |hash, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3));
    };
    let mut printer = Printer { machine, out: Writer::new(&mut buffer, 0, &mut drain) };
    print(&mut printer);
    printer.out.flush();
    hash
}

fn time(printer: &mut Printer) {
    printer.out.unsigned(printer.machine.now());
    printer.out.sign(b" ");
}

/// `crossing.laris:42:7: Barrier: `
fn place(printer: &mut Printer, failure: Failure) {
    let program = printer.machine.program;
    let site = &program.table(program.header.sites)[failure.site as usize];
    printer.text(site.file);
    for number in [site.line, site.column] {
        printer.out.bytes(":");
        printer.out.unsigned(number.into());
    }
    printer.out.bytes(": ");
    printer.component(failure.component);
    printer.out.bytes(": ");
}

impl<S: Streams, const BUFFER_BYTES: usize> Console<S, BUFFER_BYTES> {
    pub(crate) const fn new() -> Self {
        Console {
            buffer: RefCell::new([0; BUFFER_BYTES]),
            buffered: Cell::new(0),
            watched: Cell::new(0),
            streams: PhantomData,
        }
    }

    pub(crate) fn flush(&self) {
        Writer::new(&mut *self.buffer.borrow_mut(), self.buffered.take(), &mut S::write_output)
            .flush();
    }

    /// A line of standard output, after the time.
    #[inline]
    pub(crate) fn line(&self, machine: &Machine, print: impl FnOnce(&mut Printer)) {
        let (mut buffer, mut drain) = (self.buffer.borrow_mut(), S::write_output);
        let mut printer =
            Printer { machine, out: Writer::new(&mut *buffer, self.buffered.get(), &mut drain) };
        printer.out.unsigned_in_place(machine.now());
        printer.out.sign(b" ");
        print(&mut printer);
        printer.out.sign(b"\n");
        self.buffered.set(printer.out.length);
    }

    /// A line of standard error. Standard output is flushed first, to keep the two in order.
    #[inline(never)]
    pub(crate) fn error_line(&self, machine: &Machine, print: &dyn Fn(&mut Printer)) {
        self.flush();
        let (mut buffer, mut drain) = (self.buffer.borrow_mut(), S::write_error);
        let mut printer = Printer { machine, out: Writer::new(&mut *buffer, 0, &mut drain) };
        print(&mut printer);
        printer.out.bytes("\n");
        printer.out.flush();
    }

    pub(crate) fn show(&self, machine: &Machine, component: u32, variables: &[Variable]) {
        for variable in variables {
            self.line(machine, |printer| printer.variable(component, variable, " = "));
        }
    }

    pub(crate) fn digest(&self, machine: &Machine) {
        let digest = hash(machine, &|printer| printer.state());
        self.line(machine, |printer| {
            printer.out.bytes("digest ");
            printer.out.hexadecimal(digest);
        });
    }

    pub(crate) fn refuse(&self, machine: &Machine, line: u64, refusal: &Refusal) {
        self.error_line(machine, &|Printer { out, .. }| {
            out.bytes("line ");
            out.unsigned(line);
            out.bytes(": refused: expected ");
            out.bytes(refusal.expected);
            out.bytes(refusal.ty);
            if refusal.found.is_empty() {
                return;
            }
            out.bytes(", found `");
            for &byte in refusal.found.iter().take(QUOTED_BYTES) {
                out.sign(&[if (b' '..=b'~').contains(&byte) { byte } else { b'?' }]);
            }
            out.bytes(if refusal.found.len() > QUOTED_BYTES { "...`" } else { "`" });
        });
    }

    /// Notes a variable's value before a statement writes it, or traces it after one changed it.
    pub(crate) fn watch(&self, machine: &Machine, component: u32, variable: usize, is_after: bool) {
        let variable =
            &machine.program.table(machine.program.lsc_of(component).variables)[variable];
        let value = hash(machine, &|printer| printer.variable(component, variable, ""));
        if self.watched.replace(value) != value && is_after {
            self.trace_change(machine, component, variable);
        }
    }

    fn trace_change(&self, machine: &Machine, component: u32, variable: &Variable) {
        self.error_line(machine, &|printer| {
            time(printer);
            printer.variable(component, variable, " := ");
        });
    }
}

impl<S: Streams, const BUFFER_BYTES: usize> Observer for &Console<S, BUFFER_BYTES> {
    #[inline]
    fn output(&self, machine: &Machine, sender: u32, to: Address) {
        self.line(machine, |printer| printer.output(sender, to));
    }

    fn panic(&self, machine: &Machine, failure: Failure) {
        self.line(machine, |printer| {
            printer.component(failure.component);
            printer.out.bytes(": panic ");
            printer.out.bytes(failure.cause.name());
        });
        self.error_line(machine, &|printer| {
            place(printer, failure);
            printer.out.bytes("panic ");
            printer.out.bytes(failure.cause.name());
            if failure.cause == Cause::Unexpected {
                let queue = machine.queue();
                printer.out.bytes(": no flow for ");
                printer.unexpected(queue.slot(queue.head.get() - 1));
            }
        });
    }

    fn halt(&self, machine: &Machine, failure: Failure) {
        let is_full = failure.cause == Cause::QueueFull;
        self.line(machine, |printer| {
            printer.out.bytes(if is_full { "halt queue" } else { "halt panic" })
        });
        self.error_line(machine, &|printer| {
            place(printer, failure);
            if is_full {
                printer.out.bytes("halt queue: more than ");
                printer.out.unsigned(machine.program.header.queue_capacity.into());
                printer.out.bytes(" telegrams would be waiting");
            } else {
                printer.out.bytes("halt panic: ");
                printer.out.bytes(failure.cause.name());
                printer.out.bytes(" in the panic clause");
            }
        });
    }

    fn busy(&self, machine: &Machine) {
        self.line(machine, |printer| printer.out.bytes("busy"));
    }

    fn taking(&self, machine: &Machine, telegram: &Words) {
        self.error_line(machine, &|printer| {
            time(printer);
            printer.taken(telegram);
        });
    }

    fn ran_out(&self, machine: &Machine, component: u32, clock: usize) {
        let program = machine.program;
        let offset = clock as u32 - program.component(component).first_clock;
        let mut variables = program.table(program.lsc_of(component).variables).iter();
        let variable = variables.find(|variable| variable.ty == CLOCK && variable.offset == offset);
        if let Some(timeout) = variable.filter(|_| machine.wheel().clock(clock)[PERIOD].get() == 0)
        {
            self.trace_change(machine, component, timeout);
        }
    }
}
