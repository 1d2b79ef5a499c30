//! The one parser of input lines. It makes a command of a line or refuses it, by the compiler's
//! tables of names and signatures. No state of the interlocking changes here.

use super::cursor::{Cursor, sign};
use super::scanner::{Expected, Scanner, Word};
use crate::abi::{self, INT, UNEXPECTED_HANDLER, Variable};
use crate::image::{self, FAVOURS_SIZE, Words, data_type, header, now};
use crate::queue;

#[derive(Clone, Copy)]
pub(crate) enum Command {
    Nothing,
    /// It is in the words that the parser was given, but for its arrays: see [`build_arrays`].
    Telegram,
    TickUntil(u64),
    Show(u32, &'static [Variable]),
    Digest,
    Checksum,
    Quit,
}

/// Moves past an argument of the array type with this number, and gives its word.
type ArrayReader<'a> = fn(&mut Scanner<'a>, u32) -> Option<i64>;

#[inline(never)]
pub(crate) fn parse(scanner: &mut Scanner, telegram: &Words) -> Option<Command> {
    let start = scanner.at;
    // A pattern such as `b"tick"` would become a test of each byte, which is more code.
    let word = scanner.word(0).text();
    let is = |name: &str| word == name.as_bytes();
    let command = match word {
        // A component may be named like a command, so the sign decides.
        _ if scanner.eat(sign!("|>")) => {
            scanner.at = start;
            parse_any_telegram(scanner, telegram, Scanner::check_literal)
                .map(|()| Command::Telegram)?
        }
        [] if scanner.is_at_end() => Command::Nothing,
        _ if is("tick") => parse_tick(scanner)?,
        _ if is("show") => parse_show(scanner)?,
        _ if is("digest") => Command::Digest,
        _ if is("checksum") => Command::Checksum,
        _ if is("quit") => Command::Quit,
        _ => return scanner.refuse(start, Expected::Command, 0),
    };
    if scanner.is_at_end() { Some(command) } else { scanner.refuse(scanner.at, Expected::End, 0) }
}

/// Reads an accepted telegram again, and this time builds its arrays.
pub(super) fn build_arrays(mut scanner: Scanner, telegram: &Words) {
    let built = parse_any_telegram(&mut scanner, telegram, Scanner::build_literal);
    assert!(built.is_some(), "the line was accepted");
}

/// One copy serves all who need no speed.
#[inline(never)]
fn parse_any_telegram<'a>(
    scanner: &mut Scanner<'a>,
    words: &Words,
    array: ArrayReader<'a>,
) -> Option<()> {
    parse_telegram(scanner, words, array)
}

#[inline(always)]
fn bound(word: &Word) -> Option<u32> {
    word.find(&header().component_names).filter(|&number| number >= header().first_bound)
}

/// Fills the words as a slot of the queue holds them.
#[cfg_attr(not(laris_platform = "board"), inline(always))]
pub(super) fn parse_telegram<'a>(
    scanner: &mut Scanner<'a>,
    words: &Words,
    array: ArrayReader<'a>,
) -> Option<()> {
    let (start, word) = (scanner.at, scanner.word(header().component_names.hash.seed.get()));
    let receiver = if scanner.eat_spaced(sign!(" |> "), sign!("|>")) { bound(&word) } else { None };
    let receiver = receiver.or_else(|| scanner.refuse(start, Expected::BoundComponent, 0))?;
    let (row, signature, unexpected) = parse_heading(scanner)?;
    scanner.expect(b'(')?;
    let handler = queue::handler(row, receiver);
    words[0].set(abi::pair(handler, receiver));
    for (position, &ty) in signature.iter().enumerate() {
        if position > 0 && !scanner.eat_spaced(sign!(", "), sign!(",")) {
            return scanner.refuse(scanner.at, Expected::CommaAndValue, ty);
        }
        let is_array = ty != INT && data_type(ty).is_array();
        words[1 + position].set(if is_array { array(scanner, ty)? } else { scanner.scalar(ty)? });
    }
    if handler == UNEXPECTED_HANDLER {
        words[1].set(unexpected);
    }
    scanner.expect(b')')
}

/// A row of the routes, a signature, and the argument that a telegram has where it finds no flow.
type Meaning = (u32, &'static [u32], i64);

/// Reads `inf ! X04`. One search finds any that a flow takes, if it has the usual spaces.
#[inline(always)]
fn parse_heading(scanner: &mut Scanner) -> Option<Meaning> {
    let (start, hash) = (scanner.at, &header().heading_hash);
    if !FAVOURS_SIZE {
        let text = scanner.span(hash.seed.get(), Cursor::after_heading_chunk);
        let heading = header().headings.all().get(hash.position(text.hash) as usize);
        if let Some(heading) = heading.filter(|heading| text.is(heading.text)) {
            let unexpected = abi::pair(heading.port, heading.telegram);
            return Some((heading.row, heading.signature.all(), unexpected));
        }
        core::hint::cold_path();
    }
    let found;
    (*scanner, found) = parse_heading_by_words(Scanner::new(start));
    let (port, telegram) = found?;
    let described = header().telegrams.at(telegram);
    Some((queue::route(described.row, port), described.signature.all(), abi::pair(port, telegram)))
}

/// It takes the scanner and gives it back, so that the caller's can stay in registers.
#[inline(never)]
fn parse_heading_by_words(mut scanner: Scanner) -> (Scanner, Option<(u32, u32)>) {
    let mut parse = || {
        let port = scanner.name(&header().port_names, Expected::Port, 0)?;
        scanner.expect(b'!')?;
        Some((port, scanner.name(&header().telegram_names, Expected::Telegram, 0)?))
    };
    let found = parse();
    (scanner, found)
}

fn parse_tick(scanner: &mut Scanner) -> Option<Command> {
    let start = scanner.at;
    match if scanner.is_at_end() { 1 } else { scanner.numeral(u64::MAX, Expected::Ticks)? } {
        0 => scanner.refuse(start, Expected::Ticks, 0),
        count if count <= i64::MAX as u64 - now() => Some(Command::TickUntil(now() + count)),
        _ => scanner.refuse(start, Expected::FewerTicks, 0),
    }
}

#[inline(never)]
fn parse_show(scanner: &mut Scanner) -> Option<Command> {
    let (start, word) = (scanner.at, scanner.word(header().component_names.hash.seed.get()));
    let component = bound(&word).or_else(|| scanner.refuse(start, Expected::BoundComponent, 0))?;
    let variables = image::component(component).lsc().variables.all();
    if !scanner.eat(sign!(".")) {
        return Some(Command::Show(component, variables));
    }
    let (start, name) = (scanner.at, scanner.word(0).text());
    let variable = variables.iter().find(|variable| variable.name.bytes() == name);
    let variable = variable.or_else(|| scanner.refuse(start, Expected::Variable, 0))?;
    Some(Command::Show(component, core::slice::from_ref(variable)))
}
