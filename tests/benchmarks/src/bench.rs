//! Builds workloads and times commands.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::timing::{Times, seconds};
use crate::workloads::Workload;

pub(crate) type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// Builds take long, and differ by far more than their noise.
const MAX_BUILDS: u32 = 5;

pub(crate) struct Bench {
    pub(crate) laris: PathBuf,
    /// Another build of `laris` to compare with.
    pub(crate) against: Option<PathBuf>,
    /// Whether to measure what the C back end makes too.
    pub(crate) with_c_backend: bool,
    pub(crate) folder: PathBuf,
    pub(crate) rounds: u32,
}

/// A workload's file with this ending.
pub(crate) fn source(workload: &Workload, ending: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("workloads")
        .join(workload.files)
        .with_extension(ending)
}

impl Bench {
    /// A file to write for a workload.
    pub(crate) fn path(&self, workload: &Workload, name: &str) -> PathBuf {
        let stem: String = workload.name.chars().filter(char::is_ascii_alphanumeric).collect();
        self.folder.join(format!("{stem}-{}-{name}", workload.nodes))
    }

    /// Writes a workload's files, and gives the command that builds it as `laris`.
    pub(crate) fn prepare(&self, workload: &Workload) -> Outcome<Command> {
        fs::write(self.path(workload, "system.laris"), &workload.system)?;
        fs::write(self.path(workload, "input"), &workload.scenario)?;
        fs::write(self.folder.join(format!("{}-table.h", workload.files)), &workload.table)?;
        Ok(self.build(&self.laris, workload, "laris"))
    }

    /// The command with which a compiler builds a prepared workload under this name.
    pub(crate) fn build(&self, compiler: &Path, workload: &Workload, name: &str) -> Command {
        let mut build = Command::new(compiler);
        build.arg("build").args(Some(source(workload, "laris")).filter(|path| path.exists()));
        build.arg(self.path(workload, "system.laris")).arg("-o").arg(self.path(workload, name));
        build
    }

    /// The times of each command. They take turns, so that a disturbance falls on all alike.
    /// With a workload, they read its scenario.
    pub(crate) fn race(
        &self,
        commands: &mut [Command],
        input: Option<&Workload>,
    ) -> Outcome<Vec<Times>> {
        let mut times: Vec<_> = commands.iter().map(|_| Times::default()).collect();
        let rounds = if input.is_some() { self.rounds } else { self.rounds.min(MAX_BUILDS) };
        for _ in 0..rounds {
            for (command, times) in commands.iter_mut().zip(&mut times) {
                if let Some(workload) = input {
                    command.stdin(File::open(self.path(workload, "input"))?).stdout(Stdio::null());
                }
                times.add(seconds(command)?);
            }
        }
        Ok(times)
    }

    /// Fails unless all commands print the same for a workload's scenario, and something, and no
    /// panic. Gives their times.
    pub(crate) fn check_agreement(
        &self,
        commands: &mut [Command],
        workload: &Workload,
    ) -> Outcome<Vec<f64>> {
        let (mut first, mut times) = (None, Vec::new());
        for command in commands {
            let path = self.path(workload, "output");
            times.push(seconds(
                command
                    .stdin(File::open(self.path(workload, "input"))?)
                    .stdout(File::create(&path)?),
            )?);
            let output = fs::read(path)?;
            if output.is_empty() || *first.get_or_insert_with(|| output.clone()) != output {
                return Err(format!(
                    "{}: {:?} prints nothing, or not what laris does",
                    workload.name,
                    command.get_program()
                )
                .into());
            }
        }
        if String::from_utf8(first.unwrap_or_default())?.contains(": panic ") {
            return Err(format!("{}: a component panics", workload.name).into());
        }
        Ok(times)
    }
}
