//! Counts of the work that cases did, to show that they test something.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use crate::compare::Outcome;
use crate::focus::Focus;

/// What the cases did when interpreted, to show that they test something.
#[derive(Debug, Default)]
pub struct Tally {
    /// Cases run.
    pub cases: u64,
    /// Cases that gave a [`Finding`].
    pub findings: u64,
    /// Cases that ended in a halt.
    pub halted: u64,
    /// Cases in which at least ten flows ran to their end.
    pub productive: u64,
    /// Telegrams taken.
    pub taken: u64,
    /// Changes of variables and clocks.
    pub changes: u64,
    /// Lines of standard output.
    pub printed: u64,
    /// Panics, by cause.
    pub panics: BTreeMap<String, u64>,
}

/// A [`Tally`] of all cases, and how deep those of each focus ran.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// Of all the cases.
    pub tally: Tally,
    depths: BTreeMap<Option<Focus>, Depth>,
}

/// Numbers of cases, but for `taken`.
#[derive(Debug, Default)]
struct Depth {
    cases: u64,
    productive: u64,
    halted: u64,
    halted_early: u64,
    mostly_panics: u64,
    busy: u64,
    taken: u64,
}

impl Summary {
    pub(crate) fn add(&mut self, focus: Option<Focus>, outcome: &Outcome) {
        let (taken, panics) = self.tally.add(outcome);
        let (depth, halted) = (self.depths.entry(focus).or_default(), outcome.status == Some(3));
        depth.cases += 1;
        depth.productive += u64::from(taken >= panics + 10);
        depth.halted += u64::from(halted);
        depth.halted_early += u64::from(halted && taken < 10);
        depth.mostly_panics += u64::from(taken >= 10 && panics * 4 > taken * 3);
        depth.busy += u64::from(outcome.output.contains(" busy\n"));
        depth.taken += taken;
    }
}

impl Display for Summary {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let mut row = |name: &str, cells: [&dyn Display; 7]| {
            write!(out, "{name:<14}")?;
            cells.iter().try_for_each(|cell| write!(out, "{cell:>12}"))?;
            writeln!(out)
        };
        row(
            "Focus",
            [&"Cases", &"10+ flows", &"Halted", &"Before 10", &"75% panics", &"Busy", &"Telegrams"],
        )?;
        for (focus, depth) in &self.depths {
            let Depth { cases, productive, halted, halted_early, mostly_panics, busy, taken } =
                depth;
            let name = focus.map_or("None".to_owned(), |focus| focus.to_string());
            row(&name, [cases, productive, halted, halted_early, mostly_panics, busy, taken])?;
        }
        write!(out, "\n{}", self.tally)
    }
}

impl Tally {
    /// Gives the case's telegrams taken and its panics.
    fn add(&mut self, outcome: &Outcome) -> (u64, u64) {
        let count = |text| outcome.errors.matches(text).count() as u64;
        let (taken, panics) =
            (count(": takes "), outcome.output.matches(": panic ").count() as u64);
        self.cases += 1;
        self.halted += u64::from(outcome.status == Some(3));
        self.productive += u64::from(taken >= panics + 10);
        self.taken += taken;
        self.changes += count(" := ");
        self.printed += outcome.output.lines().count() as u64;
        for (_, cause) in outcome.output.lines().filter_map(|line| line.split_once(": panic ")) {
            *self.panics.entry(cause.to_owned()).or_default() += 1;
        }
        (taken, panics)
    }
}

impl Display for Tally {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let Tally { cases, findings, halted, productive, taken, changes, printed, panics } = self;
        let causes: Vec<_> =
            panics.iter().map(|(cause, count)| format!("{cause} {count}")).collect();
        writeln!(out, "{cases} cases, {findings} failed")?;
        writeln!(out, "{productive} ran ten or more flows to their end, {halted} halted")?;
        writeln!(
            out,
            "{taken} telegrams taken, {changes} changes of state, {printed} lines printed"
        )?;
        write!(out, "{} panics: {}", panics.values().sum::<u64>(), causes.join(", "))
    }
}
