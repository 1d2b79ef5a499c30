//! The words of an input line.

/// Why a line is refused, in the words of an executable.
pub(super) type Refusal = String;

/// How much of a line a refusal quotes.
const MAX_QUOTED_BYTES: usize = 40;

const SPACES: [&[u8]; 5] = [b" ", b"\t", b"\x0C", b"\xA0", b"\xC2\xA0"];

/// What is left of a line, from its next word on. A word is a run of letters, digits and
/// underscores, `|>`, or any other one byte; the empty word is the end of the line.
#[derive(Clone, Copy)]
pub(super) struct Words<'a>(&'a [u8]);

impl<'a> Words<'a> {
    pub(super) fn new(mut text: &'a [u8]) -> Words<'a> {
        while let Some(rest) = SPACES.iter().find_map(|space| text.strip_prefix(*space)) {
            text = rest;
        }
        Words(if text.starts_with(b"%") { &[] } else { text })
    }

    /// The length of the name or numeral that comes next.
    fn name_length(self) -> usize {
        self.0.iter().take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'_').count()
    }

    pub(super) fn take(&mut self) -> &'a str {
        let length = match self.0 {
            [] => 0,
            [b'|', b'>', ..] => 2,
            _ => self.name_length().max(1),
        };
        let (word, rest) = self.0.split_at(length);
        *self = Words::new(rest);
        str::from_utf8(word).unwrap_or("?")
    }

    pub(super) fn peek(mut self) -> &'a str {
        self.take()
    }

    /// Whether the line has at most one name or numeral before a `|>`.
    pub(super) fn opens_telegram(self) -> bool {
        Words::new(&self.0[self.name_length()..]).peek() == "|>"
    }

    /// Takes the next word if it is this one.
    pub(super) fn accept(&mut self, word: &str) -> bool {
        self.peek() == word && self.take() == word
    }

    pub(super) fn expect(&mut self, word: &str) -> Result<(), Refusal> {
        match word {
            "" => self.expect_as("the end of the line", word),
            _ => self.expect_as(&format!("`{word}`"), word),
        }
    }

    /// Takes this word, or gives a refusal that says what was `wanted`.
    pub(super) fn expect_as(&mut self, wanted: &str, word: &str) -> Result<(), Refusal> {
        self.take_as(wanted, |found| (found == word).then_some(()))
    }

    /// Takes a word and gives its meaning, or a refusal that says what was `wanted`.
    pub(super) fn take_as<T>(
        &mut self,
        wanted: &str,
        meaning: impl FnOnce(&'a str) -> Option<T>,
    ) -> Result<T, Refusal> {
        let before = *self;
        meaning(self.take()).ok_or_else(|| before.refusal(wanted))
    }

    /// Quotes the name or numeral that stands here, or else the rest of the line.
    pub(super) fn refusal(self, wanted: &str) -> Refusal {
        let found = match self.name_length() {
            0 if self.0.is_empty() => return format!("expected {wanted}"),
            0 => self.0,
            length => &self.0[..length],
        };
        let printable = |&byte| if (b' '..=b'~').contains(&byte) { char::from(byte) } else { '?' };
        let quoted: String = found.iter().take(MAX_QUOTED_BYTES).map(printable).collect();
        let more = if found.len() > MAX_QUOTED_BYTES { "..." } else { "" };
        format!("expected {wanted}, found `{quoted}{more}`")
    }
}

/// The value of a numeral that fits in 64 bits.
pub(super) fn numeral(word: &str) -> Option<i128> {
    word.parse::<u64>().ok().filter(|_| word == "0" || !word.starts_with('0')).map(i128::from)
}
