//! What each code means, with a wrong and a right example.
//!
//! The texts are the Markdown files beside this one. A section is `## CODE title`, some prose, and
//! one `diff` block: its `-` lines are in the wrong example, its `+` lines in the right one, and
//! the others in both. [`complete`] adds what every example would repeat.

use laris_syntax::Code;

const ERRORS: &str = include_str!("errors.md");
const WARNINGS: &str = include_str!("warnings.md");

/// The long form of a diagnostic.
#[derive(Debug)]
pub struct Explanation {
    /// The code.
    pub code: Code,
    /// What it means, in a few words.
    pub title: &'static str,
    /// The rule and its reason.
    pub text: &'static str,
    /// A whole specification that gives this code and no other.
    pub wrong: String,
    /// The same, mended, which gives no diagnostic.
    pub right: String,
}

/// The explanation of every code that checking can give, errors first.
pub fn explanations() -> impl Iterator<Item = Explanation> {
    let sections = |file: &'static str, code: fn(&'static str) -> Code| {
        file.split("\n## ").skip(1).filter_map(move |section| explanation(section, code))
    };
    sections(ERRORS, Code::error).chain(sections(WARNINGS, Code::warning))
}

fn explanation(section: &'static str, code: fn(&'static str) -> Code) -> Option<Explanation> {
    let (heading, rest) = section.split_once('\n')?;
    let (name, title) = heading.trim().split_once(' ')?;
    let (text, rest) = rest.split_once("```diff")?;
    let (difference, _) = rest.split_once("```")?;
    let without = |mark: char| {
        let kept = difference.lines().skip(1).filter(|line| !line.starts_with(mark));
        complete(kept.map(|line| format!("{}\n", line.get(1..).unwrap_or_default())).collect())
    };
    Some(Explanation {
        code: code(name),
        title,
        text: text.trim(),
        wrong: without('+'),
        right: without('-'),
    })
}

/// Makes a whole specification of an example. One that starts indented is the inside of an LSC.
fn complete(mut example: String) -> String {
    if example.starts_with(' ') {
        let opening = if example.contains("initial") { "" } else { "  vars\n  initial skip\n" };
        example = format!("LSC unit () =\n{opening}{example}  panic skip\n");
    }
    if !example.contains("System") {
        example +=
            "\nSystem example =\n  External components = {}\n  External ports = {}\n  U unit()\n";
    }
    example
}
