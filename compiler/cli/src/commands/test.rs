//! `laris test`

use std::path::PathBuf;
use std::process::ExitCode;

use clap::value_parser;
use laris_testing::{Coverage, junit};

use crate::error::{Error, Outcome};
use crate::output::{Kind, Output};
use crate::suite::{self, Report, Settings};

/// Run scenarios as tests
#[derive(clap::Args)]
#[command(after_help = "\
A scenario is judged by the .trace file beside it, and by comments such as these in it:
  % expect: Inf |> inf ! Lamp(S1, proceed)
  % expect not: Log |> log ! NoTrain(_)
  % expect: S1.Showing = proceed")]
pub(crate) struct Test {
    /// Folders to search, scenarios, or specifications whose scenarios to run
    #[arg(default_value = ".", value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Run only the scenarios with this in their path; may be repeated
    #[arg(long, value_name = "TEXT")]
    filter: Vec<String>,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Show which flows, statements and branches the tests reach
    #[arg(long)]
    coverage: bool,
    /// Write the coverage as LCOV
    #[arg(long, value_name = "FILE")]
    lcov: Option<PathBuf>,
    /// Write the coverage as one page, with the source marked
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Fail if less than this of the flows, the statements or the branches is reached
    #[arg(long, value_name = "PERCENT", value_parser = value_parser!(u8).range(..=100))]
    min_coverage: Option<u8>,
    #[command(flatten)]
    settings: Settings,
}

impl Test {
    pub(crate) fn run(self) -> Outcome {
        let mut tests = suite::find(&self.paths)?;
        let claim = |path: &Option<PathBuf>| {
            path.as_deref().map(|path| Output::claim(path, Kind::Generated)).transpose()
        };
        let (results, lcov, html) = (claim(&self.junit)?, claim(&self.lcov)?, claim(&self.html)?);
        let found = tests.cases.len();
        let is_wanted = |name: &str| self.filter.iter().any(|text| name.contains(text));
        tests.cases.retain(|case| self.filter.is_empty() || is_wanted(&case.name()));
        let cases = &tests.cases;

        let needs_coverage =
            self.lcov.is_some() || self.html.is_some() || self.min_coverage.is_some();
        let mut coverage = (self.coverage || needs_coverage).then(Coverage::default);
        let mut report = Report::default();
        let ran = suite::run(&tests, &self.settings, &mut report, coverage.as_mut());
        // A run that broke off has no total coverage, but the failures up to there are real.
        let coverage = coverage.filter(|_| ran.is_ok());
        let shown = match cases.len() {
            0 => Ok(()),
            count => report.finish(coverage.as_ref(), count, found - count),
        };
        let written = results.map_or(Ok(()), |output| output.write(junit(&report.verdicts)));
        ran.and(shown).and(written)?;
        if cases.is_empty() {
            return Err(self.no_tests(found));
        }
        if let Some(coverage) = coverage {
            lcov.map_or(Ok(()), |output| output.write(coverage.lcov()))?;
            html.map_or(Ok(()), |output| output.write(coverage.html()))?;
            self.judge_coverage(&coverage)?;
        }
        Ok(if report.failures() == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }

    fn no_tests(&self, found: usize) -> Error {
        let paths = Vec::from_iter(self.paths.iter().map(|path| path.display().to_string()));
        Error::Refused(match found {
            0 => format!("no tests found: there is no .scenario file for {}", paths.join(", ")),
            _ => format!("no tests found: --filter leaves none of {found}"),
        })
    }

    fn judge_coverage(&self, coverage: &Coverage) -> Outcome<()> {
        match (coverage.least_percent(), self.min_coverage) {
            (reached, Some(wanted)) if reached < wanted.into() => Err(Error::Refused(format!(
                "the coverage is {reached}%, and --min-coverage asks for {wanted}%"
            ))),
            _ => Ok(()),
        }
    }
}
