//! Times the code that `laris` generates against C and Erlang, and `laris` itself. Prints Markdown.

mod bench;
mod driebergen;
mod geographic;
mod interlocking;
#[path = "../../../examples/station-table/layout.rs"]
mod layout;
mod pairs;
mod scaling;
mod station;
mod suite;
mod timing;
mod workloads;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

use crate::bench::{Bench, Outcome};

/// Times the code that laris generates against C and Erlang, and laris itself
#[derive(Parser)]
struct Arguments {
    /// The laris command to measure
    laris: PathBuf,
    /// How much work each workload does
    #[arg(long, default_value_t = 20, value_parser = clap::builder::RangedU64ValueParser::<usize>::new().range(1..))]
    size: usize,
    /// How often each side runs; the least time counts
    #[arg(long, default_value_t = 40, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// Run only the workloads or pairs whose names contain this, and not the test of scaling
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
    /// Also measure this other build of laris
    #[arg(long, value_name = "OTHER_LARIS")]
    against: Option<PathBuf>,
    /// Also measure the same workloads as `--backend c` builds them
    #[arg(long, conflicts_with = "pairs")]
    backend_c: bool,
    /// Instead of timing workloads, count the instructions on both sides of each threshold
    #[arg(long, conflicts_with_all = ["size", "rounds", "no_erlang"])]
    pairs: bool,
    /// Leave Erlang out
    #[arg(long)]
    no_erlang: bool,
    /// Keep the sources, scenarios and executables in this folder
    #[arg(long, value_name = "FOLDER")]
    keep: Option<PathBuf>,
}

fn locate(laris: &Path) -> Outcome<PathBuf> {
    Ok(laris.canonicalize().map_err(|cause| format!("cannot find {}: {cause}", laris.display()))?)
}

fn run(arguments: &Arguments) -> Outcome<()> {
    let temporary = tempfile::tempdir()?;
    let folder = std::path::absolute(arguments.keep.as_deref().unwrap_or(temporary.path()))?;
    std::fs::create_dir_all(&folder)?;
    let bench = Bench {
        laris: locate(&arguments.laris)?,
        against: arguments.against.as_deref().map(locate).transpose()?,
        with_c_backend: arguments.backend_c,
        folder,
        rounds: arguments.rounds,
    };
    let only = arguments.only.as_deref().unwrap_or_default();
    if arguments.pairs {
        return pairs::run(&bench, only);
    }
    let mut workloads = workloads::all(arguments.size);
    workloads.push(station::workload(&bench, arguments.size)?);
    workloads.push(geographic::workload(arguments.size));
    workloads.extend(interlocking::all(arguments.size));
    let driebergen = driebergen::workload(arguments.size)?;
    let is_left_out = driebergen.is_none() && driebergen::NAME.contains(only);
    workloads.extend(driebergen);
    workloads.retain(|workload| workload.name.contains(only));
    if workloads.is_empty() && !is_left_out {
        return Err(format!("no workload has `{only}` in its name").into());
    }
    suite::run(&bench, &workloads, !arguments.no_erlang)?;
    if is_left_out {
        println!(
            "{} is left out, as LARIS_SHARED names no folder with {}.",
            driebergen::NAME,
            driebergen::SOURCE
        );
    }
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
