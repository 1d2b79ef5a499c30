//! `laris run`

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

use laris_interpreter::{Interpreter, run_observed};
use laris_native::Options;

use crate::compile::{self, CompileArguments};
use crate::diagram::DiagramArguments;
use crate::error::{Error, Outcome};
use crate::load::{Loaded, SourceArguments};
use crate::output;

/// Compile a specification and run it
#[derive(clap::Args)]
pub(crate) struct Run {
    #[command(flatten)]
    source: SourceArguments,
    /// Read the input lines from this file rather than standard input
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    /// Run it in the reference interpreter
    #[arg(long)]
    interpret: bool,
    /// Show each telegram taken and each change, on standard error
    #[arg(long)]
    trace: bool,
    #[command(flatten)]
    compile: CompileArguments,
    #[command(flatten)]
    diagram: DiagramArguments,
}

impl Run {
    pub(crate) fn run(self) -> Outcome {
        let loaded = self.source.load()?;
        let options = Options { traces: self.trace, ..self.compile.options(&loaded.specification) };
        let scenario = self.open_scenario()?;
        if self.interpret || self.diagram.is_wanted() {
            return interpret(&self, &loaded, &options, scenario);
        }
        Err(become_executable(&compile::executable(&loaded, &options)?, scenario)?)
    }

    fn open_scenario(&self) -> Outcome<Option<File>> {
        let Some(path) = &self.scenario else { return Ok(None) };
        let opened =
            if path.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { File::open(path) };
        opened.map(Some).map_err(|cause| Error::file("read", path, cause))
    }
}

fn interpret(run: &Run, loaded: &Loaded, options: &Options, scenario: Option<File>) -> Outcome {
    // What would not fit in an executable is refused here too.
    compile::plan(loaded, &Options { optimises: false, ..options.clone() }, |_, _| Ok(()))?;
    let mut input: Box<dyn Read> = match scenario {
        Some(file) => Box::new(file),
        None => Box::new(io::stdin().lock()),
    };
    let (mut output, mut errors) = (io::stdout().lock(), io::stderr().lock());
    let interpreter = Interpreter::new(&loaded.specification, options.limits);
    run.diagram.observe(loaded, &interpreter, run.scenario.as_deref(), |observer| {
        let (sources, traces) = (&loaded.sources, options.traces);
        run_observed(&interpreter, sources, traces, &mut input, &mut output, &mut errors, observer)
            .into()
    })
}

/// Replaces this process, so that signals reach the interlocking and no file is left behind.
/// Returns only if that fails.
fn become_executable(executable: &[u8], scenario: Option<File>) -> Outcome<Error> {
    let (folder, path) = output::temporary_executable(executable)?;
    let file = File::open(&path).map_err(|cause| Error::file("read", &path, cause))?;
    drop(folder);
    let mut command = Command::new(format!("/proc/self/fd/{}", file.as_raw_fd()));
    if let Some(scenario) = scenario {
        command.stdin(scenario);
    }
    Ok(Error::file("run", &path, command.exec()))
}
