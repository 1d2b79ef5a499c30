//! Any bytes as a specification: it is checked, and its diagnostics are written in every format.
#![no_main]

use laris_syntax::{Diagnostic, Format, Sources};

/// Ends one file and starts the next. No sensible source holds this character.
const FILE_SEPARATOR: u8 = 0x1C;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut sources = Sources::default();
    for (name, file) in ["a.laris", "b.laris"].iter().zip(bytes.splitn(2, |&b| b == FILE_SEPARATOR))
    {
        sources.add_bytes(name, file);
    }
    let (checked, _) = laris_model::check_with_names(&sources);
    let has_errors = checked.diagnostics.iter().any(Diagnostic::is_error);
    assert_eq!(checked.specification.is_none(), has_errors);
    // Drawing is slow, and the last of many diagnostics is as good a test as those between.
    for diagnostic in checked.diagnostics.iter().take(4).chain(checked.diagnostics.last()) {
        inspect(&sources, diagnostic);
    }
});

fn inspect(sources: &Sources, diagnostic: &Diagnostic) {
    let edits = diagnostic.fix.iter().flat_map(|fix| &fix.edits).map(|edit| edit.span);
    let related = diagnostic.related.iter().map(|&(span, _)| span);
    for span in edits.chain(related).chain([diagnostic.span]) {
        assert!(sources.file(span.file).text().get(span.range()).is_some(), "{diagnostic:?}");
    }
    assert!(diagnostic.render(sources, Format::Human).contains(diagnostic.code.name));
    let short = diagnostic.render(sources, Format::Short);
    assert!(!short.contains(char::is_control), "not one plain line: {short:?}");
    let json: serde_json::Value =
        serde_json::from_str(&diagnostic.render(sources, Format::Json)).expect("it is JSON");
    assert_eq!(json["code"], diagnostic.code.name);
}
