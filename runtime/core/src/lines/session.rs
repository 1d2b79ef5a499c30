//! Serves input lines to an interlocking, from its start to its exit status.

use core::ops::ControlFlow;

use super::command::{self, Command};
use super::console::{Console, Streams};
use super::literal;
use super::reader::{Line, Overlong, Reader};
use super::recall::Recall;
use super::scanner::{Refusal, Scanned};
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

const LINES_AHEAD: usize = 16;

/// Goes on, or ends with a status. Output may still wait in the console either way.
pub(crate) type Next = ControlFlow<Status>;

pub(crate) struct Session<'a, C, S, const BUFFER_BYTES: usize> {
    pub(crate) interlocking: Interlocking<'a, C, &'a Console<S, BUFFER_BYTES>>,
    /// Whether a clock makes the ticks, so that `tick` lines are refused.
    pub(super) is_paced: bool,
    /// Is given each accepted line, before the line has any effect.
    pub(crate) recorder: Option<fn(&[u8])>,
    pub(crate) recall: Option<&'a mut Recall>,
    lines: u64,
    pub(super) status: Status,
}

fn unless_halted(outcome: Result<(), Halted>) -> Next {
    outcome.map_or(Next::Break(Status::Halted), Next::Continue)
}

impl<'a, C: Code, S: Streams, const BUFFER_BYTES: usize> Session<'a, C, S, BUFFER_BYTES> {
    pub(crate) fn new(interlocking: Interlocking<'a, C, &'a Console<S, BUFFER_BYTES>>) -> Self {
        Session {
            interlocking,
            is_paced: false,
            recorder: None,
            recall: None,
            lines: 0,
            status: Status::Success,
        }
    }

    #[inline(never)]
    pub(crate) fn start(&self) -> Next {
        unless_halted(self.interlocking.start())
    }

    /// Serves the lines that `input` completes.
    #[inline(never)]
    pub(crate) fn feed(&mut self, reader: &mut Reader, mut input: &[u8]) -> Next {
        let mut ahead = [[0; _]; LINES_AHEAD];
        loop {
            let (mut count, recall) = (0, self.recall.as_deref().filter(|_| S::RECALLS));
            if let Some(recall) = recall.filter(|_| self.recorder.is_none())
                && reader.is_at_plain_line(&mut input)
            {
                count = recall.find_ahead(&mut input, &mut ahead);
            }
            if count == 0 {
                let Some(line) = reader.next_line(&mut input) else { return Next::Continue(()) };
                let known = line.as_ref().ok().and_then(|&line| Some((line, recall?.find(line)?)));
                let Some((line, telegram)) = known else {
                    self.serve(line)?;
                    continue;
                };
                self.record(line);
                (ahead[0], count) = (telegram, 1);
            }
            self.lines += count as u64;
            for telegram in &ahead[..count] {
                unless_halted(self.interlocking.input_again(telegram))?;
            }
        }
    }

    /// Serves what is left at the end of the input.
    #[inline(never)]
    pub(crate) fn finish(&mut self, reader: &mut Reader) -> Status {
        reader.last_line().and_then(|line| self.serve(line).break_value()).unwrap_or(self.status)
    }

    /// Makes a tick of the clock, by the very line that will make it in a replay.
    pub(super) fn tick(&mut self) -> Next {
        let (lines, is_paced) = (self.lines, core::mem::take(&mut self.is_paced));
        let next = self.serve(Ok(b"tick"));
        (self.lines, self.is_paced) = (lines, is_paced);
        next
    }

    pub(super) fn record(&self, line: &[u8]) {
        if let Some(record) = self.recorder {
            record(line);
        }
    }

    /// The command on a line, which is recorded if it does anything.
    #[inline]
    fn accept<'l>(&self, line: &'l [u8]) -> Scanned<'l, Command<'l>>
    where
        'a: 'l,
    {
        let command = command::parse(&self.interlocking.machine, line)?;
        match command {
            Command::TickUntil(_) if self.is_paced => {
                let expected = "no `tick` line, as the clock makes the ticks";
                return Err(Refusal { expected, ty: &[], found: &[] });
            }
            Command::Nothing | Command::Quit => {}
            _ => self.record(line),
        }
        Ok(command)
    }

    #[inline(never)]
    pub(crate) fn serve(&mut self, line: Line) -> Next {
        self.lines += 1;
        let Interlocking { machine, observer: console, .. } = &self.interlocking;
        let overlong =
            |Overlong| Refusal { expected: "at most 65536 bytes in one line", ty: &[], found: &[] };
        match line.map_err(overlong).and_then(|line| Ok((line, self.accept(line)?))) {
            Ok((_, Command::Nothing)) => {}
            Ok((line, Command::Telegram(to))) => {
                if let Some(recall) = self.recall.as_mut().filter(|_| S::RECALLS) {
                    recall.note(machine, line, to);
                }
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
