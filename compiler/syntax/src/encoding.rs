//! Turns the bytes of a user's file into text, and text back into such bytes.

use std::borrow::Cow;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The encodings that a file may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// UTF-8 with no byte-order mark.
    Utf8,
    /// UTF-8 with a byte-order mark.
    Utf8WithMark,
    /// UTF-16, low byte first, with a byte-order mark.
    Utf16LittleEndian,
    /// UTF-16, high byte first, with a byte-order mark.
    Utf16BigEndian,
    /// Whatever has no mark and is not valid UTF-8.
    Windows1252,
}

/// The ways to end a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it")]
pub enum LineEnd {
    Lf,
    CrLf,
    Cr,
}

/// A file's text, and how it was stored.
#[derive(Debug)]
pub struct Decoded<'a> {
    /// The text, without a byte-order mark and with its line ends as they were.
    pub text: Cow<'a, str>,
    /// The encoding.
    pub encoding: Encoding,
    /// How the first line ends; LF if it does not.
    pub line_end: LineEnd,
    /// Whether bytes that break the marked encoding became U+FFFD, so that writing the text back
    /// would lose them.
    pub lossy: bool,
}

/// Decodes UTF-8 with or without a byte-order mark, UTF-16 with one, or else Windows-1252.
pub fn decode(bytes: &[u8]) -> Decoded<'_> {
    let (encoding, (text, lossy)) = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => {
            (Encoding::Utf8WithMark, UTF_8.decode_without_bom_handling(rest))
        }
        [0xFF, 0xFE, rest @ ..] => {
            (Encoding::Utf16LittleEndian, UTF_16LE.decode_without_bom_handling(rest))
        }
        [0xFE, 0xFF, rest @ ..] => {
            (Encoding::Utf16BigEndian, UTF_16BE.decode_without_bom_handling(rest))
        }
        _ => match str::from_utf8(bytes) {
            Ok(text) => (Encoding::Utf8, (Cow::Borrowed(text), false)),
            Err(_) => (Encoding::Windows1252, WINDOWS_1252.decode_without_bom_handling(bytes)),
        },
    };
    let line_end = match text.find(['\r', '\n']).map(|at| &text.as_bytes()[at..]) {
        Some([b'\r', b'\n', ..]) => LineEnd::CrLf,
        Some([b'\r', ..]) => LineEnd::Cr,
        _ => LineEnd::Lf,
    };
    Decoded { text, encoding, line_end, lossy }
}

impl LineEnd {
    /// A text whose lines end in LF, with this line end instead.
    pub fn apply(self, text: &str) -> Cow<'_, str> {
        match self {
            LineEnd::Lf => Cow::Borrowed(text),
            LineEnd::CrLf => Cow::Owned(text.replace('\n', "\r\n")),
            LineEnd::Cr => Cow::Owned(text.replace('\n', "\r")),
        }
    }
}

impl Encoding {
    /// The bytes of a file that holds `text`, whose lines end in LF. None if this encoding lacks
    /// one of its characters.
    pub fn encode(self, text: &str, line_end: LineEnd) -> Option<Vec<u8>> {
        let text = line_end.apply(text);
        let units = || [0xFEFF].into_iter().chain(text.encode_utf16());
        match self {
            Encoding::Utf8 => Some(text.as_bytes().to_vec()),
            Encoding::Utf8WithMark => Some(["\u{FEFF}", &text].concat().into_bytes()),
            Encoding::Utf16LittleEndian => Some(units().flat_map(u16::to_le_bytes).collect()),
            Encoding::Utf16BigEndian => Some(units().flat_map(u16::to_be_bytes).collect()),
            Encoding::Windows1252 => {
                let (bytes, _, lacks_one) = WINDOWS_1252.encode(&text);
                (!lacks_one).then(|| bytes.into_owned())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Encoding::*;
    use super::*;

    #[test]
    fn every_encoding_and_line_end_comes_back() {
        for encoding in [Utf8, Utf8WithMark, Utf16LittleEndian, Utf16BigEndian, Windows1252] {
            for (line_end, end) in
                [(LineEnd::Lf, "\n"), (LineEnd::CrLf, "\r\n"), (LineEnd::Cr, "\r")]
            {
                let bytes = encoding.encode("% é €\nskip", line_end).unwrap();
                let decoded = decode(&bytes);
                assert_eq!(decoded.text, format!("% é €{end}skip"));
                assert_eq!((decoded.encoding, decoded.line_end), (encoding, line_end));
                assert!(!decoded.lossy);
            }
        }
    }

    #[test]
    fn a_loss_is_told() {
        assert!(decode(b"\xEF\xBB\xBF% \xE9").lossy);
        assert_eq!(Windows1252.encode("→", LineEnd::Lf), None);
    }
}
