//! Builds workloads and times commands.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::workloads::Workload;

pub(crate) type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

/// Builds take long, and differ by far more than their noise.
const MOST_BUILDS: u32 = 5;

pub(crate) struct Bench {
    pub(crate) laris: PathBuf,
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

/// The seconds that a command takes to succeed.
pub(crate) fn seconds(command: &mut Command) -> Outcome<f64> {
    let start = Instant::now();
    let status = command
        .status()
        .map_err(|cause| format!("cannot run {:?}: {cause}", command.get_program()))?;
    if status.success() {
        Ok(start.elapsed().as_secs_f64())
    } else {
        Err(format!("{command:?} ended with {status}").into())
    }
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
        let mut build = Command::new(&self.laris);
        build.arg("build").args(Some(source(workload, "laris")).filter(|path| path.exists()));
        build.arg(self.path(workload, "system.laris")).arg("-o").arg(self.path(workload, "laris"));
        Ok(build)
    }

    /// The least time of each command. They take turns, so that a disturbance falls on all alike.
    /// With a workload, they read its scenario.
    pub(crate) fn race(
        &self,
        commands: &mut [Command],
        input: Option<&Workload>,
    ) -> Outcome<Vec<f64>> {
        let mut least = vec![f64::INFINITY; commands.len()];
        let rounds = if input.is_some() { self.rounds } else { self.rounds.min(MOST_BUILDS) };
        for _ in 0..rounds {
            for (command, least) in commands.iter_mut().zip(&mut least) {
                if let Some(workload) = input {
                    command.stdin(File::open(self.path(workload, "input"))?).stdout(Stdio::null());
                }
                *least = least.min(seconds(command)?);
            }
        }
        Ok(least)
    }

    /// Fails unless all commands print the same for a workload's scenario, and something. Gives their times.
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
        Ok(times)
    }
}
