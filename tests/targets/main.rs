//! Targets and boards, the C library, the report, debugging and the release archive.

#[path = "../support/live.rs"]
mod live;
#[path = "../support/mod.rs"]
mod support;

mod boards;
mod debugger;
mod descriptions;
mod embedding;
mod identity;
mod release;
mod report;
mod start_up;

use std::path::PathBuf;

use support::{laris, repository, run};

const HOST: &str = if cfg!(target_arch = "aarch64") { "aarch64-linux" } else { "x86_64-linux" };
const BOARDS: [&str; 2] = ["aarch64-qemu-virt", "riscv64-qemu-virt"];
/// Models of physical boards.
const OTHER_BOARDS: [&str; 5] = [
    "aarch64-qemu-raspi3b",
    "aarch64-qemu-versal",
    "aarch64-qemu-zcu102",
    "riscv64-qemu-icicle",
    "riscv64-qemu-sifive-u",
];
const TARGETS: [&str; 5] = ["x86_64-linux", "aarch64-linux", "riscv64-linux", BOARDS[0], BOARDS[1]];

fn crossing() -> PathBuf {
    repository("examples/crossing/crossing.laris")
}

/// A file that these tests keep beside them.
fn fixture(name: &str) -> PathBuf {
    repository("tests/targets").join(name)
}

/// A built-in target's file, with each of these texts replaced.
fn description(target: &str, changes: &[(&str, &str)]) -> String {
    changes.iter().fold(run(laris().args(["targets", target])).success(), |text, (old, new)| {
        assert!(text.contains(old), "{target} has no `{old}`");
        text.replace(old, new)
    })
}

/// Waits for something that comes at once on an idle machine.
#[track_caller]
fn wait_until(mut holds: impl FnMut() -> bool) {
    let start = std::time::Instant::now();
    while !holds() {
        assert!(start.elapsed().as_secs() < 120, "it never came");
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
}
