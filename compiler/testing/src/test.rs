//! Judges what an executable made of a scenario.
//!
//! Output does not tell which input line caused it, nor what a variable holds. So a scenario with
//! expectations runs a second time, probed: where they stand, a `digest` line marks the place and
//! `show` lines read the variables. Without the answers to those, both runs must print the same.
//! A mark also stands before the last input that an expectation of absence is about, since an
//! interlocking that has halted prints nothing, whatever it would have made of that input.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use laris_interpreter::{Interpreter, Vocabulary};
use laris_model::Specification;

use crate::expectation::{Checker, Expectation, Pattern};
use crate::judge::{Group, Judge, Window};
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
    /// The line of each expectation of absence, and that of the last input which it is about.
    last_inputs: Vec<(usize, usize)>,
}

/// What a `digest` line of the probed run stands for.
enum Mark<'t, 'a> {
    /// It is the scenario's own.
    Own,
    /// This line is next.
    Before(usize),
    /// This group is here, and its `show` lines are next.
    Group(&'t Group<'a>),
}

/// What the marks of the probed run tell.
struct Answers<'r> {
    /// One for each group, up to the one before which the interlocking halted.
    windows: Vec<Window<'r>>,
    /// The marked lines that were read, each with the time before it.
    times: BTreeMap<usize, u64>,
}

impl<'a> Test<'a> {
    /// Checks a scenario's expectations against the interpreter's specification.
    pub fn new(
        scenario: &'a Scenario,
        specification: &Specification,
        interpreter: &Interpreter,
    ) -> Result<Test<'a>, Vec<Fault>> {
        let mut test =
            Test { scenario, groups: Vec::new(), forbidden: Vec::new(), last_inputs: Vec::new() };
        if let Some((line, cause)) = scenario.cut
            && scenario.status != Some(STATUS_REFUSED)
        {
            return Err(vec![Fault::at(line, format!("line {line}: refused: {cause}"))]);
        }
        if !scenario.has_expectations() {
            return Ok(test);
        }
        let checker =
            Checker { specification, interpreter, vocabulary: Vocabulary::new(interpreter) };
        let quit = scenario.lines.iter().position(|line| command(line) == "quit");
        let mut faults = Vec::new();
        for written in &scenario.expectations {
            let checked = checker.check(written);
            if checked.as_ref().is_ok_and(Expectation::is_of_absence) {
                let end =
                    if written.mode == Mode::Never { scenario.lines.len() } else { written.line };
                test.last_inputs
                    .extend(scenario.last_input(end).map(|input| (written.line, input)));
            }
            match checked {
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

    /// Each line of the probed run, but for those that read variables, and what it marks.
    fn probed_lines(&self) -> impl Iterator<Item = (&str, Option<Mark<'_, 'a>>)> {
        let marked = BTreeSet::from_iter(self.last_inputs.iter().map(|&(_, input)| input));
        let mut groups = self.groups.iter().peekable();
        (1..).zip(&self.scenario.lines).flat_map(move |(number, line)| {
            let before = marked.contains(&number).then_some((MARK, Some(Mark::Before(number))));
            let own = (line.as_str(), (command(line) == MARK).then_some(Mark::Own));
            let group = groups.next_if(|group| group.last_line() == number);
            before.into_iter().chain([own]).chain(group.map(|its| (MARK, Some(Mark::Group(its)))))
        })
    }

    /// The input for the probed run, if one is needed.
    pub fn probed_input(&self) -> Option<String> {
        let mut input = String::new();
        for (line, mark) in self.probed_lines() {
            input.extend([line, "\n"]);
            if let Some(Mark::Group(group)) = mark {
                let show = |each: &Pattern| format!("show {}.{}\n", each.parts[0], each.parts[1]);
                input.extend(group.variables().map(show));
            }
        }
        (!self.groups.is_empty() || !self.last_inputs.is_empty()).then_some(input)
    }

    /// The faults in a run of the scenario, given the probed run too if one is needed.
    pub fn judge(&self, run: &Run, probed: Option<&Run>, trace: Trace) -> Vec<Fault> {
        let mut judge = Judge {
            lines: run.output.lines().collect(),
            expected: HashSet::new(),
            faults: Vec::new(),
        };
        self.forbidden.iter().for_each(|each| judge.absence(each, 0..judge.lines.len()));
        match probed.map(|probed| self.answers(&probed.output, &judge.lines)) {
            None => {}
            Some(Err(fault)) => judge.faults.push(fault),
            Some(Ok(Answers { windows, times })) => {
                let mut windows = windows.into_iter();
                self.groups.iter().for_each(|group| judge.group(group, windows.next()));
                self.judge_unread_input(&mut judge, &times, run.status == STATUS_HALTED);
            }
        }
        judge.faults.sort_by_key(|fault| fault.line);
        let (errors, may_halt) = (&run.errors, self.scenario.status == Some(STATUS_HALTED));
        match trace {
            Trace::Binding(trace) => judge.trace(&run.output, errors, &as_printed(trace)),
            Trace::Absent => judge.mishaps(errors, "", may_halt),
            Trace::Outdated(trace) => judge.mishaps(errors, &as_printed(trace), may_halt),
            Trace::Waived => {}
        }
        judge.faults.extend(self.status_fault(run, trace));
        judge.faults
    }

    /// Fails each expectation of absence that is about input which never ran. A halt within
    /// `tick 25` leaves ticks unmade too, but a scenario that expects the halt has allowed for that.
    fn judge_unread_input(
        &self,
        judge: &mut Judge,
        times: &BTreeMap<usize, u64>,
        has_halted: bool,
    ) {
        let halt = judge.lines.len().checked_sub(1).filter(|_| has_halted);
        let unexpected_halt = halt.filter(|position| !judge.expected.contains(position));
        let halt_time = unexpected_halt.and_then(|position| time_of(judge.lines[position]));
        let failed = HashSet::<_>::from_iter(judge.faults.iter().filter_map(|fault| fault.line));
        for &(line, input) in self.last_inputs.iter().filter(|(line, _)| !failed.contains(line)) {
            let end =
                times.get(&input).map(|time| time.saturating_add(self.scenario.ticks_on(input)));
            let problem = match end {
                None if has_halted => "the interlocking halted before",
                None => "`quit` comes before",
                Some(end) if halt_time.is_some_and(|time| time < end) => {
                    "the interlocking halted within"
                }
                Some(_) => continue,
            };
            let message = format!("{problem} line {input}, so this is about input that never ran");
            judge.faults.push(Fault::at(line, message));
        }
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

    fn answers<'r>(&self, probed: &'r str, plain: &[&str]) -> Result<Answers<'r>, Fault> {
        let mut marks = self.probed_lines().filter_map(|(_, mark)| mark);
        let (mut answers, mut others) = (probed.lines(), Vec::new());
        let (mut windows, mut times, mut start) = (Vec::new(), BTreeMap::new(), 0);
        while let Some(line) = answers.next() {
            let is_mark = line.split(' ').nth(1) == Some(MARK);
            match is_mark.then(|| marks.next()).flatten() {
                None | Some(Mark::Own) => others.push(line),
                Some(Mark::Before(input)) => times.extend(time_of(line).map(|time| (input, time))),
                Some(Mark::Group(group)) => {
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
        Ok(Answers { windows, times })
    }
}

/// The time at which a line came out.
fn time_of(line: &str) -> Option<u64> {
    line.split(' ').next()?.parse().ok()
}
