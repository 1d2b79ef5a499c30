//! `laris run`

use std::ffi::OsString;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};

use laris_interpreter::{Interpreter, run_observed};
use laris_native::{CycleTime, Options, Target};

use crate::backend::BackendArguments;
use crate::cleanup::TemporaryFolder;
use crate::compile::{self, ClockArguments, CompileArguments};
use crate::diagram::DiagramArguments;
use crate::error::{Error, Outcome};
use crate::load::{Loaded, SourceArguments};
use crate::output::{self, Kind};
use crate::target;

/// Compile a specification and run it
#[derive(clap::Args)]
pub(crate) struct Run {
    #[command(flatten)]
    source: SourceArguments,
    /// Read the input lines from this file rather than standard input
    #[arg(long, value_name = "FILE")]
    scenario: Option<PathBuf>,
    /// Run it in the reference interpreter
    #[arg(long, conflicts_with_all = ["target", "tick", "record", "backend", "cc"])]
    interpret: bool,
    /// Show each telegram taken and each change, on standard error
    #[arg(long)]
    trace: bool,
    /// Write each accepted line and each tick to a new file, as a scenario
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    #[command(flatten)]
    clock: ClockArguments,
    #[command(flatten)]
    backend: BackendArguments,
    #[command(flatten)]
    compile: CompileArguments,
    #[command(flatten)]
    diagram: DiagramArguments,
}

impl Run {
    pub(crate) fn run(self) -> Outcome {
        let loaded = self.source.load()?;
        let mut options =
            Options { traces: self.trace, ..self.compile.options(&loaded.specification) };
        let scenario = self.open_scenario()?;
        if self.interpret || self.diagram.is_wanted() {
            return interpret(&self, &loaded, &options, scenario);
        }
        let arguments = self.hand_over(&mut options)?;
        let executable = self.backend.executable(&loaded, &options)?;
        Err(become_executable(&executable, &options.target, &arguments, scenario)?)
    }

    /// The executable's own arguments. An image for bare metal takes none, and has them built in.
    fn hand_over(&self, options: &mut Options) -> Outcome<Vec<OsString>> {
        let pace = self.clock.cycle_time(&options.target)?;
        let mut arguments = Vec::new();
        if options.target.is_bare_metal() {
            if self.record.is_some() {
                return Err(Error::Usage("--record needs files, and bare metal has none".into()));
            }
            options.pace = pace;
        } else if let Some(CycleTime { tick, overrun }) = pace {
            arguments
                .extend([format!("--tick={tick}"), format!("--overrun={overrun}")].map(Into::into));
        }
        let record =
            |path: &PathBuf| ["--record=".as_ref(), path.as_os_str()].into_iter().collect();
        arguments.extend(self.record.as_ref().map::<OsString, _>(record));
        Ok(arguments)
    }

    fn open_scenario(&self) -> Outcome<Option<File>> {
        let Some(path) = &self.scenario else { return Ok(None) };
        output::protect([path], Kind::Scenario);
        let opened =
            if path.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { File::open(path) };
        opened.map(Some).map_err(|cause| Error::file("read", path, cause))
    }
}

fn interpret(run: &Run, loaded: &Loaded, options: &Options, scenario: Option<File>) -> Outcome {
    // What would not fit in an executable is refused here too.
    let plain = Options { optimises: false, ..options.clone() };
    let target = if plain.target.needs_c() { Target::host() } else { plain.target };
    compile::plan(loaded, &Options { target, ..plain }, |_, _| Ok(()))?;
    // Rust's own streams would take a descriptor that is open the wrong way for an empty one.
    let plain = |stream: &dyn AsFd| {
        let file = stream.as_fd().try_clone_to_owned().map(File::from);
        file.map_err(|cause| Error::Usage(format!("cannot use a standard stream: {cause}")))
    };
    let mut input = scenario.map_or_else(|| plain(&io::stdin()), Ok)?;
    let (mut output, mut errors) = (plain(&io::stdout())?, io::stderr().lock());
    let interpreter = Interpreter::new(&loaded.specification, options.limits);
    run.diagram.observe(loaded, &interpreter, |observer| {
        let (sources, traces) = (&loaded.sources, options.traces);
        run_observed(&interpreter, sources, traces, &mut input, &mut output, &mut errors, observer)
            .into()
    })
}

/// Replaces this process, so that signals reach the interlocking and no file is left behind.
/// Returns only if that fails.
fn become_executable(
    executable: &[u8],
    target: &Target,
    arguments: &[OsString],
    scenario: Option<File>,
) -> Outcome<Error> {
    let folder = TemporaryFolder::new()?;
    let path = folder.write_executable("interlocking", executable)?;
    let file = File::open(&path).map_err(|cause| Error::file("read", &path, cause))?;
    drop(folder);
    // An emulator opens the image by this name, so the file has to stay open in it.
    #[allow(unsafe_code)]
    // SAFETY: it clears the flags of a descriptor that is open, and touches no memory.
    if unsafe { libc::fcntl(file.as_raw_fd(), libc::F_SETFD, 0) } != 0 {
        return Err(Error::file("run", &path, io::Error::last_os_error()));
    }
    let image = format!("/proc/self/fd/{}", file.as_raw_fd());
    let mut command = target::command(target, Path::new(&image), false)?;
    if let Some(scenario) = scenario {
        command.stdin(scenario);
    }
    let cause = command.args(arguments).exec();
    Ok(Error::file("run", Path::new(command.get_program()), cause))
}
