//! The one parser of input lines. It makes a command of a line or refuses it, by the compiler's
//! tables of names and signatures. No state of the interlocking changes here.

use super::scanner::{Expected, Scanned, Scanner, Word};
use crate::abi::{self, UNEXPECTED_HANDLER, Variable};
use crate::image::{self, Words, data_type, header, now};
use crate::queue;

#[derive(Clone, Copy)]
pub(crate) enum Command {
    Nothing,
    /// The telegram is in the words that the parser was given. Where it has this signature with
    /// arrays in it, the word for each is how many bytes were left at the start of its literal.
    Telegram {
        with_arrays: Option<&'static [u32]>,
    },
    TickUntil(u64),
    Show(u32, &'static [Variable]),
    Digest,
    Checksum,
    Quit,
}

/// After a refusal, the scanner stands at what was found instead.
#[inline]
pub(crate) fn parse(scanner: &mut Scanner, telegram: &Words) -> Scanned<Command> {
    let (word, start) = (scanner.peek(), *scanner);
    scanner.skip(word);
    // A component may be named like a command, so the sign decides.
    let command = if scanner.eat(b" |> ") {
        let receiver = bound(word).inspect_err(|_| *scanner = start)?;
        parse_telegram(scanner, receiver, telegram)?
    } else {
        let mut copy = *scanner;
        let command = parse_other(&mut copy, word);
        *scanner = if let Err(Expected::Command) = command { start } else { copy };
        command?
    };
    if scanner.is_at_end() { Ok(command) } else { Err(Expected::End) }
}

#[inline]
fn bound(word: Word) -> Scanned<u32> {
    let component = word.find(&header().component_names);
    component.filter(|&number| number >= header().first_bound).ok_or(Expected::BoundComponent)
}

#[inline]
fn parse_telegram(scanner: &mut Scanner, receiver: u32, words: &Words) -> Scanned<Command> {
    let port = scanner.name(&header().port_names).ok_or(Expected::Port)?;
    scanner.expect(b" ! ")?;
    let number = scanner.name(&header().telegram_names).ok_or(Expected::Telegram)?;
    scanner.expect(b"(")?;
    let telegram = header().telegrams.at(number);
    let (signature, mut with_arrays) = (telegram.signature.all(), None);
    for (position, &ty) in signature.iter().enumerate() {
        if position > 0 && !scanner.eat(b", ") {
            return Err(Expected::CommaAndValue(ty));
        }
        if data_type(ty).is_array() {
            words[1 + position].set(scanner.rest.len() as i64);
            with_arrays = Some(signature);
            let checked;
            (*scanner, checked) = scanner.past_literal(ty);
            checked?;
        } else {
            words[1 + position].set(scanner.scalar(ty)?);
        }
    }
    scanner.expect(b")")?;
    let handler = queue::handler(receiver, port, telegram);
    words[0].set(abi::pair(handler, receiver));
    if handler == UNEXPECTED_HANDLER {
        words[1].set(abi::pair(port, number));
        with_arrays = None;
    }
    Ok(Command::Telegram { with_arrays })
}

#[inline(never)]
fn parse_other(scanner: &mut Scanner, word: Word) -> Scanned<Command> {
    match word.text {
        [] if scanner.is_at_end() => Ok(Command::Nothing),
        b"tick" => parse_tick(scanner),
        b"show" => parse_show(scanner),
        b"digest" => Ok(Command::Digest),
        b"checksum" => Ok(Command::Checksum),
        b"quit" => Ok(Command::Quit),
        _ => Err(Expected::Command),
    }
}

fn parse_tick(scanner: &mut Scanner) -> Scanned<Command> {
    let before = *scanner;
    let count = if scanner.is_at_end() { Some(1) } else { scanner.numeral(u64::MAX) };
    let command = match count {
        None | Some(0) => Err(Expected::Ticks),
        Some(count) if count <= i64::MAX as u64 - now() => Ok(Command::TickUntil(now() + count)),
        Some(_) => Err(Expected::FewerTicks),
    };
    command.inspect_err(|_| *scanner = before)
}

fn parse_show(scanner: &mut Scanner) -> Scanned<Command> {
    let word = scanner.peek();
    let component = bound(word)?;
    scanner.skip(word);
    let variables = image::component(component).lsc().variables.all();
    if !scanner.eat(b".") {
        return Ok(Command::Show(component, variables));
    }
    let name = scanner.peek();
    let variable = variables.iter().find(|variable| variable.name.bytes() == name.text);
    let variable = variable.ok_or(Expected::Variable)?;
    scanner.skip(name);
    Ok(Command::Show(component, core::slice::from_ref(variable)))
}
