//! `laris bench`

mod measure;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use laris_bench::{Grouping, Percentile, Questions, Report, Run, Subject, Time};
use laris_native::Measuring;

use crate::compile::{self, CompileArguments};
use crate::error::{Error, Outcome};
use crate::load::{SourceArguments, read_at_most};
use crate::output::{self, Kind, Output};

/// The scenario goes into the executable, beside up to 1 GiB of memory and within its code's reach.
const MAX_FILE_BYTES: u64 = 512 << 20;
const MAX_ROWS: usize = 4_000_000;

/// Measure the latency of the compiled flows, input lines and ticks of a scenario
#[derive(clap::Args)]
#[command(mut_arg("files", |files| files.required(false).required_unless_present("read")))]
#[command(mut_arg("target", |target| target
    .help("Measure nothing here, but build an executable that measures on this target")
    .conflicts_with_all(["json", "html", "save", "compare", "budget", "percentile"])))]
#[command(override_usage = "laris bench [OPTIONS] <FILE>... --scenario <FILE>\n       \
    laris bench [OPTIONS] --read <FILE>")]
pub(crate) struct Bench {
    #[command(flatten)]
    source: SourceArguments,
    /// The input lines to measure on
    #[arg(long, value_name = "FILE", required_unless_present = "read")]
    scenario: Option<PathBuf>,
    /// Measure nothing, but report on a saved run or on what a measuring executable printed
    #[arg(long, value_name = "FILE", conflicts_with_all = [
        "files", "scenario", "time", "passes", "timeout", "level", "target", "LimitArguments",
    ])]
    read: Option<PathBuf>,
    /// Give each flow a row for each LSC or for each component [default: lsc, or as the run has it]
    #[arg(long, value_enum, value_name = "OWNER")]
    by: Option<By>,
    /// How long to go on repeating the scenario
    #[arg(long, value_name = "TIME", default_value = "1s")]
    time: Time,
    /// Record this many passes of each kind over the scenario, however long they take
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..), conflicts_with = "time")]
    passes: Option<u64>,
    /// Give up if the first pass over the scenario takes longer than this
    #[arg(long, value_name = "TIME", default_value = "60s")]
    timeout: Time,
    /// Write JSON rather than a table
    #[arg(long)]
    json: bool,
    /// Write a page with the distributions drawn: to this file, or else in place of the table
    #[arg(long, value_name = "FILE", num_args = 0..=1)]
    html: Option<Option<PathBuf>>,
    /// Where to write [default: standard output; with --target, the first file's name and `-bench`]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Keep the run in this file, for --compare and --read
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Show the changes since the run in this file
    #[arg(long, value_name = "FILE")]
    compare: Option<PathBuf>,
    /// Fail if a flow, input line or tick takes longer than this, such as 5us, at the percentile
    #[arg(long, value_name = "TIME")]
    budget: Option<Time>,
    /// The percentile for --budget and --compare; 100 is the maximum
    #[arg(long, value_name = "P", default_value = "99")]
    percentile: Percentile,
    #[command(flatten)]
    compile: CompileArguments,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq, Eq)]
enum By {
    Lsc,
    Component,
}

struct Outputs {
    main: Output,
    page: Option<Output>,
    saved: Option<Output>,
}

fn read_file(path: &Path) -> Outcome<Vec<u8>> {
    let bytes =
        read_at_most(path, MAX_FILE_BYTES).map_err(|cause| Error::file("read", path, cause))?;
    let too_large = format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20);
    bytes.ok_or_else(|| Error::file("read", path, too_large))
}

fn duration(time: Time) -> Duration {
    Duration::from_nanos(time.0 as u64)
}

impl Bench {
    pub(crate) fn run(self) -> Outcome {
        let outputs = self.claim_outputs()?;
        let baseline = self.compare.as_deref().map(|path| self.read_run(path)).transpose()?;
        let run = match (&self.read, &self.scenario) {
            (Some(path), _) => self.read_run(path)?,
            (None, Some(scenario)) => match self.build_and_measure(scenario, &outputs.main)? {
                Some(run) => run,
                None => return Ok(ExitCode::SUCCESS),
            },
            (None, None) => unreachable!("one of the two is required"),
        };
        let is_by_lsc = |run: &Run| run.grouping() == Grouping::Lsc;
        let by_lsc = self.by == Some(By::Lsc) || baseline.iter().chain([&run]).any(is_by_lsc);
        let report = Report::new(
            &run,
            Questions {
                grouping: if by_lsc { Grouping::Lsc } else { Grouping::Component },
                percentile: self.percentile,
                budget: self.budget,
                baseline: baseline.as_ref(),
            },
        );
        self.write(&report, &outputs)?;
        let faults: Vec<_> = run.faults().into_iter().chain(report.budget_fault()).collect();
        for message in run.messages() {
            // With standard error gone, the status is all that is left to tell.
            let _ = writeln!(anstream::stderr(), "{message}");
        }
        if faults.is_empty() {
            Ok(ExitCode::SUCCESS)
        } else {
            Err(Error::Refused(faults.join("; ")))
        }
    }

    fn page_file(&self) -> Option<&Path> {
        self.html.as_ref()?.as_deref()
    }

    /// Refuses, before the measuring, whatever would have one file overwrite another.
    fn claim_outputs(&self) -> Outcome<Outputs> {
        if self.json && self.html == Some(None) {
            return Err(Error::Usage("with --json, --html needs a file to write to".into()));
        }
        // Such a name was meant as a source, and stands after `--html` by chance.
        if let Some(path) =
            self.page_file().filter(|path| path.extension() == Some("laris".as_ref()))
        {
            return Err(Error::file("write a page to", path, "put --html after the source files"));
        }
        output::protect(&self.source.files, Kind::Source);
        output::protect(&self.scenario, Kind::Scenario);
        output::protect(&self.read, Kind::Run);
        output::protect(&self.compare, Kind::Generated);
        let main = if self.compile.target.is_some() {
            let mut name = self.source.files[0].file_stem().unwrap_or_default().to_owned();
            name.push("-bench");
            Output::claim(self.output.as_deref().unwrap_or(name.as_ref()), Kind::Executable)?
        } else {
            Output::claim(self.output.as_deref().unwrap_or("-".as_ref()), Kind::Generated)?
        };
        let page = self.page_file().map(|path| Output::claim(path, Kind::Generated)).transpose()?;
        // A run may take the place of the one that it is compared with.
        let save = |path| Output::update(path, Kind::Generated)?.reserved();
        let saved = self.save.as_deref().map(save).transpose()?;
        let all = [&main].into_iter().chain(&page).chain(&saved);
        if all.filter(|output| output.is_standard_output()).count() > 1 {
            return Err(Error::file("write", "-".as_ref(), "two outputs would go there"));
        }
        Ok(Outputs { main, page, saved })
    }

    fn read_run(&self, path: &Path) -> Outcome<Run> {
        let run = Run::read(&laris_syntax::decode(&read_file(path)?).text)
            .map_err(|cause| Error::Refused(format!("{}: {cause}", path.display())))?;
        if self.by == Some(By::Component) && run.grouping() == Grouping::Lsc {
            return Err(Error::file("use", path, "it was measured without `--by component`"));
        }
        Ok(run)
    }

    /// Gives no run where the measuring is left to another machine.
    fn build_and_measure(&self, scenario_path: &Path, main: &Output) -> Outcome<Option<Run>> {
        let loaded = self.source.load()?;
        let scenario = read_file(scenario_path)?;
        if let Some((line, cause)) = laris_interpreter::cut_line(&scenario) {
            let path = scenario_path.display();
            return Err(Error::Refused(format!("{path}: line {line}: refused: {cause}")));
        }
        let name = scenario_path.file_name().unwrap_or_default().to_string_lossy();
        let grouping =
            if self.by == Some(By::Component) { Grouping::Component } else { Grouping::Lsc };
        let subject = Subject::new(&loaded.specification, &name, &scenario, grouping);
        if subject.rows() > MAX_ROWS {
            return Err(Error::Refused(format!(
                "there would be {} rows, and the limit is {MAX_ROWS}; leave out `--by component`",
                subject.rows()
            )));
        }
        let measuring = Measuring {
            subject: &subject.text(),
            first_row: &|component| subject.first_row(component),
            rows: subject.rows(),
            scenario: &scenario,
            time: duration(self.time),
            passes: self.passes,
            timeout: duration(self.timeout),
        };
        let is_elsewhere = self.compile.target.is_some();
        let options = self.compile.options(&loaded.specification);
        let (ordinary, executable) = compile::plan(&loaded, &options, |plan, progress| {
            let code = progress.compile(plan)?;
            let ordinary = (!is_elsewhere).then(|| code.executable()).transpose()?;
            Ok((ordinary, code.measuring_executable(&measuring)?))
        })?;
        let Some(ordinary) = ordinary else {
            return main.write(executable).map(|()| None);
        };
        measure::here(&executable, &ordinary, &scenario, measuring.timeout, measuring.time / 4)
            .map(Some)
    }

    /// Writes all that can be written, so that one full disk does not lose the run.
    fn write(&self, report: &Report, outputs: &Outputs) -> Outcome<()> {
        let main = match self.html {
            Some(None) => report.page(),
            _ if self.json => report.json(),
            _ => report.table(),
        };
        let outcomes = [
            outputs.saved.as_ref().map(|output| output.write(report.json())),
            outputs.page.as_ref().map(|output| output.write(report.page())),
            Some(outputs.main.write(main)),
        ];
        outcomes.into_iter().flatten().collect()
    }
}
