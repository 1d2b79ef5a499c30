//! A measuring executable that runs elsewhere, and whose results are read back.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::measuring::{DAY, DAY_COUNTS};
use crate::support::{OTHER_TARGETS, Scratch, run};
use crate::{assert_fails, bench, counts, json, measure, row, yard};

fn host() -> String {
    format!("--target {}-linux", std::env::consts::ARCH)
}

/// Runs `yard-bench` as the target's file says, and reads the results where there is nothing else.
fn assert_measures(target: &str, scratch: &Scratch) {
    let description = run(scratch.laris().args(["targets", target])).success();
    let description: toml::Table = description.parse().unwrap();
    let image = scratch.path("yard-bench");
    let words = description["run"].as_array().unwrap().iter();
    let mut words =
        words.map(|word| word.as_str().unwrap().replace("{image}", image.to_str().unwrap()));
    let results = run(Command::new(words.next().unwrap()).args(words)).success();
    let elsewhere = Scratch::new();
    elsewhere.write("results", results);
    assert_eq!(counts(&json(&bench(&elsewhere, "--read results --json").success())), DAY_COUNTS);
    assert!(bench(&elsewhere, "--read results").success().contains(target));
}

#[test]
fn the_executable_carries_its_scenario() {
    let scratch = yard(DAY);
    assert_eq!(measure(&scratch, &format!("{} -o probe", host())).success(), "");
    std::fs::remove_file(scratch.path("day.scenario")).unwrap();
    scratch.write("results", run(&mut Command::new(scratch.path("probe"))).success());
    assert_eq!(counts(&json(&bench(&scratch, "--read results --json").success())), DAY_COUNTS);
    assert_fails(&run(Command::new(scratch.path("probe")).arg("x")), 2, "laris bench --read");
}

/// The samples must be counted where they are taken, and not printed one by one.
#[test]
fn many_rows_give_short_results() {
    let scratch = yard("C0 |> a ! Pass(199999)");
    let source = std::fs::read_to_string(scratch.path("yard.laris")).unwrap();
    let ring = (0..1000).map(|at| format!("C{at} relay(C{})\n", (at + 1) % 1000));
    scratch.write("yard.laris", source + &ring.collect::<String>());
    measure(&scratch, &format!("{} --by component", host())).success();
    let results = run(&mut Command::new(scratch.path("yard-bench"))).success();
    assert!(results.lines().count() < 200_000, "{} lines", results.lines().count());
    scratch.write("results", results);
    let report = json(&bench(&scratch, "--read results --json").success());
    assert_eq!(row(&report, "C999 a ? Pass")["samples"], 600);
}

#[test]
fn a_long_run_shows_progress() {
    let scratch = yard(DAY);
    bench(&scratch, &format!("yard.laris --scenario day.scenario --time 100s {}", host()))
        .success();
    let mut command = Command::new(scratch.path("yard-bench"));
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let line = BufReader::new(child.stderr.take().unwrap()).lines().next();
    child.kill().unwrap();
    child.wait().unwrap();
    let line = line.unwrap().unwrap();
    assert!(line.starts_with("# ") && line.contains(": pass "), "{line}");
}

#[test]
#[ignore = "needs QEMU"]
fn measures_on_other_processors_and_on_boards() {
    for target in OTHER_TARGETS {
        let scratch = yard(DAY);
        measure(&scratch, &format!("--target {target}")).success();
        assert_measures(target, &scratch);
    }
}

#[test]
#[ignore = "needs the runtime for RISC-V"]
fn a_board_needs_a_timer() {
    let scratch = yard(DAY);
    let description = run(scratch.laris().args(["targets", "riscv64-qemu-virt"])).success();
    let mut description: toml::Table = description.parse().unwrap();
    description.remove("timer").unwrap();
    scratch.write("still.toml", description.to_string());
    assert_fails(&measure(&scratch, "--target still.toml"), 1, "still has no `[timer]`");
}
