//! Targets and boards, the C library, the report, debugging and the release archive.

#[path = "../support/live.rs"]
mod live;
#[path = "../support/mod.rs"]
mod support;

mod boards;
mod c_executables;
mod c_source;
mod debugger;
mod descriptions;
mod embedding;
mod identity;
mod release;
mod report;
mod small_boards;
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

/// For `echo.laris`: every encoding and line end, every byte, and input that is cut short.
fn awkward_inputs() -> Vec<Vec<u8>> {
    let text = "% \u{404}\u{410} \u{4}\u{10}\u{1}x\r\nE |> inf ! Say(1)\r\nE |> inf ! Say(2)";
    let cut = "% system: echo\nE |> inf ! Say(1)\nE |> inf ! Say(2)";
    let wide = |text: &str, encode: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("\u{FEFF}{text}").encode_utf16().flat_map(encode).collect()
    };
    vec![
        Vec::new(),
        vec![0xFF],
        format!("\u{FEFF}{text}\r").into_bytes(),
        wide(text, u16::to_le_bytes),
        cut.into(),
        wide(cut, u16::to_le_bytes),
        wide(&cut[..12], u16::to_be_bytes),
        [wide(text, u16::to_be_bytes), vec![0]].concat(),
        (0..=255).chain(*b"\nE |> inf ! Say(3)\nquit\nE |> inf ! Say(4)").collect(),
        b"E |> log ! Say(1)\nE |> inf ! Halt()\ntick".to_vec(),
    ]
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
