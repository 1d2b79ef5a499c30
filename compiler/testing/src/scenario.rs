//! What the comments of a scenario say to `laris test`.

use laris_syntax::{nearest, quoted};

use crate::Fault;
use crate::line::Line;
use crate::trace::lines_of;

/// Words that other test tools have where this one has `expect`.
const FOREIGN_WORDS: [&str; 7] = ["assert", "check", "forbid", "never", "not", "refute", "reject"];

/// A scenario's lines, and the directions in its comments.
#[derive(Default)]
pub struct Scenario {
    pub(crate) lines: Vec<String>,
    /// The text of each `% specification:`, with its line.
    pub specification: Vec<(usize, String)>,
    /// The text of `% flags:`, with its line.
    pub flags: Option<(usize, String)>,
    pub(crate) status: Option<i32>,
    /// In a recording that was cut short: the last line, and why it is refused.
    pub(crate) cut: Option<(usize, &'static str)>,
    pub(crate) expectations: Vec<Written>,
}

/// An expectation that is not yet checked against a specification.
pub(crate) struct Written {
    pub(crate) line: usize,
    pub(crate) mode: Mode,
    pub(crate) text: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// It holds here.
    Is,
    /// It does not hold here.
    IsNot,
    /// It holds nowhere in the run.
    Never,
}

/// What the executable reads of a line.
pub(crate) fn command(line: &str) -> &str {
    line.split('%').next().unwrap_or_default().trim()
}

impl Scenario {
    /// The number of the last line, up to this one, that gives the interlocking something to do.
    pub(crate) fn last_input(&self, up_to: usize) -> Option<usize> {
        let is_input = |line: &String| {
            let command = command(line);
            command.contains("|>") || command.starts_with("tick")
        };
        Some(self.lines[..up_to].iter().rposition(is_input)? + 1)
    }

    /// How far a line moves the time on.
    pub(crate) fn ticks_on(&self, line: usize) -> u64 {
        let count = command(&self.lines[line - 1]).strip_prefix("tick").map(str::trim);
        count.map_or(0, |count| count.parse().unwrap_or(count.is_empty().into()))
    }

    /// Reads a scenario in any encoding, or says which of its directions are mistaken.
    pub fn read(bytes: &[u8]) -> Result<Scenario, Vec<Fault>> {
        let (mut scenario, mut lines) = (Scenario::default(), lines_of(bytes));
        scenario.cut = laris_interpreter::cut_line(bytes);
        let mut faults = Vec::new();
        for (number, line) in (1..).zip(&lines) {
            let Some((_, comment)) = line.split_once('%') else { continue };
            let comment = comment.trim_start_matches('%');
            let outcome = scenario.comment(number, command(comment));
            let outcome = outcome.and_then(|()| buried_expectation(comment));
            faults.extend(outcome.err().map(|message| Fault::at(number, message)));
        }
        if let Some(last) = lines.last_mut().filter(|_| scenario.cut.is_some()) {
            last.clear();
        }
        if faults.is_empty() { Ok(Scenario { lines, ..scenario }) } else { Err(faults) }
    }

    /// Whether it can be judged without a trace.
    pub fn has_expectations(&self) -> bool {
        !self.expectations.is_empty()
    }

    fn comment(&mut self, line: usize, comment: &str) -> Result<(), String> {
        let Some((heading, text)) = comment.split_once(':') else { return prose(comment) };
        let text = text.trim().to_owned();
        let mode = match Vec::from_iter(heading.split_whitespace()).as_slice() {
            ["expect"] => Mode::Is,
            ["expect", "not"] => Mode::IsNot,
            ["expect", "never"] => Mode::Never,
            ["specification"] => {
                self.specification.push((line, text));
                return Ok(());
            }
            ["flags"] => return once("flags", &mut self.flags, (line, text)),
            ["exit"] => {
                let status = text.parse().ok().filter(|status| [0, 1, 3].contains(status));
                let wrong = || format!("the exit status is 0, 1 or 3, not {}", quoted(&text));
                return once("exit", &mut self.status, status.ok_or_else(wrong)?);
            }
            _ => return prose(comment),
        };
        self.expectations.push(Written { line, mode, text });
        Ok(())
    }
}

fn once<T>(name: &str, place: &mut Option<T>, value: T) -> Result<(), String> {
    match place.replace(value) {
        Some(_) => Err(format!("a scenario has only one `% {name}:`")),
        None => Ok(()),
    }
}

fn is_expected_thing(text: &str) -> bool {
    text.contains("|>") || text.trim() == "nothing" || Line::split(text).is_some()
}

/// Refuses an expectation that comes after other words, unless a `%` has switched it off.
fn buried_expectation(comment: &str) -> Result<(), String> {
    let is_buried = |(at, word): (usize, &str)| {
        let Some((mode, text)) = comment[at + word.len()..].split_once(':') else { return false };
        !command(comment).is_empty()
            && !comment[..at].trim().is_empty()
            && ["", "not", "never"].contains(&mode.trim())
            && is_expected_thing(command(text))
    };
    if comment.match_indices("expect").any(is_buried) {
        return Err("an expectation has no effect unless it starts its line's comment".into());
    }
    Ok(())
}

/// Refuses a comment that seems meant as a direction: to pass over it would pass a test unseen.
fn prose(comment: &str) -> Result<(), String> {
    let is_gap = |each: char| !each.is_alphabetic();
    let (first, rest) = comment.split_at(comment.find(is_gap).unwrap_or(comment.len()));
    let word = first.to_lowercase();
    let resembles = |name: &str| word.starts_with(name) || nearest(&word, [name]).is_some();
    let after_heading =
        rest.split_once(':').filter(|(more, _)| more.split_whitespace().count() < 3);
    let content = after_heading.map_or(rest, |(_, content)| content).trim();

    let is_expectation = first == "expect"
        || (word == "expect" && after_heading.is_some())
        || (resembles("expect") && [rest, content].into_iter().any(is_expected_thing))
        || (resembles("expect") && first == word && after_heading.is_some())
        || (FOREIGN_WORDS.contains(&&*word)
            && (after_heading.is_some() && content == "nothing"
                || [rest, content].iter().any(|at| Line::split(at).is_some())));
    let meant = match () {
        _ if is_expectation => "`% expect:`, `% expect not:` or `% expect never:`",
        _ if resembles("flag") && content.starts_with("--") => "`% flags:`",
        _ if resembles("exit") && content.parse::<u8>().is_ok() => "`% exit:`",
        _ if resembles("spec") && content.ends_with(".laris") && after_heading.is_some() => {
            "`% specification:`"
        }
        _ => return Ok(()),
    };
    Err(format!("this comment has no effect; write {meant}, or else reword it"))
}
