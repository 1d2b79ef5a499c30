//! Serves input lines to an interlocking, from its start to its exit status.

use core::ops::ControlFlow;

use super::command::{self, Command};
use super::console::{Console, Streams};
use super::literal;
use super::reader::{Line, Overlong, Reader};
use super::scanner::Refusal;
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

/// Goes on, or ends with a status. Output may still wait in the console either way.
pub(crate) type Next = ControlFlow<Status>;

pub(crate) struct Session<'a, C, S, const BUFFER_BYTES: usize> {
    pub(crate) interlocking: Interlocking<'a, C, &'a Console<S, BUFFER_BYTES>>,
    lines: u64,
    status: Status,
}

fn unless_halted(outcome: Result<(), Halted>) -> Next {
    outcome.map_or(Next::Break(Status::Halted), Next::Continue)
}

impl<'a, C: Code, S: Streams, const BUFFER_BYTES: usize> Session<'a, C, S, BUFFER_BYTES> {
    pub(crate) fn new(interlocking: Interlocking<'a, C, &'a Console<S, BUFFER_BYTES>>) -> Self {
        Session { interlocking, lines: 0, status: Status::Success }
    }

    pub(crate) fn start(&self) -> Next {
        unless_halted(self.interlocking.start())
    }

    /// Serves the lines that `input` completes.
    pub(crate) fn feed(&mut self, reader: &mut Reader, mut input: &[u8]) -> Next {
        while let Some(line) = reader.next_line(&mut input) {
            self.serve(line)?;
        }
        Next::Continue(())
    }

    /// Serves what is left at the end of the input.
    pub(crate) fn finish(&mut self, reader: &mut Reader) -> Status {
        reader.last_line().and_then(|line| self.serve(line).break_value()).unwrap_or(self.status)
    }

    fn serve(&mut self, line: Line) -> Next {
        self.lines += 1;
        let Interlocking { machine, observer: console, .. } = &self.interlocking;
        let overlong =
            |Overlong| Refusal { expected: "at most 65536 bytes in one line", ty: &[], found: &[] };
        match line.map_err(overlong).and_then(|line| Ok((line, command::parse(machine, line)?))) {
            Ok((_, Command::Nothing)) => {}
            Ok((line, Command::Telegram(to))) => {
                let build = |ty, offset| literal::build(machine, ty, &line[offset as usize..]);
                unless_halted(self.interlocking.input(to, build))?;
            }
            Ok((_, Command::TickUntil(end))) => unless_halted(self.interlocking.tick_until(end))?,
            Ok((_, Command::Show(component, variables))) => {
                console.show(machine, component, variables)
            }
            Ok((_, Command::Digest)) => console.digest(machine),
            Ok((_, Command::Quit)) => return Next::Break(self.status),
            Err(refusal) => {
                console.refuse(machine, self.lines, &refusal);
                self.status = Status::Refused;
            }
        }
        Next::Continue(())
    }
}
