//! Tells whether the number format of an `.xlsx` cell shows something else than the cell holds.

/// The code of a format that a workbook does not spell out, or one with the same effect on a whole
/// number (ECMA-376, part 1, 18.8.30). Dates are found by the reader of values.
pub(super) fn built_in(id: usize) -> &'static str {
    match id {
        3..=8 | 37..=44 => "#,##0",
        9 | 10 => "0%",
        11 | 48 => "0.00E+00",
        _ => "General",
    }
}

/// Whether a format adds text, or divides a number into thousands: `101,102` may have been two names.
pub(super) fn alters(code: &str, text: &str, is_number: bool) -> bool {
    let mut sections = code.split(';');
    let section = if is_number { sections.next() } else { sections.find(|it| it.contains('@')) };
    let section = section.unwrap_or_default().replace("General", "").replace("GENERAL", "");
    let (mut characters, mut is_quoted) = (section.chars(), false);
    while let Some(character) = characters.next() {
        match character {
            '"' => is_quoted = !is_quoted,
            _ if character.is_alphabetic() || character == '%' => return true,
            _ if is_quoted && !character.is_whitespace() => return true,
            // A colour or a condition; padding.
            '[' => _ = characters.find(|&it| it == ']'),
            '_' | '*' => _ = characters.next(),
            ',' if is_number && text.len() > 3 => return true,
            '-' | '/' | '\\' if characters.clone().any(|it| "0#@".contains(it)) => return true,
            _ => {}
        }
    }
    false
}
