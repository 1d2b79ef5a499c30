//! Users' text inside XML or HTML.

/// The text with its markup escaped, and without the characters that XML has no way to write.
pub(crate) fn escaped(text: &str) -> String {
    let is_illegal = |each: char| {
        (each.is_control() && !matches!(each, '\n' | '\t'))
            || matches!(each, '\u{FFFE}' | '\u{FFFF}')
    };
    quick_xml::escape::escape(text.replace(is_illegal, "\u{FFFD}")).into_owned()
}
