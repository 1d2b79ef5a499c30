//! Runs each workload as `laris` compiles it and as its peers do it, and times the compilers too.

use std::path::Path;
use std::process::Command;

use crate::bench::{Bench, Outcome, source};
use crate::timing::{Times, seconds};
use crate::workloads::Workload;

/// The times of a workload's executables, and of the compilers that made them.
struct Measurement {
    laris: Times,
    c: Option<Times>,
    rivals: Vec<Times>,
    builds: Vec<Times>,
}

impl Measurement {
    /// The time of `laris` over that of another side.
    fn ratio(&self, other: Option<&Times>) -> Option<f64> {
        other.map(|other| self.laris.least() / other.least())
    }
}

/// Another way to build the same LARIS.
struct Rival<'a> {
    heading: &'static str,
    name: &'static str,
    laris: &'a Path,
    flags: &'static [&'static str],
}

fn rivals(bench: &Bench) -> Vec<Rival<'_>> {
    let other = bench.against.as_deref();
    let other =
        other.map(|laris| Rival { heading: "Other laris", name: "other", laris, flags: &[] });
    let (heading, flags) = ("`--backend c`", &["--backend", "c"]);
    let through_c = Rival { heading, name: "backend", laris: &bench.laris, flags };
    other.into_iter().chain(bench.with_c_backend.then_some(through_c)).collect()
}

pub(crate) fn run(bench: &Bench, workloads: &[Workload], with_erlang: bool) -> Outcome<()> {
    // Two columns for each further build that was asked for.
    let rivals = rivals(bench);
    let for_rivals =
        |cells: &dyn Fn(usize) -> String| (0..rivals.len()).map(cells).collect::<String>();
    println!(
        "| Workload | laris | C | laris / C |{} Erlang | `laris build` | `gcc -O2` |",
        for_rivals(&|at| format!(" {} | laris / {} |", rivals[at].heading, rivals[at].name))
    );
    println!("|---|--:|--:|--:|{}--:|--:|--:|", "--:|--:|".repeat(rivals.len()));
    let (mut to_c, mut to_rivals, mut notes) =
        (Vec::new(), vec![Vec::new(); rivals.len()], String::new());
    for workload in workloads {
        let measured = measure(bench, workload, &rivals)?;
        let has_erlang = with_erlang && source(workload, "erl").exists();
        let erlang = has_erlang.then(|| erlang_seconds(bench, workload)).transpose()?;
        let c = measured.c.as_ref();
        println!(
            "| {} | {} | {} | {} |{} {} | {} | {} |",
            workload.name,
            with_spread(Some(&measured.laris)),
            with_spread(c),
            two_places(measured.ratio(c)),
            for_rivals(&|at| {
                let times = measured.rivals.get(at);
                format!(" {} | {} |", with_spread(times), two_places(measured.ratio(times)))
            }),
            milliseconds(erlang),
            milliseconds(measured.builds.first().map(Times::least)),
            milliseconds(measured.builds.get(1).map(Times::least)),
        );
        to_c.extend(measured.ratio(c));
        for (ratios, times) in to_rivals.iter_mut().zip(&measured.rivals) {
            ratios.extend(measured.ratio(Some(times)));
        }
        if c.is_none() {
            let each = 1e9 * measured.laris.least() / workload.scenario.lines().count() as f64;
            notes += &format!(
                " {} has no C peer, and takes {each:.0} ns for each input line.",
                workload.name
            );
        }
    }
    println!(
        "| Geometric mean | | | {} |{} | | |",
        geometric_mean(&to_c),
        for_rivals(&|at| format!(" | {} |", geometric_mean(&to_rivals[at])))
    );
    println!(
        "\nEach time is the least processor time of any round, and then how far the median is above it.{notes}"
    );
    Ok(())
}

fn measure(bench: &Bench, workload: &Workload, rivals: &[Rival]) -> Outcome<Measurement> {
    let (mut compilers, mut sides) = (vec![bench.prepare(workload)?], vec!["laris"]);
    let has_peer = source(workload, "c").exists();
    if has_peer {
        let mut gcc = Command::new("gcc");
        gcc.args(["-O2", "-Wall", "-Wextra", "-Werror", &format!("-DNODES={}", workload.nodes)]);
        // Like the code of `laris`, a peer has fixed addresses. Debian's default costs it up to a tenth.
        gcc.args(["-fno-pie", "-no-pie"]);
        gcc.arg("-I").arg(&bench.folder).arg(source(workload, "c"));
        gcc.arg("-o").arg(bench.path(workload, "c"));
        compilers.push(gcc);
        sides.push("c");
    }
    let builds = bench.race(&mut compilers, None)?;
    for rival in rivals {
        seconds(bench.build(rival.laris, workload, rival.name).args(rival.flags))?;
        sides.push(rival.name);
    }

    let mut sides: Vec<_> =
        sides.iter().map(|side| Command::new(bench.path(workload, side))).collect();
    bench.check_agreement(&mut sides, workload)?;
    let mut times = bench.race(&mut sides, Some(workload))?;
    let rivals = times.split_off(times.len() - rivals.len());
    let c = times.pop_if(|_| has_peer);
    Ok(Measurement { laris: times.remove(0), c, rivals, builds })
}

fn with_spread(times: Option<&Times>) -> String {
    let cell = |times: &Times| format!("{:.1} ms +{:.0}%", 1e3 * times.least(), times.spread());
    times.map(cell).unwrap_or_default()
}

fn milliseconds(seconds: Option<f64>) -> String {
    seconds.map(|seconds| format!("{:.0} ms", 1e3 * seconds)).unwrap_or_default()
}

fn two_places(ratio: Option<f64>) -> String {
    ratio.map(|ratio| format!("{ratio:.2}")).unwrap_or_default()
}

fn geometric_mean(ratios: &[f64]) -> String {
    if ratios.is_empty() {
        return String::new();
    }
    let logarithms: f64 = ratios.iter().map(|ratio| ratio.ln()).sum();
    format!("**{:.2}**", (logarithms / ratios.len() as f64).exp())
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
