//! Times the code that `laris` generates against C and Erlang, and `laris` itself. Prints Markdown.

mod bench;
#[path = "../../../examples/station-table/layout.rs"]
mod layout;
mod scaling;
mod station;
mod suite;
mod workloads;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use crate::bench::{Bench, Outcome};

/// Times the code that laris generates against C and Erlang, and laris itself
#[derive(Parser)]
struct Arguments {
    /// The laris command to measure
    laris: PathBuf,
    /// How much work each workload does
    #[arg(long, default_value_t = 20)]
    size: usize,
    /// How often each side runs; the least time counts
    #[arg(long, default_value_t = 40, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// Run only the workloads whose names contain this, and not the test of scaling
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
    /// Leave Erlang out
    #[arg(long)]
    no_erlang: bool,
    /// Keep the sources, scenarios and executables in this folder
    #[arg(long, value_name = "FOLDER")]
    keep: Option<PathBuf>,
}

fn run(arguments: &Arguments) -> Outcome<()> {
    let temporary = tempfile::tempdir()?;
    let folder = std::path::absolute(arguments.keep.as_deref().unwrap_or(temporary.path()))?;
    std::fs::create_dir_all(&folder)?;
    let bench = Bench { laris: arguments.laris.canonicalize()?, folder, rounds: arguments.rounds };
    let mut workloads = workloads::all(arguments.size);
    workloads.push(station::workload(&bench, arguments.size)?);
    workloads
        .retain(|workload| arguments.only.as_ref().is_none_or(|only| workload.name.contains(only)));
    suite::run(&bench, &workloads, !arguments.no_erlang)?;
    if arguments.only.is_none() {
        scaling::run(&bench, arguments.size)?;
    }
    Ok(())
}

fn main() -> ExitCode {
    let Err(error) = run(&Arguments::parse()) else { return ExitCode::SUCCESS };
    eprintln!("error: {error}");
    ExitCode::FAILURE
}
