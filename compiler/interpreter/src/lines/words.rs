//! The words of an input line.

/// Why a line is refused.
pub(super) type Refusal = String;

/// How much of a word a refusal quotes.
const QUOTED_CHARACTERS: usize = 40;

/// What is left of a line. A word is a run of letters, digits and underscores, `|>`, or any other
/// one character that is no space; the empty word is the end of the line.
#[derive(Clone, Copy)]
pub(super) struct Words<'a>(&'a str);

impl<'a> Words<'a> {
    pub(super) fn new(text: &'a str) -> Words<'a> {
        Words(text)
    }

    pub(super) fn take(&mut self) -> &'a str {
        let text = self.0.trim_start_matches([' ', '\t', '\x0C', '\u{A0}']);
        let in_name = |character: char| character.is_ascii_alphanumeric() || character == '_';
        let length = match text.chars().next() {
            Some('|') if text.starts_with("|>") => 2,
            Some(first) if !in_name(first) => first.len_utf8(),
            _ => text.find(|character| !in_name(character)).unwrap_or(text.len()),
        };
        let word;
        (word, self.0) = text.split_at(length);
        word
    }

    pub(super) fn peek(mut self) -> &'a str {
        self.take()
    }

    /// Takes the next word if it is this one.
    pub(super) fn accept(&mut self, word: &str) -> bool {
        self.peek() == word && self.take() == word
    }

    pub(super) fn expect(&mut self, word: &str) -> Result<(), Refusal> {
        self.take_as(&quote(word), |found| (found == word).then_some(()))
    }

    /// Takes a word and gives its meaning, or a refusal that says what was `wanted`.
    pub(super) fn take_as<T>(
        &mut self,
        wanted: &str,
        meaning: impl FnOnce(&'a str) -> Option<T>,
    ) -> Result<T, Refusal> {
        let word = self.take();
        meaning(word).ok_or_else(|| format!("expected {wanted}, found {}", quote(word)))
    }
}

/// The value of a numeral.
pub(super) fn numeral(word: &str) -> Option<i128> {
    word.parse().ok().filter(|_| word == "0" || !word.starts_with('0'))
}

fn quote(word: &str) -> String {
    match word.chars().next() {
        None => "the end of the line".to_owned(),
        Some(first) if !first.is_ascii_graphic() => format!("the character U+{:04X}", first as u32),
        _ if word.len() > QUOTED_CHARACTERS => format!("`{}...`", &word[..QUOTED_CHARACTERS]),
        _ => format!("`{word}`"),
    }
}
