//! Holds the lines that came out against expectations and a trace.

use std::collections::HashSet;
use std::ops::Range;

use laris_syntax::quoted;

use crate::Fault;
use crate::expectation::{Expectation, Pattern};
use crate::line::{Kind, Line};
use crate::scenario::Mode;
use crate::trace::difference;

/// Expectations with no input line between them.
pub(crate) struct Group<'a> {
    pub(crate) expectations: Vec<Expectation<'a>>,
}

impl Group<'_> {
    pub(crate) fn last_line(&self) -> usize {
        self.expectations.last().map_or(0, |last| last.written.line)
    }

    fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.expectations.iter().filter_map(|each| each.pattern.as_ref())
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = &Pattern> {
        self.patterns().filter(|pattern| pattern.kind == Kind::Variable)
    }
}

/// What a group is held against.
pub(crate) struct Window<'r> {
    /// The lines out since the group before.
    pub(crate) lines: Range<usize>,
    /// The answer for each of its variables, unless the interlocking halted first.
    pub(crate) readings: Vec<&'r str>,
}

pub(crate) struct Judge<'r> {
    pub(crate) lines: Vec<&'r str>,
    /// The positions of the lines that met an expectation.
    pub(crate) expected: HashSet<usize>,
    pub(crate) faults: Vec<Fault>,
}

impl Judge<'_> {
    fn fail(&mut self, expectation: &Expectation, message: String, lines: &[&str]) {
        self.faults.push(Fault::at(expectation.written.line, message).showing(lines));
    }

    fn matching(&self, pattern: &Pattern, within: Range<usize>) -> impl Iterator<Item = usize> {
        within.filter(|&at| pattern.matches(self.lines[at]))
    }

    pub(crate) fn group(&mut self, group: &Group, window: Option<Window>) {
        let unreached = || "the interlocking halted before this".to_owned();
        let Some(Window { lines, readings }) = window else {
            return self.fail(&group.expectations[0], unreached(), &[]);
        };
        let (mut readings, mut next) = (readings.into_iter(), lines.start);
        for expectation in &group.expectations {
            let (wanted, text) = (expectation.written.mode == Mode::Is, &expectation.written.text);
            match &expectation.pattern {
                Some(pattern) if pattern.kind == Kind::Variable => match readings.next() {
                    None => self.fail(expectation, unreached(), &[]),
                    Some(reading) if pattern.matches(reading) == wanted => {}
                    Some(reading) => {
                        let verb = if wanted { "expected" } else { "did not expect" };
                        self.fail(
                            expectation,
                            format!("{verb} {}, but:", quoted(text)),
                            &[reading],
                        );
                    }
                },
                Some(pattern) if wanted => next = self.presence(expectation, pattern, &lines, next),
                _ => self.absence(expectation, lines.clone()),
            }
        }
    }

    /// Looks for a line from `next` on, and says where to look for the one after it.
    fn presence(
        &mut self,
        expectation: &Expectation,
        pattern: &Pattern,
        window: &Range<usize>,
        next: usize,
    ) -> usize {
        let found = self.matching(pattern, next..window.end).next();
        if let Some(found) = found {
            self.expected.insert(found);
            return found + 1;
        }
        let problem = match self.matching(pattern, window.start..next).next() {
            Some(_) => " after the lines expected above it, but this came out:",
            None if window.is_empty() => ", but nothing came out",
            None => ", but this came out:",
        };
        let message = format!("expected {}{problem}", quoted(&expectation.written.text));
        let fault = Fault::at(expectation.written.line, message);
        self.faults.push(fault.showing(&self.lines[window.clone()]));
        next
    }

    pub(crate) fn absence(&mut self, expectation: &Expectation, within: Range<usize>) {
        let is_unwanted = |line: &&str| match &expectation.pattern {
            Some(pattern) => pattern.matches(line),
            None => Line::split(line).is_some_and(|line| line.kind != Kind::Variable),
        };
        let found = Vec::from_iter(self.lines[within].iter().copied().filter(is_unwanted));
        if !found.is_empty() {
            let message = match expectation.pattern {
                Some(_) => format!("did not expect {}", quoted(&expectation.written.text)),
                None => "expected nothing".to_owned(),
            };
            self.fail(expectation, message + ", but this came out:", &found);
        }
    }

    pub(crate) fn trace(&mut self, output: &str, errors: &str, trace: &str) {
        if trace != output {
            let fault = Fault::new("the output (+) differs from the trace (-)");
            self.faults.push(fault.showing(difference(trace, output)));
            self.mishaps(errors, trace, false);
        }
    }

    /// Each panic, `busy` and halt needs an expectation, or a line in the trace at whatever time.
    pub(crate) fn mishaps(&mut self, errors: &str, trace: &str, may_halt: bool) {
        fn mishap(line: &str) -> Option<&str> {
            let kind = Line::split(line)?.kind;
            matches!(kind, Kind::Panic | Kind::Busy | Kind::Halt).then_some(line.split_once(' ')?.1)
        }
        let mut known = Vec::from_iter(trace.lines().filter_map(mishap));
        // Standard error has the place of each panic and halt, in the same order.
        let is_place = |line: &&str| line.contains(": panic ") || line.contains(": halt ");
        let mut places = errors.lines().filter(is_place);
        let mut found = Vec::new();
        for (position, &line) in self.lines.iter().enumerate() {
            let Some(text) = mishap(line) else { continue };
            let place = if text == "busy" { None } else { places.next() };
            if let Some(known_at) = known.iter().position(|&each| each == text) {
                known.swap_remove(known_at);
            } else if !(self.expected.contains(&position) || text.starts_with("halt ") && may_halt)
            {
                found.push((text, line, place));
            }
        }
        let Some(&(first, ..)) = found.first() else { return };
        let lines = found.iter().map(|(_, line, place)| match place {
            Some(place) => format!("{line}    ({place})"),
            None => (*line).to_owned(),
        });
        let message = format!("nobody expected this; if it is meant, write `% expect: {first}`");
        self.faults.push(Fault::new(message).showing(lines));
    }
}
