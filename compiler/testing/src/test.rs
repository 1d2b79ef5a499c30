//! Judges what an executable made of a scenario.
//!
//! Output does not tell which input line caused it, nor what a variable holds. So a scenario with
//! expectations runs a second time, probed: where they stand, a `digest` line marks the place and
//! `show` lines read the variables. Without the answers to those, both runs must print the same.

use std::collections::HashSet;
use std::ops::Range;

use laris_interpreter::{Interpreter, Vocabulary};
use laris_model::Specification;
use laris_syntax::quoted;

use crate::expectation::{Checker, Expectation, Pattern};
use crate::line::{Kind, Line};
use crate::scenario::{Mode, command};
use crate::trace::{as_printed, difference};
use crate::{Fault, Scenario};

const MARK: &str = "digest";
const STATUS_REFUSED: i32 = 1;
const STATUS_HALTED: i32 = 3;

/// What an executable left behind.
pub struct Run {
    /// Its standard output.
    pub output: String,
    /// Its standard error.
    pub errors: String,
    /// Its exit status.
    pub status: i32,
}

/// What a scenario's `.trace` file has to do with the verdict.
#[derive(Clone, Copy)]
pub enum Trace<'a> {
    /// There is none.
    Absent,
    /// The output has to be this.
    Binding(&'a [u8]),
    /// The output is to replace this, which may be empty, but must add no panic, `busy` or halt.
    Outdated(&'a [u8]),
    /// The output is to be the trace, whatever it holds.
    Waived,
}

/// A scenario whose expectations make sense for its specification.
pub struct Test<'a> {
    scenario: &'a Scenario,
    groups: Vec<Group<'a>>,
    /// Those for the whole run.
    forbidden: Vec<Expectation<'a>>,
}

/// Expectations with no input line between them.
struct Group<'a> {
    expectations: Vec<Expectation<'a>>,
}

impl Group<'_> {
    fn last_line(&self) -> usize {
        self.expectations.last().map_or(0, |last| last.written.line)
    }

    fn patterns(&self) -> impl Iterator<Item = &Pattern> {
        self.expectations.iter().filter_map(|each| each.pattern.as_ref())
    }

    fn variables(&self) -> impl Iterator<Item = &Pattern> {
        self.patterns().filter(|pattern| pattern.kind == Kind::Variable)
    }
}

/// What a group is held against.
struct Window<'r> {
    /// The lines out since the group before.
    lines: Range<usize>,
    /// The answer for each of its variables, unless the interlocking halted first.
    readings: Vec<&'r str>,
}

impl<'a> Test<'a> {
    /// Checks a scenario's expectations against the interpreter's specification.
    pub fn new(
        scenario: &'a Scenario,
        specification: &Specification,
        interpreter: &Interpreter,
    ) -> Result<Test<'a>, Vec<Fault>> {
        let mut test = Test { scenario, groups: Vec::new(), forbidden: Vec::new() };
        if !scenario.has_expectations() {
            return Ok(test);
        }
        let checker =
            Checker { specification, interpreter, vocabulary: Vocabulary::new(interpreter) };
        let quit = scenario.lines.iter().position(|line| command(line) == "quit");
        let mut faults = Vec::new();
        for written in &scenario.expectations {
            match checker.check(written) {
                Err(message) => faults.push(Fault::at(written.line, message)),
                Ok(expectation) if written.mode == Mode::Never => test.forbidden.push(expectation),
                Ok(_) if quit.is_some_and(|quit| quit < written.line) => {
                    faults.push(Fault::at(written.line, "no expectation is reached after `quit`"));
                }
                Ok(expectation) => test.add(expectation),
            }
        }
        if faults.is_empty() { Ok(test) } else { Err(faults) }
    }

    fn add(&mut self, expectation: Expectation<'a>) {
        let lines = &self.scenario.lines[..expectation.written.line];
        match self.groups.last_mut() {
            Some(last) if lines[last.last_line()..].iter().all(|line| command(line).is_empty()) => {
                last.expectations.push(expectation);
            }
            _ => self.groups.push(Group { expectations: vec![expectation] }),
        }
    }

    /// Each line of the scenario, and the group that ends on it.
    fn lines(&self) -> impl Iterator<Item = (&str, Option<&Group<'a>>)> {
        let mut groups = self.groups.iter().peekable();
        (1..).zip(&self.scenario.lines).map(move |(number, line)| {
            (line.as_str(), groups.next_if(|group| group.last_line() == number))
        })
    }

    /// The input for the probed run, if one is needed.
    pub fn probed_input(&self) -> Option<String> {
        let mut input = String::new();
        for (line, group) in self.lines() {
            input.extend([line, "\n"]);
            if let Some(group) = group {
                input.extend([MARK, "\n"]);
                let show = |each: &Pattern| format!("show {}.{}\n", each.parts[0], each.parts[1]);
                input.extend(group.variables().map(show));
            }
        }
        (!self.groups.is_empty()).then_some(input)
    }

    /// The faults in a run of the scenario, given the probed run too if one is needed.
    pub fn judge(&self, run: &Run, probed: Option<&Run>, trace: Trace) -> Vec<Fault> {
        let mut judge = Judge {
            lines: run.output.lines().collect(),
            expected: HashSet::new(),
            faults: Vec::new(),
        };
        self.forbidden.iter().for_each(|each| judge.absence(each, 0..judge.lines.len()));
        match probed.map(|probed| self.windows(&probed.output, &judge.lines)) {
            None => {}
            Some(Err(fault)) => judge.faults.push(fault),
            Some(Ok(windows)) => {
                let mut windows = windows.into_iter();
                self.groups.iter().for_each(|group| judge.group(group, windows.next()));
            }
        }
        judge.faults.sort_by_key(|fault| fault.line);
        match trace {
            Trace::Binding(trace) => judge.trace(run, &as_printed(trace)),
            Trace::Absent => judge.mishaps(run, "", self.scenario.status),
            Trace::Outdated(trace) => judge.mishaps(run, &as_printed(trace), self.scenario.status),
            Trace::Waived => {}
        }
        judge.faults.extend(self.status_fault(run, trace));
        judge.faults
    }

    /// A halt that nobody expected is a fault of the output, so it needs no `% exit:` otherwise.
    fn status_fault(&self, run: &Run, trace: Trace) -> Option<Fault> {
        let refusals = Vec::from_iter(run.errors.lines().filter(|line| line.contains(": refused")));
        let fault = match (self.scenario.status, run.status) {
            (Some(STATUS_REFUSED), STATUS_HALTED) if !refusals.is_empty() => return None,
            // `--bless` writes no such trace, so somebody has meant it.
            (Some(STATUS_HALTED), STATUS_HALTED) if matches!(trace, Trace::Binding(_)) => {
                return None;
            }
            (None, STATUS_REFUSED) | (_, STATUS_HALTED) if !refusals.is_empty() => {
                Fault::new("a line was refused; if that is meant, write `% exit: 1`")
                    .showing(refusals)
            }
            (None, 0 | STATUS_HALTED) => return None,
            (Some(expected), found) if expected == found => return None,
            (expected, found) => {
                Fault::new(format!("the exit status is {found}, not {}", expected.unwrap_or(0)))
                    .showing(run.errors.lines())
            }
        };
        Some(fault)
    }

    /// A window for each group, up to the one before which the interlocking halted.
    fn windows<'r>(&self, probed: &'r str, plain: &[&str]) -> Result<Vec<Window<'r>>, Fault> {
        // The scenario's own `digest` lines are answered among the marks, and belong to no group.
        let mut marks = self.lines().flat_map(|(line, group)| {
            (command(line) == MARK).then_some(None).into_iter().chain(group.map(Some))
        });
        let (mut answers, mut others) = (probed.lines(), Vec::new());
        let (mut windows, mut start) = (Vec::new(), 0);
        while let Some(line) = answers.next() {
            let is_mark = line.split(' ').nth(1) == Some(MARK);
            match is_mark.then(|| marks.next()).flatten().flatten() {
                None => others.push(line),
                Some(group) => {
                    let readings = answers.by_ref().take(group.variables().count()).collect();
                    let lines = std::mem::replace(&mut start, others.len())..others.len();
                    windows.push(Window { lines, readings });
                }
            }
        }
        if others != plain {
            let lines = difference(&(plain.join("\n") + "\n"), &(others.join("\n") + "\n"));
            return Err(Fault::new("reading the expectations changed the output").showing(lines));
        }
        windows.push(Window { lines: start..others.len(), readings: Vec::new() });
        Ok(windows)
    }
}

struct Judge<'r> {
    lines: Vec<&'r str>,
    /// The positions of the lines that met an expectation.
    expected: HashSet<usize>,
    faults: Vec<Fault>,
}

impl Judge<'_> {
    fn fail(&mut self, expectation: &Expectation, message: String, lines: &[&str]) {
        self.faults.push(Fault::at(expectation.written.line, message).showing(lines));
    }

    fn matching(&self, pattern: &Pattern, within: Range<usize>) -> impl Iterator<Item = usize> {
        within.filter(|&at| pattern.matches(self.lines[at]))
    }

    fn group(&mut self, group: &Group, window: Option<Window>) {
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

    fn absence(&mut self, expectation: &Expectation, within: Range<usize>) {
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

    fn trace(&mut self, run: &Run, trace: &str) {
        if trace != run.output {
            let fault = Fault::new("the output (+) differs from the trace (-)");
            self.faults.push(fault.showing(difference(trace, &run.output)));
            self.mishaps(run, trace, None);
        }
    }

    /// Each panic, `busy` and halt needs an expectation, or a line in the trace at whatever time.
    fn mishaps(&mut self, run: &Run, trace: &str, status: Option<i32>) {
        fn mishap(line: &str) -> Option<&str> {
            let kind = Line::split(line)?.kind;
            matches!(kind, Kind::Panic | Kind::Busy | Kind::Halt).then_some(line.split_once(' ')?.1)
        }
        let mut known = Vec::from_iter(trace.lines().filter_map(mishap));
        // Standard error has the place of each panic and halt, in the same order.
        let is_place = |line: &&str| line.contains(": panic ") || line.contains(": halt ");
        let mut places = run.errors.lines().filter(is_place);
        let mut found = Vec::new();
        for (position, &line) in self.lines.iter().enumerate() {
            let Some(text) = mishap(line) else { continue };
            let place = if text == "busy" { None } else { places.next() };
            if let Some(known_at) = known.iter().position(|&each| each == text) {
                known.swap_remove(known_at);
            } else if !(self.expected.contains(&position)
                || text.starts_with("halt ") && status == Some(STATUS_HALTED))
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
