//! Runs one case through the `laris` command in several ways, and finds where they differ.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::Case;

const SOURCE: &str = "case.laris";
const SCENARIO: &str = "case.scenario";

/// No generated case comes near this, so a run that reaches it hangs.
const PATIENCE: Duration = Duration::from_secs(60);
/// An emulated serial line would take minutes over a case that prints much more than this.
const MAX_BYTES_ON_A_TARGET: usize = 1 << 20;

/// What to compare with the interpreter.
#[derive(Clone, Debug)]
pub struct Comparison {
    /// The `laris` command.
    pub laris: PathBuf,
    /// A target to run on instead of this machine. Standard error is then not compared.
    pub target: Option<String>,
}

impl Comparison {
    /// Whether the interpreter knows the input line `checksum`. Executables then have to.
    pub(crate) fn accepts_checksum(&self) -> io::Result<bool> {
        let source = "LSC idle () = vars V: Int initial skip panic skip\n\
            System probe = External components = {} External ports = {} C0 idle()";
        let outcome = Trial::of_texts(self, source, "checksum\n", Vec::new())?.interpret(None)?;
        match outcome.is_a_run() {
            true => Ok(outcome.status == Some(0)),
            false => Err(io::Error::other(format!("laris runs nothing:\n{}", outcome.errors))),
        }
    }
}

/// Whether a line of standard error is an error of `laris` itself, or one in the source.
pub(crate) fn is_error(line: &str) -> bool {
    line.starts_with("error") || line.starts_with('/') && line.contains(": error[")
}

/// One way to compile a case.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mode {
    pub(crate) level: &'static str,
    pub(crate) trace: bool,
}

/// What a run left behind.
pub(crate) struct Outcome {
    /// None after a signal or a hang.
    pub(crate) status: Option<i32>,
    pub(crate) output: String,
    pub(crate) errors: String,
}

impl Outcome {
    /// Whether the specification was accepted, and its run came to an orderly end.
    pub(crate) fn is_a_run(&self) -> bool {
        matches!(self.status, Some(0 | 1 | 3)) && !self.errors.lines().any(is_error)
    }

    /// Standard error without warnings, and without the causes of refusals, whose wording is free.
    pub(crate) fn remarks(&self, trace: bool) -> impl Iterator<Item = &str> {
        self.errors.lines().filter_map(move |line| match line.split_once(' ')? {
            ("line", _) => Some(line.split_once(" refused")?.0),
            (place, _) if place.starts_with(SOURCE) => Some(line),
            (time, _) => (trace && time.parse::<u64>().is_ok()).then_some(line),
        })
    }
}

/// A case, written to a folder of its own.
pub(crate) struct Trial<'a> {
    comparison: &'a Comparison,
    /// The C compiler, if the case is built through one.
    pub(crate) cc: Option<&'a str>,
    flags: Vec<String>,
    folder: TempDir,
}

impl<'a> Trial<'a> {
    pub(crate) fn new(comparison: &'a Comparison, case: &Case) -> io::Result<Trial<'a>> {
        Trial::of_texts(comparison, &case.specification(), &case.scenario(), case.flags())
    }

    fn of_texts(
        comparison: &'a Comparison,
        source: &str,
        scenario: &str,
        flags: Vec<String>,
    ) -> io::Result<Trial<'a>> {
        let folder = tempfile::tempdir()?;
        fs::write(folder.path().join(SOURCE), source)?;
        fs::write(folder.path().join(SCENARIO), scenario)?;
        Ok(Trial { comparison, cc: None, flags, folder })
    }

    pub(crate) fn interpret(&self, patience: Option<Duration>) -> io::Result<Outcome> {
        let mut command = self.laris("run");
        command.args(["--interpret", "--trace", "--scenario"]).arg(self.path(SCENARIO));
        self.run(&mut command, patience.unwrap_or(PATIENCE))
    }

    /// How the compiled case differs from the interpreted one, if it does.
    pub(crate) fn difference(&self, expected: &Outcome, mode: Mode) -> io::Result<Option<String>> {
        let bytes = expected.output.len() + if mode.trace { expected.errors.len() } else { 0 };
        let target = self.comparison.target.as_deref().filter(|_| bytes <= MAX_BYTES_ON_A_TARGET);
        let found = self.compile_and_run(mode, target)?;
        if !found.is_a_run() {
            let errors: Vec<_> = found.errors.lines().collect();
            let last = errors[errors.len().saturating_sub(8)..].join("\n");
            return Ok(Some(format!("crash: status {:?}\n{last}", found.status)));
        }
        let on_host = target.is_none();
        let remarks = || first_difference(expected.remarks(mode.trace), found.remarks(true));
        Ok(if let Some(lines) = first_difference(expected.output.lines(), found.output.lines()) {
            Some(format!("standard output: {lines}"))
        } else if found.status != expected.status {
            Some(format!("status: expected {:?}, found {:?}", expected.status, found.status))
        } else {
            on_host.then(remarks).flatten().map(|lines| format!("standard error: {lines}"))
        })
    }

    /// On this machine it starts the executable itself, so that it can end one that hangs.
    fn compile_and_run(&self, mode: Mode, target: Option<&str>) -> io::Result<Outcome> {
        let flags = [mode.level].into_iter().chain(mode.trace.then_some("--trace"));
        let flags = flags.chain(self.cc.into_iter().flat_map(|cc| ["--cc", cc]));
        if let Some(target) = target {
            let mut command = self.laris("run");
            command.args(flags).args(["--target", target, "--scenario"]).arg(self.path(SCENARIO));
            return self.run(&mut command, PATIENCE);
        }
        let executable = self.path("case");
        let built =
            self.run(self.laris("build").args(flags).arg("-o").arg(&executable), PATIENCE)?;
        if built.status != Some(0) {
            return Ok(Outcome { errors: built.errors + "error: the build failed", ..built });
        }
        self.run(Command::new(executable).arg(self.path(SCENARIO)), PATIENCE / 10)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn laris(&self, subcommand: &str) -> Command {
        let mut command = Command::new(&self.comparison.laris);
        command.arg(subcommand).arg(self.path(SOURCE)).args(&self.flags);
        // Cases run side by side already, and nobody reads their many warnings.
        command.env("RAYON_NUM_THREADS", "1").args(["--message-format", "short"]);
        command
    }

    fn run(&self, command: &mut Command, patience: Duration) -> io::Result<Outcome> {
        let (output, errors) = (self.path("output"), self.path("errors"));
        command.stdin(Stdio::null()).stdout(File::create(&output)?).stderr(File::create(&errors)?);
        let (mut child, start) = (command.spawn()?, Instant::now());
        let status = loop {
            match child.try_wait()? {
                Some(status) => break status.code(),
                None if start.elapsed() > patience => child.kill()?,
                None => {}
            }
            std::thread::sleep(Duration::from_micros(500).max(start.elapsed() / 5));
        };
        Ok(Outcome { status, output: read_text(&output)?, errors: read_text(&errors)? })
    }
}

fn read_text(path: &Path) -> io::Result<String> {
    Ok(String::from_utf8_lossy(&fs::read(path)?).into_owned())
}

fn first_difference<'a>(
    mut expected: impl Iterator<Item = &'a str>,
    mut found: impl Iterator<Item = &'a str>,
) -> Option<String> {
    let pairs = std::iter::repeat_with(|| (expected.next(), found.next()));
    let mut pairs = pairs.take_while(|pair| *pair != (None, None)).zip(1..);
    let ((expected, found), number) = pairs.find(|((expected, found), _)| expected != found)?;
    let [expected, found] = [expected, found].map(|line| line.unwrap_or("(the end)"));
    Some(format!("line {number}\n  expected {expected}\n  found    {found}"))
}
