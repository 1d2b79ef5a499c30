//! Makes a command of an input line, or refuses it. No state of the interlocking changes here.

use super::scanner::{Scanned, Scanner};
use crate::layout::{COMPONENT, PORT, Variable};
use crate::machine::Machine;
use crate::queue::Address;

pub(crate) enum Command<'a> {
    Nothing,
    /// Its arguments are in [`Machine::arguments`], an array as its literal's offset in the line.
    Telegram(Address),
    TickUntil(u64),
    Show(u32, &'a [Variable]),
    Digest,
    Quit,
}

#[inline]
pub(crate) fn parse<'a>(machine: &Machine<'a>, line: &'a [u8]) -> Scanned<'a, Command<'a>> {
    let start = Scanner::new(machine.program, line);
    let mut scanner = start;
    let word = scanner.word();
    let command = match word {
        _ if scanner.eat("|>") => {
            let receiver = bound(start, word)?;
            Command::Telegram(telegram(&mut scanner, machine, receiver, line.len())?)
        }
        [] if scanner.rest.is_empty() => Command::Nothing,
        b"tick" => tick(&mut scanner, machine.now())?,
        b"show" => show(&mut scanner)?,
        b"digest" => Command::Digest,
        b"quit" => Command::Quit,
        _ => return Err(start.refusal("a telegram, `tick`, `show`, `digest` or `quit`", &[])),
    };
    if scanner.rest.is_empty() {
        Ok(command)
    } else {
        Err(scanner.refusal("the end of the line", &[]))
    }
}

/// The bound component that `word`, which stands at `at`, names.
fn bound<'a>(at: Scanner<'a>, word: &[u8]) -> Scanned<'a, u32> {
    let component = at.program.find(at.program.ty(COMPONENT).values, word);
    component
        .filter(|&component| at.program.is_bound(component))
        .ok_or_else(|| at.refusal("a bound component", &[]))
}

#[inline]
fn telegram<'a>(
    scanner: &mut Scanner<'a>,
    machine: &Machine,
    receiver: u32,
    line_bytes: usize,
) -> Scanned<'a, Address> {
    let program = scanner.program;
    let port =
        scanner.name(program.ty(PORT).values).ok_or_else(|| scanner.refusal("a port", &[]))?;
    scanner.expect("`!`")?;
    let telegram = scanner.name(program.header.telegram_names);
    let telegram = telegram.ok_or_else(|| scanner.refusal("an external telegram", &[]))?;
    scanner.expect("`(`")?;
    for (position, &ty) in program.signature(telegram).iter().enumerate() {
        let described = program.ty(ty);
        if position > 0 && !scanner.eat(",") {
            return Err(scanner.refusal("`,` and a value of type ", program.text(described.name)));
        }
        let argument = &machine.arguments()[position];
        if described.indices.count == 0 {
            argument.set(scanner.scalar(ty)?);
        } else {
            argument.set((line_bytes - scanner.rest.len()) as i64);
            scanner.check_array(described, machine.pattern())?;
        }
    }
    scanner.expect("`)`")?;
    Ok(Address { receiver, port, telegram })
}

fn tick<'a>(scanner: &mut Scanner<'a>, now: u64) -> Scanned<'a, Command<'a>> {
    let before = *scanner;
    let count = if scanner.rest.is_empty() { Some(1) } else { scanner.numeral(u64::MAX) };
    match count {
        None | Some(0) => Err(before.refusal("a number of ticks, from 1 up", &[])),
        Some(count) if count <= i64::MAX as u64 - now => Ok(Command::TickUntil(now + count)),
        Some(_) => Err(before.refusal("few enough ticks for the time to fit an Int", &[])),
    }
}

fn show<'a>(scanner: &mut Scanner<'a>) -> Scanned<'a, Command<'a>> {
    let program = scanner.program;
    let component = bound(*scanner, scanner.word())?;
    let variables = program.table(program.lsc_of(component).variables);
    if !scanner.eat(".") {
        return Ok(Command::Show(component, variables));
    }
    let before = *scanner;
    let name = scanner.word();
    let variable = variables.iter().find(|variable| program.text(variable.name) == name);
    let variable = variable.ok_or_else(|| before.refusal("a variable of that component", &[]))?;
    Ok(Command::Show(component, core::slice::from_ref(variable)))
}
