//! Cuts input into lines, in any encoding, and never reads further ahead than it must.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};

use super::words::{Refusal, Words};

/// In bytes, or in the code units of UTF-16, without the line end.
const MAX_LINE_LENGTH: usize = 65_536;

/// How one of the comments at the head of a recording starts.
const RECORDING_MARK: &[u8] = b"% system: ";
const CUT_SHORT: &str = "expected a line end, as this is a recording, and it was cut short";

const LINE_FEED: u16 = 0x0A;
const CARRIAGE_RETURN: u16 = 0x0D;
const NO_BREAK_SPACE: u16 = 0xA0;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Encoding {
    Bytes,
    Utf16LittleEndian,
    Utf16BigEndian,
}

const MARKS: [(&[u8], Encoding); 3] = [
    (b"\xEF\xBB\xBF", Encoding::Bytes),
    (b"\xFF\xFE", Encoding::Utf16LittleEndian),
    (b"\xFE\xFF", Encoding::Utf16BigEndian),
];

pub(super) enum Line {
    /// Its bytes. A code unit of UTF-16 that has no meaning in a line is a `?`.
    Text(Vec<u8>),
    /// It is refused, for this reason, whatever it says.
    Refused(Refusal),
    End,
    Unreadable(io::Error),
}

/// Flushes the output. It is called before each read, since any read may wait.
type Flush<'a> = dyn FnMut() -> io::Result<()> + 'a;

pub(super) struct LineReader<'a> {
    input: &'a mut dyn Read,
    unread: VecDeque<u8>,
    /// How the input ended, once it has. A terminal would give more after its end.
    end: Option<io::Result<()>>,
    encoding: Option<Encoding>,
    after_carriage_return: bool,
    /// None while there have been only blank lines, and comments without the mark.
    is_recording: Option<bool>,
}

impl<'a> LineReader<'a> {
    pub(super) fn new(input: &'a mut dyn Read) -> LineReader<'a> {
        let unread = VecDeque::new();
        LineReader {
            input,
            unread,
            end: None,
            encoding: None,
            after_carriage_return: false,
            is_recording: None,
        }
    }

    /// The next line. An error is one that `flush` gave.
    pub(super) fn next_line(&mut self, flush: &mut Flush) -> io::Result<Line> {
        let encoding = match self.encoding {
            Some(encoding) => encoding,
            None => self.skip_mark(flush)?,
        };
        self.encoding = Some(encoding);
        let mut units = Vec::new();
        while let Some(unit) = self.next_unit(encoding, flush)? {
            match (
                unit,
                std::mem::replace(&mut self.after_carriage_return, unit == CARRIAGE_RETURN),
            ) {
                (LINE_FEED, true) => {}
                (LINE_FEED | CARRIAGE_RETURN, _) => return Ok(self.line(&units, encoding, true)),
                _ if units.len() > MAX_LINE_LENGTH => {}
                _ => units.push(unit),
            }
        }
        Ok(match self.end.replace(Ok(())) {
            Some(Err(error)) => Line::Unreadable(error),
            _ if units.is_empty() => Line::End,
            _ => self.line(&units, encoding, false),
        })
    }

    fn line(&mut self, units: &[u16], encoding: Encoding, has_end: bool) -> Line {
        let byte = |&unit: &u16| match unit {
            _ if encoding == Encoding::Bytes => unit as u8,
            ..0x80 => unit as u8,
            NO_BREAK_SPACE => b' ',
            _ => b'?',
        };
        let bytes = Vec::from_iter(units.iter().map(byte));
        let is_too_long = bytes.len() > MAX_LINE_LENGTH;
        self.is_recording = self.is_recording.or_else(|| match bytes.starts_with(RECORDING_MARK) {
            // A line that is refused ends the head, as one that does something.
            _ if is_too_long && has_end => Some(false),
            true => Some(true),
            false => (!Words::new(&bytes).peek().is_empty()).then_some(false),
        });
        // A recorder ends every line, and the start of one may be another: `tick 2` for `tick 25`.
        if self.is_recording == Some(true) && !has_end {
            Line::Refused(CUT_SHORT.into())
        } else if is_too_long {
            Line::Refused(format!("expected at most {MAX_LINE_LENGTH} bytes in one line"))
        } else {
            Line::Text(bytes)
        }
    }

    fn skip_mark(&mut self, flush: &mut Flush) -> io::Result<Encoding> {
        for (mark, encoding) in MARKS {
            let mut matched = 0;
            while matched < mark.len() && self.peek(matched, flush)? == Some(mark[matched]) {
                matched += 1;
            }
            if matched == mark.len() {
                self.unread.drain(..matched);
                return Ok(encoding);
            }
        }
        Ok(Encoding::Bytes)
    }

    fn next_unit(&mut self, encoding: Encoding, flush: &mut Flush) -> io::Result<Option<u16>> {
        let Some(first) = self.next_byte(flush)? else { return Ok(None) };
        if encoding == Encoding::Bytes {
            return Ok(Some(first.into()));
        }
        Ok(Some(match self.next_byte(flush)? {
            None => char::REPLACEMENT_CHARACTER as u16,
            Some(second) if encoding == Encoding::Utf16BigEndian => {
                u16::from_be_bytes([first, second])
            }
            Some(second) => u16::from_le_bytes([first, second]),
        }))
    }

    fn next_byte(&mut self, flush: &mut Flush) -> io::Result<Option<u8>> {
        self.peek(0, flush)?;
        Ok(self.unread.pop_front())
    }

    fn peek(&mut self, position: usize, flush: &mut Flush) -> io::Result<Option<u8>> {
        while self.unread.len() <= position && self.end.is_none() {
            flush()?;
            let mut buffer = [0; 4096];
            match self.input.read(&mut buffer) {
                Ok(0) => self.end = Some(Ok(())),
                Ok(count) => self.unread.extend(&buffer[..count]),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => self.end = Some(Err(error)),
            }
        }
        Ok(self.unread.get(position).copied())
    }
}

/// If this input is a recording that was cut short: the number of its last line, and the cause for
/// which that line is refused.
pub fn cut_line(mut input: &[u8]) -> Option<(usize, &'static str)> {
    let (mut reader, mut number) = (LineReader::new(&mut input), 0);
    while reader.is_recording != Some(false) {
        number += 1;
        match reader.next_line(&mut || Ok(())).ok()? {
            Line::Refused(cause) if cause == CUT_SHORT => return Some((number, CUT_SHORT)),
            Line::Text(_) | Line::Refused(_) => {}
            Line::End | Line::Unreadable(_) => break,
        }
    }
    None
}
