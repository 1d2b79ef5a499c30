//! Splits input into lines, however it is encoded and however it arrives.

/// The most bytes, or UTF-16 code units, in one line.
pub(crate) const LINE_BYTES: usize = 65_536;

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    /// What came so far could still be the start of a byte-order mark.
    Unknown,
    Bytes,
    Utf16 {
        big_endian: bool,
        half: Option<u8>,
    },
}

/// A line had more than [`LINE_BYTES`].
pub(crate) struct Overlong;

pub(crate) type Line<'a> = Result<&'a [u8], Overlong>;

pub(crate) struct Reader<'a> {
    encoding: Encoding,
    after_carriage_return: bool,
    /// The unfinished line, as far as it fits.
    line: &'a mut [u8; LINE_BYTES],
    length: usize,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(line: &'a mut [u8; LINE_BYTES]) -> Reader<'a> {
        Reader { encoding: Encoding::Unknown, after_carriage_return: false, line, length: 0 }
    }

    /// Whether `input` starts with a line that needs no decoding, once the rest of a CRLF is taken off.
    /// If so, whole lines that end in LF may be taken off it by other means.
    #[inline]
    pub(super) fn is_at_plain_line(&mut self, input: &mut &[u8]) -> bool {
        let is_plain = self.encoding == Encoding::Bytes && self.length == 0 && !input.is_empty();
        if is_plain && core::mem::take(&mut self.after_carriage_return) {
            *input = input.strip_prefix(b"\n").unwrap_or(input);
        }
        is_plain
    }

    /// Takes bytes off `input` up to the end of a line. With none, it has taken them all.
    #[inline]
    pub(crate) fn next_line<'l, 'i: 'l>(&'l mut self, input: &mut &'i [u8]) -> Option<Line<'l>> {
        // A line that arrives whole is not copied.
        if self.is_at_plain_line(input)
            && let Some(end) = line_end(input).filter(|&end| end <= LINE_BYTES)
        {
            let line = &input[..end];
            self.after_carriage_return = input[end] == b'\r';
            *input = &input[end + 1..];
            return Some(Ok(line));
        }
        self.gather(input)
    }

    #[inline(never)]
    fn gather(&mut self, input: &mut &[u8]) -> Option<Line<'_>> {
        loop {
            let Some(character) = self.decode(*input.split_off_first()?) else { continue };
            let after_carriage_return =
                core::mem::replace(&mut self.after_carriage_return, character == b'\r');
            match character {
                b'\n' if after_carriage_return => {}
                b'\n' | b'\r' => return Some(self.take_line()),
                _ => self.push(character),
            }
        }
    }

    /// The last line, if the input ends without a line end.
    pub(crate) fn last_line(&mut self) -> Option<Line<'_>> {
        if matches!(self.encoding, Encoding::Utf16 { half: Some(_), .. }) {
            self.push(b'?');
        }
        (self.length > 0).then(|| self.take_line())
    }

    fn push(&mut self, character: u8) {
        if let Some(free) = self.line.get_mut(self.length) {
            *free = character;
        }
        self.length = self.length.saturating_add(1);
    }

    fn take_line(&mut self) -> Line<'_> {
        self.line.get(..core::mem::take(&mut self.length)).ok_or(Overlong)
    }

    /// The character that a byte completes. Beyond ASCII only the no-break space has a meaning.
    fn decode(&mut self, byte: u8) -> Option<u8> {
        match &mut self.encoding {
            Encoding::Bytes => Some(byte),
            Encoding::Utf16 { big_endian, half } => {
                let Some(first) = half.take() else {
                    *half = Some(byte);
                    return None;
                };
                Some(match if *big_endian { (first, byte) } else { (byte, first) } {
                    (0, 0xA0) => b' ',
                    (0, ascii @ ..0x80) => ascii,
                    _ => b'?',
                })
            }
            Encoding::Unknown => {
                self.encoding = match (&self.line[..self.length], byte) {
                    ([], 0xEF | 0xFE | 0xFF) | ([0xEF], 0xBB) => return Some(byte),
                    ([0xFE], 0xFF) => Encoding::Utf16 { big_endian: true, half: None },
                    ([0xFF], 0xFE) => Encoding::Utf16 { big_endian: false, half: None },
                    ([0xEF, 0xBB], 0xBF) => Encoding::Bytes,
                    _ => {
                        self.encoding = Encoding::Bytes;
                        return Some(byte);
                    }
                };
                self.length = 0;
                None
            }
        }
    }
}

/// The position of the first CR or LF, eight bytes at a time.
#[inline]
fn line_end(bytes: &[u8]) -> Option<usize> {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let mut rest = bytes;
    loop {
        let Some(&word) = rest.first_chunk() else {
            let position = rest.iter().position(|byte| matches!(byte, b'\n' | b'\r'))?;
            return Some(bytes.len() - rest.len() + position);
        };
        let word = u64::from_le_bytes(word);
        // The lowest mark is at the first byte that is at most a CR.
        let marks = word.wrapping_sub(ONES * u64::from(b'\r' + 1)) & !word & (ONES << 7);
        if marks == 0 {
            rest = &rest[8..];
            continue;
        }
        let position = marks.trailing_zeros() as usize / 8;
        if matches!(rest[position], b'\n' | b'\r') {
            return Some(bytes.len() - rest.len() + position);
        }
        rest = &rest[position + 1..];
    }
}
