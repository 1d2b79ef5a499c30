//! An executable on the clock (`--tick`, `--overrun`), and its recordings (`--record`).

mod clock;
#[path = "../support/live.rs"]
mod live;
mod recording;
#[path = "../support/mod.rs"]
mod support;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use support::{laris, repository, run};

const SOURCE: &str = "tests/realtime/metronome.laris";

/// For the runs that must not overrun, however busy the machine is.
const LENIENT: [&str; 2] = ["--overrun", "600s"];

fn build(name: &str, flags: &[&str]) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    // With so many steps, `Spin` does not end by itself.
    let mut command = laris();
    command.arg("build").arg(repository(SOURCE)).args(["--steps", "1000000000000"]);
    run(command.args(flags).arg("-o").arg(&path)).success();
    path
}

fn metronome(arguments: &[&str]) -> Command {
    static BUILT: LazyLock<PathBuf> = LazyLock::new(|| build("metronome", &[]));
    let mut command = Command::new(&*BUILT);
    command.args(arguments);
    command
}

fn time_of(line: &str) -> u128 {
    line.split(' ').next().unwrap().parse().unwrap()
}

#[track_caller]
fn assert_every_tick_in_order(output: &str) {
    let beats: Vec<_> = output.lines().filter(|line| line.contains("Beat")).collect();
    assert!(beats.len() > 1, "{output}");
    for (time, line) in beats.into_iter().enumerate() {
        assert_eq!(line, format!("{time} M: Log |> log ! Beat({time})"));
    }
}
