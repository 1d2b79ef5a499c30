//! Compares many cases, shrinks those that fail, and counts the work that they did.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};
use std::io;
use std::ops::Range;
use std::sync::Mutex;
use std::time::Duration;

use crate::compare::{Mode, Outcome, Trial};
use crate::{Case, Comparison, Profile};

/// A cut can make a run endless. The interpreter gets this long to show that it has not.
const SHRINKING_PATIENCE: Duration = Duration::from_secs(3);

/// Which cases to compare, and how.
#[derive(Clone, Debug)]
pub struct Survey {
    /// What to compare with the interpreter.
    pub comparison: Comparison,
    /// One case for each.
    pub seeds: Range<u64>,
    /// The kind of case.
    pub profile: Profile,
    /// How many cases run at once.
    pub jobs: usize,
    /// Whether to shrink the cases that fail.
    pub shrink: bool,
}

/// A case on which the compiler and the interpreter disagree, or which the interpreter cannot run.
#[derive(Debug)]
pub struct Finding {
    /// The seed that it came from.
    pub seed: u64,
    /// The case, shrunk if the survey does that.
    pub case: Case,
    /// The flags that show it, and what differs.
    pub description: String,
}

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

impl Survey {
    /// Compares the cases until all are done or `report` answers false to a finding.
    pub fn run(&self, report: impl Fn(Finding) -> bool + Sync) -> io::Result<Tally> {
        let (seeds, tally) = (Mutex::new(self.seeds.clone()), Mutex::new(Tally::default()));
        let next_seed = || seeds.lock().unwrap().next();
        let work = || -> io::Result<()> {
            while let Some(seed) = next_seed() {
                if let Some(finding) = self.examine(seed, &tally)? {
                    tally.lock().unwrap().findings += 1;
                    if !report(finding) {
                        *seeds.lock().unwrap() = 0..0;
                    }
                }
            }
            Ok(())
        };
        std::thread::scope(|scope| {
            let workers: Vec<_> = (0..self.jobs).map(|_| scope.spawn(work)).collect();
            workers.into_iter().try_for_each(|worker| worker.join().unwrap())
        })?;
        Ok(tally.into_inner().unwrap())
    }

    fn examine(&self, seed: u64, tally: &Mutex<Tally>) -> io::Result<Option<Finding>> {
        let case = Case::generate(seed, self.profile);
        let trial = Trial::new(&self.comparison, &case)?;
        let expected = trial.interpret(None)?;
        tally.lock().unwrap().add(&expected);
        if !expected.is_a_run() {
            let errors = expected.errors.lines().skip_while(|line| !line.starts_with("error"));
            let errors = errors.take(12).collect::<Vec<_>>().join("\n");
            let description = format!("--interpret: status {:?}\n{errors}", expected.status);
            return Ok(Some(Finding { seed, case, description }));
        }
        // Tracing keeps the optimiser from some of its work, so -O2 is always tried without it.
        let traced =
            (self.profile != Profile::Small || seed.is_multiple_of(8)).then_some(("-O2", true));
        for (level, trace) in
            [("-O0", seed.is_multiple_of(2)), ("-O2", false)].into_iter().chain(traced)
        {
            let mode = Mode { level, trace };
            if let Some(difference) = trial.difference(&expected, mode)? {
                let (case, difference) = self.shrunk(case, mode, difference);
                let description =
                    format!("{level}{}: {difference}", if trace { " --trace" } else { "" });
                return Ok(Some(Finding { seed, case, description }));
            }
        }
        Ok(None)
    }

    /// Shrinks a case for as long as a crash stays a crash, and a wrong result a wrong result.
    fn shrunk(&self, case: Case, mode: Mode, mut difference: String) -> (Case, String) {
        if !self.shrink {
            return (case, difference);
        }
        let differs = |case: &Case| {
            let trial = Trial::new(&self.comparison, case).ok()?;
            let expected =
                trial.interpret(Some(SHRINKING_PATIENCE)).ok().filter(Outcome::is_a_run)?;
            trial.difference(&expected, mode).ok()?
        };
        let crashed = difference.starts_with("crash");
        let small = case.shrink(|case| {
            let found = differs(case).filter(|found| found.starts_with("crash") == crashed);
            found.map(|found| difference = found).is_some()
        });
        (small, difference)
    }
}

impl Tally {
    fn add(&mut self, outcome: &Outcome) {
        let count = |text| outcome.remarks(true).filter(|line| line.contains(text)).count() as u64;
        let (taken, panics) = (count(": takes "), count(": panic "));
        self.cases += 1;
        self.halted += u64::from(outcome.status == Some(3));
        self.productive += u64::from(taken >= panics + 10);
        self.taken += taken;
        self.changes += count(" := ");
        self.printed += outcome.output.lines().count() as u64;
        for (_, cause) in outcome.output.lines().filter_map(|line| line.split_once(": panic ")) {
            *self.panics.entry(cause.to_owned()).or_default() += 1;
        }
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

/// The description, then the case as the files of an end-to-end test would hold it.
impl Display for Finding {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "seed {}, {}\n\n{}", self.seed, self.description, self.case.specification())?;
        write!(out, "% flags: {}\n{}", self.case.flags().join(" "), self.case.scenario())
    }
}
