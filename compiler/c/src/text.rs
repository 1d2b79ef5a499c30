//! Lines of C, and users' text within them.

use std::fmt::Write;

/// C99 promises string literals of 4,095 characters, and no longer.
const MAX_LITERAL_BYTES: usize = 4095;
const MAX_COLUMNS: usize = 100;
const MAX_COMMENT_CHARACTERS: usize = 80;

/// Lines of C. They are indented by their braces when they are rendered.
#[derive(Default)]
pub(crate) struct Code {
    lines: Vec<String>,
}

/// Adds a line to some [`Code`], in the manner of `format!`.
macro_rules! emit {
    ($code:expr, $($format:tt)*) => {{
        let line = format!($($format)*);
        $code.line(line)
    }};
}
pub(crate) use emit;

impl Code {
    pub(crate) fn line(&mut self, line: impl Into<String>) {
        self.lines.push(line.into());
    }

    pub(crate) fn blank(&mut self) {
        if self.lines.last().is_some_and(|last| !last.is_empty()) {
            self.line("");
        }
    }

    pub(crate) fn append(&mut self, other: Code) {
        self.lines.extend(other.lines);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// `declaration = {items};`, with as many items to a line as fit.
    pub(crate) fn table(&mut self, declaration: &str, items: impl IntoIterator<Item = String>) {
        emit!(self, "{declaration} = {{");
        let mut row = String::new();
        for item in items {
            if !row.is_empty() && row.len() + item.len() + ", ".len() > MAX_COLUMNS - 4 {
                self.line(std::mem::take(&mut row));
            }
            let _ = write!(row, "{}{item},", if row.is_empty() { "" } else { " " });
        }
        self.line(row);
        self.line("};");
    }

    pub(crate) fn render(&self) -> String {
        let (mut text, mut depth) = (String::new(), 0_usize);
        for line in &self.lines {
            depth -= usize::from(line.starts_with('}'));
            if !line.is_empty() {
                text.extend(std::iter::repeat_n("    ", depth));
            }
            text += line;
            text += "\n";
            depth += usize::from(line.ends_with('{'));
        }
        text
    }
}

/// The start of a text, made safe within a comment: it cannot end the comment or open another, join
/// two lines, or hold a trigraph.
pub(crate) fn comment(text: &str) -> String {
    let mut safe = String::new();
    for character in text.trim().chars().take(MAX_COMMENT_CHARACTERS) {
        let previous = safe.chars().next_back().unwrap_or(' ');
        if matches!((previous, character), ('*', '/') | ('/', '*' | '/') | ('?', '?')) {
            safe.push(' ');
        }
        let is_plain = character.is_ascii_graphic() && character != '\\';
        safe.push(if is_plain { character } else { ' ' });
    }
    let is_cut = text.trim().chars().nth(MAX_COMMENT_CHARACTERS).is_some();
    safe + if is_cut { " ..." } else { "" }
}

/// A byte within quotes. An octal escape has three digits, so it cannot take in what follows it.
fn escape(byte: u8) -> String {
    match byte {
        b'\n' => "\\n".to_owned(),
        b'"' | b'\'' | b'\\' | b'?' => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    }
}

/// The initialiser of an array of `char` that holds this text.
pub(crate) fn characters(text: &str) -> String {
    if text.len() <= MAX_LITERAL_BYTES {
        return format!("\"{}\"", text.bytes().map(escape).collect::<String>());
    }
    let row = |bytes: &[u8]| -> String {
        bytes.iter().map(|&byte| format!("'{}',", escape(byte))).chain(["\n".into()]).collect()
    };
    format!("{{\n{}'\\0'}}", text.as_bytes().chunks(24).map(row).collect::<String>())
}

/// A `const char *` to this text, for a table outside any function.
pub(crate) fn string(text: &str) -> String {
    let cast = if text.len() <= MAX_LITERAL_BYTES { "" } else { "(const char[])" };
    format!("{cast}{}", characters(text))
}

/// An `Int`. Up to 32,767 it fits any `int`.
pub(crate) fn integer(value: i64) -> String {
    match value {
        i64::MIN => "INT64_MIN".to_owned(),
        -32_767..=32_767 => value.to_string(),
        _ if value < 0 => format!("-INT64_C({})", -value),
        _ => format!("INT64_C({value})"),
    }
}

#[cfg(test)]
mod tests {
    use super::{comment, integer, string};

    #[test]
    fn text_cannot_leave_its_comment_or_string() {
        assert_eq!(comment("a*/b/*c//d??/\\\né"), "a* /b/ *c/ /d? ?/   ");
        assert_eq!(string("\"??/\\é1\n"), r#""\"\?\?/\\\303\2511\n""#);
        assert!(string(&"a".repeat(4096)).starts_with("(const char[]){\n'a','a',"));
    }

    #[test]
    fn a_numeral_has_64_bits_unless_any_int_holds_it() {
        let expected = ["-32767", "-INT64_C(32768)", "INT64_MIN"];
        assert_eq!([-32_767, -32_768, i64::MIN].map(integer), expected);
    }
}
