//! The lines out: results on standard output, causes and the trace on standard error.

use std::fmt::Arguments;
use std::io::{self, BufWriter, ErrorKind, Write};

use laris_model::ComponentId;
use laris_syntax::{Location, Sources, Span};

use crate::schedule::Reporter;
use crate::{Cause, Event, Failure, Halt, Interpreter, Observer, Progress};

/// Empties the buffer of one stream before it writes to the other, so that a terminal that shows
/// both has the lines in order. A failure of standard error has nowhere to be reported, and is
/// no reason to stop an interlocking.
pub(super) struct Console<'a> {
    interpreter: &'a Interpreter<'a>,
    sources: &'a Sources,
    trace: bool,
    output: BufWriter<&'a mut dyn Write>,
    errors: BufWriter<&'a mut dyn Write>,
    observer: &'a mut dyn Observer,
}

impl<'a> Console<'a> {
    pub(super) fn new(
        interpreter: &'a Interpreter<'a>,
        sources: &'a Sources,
        trace: bool,
        output: &'a mut dyn Write,
        errors: &'a mut dyn Write,
        observer: &'a mut dyn Observer,
    ) -> Console<'a> {
        let (output, errors) = (BufWriter::new(output), BufWriter::new(errors));
        Console { interpreter, sources, trace, output, errors, observer }
    }

    /// Writes a line to standard output.
    pub(super) fn print(&mut self, line: Arguments) -> io::Result<()> {
        self.errors.flush().ok();
        writeln!(self.output, "{line}")
    }

    /// Writes a line to standard error.
    pub(super) fn remark(&mut self, line: Arguments) -> io::Result<()> {
        self.output.flush()?;
        writeln!(self.errors, "{line}").ok();
        Ok(())
    }

    /// Writes a last line to standard error, whatever has become of standard output.
    pub(super) fn give_up(&mut self, line: Arguments) {
        writeln!(self.errors, "{line}").and_then(|()| self.errors.flush()).ok();
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.errors.flush().ok();
        self.output.flush()
    }

    fn blame(&mut self, span: Span, component: ComponentId, text: Arguments) -> io::Result<()> {
        let (file, name) =
            (self.sources.file(span.file).base_name(), self.interpreter.name(component));
        let Location { line, column } = self.sources.locate(span);
        self.remark(format_args!("{file}:{line}:{column}: {name}: {text}"))
    }

    fn panicked(&mut self, time: i64, component: ComponentId, failure: Failure) -> io::Result<()> {
        let (Failure { cause, span }, interpreter) = (failure, self.interpreter);
        self.print(format_args!("{time} {}: panic {cause}", interpreter.name(component)))?;
        let Cause::Unexpected(port, telegram) = cause else {
            return self.blame(span, component, format_args!("panic {cause}"));
        };
        let port = &interpreter.specification.ports[port];
        let name = &interpreter.specification.telegrams[telegram].name.text;
        self.blame(span, component, format_args!("panic {cause}: no flow for {port} ? {name}"))
    }

    fn halted(&mut self, time: i64, component: ComponentId, halt: Halt) -> io::Result<()> {
        let queue = self.interpreter.limits.queue;
        let (word, span, detail) = match halt {
            Halt::Queue(span) => {
                ("queue", span, format!("more than {queue} telegrams would be waiting"))
            }
            Halt::Panic(Failure { cause, span }) => {
                ("panic", span, format!("{cause} in the panic clause"))
            }
        };
        self.print(format_args!("{time} halt {word}"))?;
        self.blame(span, component, format_args!("halt {word}: {detail}"))
    }
}

impl Reporter for Console<'_> {
    fn report(&mut self, time: i64, event: Event) -> io::Result<()> {
        let interpreter = self.interpreter;
        self.observer.observe(time, event);
        if self.observer.has_seen_enough() {
            return Err(io::Error::other("the run was stopped"));
        }
        match event {
            Event::Printed { sender, telegram } => {
                let (sender, text) = (interpreter.name(sender), interpreter.send_text(telegram));
                self.print(format_args!("{time} {sender}: {text}"))
            }
            Event::Busy => self.print(format_args!("{time} busy")),
            Event::Panicked(component, failure) => self.panicked(time, component, failure),
            Event::Halted(component, halt) => self.halted(time, component, halt),
            Event::Taken { telegram, .. } if self.trace => {
                self.remark(format_args!("{time} {}", interpreter.take_text(telegram)))
            }
            Event::Progress(component, Progress::Changed(id, variable)) if self.trace => {
                let text = interpreter.equation_text(component, id, ":=", variable);
                self.remark(format_args!("{time} {text}"))
            }
            _ => Ok(()),
        }
    }

    fn watches_variables(&self) -> bool {
        self.trace || self.observer.watches_variables()
    }
}

/// Why input or output has failed, in the words of an executable.
pub(super) fn cause(error: &io::Error) -> String {
    const EIO: i32 = 5;
    const EBADF: i32 = 9;
    let words = match error.kind() {
        ErrorKind::PermissionDenied => "permission denied",
        ErrorKind::IsADirectory => "it is a folder",
        ErrorKind::FileTooLarge => "the file is too large",
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "no space left",
        ErrorKind::ReadOnlyFilesystem => "the file system is read-only",
        ErrorKind::BrokenPipe => "the reader has gone",
        _ if error.raw_os_error() == Some(EIO) => "input/output error",
        _ if error.raw_os_error() == Some(EBADF) => "it is not open",
        _ => return error.to_string(),
    };
    words.to_owned()
}
