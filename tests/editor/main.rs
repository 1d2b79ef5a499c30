//! The formatter, the language server and the set-up for editors.

#[path = "../support/mod.rs"]
mod support;

mod command;
mod documents;
mod properties;
mod server;
mod style;

use laris_syntax::Sources;

fn sources(text: &str) -> Sources {
    let mut sources = Sources::default();
    sources.add_text("t.laris", text);
    sources
}

#[track_caller]
fn formatted(text: &str) -> String {
    let sources = sources(text);
    let (file, _) = sources.files().next().unwrap();
    laris_format::format(&sources, file).unwrap_or_else(|why| panic!("{why:?}\n{text}"))
}
