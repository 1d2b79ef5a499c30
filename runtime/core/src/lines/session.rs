//! Serves input lines to an interlocking, from its start to its exit status.

use core::ops::ControlFlow;

use super::command::{self, Command};
use super::console::{Console, Streams};
use super::literal;
use super::reader::{Lines, Reader};
use super::scanner::{Expected, Scanned, Scanner};
use crate::image::{Words, header, memory_from, now};
use crate::interlocking::{Code, Halted, Interlocking};

/// The exit status of an executable.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Status {
    Success = 0,
    Refused = 1,
    /// Wrong usage, or input or output failed.
    Usage = 2,
    Halted = 3,
}

/// How a recording starts, though a test made of one may have other comments before that.
const RECORDING_START: &[u8] = b"% system: ";

/// Goes on, or ends with a status. Output may still wait in the console either way.
pub(crate) type Next = ControlFlow<Status>;

pub(crate) struct Session<'a, C, S, const BUFFER_BYTES: usize> {
    pub(crate) interlocking: Interlocking<C, &'a Console<S, BUFFER_BYTES>>,
    /// Whether a clock makes the ticks, so that `tick` lines are refused.
    pub(super) is_clocked: bool,
    /// Is given each accepted line, before the line has any effect.
    pub(crate) recorder: Option<fn(&[u8])>,
    /// Whether the input is a recording; none while it has had only comments that do not tell.
    is_replay: Option<bool>,
    pub(crate) lines: u64,
    pub(crate) status: Status,
}

fn unless_halted(outcome: Result<(), Halted>) -> Next {
    outcome.map_or(Next::Break(Status::Halted), Next::Continue)
}

impl<'a, C: Code, S: Streams, const BUFFER_BYTES: usize> Session<'a, C, S, BUFFER_BYTES> {
    pub(crate) fn new(code: C, observer: &'a Console<S, BUFFER_BYTES>) -> Self {
        Session {
            interlocking: Interlocking { code, observer },
            is_clocked: false,
            recorder: None,
            is_replay: None,
            lines: 0,
            status: Status::Success,
        }
    }

    #[inline(never)]
    pub(crate) fn start(&self) -> Next {
        unless_halted(self.interlocking.start())
    }

    /// Serves lines in order.
    ///
    /// Telegrams that follow each other are all parsed before the first is taken in. What a line
    /// means does not depend on those before it, so nothing can tell. The processor overlaps the
    /// parsing of several lines, and knows each handler before it has to jump there.
    #[inline(never)]
    pub(crate) fn serve(&mut self, mut lines: Lines) -> Next {
        self.note_start(lines);
        let words = header().input_words as usize;
        // A line that a halt comes before must not be recorded.
        let count = if self.recorder.is_some() { 1 } else { header().input_count as usize };
        let inputs = &memory_from(header().inputs)[..count * words];
        while !lines.is_empty() {
            let (mut free, mut other) = (inputs, None);
            while let Some((telegram, later)) = free.split_at_checked(words)
                && !lines.is_empty()
            {
                let (mut scanner, from) = (Scanner::new(lines), lines);
                let mut parsed = command::parse(&mut scanner, telegram);
                let line;
                (line, lines) = scanner.next_line(from);
                self.lines += 1;
                if line.len() > header().line_bytes as usize {
                    parsed = Err(Expected::ShorterLine);
                }
                match parsed {
                    Ok(Command::Nothing) => {}
                    Ok(Command::Telegram { with_arrays }) => {
                        if let Some(signature) = with_arrays {
                            literal::build_arrays(from, signature, telegram);
                        }
                        self.record(line);
                        free = later;
                    }
                    _ => {
                        other = Some((parsed, line, scanner));
                        break;
                    }
                }
            }
            self.take_in(&inputs[..inputs.len() - free.len()])?;
            if let Some((parsed, line, scanner)) = other {
                self.obey(parsed, line, scanner)?;
            }
        }
        Next::Continue(())
    }

    #[inline(never)]
    fn take_in(&self, mut telegrams: &Words) -> Next {
        let words = header().input_words as usize;
        while let Some((telegram, later)) = telegrams.split_at_checked(words) {
            unless_halted(self.interlocking.input(telegram))?;
            telegrams = later;
        }
        Next::Continue(())
    }

    /// Does what a line asks that is no telegram, or refuses it.
    #[inline(never)]
    fn obey(&mut self, parsed: Scanned<Command>, line: &[u8], scanner: Scanner) -> Next {
        let console = self.interlocking.observer;
        match parsed {
            Err(expected) => self.refuse(expected, scanner),
            Ok(Command::TickUntil(_)) if self.is_clocked => self.refuse(Expected::NoTick, scanner),
            Ok(Command::Quit) => return Next::Break(self.status),
            Ok(command) => {
                self.record(line);
                match command {
                    Command::TickUntil(end) => unless_halted(self.interlocking.tick_until(end))?,
                    Command::Show(component, variables) => console.show(component, variables),
                    Command::Checksum => console.checksum(),
                    _ => console.digest(),
                }
            }
        }
        Next::Continue(())
    }

    fn refuse(&mut self, expected: Expected, scanner: Scanner) {
        self.interlocking.observer.refuse(self.lines, expected, scanner);
        self.status = Status::Refused;
    }

    fn note_start(&mut self, mut lines: Lines) {
        while self.is_replay.is_none()
            && let Some(line) = lines.take_first()
        {
            let is_header = line.0.starts_with(RECORDING_START);
            self.is_replay = (is_header || !Scanner::new(line).is_at_end()).then_some(is_header);
        }
    }

    /// Refuses a last line with no line end if the input is a recording, and tells whether it did.
    /// The start of a line may be another line: `tick 2` of `tick 25`.
    pub(crate) fn refuses_as_cut(&mut self, last: Lines) -> bool {
        self.note_start(last);
        let is_cut = self.is_replay == Some(true) && !last.is_empty();
        if is_cut {
            self.lines += 1;
            self.refuse(Expected::LineEnd, Scanner::new(last));
        }
        is_cut
    }

    /// Serves what is left at the end of the input.
    #[inline(never)]
    pub(crate) fn finish(&mut self, reader: &mut Reader) -> Status {
        let last = reader.last_line();
        let ended = if self.refuses_as_cut(last) { None } else { self.serve(last).break_value() };
        ended.unwrap_or(self.status)
    }

    /// Makes a tick of the clock, and records the line that will make it in a replay.
    pub(super) fn tick(&mut self) -> Next {
        self.record(b"tick");
        unless_halted(self.interlocking.tick_until(now() + 1))
    }

    #[inline]
    pub(super) fn record(&self, line: &[u8]) {
        if let Some(record) = self.recorder {
            record(line);
        }
    }
}
