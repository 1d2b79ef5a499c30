//! Errors and warnings: what is found, where it is placed, and how it is shown.

mod support;

#[path = "diagnostics/command.rs"]
mod command;
#[path = "diagnostics/errors.rs"]
mod errors;
#[path = "diagnostics/grammar.rs"]
mod grammar;
#[path = "diagnostics/limits.rs"]
mod limits;
#[path = "diagnostics/refusals.rs"]
mod refusals;
#[path = "diagnostics/tools.rs"]
mod tools;
#[path = "diagnostics/warnings.rs"]
mod warnings;

use laris_syntax::{Diagnostic, Format, Sources};

/// A specification with these clauses, which start on line 7.
fn with_clauses(clauses: &str) -> String {
    format!(
        "Lamp = {{red, green}}
LSC unit (Limit: Int) =
  vars N: Int; Flag: Bool; Grid: Int[3]; Alarm: Timeout
  initial N := N; Flag := Flag; Grid := Grid; >># Alarm 1 ! Own(1)
  mes a? In() = skip
  mes ? Own(n: Int) = skip
{clauses}
  panic skip
System s =
  External components = {{Far}}
  External ports = {{}}
  C unit(1)
"
    )
}

/// A specification with a flow that has this body, which starts on line 8.
fn with_body(body: &str) -> String {
    with_clauses(&format!("  mes log? M() =\n{body}"))
}

fn sources(text: &str) -> Sources {
    let mut sources = Sources::default();
    sources.add_text("t.laris", text);
    sources
}

fn diagnostics(text: &str) -> Vec<Diagnostic> {
    laris_model::check(&sources(text)).diagnostics
}

/// The diagnostics of a specification in the short form.
fn short(text: &str) -> Vec<String> {
    diagnostics(text).iter().map(|each| each.render(&sources(text), Format::Short)).collect()
}

/// Asserts the lines and codes of all diagnostics, given as in `8:E005 9:W004`.
#[track_caller]
fn assert_found(text: &str, expected: &str) {
    let place =
        |each: &Diagnostic| format!("{}:{}", sources(text).locate(each.span).line, each.code.name);
    let found: Vec<_> = diagnostics(text).iter().map(place).collect();
    assert_eq!(found.join(" "), expected, "\n{text}\n{}", short(text).join("\n"));
}

/// A specification with the fix of its one diagnostic applied.
#[track_caller]
fn fixed(text: &str) -> String {
    let [Diagnostic { fix: Some(fix), .. }] = &diagnostics(text)[..] else {
        panic!("expected one diagnostic, with a fix:\n{text}\n{}", short(text).join("\n"));
    };
    let mut mended = text.to_owned();
    for edit in fix.edits.iter().rev() {
        mended.replace_range(edit.span.range(), &edit.replacement);
    }
    mended
}
