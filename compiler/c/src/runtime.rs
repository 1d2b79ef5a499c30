//! Puts a C file together from generated text and the files of `runtime/c`, without the functions
//! and variables of the runtime that nothing uses: a reviewer need not read them, and a compiler
//! would warn of them.
//!
//! Those files are paragraphs between blank lines, and no function has a blank line in it. A
//! paragraph that declares just one `static` name stays if something else that stays has that name.

use std::collections::{HashMap, HashSet};

macro_rules! runtime_file {
    ($path:literal) => {
        include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/../../runtime/c/", $path))
    };
}
pub(crate) use runtime_file;

/// What every specification runs on, in the order of their dependencies.
pub(crate) const CORE: [&str; 8] = [
    runtime_file!("core/failure.c"),
    runtime_file!("core/bytes.c"),
    runtime_file!("core/arithmetic.c"),
    runtime_file!("core/maps.c"),
    runtime_file!("core/tables.c"),
    runtime_file!("core/queue.c"),
    runtime_file!("core/clocks.c"),
    runtime_file!("core/schedule.c"),
];

pub(crate) const TYPES: &str = runtime_file!("core/types.c");

#[derive(Default)]
pub(crate) struct SourceFile {
    /// Each with whether it may be thinned out.
    parts: Vec<(String, bool)>,
}

/// The identifiers in a text, outside its comments and quotes.
fn identifiers(text: &str) -> impl Iterator<Item = &str> {
    let is_name = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let (bytes, mut at) = (text.as_bytes(), 0);
    std::iter::from_fn(move || {
        loop {
            let rest = bytes.get(at..).filter(|rest| !rest.is_empty())?;
            let start = at;
            at += match rest {
                [b'/', b'*', ..] => text[at..].find("*/").map_or(rest.len(), |end| end + 2),
                [quote @ (b'"' | b'\''), ..] => {
                    let mut length = 1;
                    while rest.get(length).is_some_and(|byte| byte != quote) {
                        length += if rest[length] == b'\\' { 2 } else { 1 };
                    }
                    length + 1
                }
                _ => rest.iter().take_while(|byte| is_name(byte)).count().max(1),
            };
            if is_name(&rest[0]) {
                return Some(&text[start..at]);
            }
        }
    })
}

/// The name, if the paragraph is there for one `static` function or variable alone.
fn declared_name(paragraph: &str) -> Option<&str> {
    let mut declarations = paragraph.lines().filter(|line| line.starts_with("static "));
    let only = declarations.next().filter(|_| declarations.next().is_none())?;
    identifiers(only.split(['(', '[', '=', ';']).next()?).last()
}

fn paragraphs(text: &str) -> impl Iterator<Item = &str> {
    text.trim_end().split("\n\n")
}

impl SourceFile {
    /// Adds text that stays as it is.
    pub(crate) fn add(&mut self, text: impl Into<String>) {
        self.parts.push((text.into(), false));
    }

    /// Adds a file of the runtime, of which only what is used stays.
    pub(crate) fn add_runtime(&mut self, text: impl Into<String>) {
        self.parts.push((text.into(), true));
    }

    fn used_names(&self) -> HashSet<&str> {
        let (mut optional, mut unread) = (HashMap::<&str, Vec<&str>>::new(), Vec::new());
        for (text, is_runtime) in &self.parts {
            if !is_runtime {
                unread.push(&**text);
                continue;
            }
            for paragraph in paragraphs(text) {
                match declared_name(paragraph) {
                    Some(name) => optional.entry(name).or_default().push(paragraph),
                    None => unread.push(paragraph),
                }
            }
        }
        let mut used = HashSet::new();
        while let Some(text) = unread.pop() {
            for (name, paragraphs) in identifiers(text).filter_map(|at| optional.remove_entry(at)) {
                used.insert(name);
                unread.extend(paragraphs);
            }
        }
        used
    }

    pub(crate) fn text(&self) -> String {
        let (used, mut kept) = (self.used_names(), Vec::new());
        for (text, is_runtime) in self.parts.iter().filter(|(text, _)| !text.trim().is_empty()) {
            if !is_runtime {
                kept.push(text.trim_end());
                continue;
            }
            let stays =
                |paragraph: &&str| declared_name(paragraph).is_none_or(|at| used.contains(at));
            let staying = Vec::from_iter(paragraphs(text).filter(stays));
            // A file's comments, macros and types are of no use without any of its functions.
            let is_declaration = |line: &str| line.starts_with("static ") || line == "}";
            if staying.iter().any(|paragraph| paragraph.lines().any(is_declaration)) {
                kept.extend(staying);
            }
        }
        kept.join("\n\n") + "\n"
    }
}

#[cfg(test)]
mod tests {
    use super::SourceFile;

    #[test]
    fn only_what_the_code_names_is_kept() {
        let mut file = SourceFile::default();
        file.add_runtime("static int a;\n\nstatic int b(void) { a; }\n\nstatic int c[2];\n");
        file.add_runtime("/* Its head. */\n\nstatic void d(void) {}\n");
        file.add("b(\"\\\" c\", '\"', d_); /* c */\n");
        assert_eq!(
            file.text(),
            "static int a;\n\nstatic int b(void) { a; }\n\nb(\"\\\" c\", '\"', d_); /* c */\n"
        );
    }
}
