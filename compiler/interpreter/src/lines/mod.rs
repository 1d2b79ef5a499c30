//! The line protocol: reads a scenario, drives the schedule, and prints what comes of it.

mod checksum;
mod command;
mod console;
mod digest;
mod reader;
mod words;

use std::io::{self, Read, Write};

use laris_model::{ComponentId, Limits, Specification, VariableId};
use laris_syntax::Sources;

use crate::schedule::{End, Schedule};
use crate::{Interpreter, Observer};
use command::Command;
pub use command::Vocabulary;
use console::{Console, cause};
pub use reader::cut_line;
use reader::{Line, LineReader};

const STATUS_REFUSED: u8 = 1;
const STATUS_INPUT_OUTPUT: u8 = 2;
const STATUS_HALTED: u8 = 3;

/// Does what the specification's executable would do, and gives its exit status.
pub fn run(
    specification: &Specification,
    sources: &Sources,
    limits: Limits,
    trace: bool,
    input: &mut dyn Read,
    output: &mut dyn Write,
    errors: &mut dyn Write,
) -> u8 {
    let interpreter = Interpreter::new(specification, limits);
    run_observed(&interpreter, sources, trace, input, output, errors, &mut ())
}

/// The same as [`run`], with an observer that hears of all that happens.
pub fn run_observed(
    interpreter: &Interpreter,
    sources: &Sources,
    trace: bool,
    input: &mut dyn Read,
    output: &mut dyn Write,
    errors: &mut dyn Write,
    observer: &mut dyn Observer,
) -> u8 {
    let console = Console::new(interpreter, sources, trace, output, errors, observer);
    let mut session = Session { interpreter, schedule: Schedule::new(interpreter, console) };
    let outcome = match session.serve(input) {
        Ok(status) => Ok(status),
        Err(End::Halted) => Ok(STATUS_HALTED),
        Err(End::Output(error)) => Err(error),
    };
    let console = session.schedule.reporter();
    outcome.and_then(|status| console.flush().map(|()| status)).unwrap_or_else(|error| {
        console.give_up(format_args!("error: cannot write the output: {}", cause(&error)));
        STATUS_INPUT_OUTPUT
    })
}

struct Session<'a> {
    interpreter: &'a Interpreter<'a>,
    schedule: Schedule<'a, Console<'a>>,
}

impl Session<'_> {
    fn serve(&mut self, input: &mut dyn Read) -> Result<u8, End> {
        let vocabulary = Vocabulary::new(self.interpreter);
        let mut reader = LineReader::new(input);
        let mut status = 0;
        self.schedule.start()?;
        for number in 1_u64.. {
            let console = self.schedule.reporter();
            let command = match reader.next_line(&mut || console.flush())? {
                Line::Text(text) => vocabulary.parse(&text, self.schedule.time()),
                Line::Refused(cause) => Err(cause),
                Line::End => break,
                Line::Unreadable(error) => {
                    console
                        .give_up(format_args!("error: cannot read the input: {}", cause(&error)));
                    return Ok(STATUS_INPUT_OUTPUT);
                }
            };
            match command {
                Ok(Command::Nothing) => {}
                Ok(Command::Quit) => break,
                Ok(Command::Telegram(telegram)) => self.schedule.input(telegram)?,
                Ok(Command::TickUntil(time)) => self.schedule.tick_until(time)?,
                Ok(Command::Show(component, variables)) => self.show(component, &variables)?,
                Ok(Command::Digest) => {
                    let sum = digest::of(self.interpreter, &mut self.schedule);
                    self.print_sum("digest", sum)?
                }
                Ok(Command::Checksum) => {
                    let sum = checksum::of(self.interpreter, &mut self.schedule);
                    self.print_sum("checksum", sum)?
                }
                Err(cause) => {
                    status = STATUS_REFUSED;
                    let console = self.schedule.reporter();
                    console.remark(format_args!("line {number}: refused: {cause}"))?;
                }
            }
        }
        Ok(status)
    }

    fn show(&mut self, component: ComponentId, variables: &[VariableId]) -> io::Result<()> {
        let time = self.schedule.time();
        for &id in variables {
            let variable = self.schedule.state(component).variables[id].clone();
            let text = self.interpreter.equation_text(component, id, "=", &variable);
            self.schedule.reporter().print(format_args!("{time} {text}"))?;
        }
        Ok(())
    }

    fn print_sum(&mut self, name: &str, sum: u64) -> io::Result<()> {
        let time = self.schedule.time();
        self.schedule.reporter().print(format_args!("{time} {name} {sum:016x}"))
    }
}
