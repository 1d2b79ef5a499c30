//! Compares many cases, shrinks those that fail, and counts the work that they did.

use std::fmt::{self, Display, Formatter};
use std::io;
use std::ops::Range;
use std::sync::Mutex;
use std::time::Duration;

use crate::compare::{Mode, Outcome, Trial, is_error};
use crate::focus::Focus;
use crate::tally::{Summary, Tally};
use crate::{Case, Comparison, Profile};

/// A cut can make a run endless. The interpreter gets this long to show that it has not.
const SHRINKING_PATIENCE: Duration = Duration::from_secs(3);

/// Which cases to compare, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Campaign {
    /// What to compare with the interpreter.
    pub comparison: Comparison,
    /// One case is made from each.
    pub seeds: Range<u64>,
    /// The kind of case.
    pub cases: Cases,
    /// The ways in which each is compiled.
    pub levels: Levels,
    /// How many cases run at once.
    pub jobs: usize,
    /// Whether to shrink the cases that fail.
    pub shrink: bool,
    /// Builds each case with the C back end and this command, as `laris --cc` takes it.
    pub cc: Option<String>,
}

/// The kind of case to make from each seed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cases {
    /// Of this profile.
    Profile(Profile),
    /// With this focus.
    Focused(Focus),
    /// With the focus that the seed chooses, but for one in ten, which is [`Profile::Small`].
    Mixed,
}

impl Cases {
    /// The case for a seed.
    pub fn generate(self, seed: u64) -> Case {
        match (self.focus(seed), self) {
            (Some(focus), _) => Case::focused(seed, focus),
            (None, Cases::Profile(profile)) => Case::generate(seed, profile),
            (None, _) => Case::generate(seed, Profile::Small),
        }
    }

    fn focus(self, seed: u64) -> Option<Focus> {
        match self {
            Cases::Profile(_) => None,
            Cases::Focused(focus) => Some(focus),
            Cases::Mixed => (!seed.is_multiple_of(10)).then(|| Focus::for_seed(seed)),
        }
    }
}

/// The ways in which a case is compiled. Each costs about as much as the rest of the comparison.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "command", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Levels {
    /// -O0, -O2, and -O2 with --trace, which a small case gets one time in eight
    All,
    /// -O2; one case in eleven also gets -O0, and one -O2 with --trace
    Sampled,
    /// Only -O2
    #[cfg_attr(feature = "command", value(name = "2"))]
    Optimised,
    /// Only -O0, with --trace for every other case
    #[cfg_attr(feature = "command", value(name = "0"))]
    Unoptimised,
}

/// A [`Campaign`] over one profile, at all levels.
#[deprecated(note = "use `Campaign`")]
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

#[allow(deprecated)]
impl Survey {
    /// Compares the cases until all are done or `report` answers false to a finding.
    pub fn run(&self, report: impl Fn(Finding) -> bool + Sync) -> io::Result<Tally> {
        let cases = Cases::Profile(self.profile);
        let campaign = Campaign::new(self.comparison.clone(), self.seeds.clone(), cases);
        Ok(Campaign { jobs: self.jobs, shrink: self.shrink, ..campaign }.run(report)?.tally)
    }
}

/// A case on which the compiler and the interpreter disagree, or which the interpreter cannot run.
#[derive(Debug)]
pub struct Finding {
    /// The seed that it came from.
    pub seed: u64,
    /// The case, shrunk if the campaign does that.
    pub case: Case,
    /// The flags that show it, and what differs.
    pub description: String,
}

impl Campaign {
    /// One that compares at all levels, on all processors, and shrinks the cases that fail.
    pub fn new(comparison: Comparison, seeds: Range<u64>, cases: Cases) -> Campaign {
        let jobs = std::thread::available_parallelism().map_or(1, usize::from);
        Campaign { comparison, seeds, cases, levels: Levels::All, jobs, shrink: true, cc: None }
    }

    /// Compares the cases until all are done or `report` answers false to a finding.
    pub fn run(&self, report: impl Fn(Finding) -> bool + Sync) -> io::Result<Summary> {
        let checksums = self.comparison.accepts_checksum()?;
        let (seeds, summary) = (Mutex::new(self.seeds.clone()), Mutex::new(Summary::default()));
        let next_seed = || seeds.lock().unwrap().next();
        let work = || -> io::Result<()> {
            while let Some(seed) = next_seed() {
                let case = self.cases.generate(seed);
                let case = if checksums { case.with_checksums() } else { case };
                if let Some(finding) = self.examine(seed, case, &summary)? {
                    summary.lock().unwrap().tally.findings += 1;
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
        Ok(summary.into_inner().unwrap())
    }

    fn trial(&self, case: &Case) -> io::Result<Trial<'_>> {
        let mut trial = Trial::new(&self.comparison, case)?;
        trial.cc = self.cc.as_deref();
        Ok(trial)
    }

    fn examine(
        &self,
        seed: u64,
        case: Case,
        summary: &Mutex<Summary>,
    ) -> io::Result<Option<Finding>> {
        let trial = self.trial(&case)?;
        let expected = trial.interpret(None)?;
        summary.lock().unwrap().add(self.cases.focus(seed), &expected);
        if !expected.is_a_run() {
            let errors = expected.errors.lines().skip_while(|line| !is_error(line));
            let errors = errors.take(12).collect::<Vec<_>>().join("\n");
            let description = format!("--interpret: status {:?}\n{errors}", expected.status);
            return Ok(Some(Finding { seed, case, description }));
        }
        for mode @ Mode { level, trace } in self.modes(seed) {
            if let Some(difference) = trial.difference(&expected, mode)? {
                let (case, difference) = self.shrunk(case, mode, difference);
                let description =
                    format!("{level}{}: {difference}", if trace { " --trace" } else { "" });
                return Ok(Some(Finding { seed, case, description }));
            }
        }
        Ok(None)
    }

    /// Tracing keeps the optimiser from some of its work, so -O2 is always tried without it.
    fn modes(&self, seed: u64) -> impl Iterator<Item = Mode> {
        let is_small = self.cases == Cases::Profile(Profile::Small);
        let [unoptimised, optimised, traced] = match self.levels {
            Levels::All => [true, true, !is_small || seed.is_multiple_of(8)],
            Levels::Sampled => [seed % 11 == 1, true, seed % 11 == 2],
            Levels::Optimised => [false, true, false],
            Levels::Unoptimised => [true, false, false],
        };
        let modes = [
            (unoptimised, "-O0", seed.is_multiple_of(2)),
            (optimised, "-O2", false),
            (traced, "-O2", true),
        ];
        modes
            .into_iter()
            .filter_map(|(wanted, level, trace)| wanted.then_some(Mode { level, trace }))
    }

    /// Shrinks a case for as long as a crash stays a crash, and a wrong result a wrong result.
    fn shrunk(&self, case: Case, mode: Mode, mut difference: String) -> (Case, String) {
        if !self.shrink {
            return (case, difference);
        }
        let differs = |case: &Case| {
            let trial = self.trial(case).ok()?;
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

/// The description, then the case as the files of an end-to-end test would hold it.
impl Display for Finding {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "seed {}, {}\n\n{}", self.seed, self.description, self.case.specification())?;
        write!(out, "% flags: {}\n{}", self.case.flags().join(" "), self.case.scenario())
    }
}
