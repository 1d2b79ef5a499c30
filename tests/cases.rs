//! Runs every scenario under `tests/cases` and `examples`: interpreted, at `-O0` and at `-O2`, and,
//! as ignored tests, on the other targets. Those of `tests/cases` also run through the C back end: under
//! the sanitizers, and on each 32-bit board.
//!
//! To add a test, add files to `tests/cases`:
//! - `NAME.scenario` is the input. Its comments `% flags:` and `% exit:` give limits and status.
//! - `NAME.laris` is the specification. In a folder, it is all of that folder's `.laris` files.
//! - `NAME.trace` is the standard output.
//! - `NAME.stderr`, if there is one, is the standard error with `--trace`, without warnings.
//!   With or without it, every mode must give the same.
//!
//! With `BLESS=1` the interpreter writes the last two, and the other modes are held to them.

mod support;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use libtest_mimic::{Arguments, Failed, Trial};
use support::{MODES, OTHER_TARGETS, Ran, c_modes, laris, repository, run};

fn main() -> ExitCode {
    let arguments = Arguments::from_args();
    let mut trials = Vec::new();
    for (number, scenario) in scenarios(&repository("tests/cases")).into_iter().enumerate() {
        let case = Case::new(scenario, &arguments);
        trials.extend(case.trials().into_iter().chain(case.c_trials(number)));
    }
    for scenario in scenarios(&repository("examples")) {
        let case = Case::new(scenario, &arguments);
        trials.extend(case.trials());
        trials.push(case.trial("no-warnings", Case::has_no_warnings));
    }
    libtest_mimic::run(&arguments, trials).exit_code()
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|at| at.unwrap().path()).collect();
    paths.sort();
    paths
}

fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    entries(folder)
        .into_iter()
        .filter(|path| path.extension() == Some(extension.as_ref()))
        .collect()
}

fn scenarios(folder: &Path) -> Vec<PathBuf> {
    let folders = entries(folder).into_iter().filter(|path| path.is_dir());
    files(folder, "scenario").into_iter().chain(folders.flat_map(|at| scenarios(&at))).collect()
}

#[derive(Clone)]
struct Case {
    name: String,
    scenario: PathBuf,
    sources: Vec<PathBuf>,
    flags: Vec<String>,
    status: i32,
}

impl Case {
    fn new(scenario: PathBuf, arguments: &Arguments) -> Case {
        let text = String::from_utf8_lossy(&fs::read(&scenario).unwrap()).into_owned();
        let directive = |name| text.lines().find_map(|line| line.strip_prefix(name));
        let sources = if scenario.parent() == Some(&repository("tests/cases")) {
            vec![scenario.with_extension("laris")]
        } else {
            let mut nearest = scenario.ancestors().skip(1).map(|folder| files(folder, "laris"));
            nearest.find(|sources| !sources.is_empty()).expect("a specification for each scenario")
        };
        let name = scenario.strip_prefix(repository("")).unwrap().with_extension("");
        let case = Case {
            name: name.display().to_string(),
            sources,
            flags: directive("% flags:").unwrap_or("").split_whitespace().map(Into::into).collect(),
            status: directive("% exit:").map_or(0, |status| status.trim().parse().unwrap()),
            scenario,
        };
        let interpreted = case.trial(MODES[0], |_| Ok(()));
        if std::env::var_os("BLESS").is_some() && !arguments.is_filtered_out(&interpreted) {
            case.bless();
        }
        case
    }

    fn trials(&self) -> Vec<Trial> {
        let modes = MODES.map(|mode| self.trial(mode, move |case| case.runs_in_mode(mode)));
        let targets = OTHER_TARGETS.map(|target| {
            let trial = self.trial(target, move |case| case.runs_on_target(target));
            trial.with_ignored_flag(true).with_kind("needs QEMU")
        });
        modes.into_iter().chain(targets).collect()
    }

    /// A C compiler is slow to optimise, so each case has that done in one mode, by its number. It
    /// is traced in the next.
    fn c_trials(&self, number: usize) -> impl Iterator<Item = Trial> {
        c_modes().into_iter().enumerate().map(move |(position, [choice, compiler])| {
            let (name, turn) = (choice.clone(), (number + position) % 4);
            let trial = self.trial(&name, move |case| {
                let level = if turn == 0 { "-O2" } else { "-O0" };
                case.runs_with(&[&choice, &compiler, level], &case.traced_remarks(), turn == 1)
            });
            trial.with_ignored_flag(true).with_kind("needs C compilers")
        })
    }

    fn trial(
        &self,
        variant: &str,
        test: impl FnOnce(&Case) -> Result<(), Failed> + Send + 'static,
    ) -> Trial {
        let (case, variant) = (self.clone(), variant.trim_start_matches('-'));
        Trial::test(format!("{}::{variant}", self.name), move || test(&case))
    }

    fn run(&self, flags: &[&str]) -> Ran {
        let mut command = laris();
        command.arg("run").args(&self.sources).arg("--scenario").arg(&self.scenario);
        run(command.args(&self.flags).args(flags))
    }

    fn bless(&self) {
        let ran = self.run(&["--interpret", "--trace"]);
        assert_eq!(ran.status, Some(self.status), "{}: {}", self.name, ran.stderr);
        fs::write(self.scenario.with_extension("trace"), ran.stdout).unwrap();
        if self.scenario.with_extension("stderr").exists() {
            fs::write(self.scenario.with_extension("stderr"), remarks(&ran.stderr)).unwrap();
        }
    }

    /// Runs the case, checks its output and status, and gives what the run said on standard error.
    fn checked_run(&self, flags: &[&str]) -> Result<String, Failed> {
        let ran = self.run(flags);
        let expected = fs::read_to_string(self.scenario.with_extension("trace"))
            .map_err(|cause| format!("no .trace file ({cause}); BLESS=1 writes it"))?;
        if ran.status != Some(self.status) {
            return Err(
                format!("status {:?}, not {}\n{}", ran.status, self.status, ran.stderr).into()
            );
        }
        same(&format!("standard output with {flags:?}"), &expected, &ran.stdout)?;
        Ok(remarks(&ran.stderr))
    }

    fn traced_remarks(&self) -> String {
        fs::read_to_string(self.scenario.with_extension("stderr"))
            .unwrap_or_else(|_| remarks(&self.run(&["--interpret", "--trace"]).stderr))
    }

    fn runs_with(&self, flags: &[&str], traced: &str, traces: bool) -> Result<(), Failed> {
        if traces {
            let found = self.checked_run(&[flags, &["--trace"]].concat())?;
            return same("standard error with --trace", traced, &found);
        }
        let plain: String = traced.split_inclusive('\n').filter(|line| !is_trace(line)).collect();
        same("standard error", &plain, &self.checked_run(flags)?)
    }

    fn runs_in_mode(&self, mode: &str) -> Result<(), Failed> {
        let traced = self.traced_remarks();
        [false, true].into_iter().try_for_each(|traces| self.runs_with(&[mode], &traced, traces))
    }

    fn runs_on_target(&self, target: &str) -> Result<(), Failed> {
        self.checked_run(&["--target", target]).map(drop)
    }

    fn has_no_warnings(&self) -> Result<(), Failed> {
        let ran = run(laris().args(["check", "--deny-warnings"]).args(&self.sources));
        if ran.status == Some(0) { Ok(()) } else { Err(ran.stderr.into()) }
    }
}

fn is_trace(line: &str) -> bool {
    line.split_once(' ').is_some_and(|(time, rest)| {
        let is_count_of_warnings = rest.contains("`laris explain");
        time.parse::<u64>().is_ok()
            && rest.starts_with(|first: char| first.is_ascii_alphabetic())
            && !is_count_of_warnings
    })
}

/// The lines of standard error that come from the run.
fn remarks(stderr: &str) -> String {
    let is_remark = |line: &&str| {
        let is_refusal = line.starts_with("line ") && line.contains(": refused");
        is_refusal || is_trace(line) || line.contains(": panic ") || line.contains(": halt ")
    };
    stderr.lines().filter(is_remark).map(|line| format!("{line}\n")).collect()
}

fn same(what: &str, expected: &str, found: &str) -> Result<(), Failed> {
    if expected == found {
        return Ok(());
    }
    let difference = similar::TextDiff::from_lines(expected, found);
    Err(format!("{what} differs:\n{}", difference.unified_diff().header("expected", "found"))
        .into())
}
