//! How the cost of a build and of a telegram grows with the number of components.

use std::process::Command;

use crate::bench::{Bench, Outcome};
use crate::workloads::{self, HOPS_IN_A_LINE};

pub(crate) fn run(bench: &Bench, size: usize) -> Outcome<()> {
    println!(
        "\n| Components in a ring | Build | Build's memory | A telegram, one under way | With 500 |"
    );
    println!("|--:|--:|--:|--:|--:|");
    for nodes in [100, 1000, 10_000, 100_000] {
        let (mut build_seconds, mut kibibytes, mut nanoseconds) = (0.0, 0, Vec::new());
        for telegrams in [1, 500] {
            let ring = workloads::ring("scaling", nodes, telegrams, size);
            let mut build = [bench.prepare(&ring)?];
            build_seconds = bench.race(&mut build, None)?[0].least();
            kibibytes = peak_kibibytes(&build[0])?;
            let seconds = bench
                .race(&mut [Command::new(bench.path(&ring, "laris"))], Some(&ring))?[0]
                .least();
            nanoseconds.push(1e9 * seconds / (size * HOPS_IN_A_LINE) as f64);
        }
        println!(
            "| {nodes} | {:.0} ms | {} MiB | {:.2} ns | {:.2} ns |",
            1e3 * build_seconds,
            kibibytes / 1024,
            nanoseconds[0],
            nanoseconds[1]
        );
    }
    Ok(())
}

/// The most resident memory of a command, by GNU `time`.
fn peak_kibibytes(command: &Command) -> Outcome<u64> {
    let timed = Command::new("time")
        .args(["-f", "%M"])
        .arg(command.get_program())
        .args(command.get_args())
        .output();
    let report = timed.map_err(|cause| format!("cannot run GNU time: {cause}"))?.stderr;
    Ok(String::from_utf8(report)?.lines().last().unwrap_or_default().parse()?)
}
