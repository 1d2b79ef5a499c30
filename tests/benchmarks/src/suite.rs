//! Runs each workload as `laris` compiles it and as its peers do it, and times the compilers too.

use std::process::Command;

use crate::bench::{Bench, Outcome, seconds, source};
use crate::workloads::Workload;

pub(crate) fn run(bench: &Bench, workloads: &[Workload], with_erlang: bool) -> Outcome<()> {
    println!("| Workload | laris | C | laris / C | Erlang | `laris build` | `gcc -O2` |");
    println!("|---|--:|--:|--:|--:|--:|--:|");
    let mut logarithms = 0.0;
    for workload in workloads {
        let mut gcc = Command::new("gcc");
        gcc.args(["-O2", "-Wall", "-Wextra", "-Werror", &format!("-DNODES={}", workload.nodes)]);
        gcc.arg("-I")
            .arg(&bench.folder)
            .arg(source(workload, "c"))
            .arg("-o")
            .arg(bench.path(workload, "c"));
        let builds = bench.race(&mut [bench.prepare(workload)?, gcc], None)?;

        let mut sides =
            Vec::from(["laris", "c"].map(|side| Command::new(bench.path(workload, side))));
        bench.check_agreement(&mut sides, workload)?;
        let times = bench.race(&mut sides, Some(workload))?;
        let has_erlang = with_erlang && source(workload, "erl").exists();
        let erlang = if has_erlang {
            format!("{:.0} ms", 1e3 * erlang_seconds(bench, workload)?)
        } else {
            String::new()
        };
        println!(
            "| {} | {:.0} ms | {:.0} ms | {:.2} | {erlang} | {:.0} ms | {:.0} ms |",
            workload.name,
            1e3 * times[0],
            1e3 * times[1],
            times[0] / times[1],
            1e3 * builds[0],
            1e3 * builds[1],
        );
        logarithms += (times[0] / times[1]).ln();
    }
    println!(
        "| Geometric mean | | | **{:.2}** | | | |",
        (logarithms / workloads.len() as f64).exp()
    );
    Ok(())
}

/// One run, since it takes a hundred times as long, less the time that Erlang needs to start.
fn erlang_seconds(bench: &Bench, workload: &Workload) -> Outcome<f64> {
    seconds(
        Command::new("erlc")
            .arg("-Werror")
            .arg("-o")
            .arg(&bench.folder)
            .arg(source(workload, "erl")),
    )?;
    let erlang = || {
        let mut erlang = Command::new("erl");
        // One scheduler is its quickest here: a hop between two cores costs more than the work.
        erlang.args(["+S", "1", "-noshell", "-pa"]).arg(&bench.folder);
        erlang.args(["-run", workload.files, "main", &workload.nodes.to_string()]);
        erlang
    };
    let start_up = seconds(erlang().stdin(std::process::Stdio::null()))?;
    let times = bench
        .check_agreement(&mut [Command::new(bench.path(workload, "laris")), erlang()], workload)?;
    Ok(times[1] - start_up)
}
