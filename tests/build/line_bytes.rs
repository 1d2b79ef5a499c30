//! `laris build --line-bytes`: the longest input line, and the memory that it takes.

use std::process::Command;

use crate::one_component;
use crate::support::{Ran, Scratch, run, run_with};

fn build(scratch: &Scratch, flags: &[&str]) -> Ran {
    scratch.write("one.laris", one_component("", "mes log ? Go() = Log |> log ! Done()"));
    run(scratch.laris().args(["build", "one.laris"]).args(flags))
}

#[test]
fn a_line_may_be_as_long_as_the_limit_and_no_longer() {
    let scratch = Scratch::new();
    for (flags, limit) in
        [(&["--line-bytes=32"][..], 32), (&["--line-bytes=1001"], 1001), (&[], 65_536)]
    {
        build(&scratch, flags).success();
        let line = |bytes: usize| "C |> log ! Go()".to_owned() + &" ".repeat(bytes - 15);
        let text = [limit, limit + 1, 200_000, limit, limit + 1].map(line).join("\r\n");
        let wide = format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let refusal =
            |line| format!("line {line}: refused: expected at most {limit} bytes in one line\n");
        for input in [text.into_bytes(), wide] {
            let expected = Ran {
                status: Some(1),
                stdout: "0 C: Log |> log ! Done()\n".repeat(2),
                stderr: [2, 3, 5].map(refusal).concat(),
            };
            assert_eq!(run_with(&mut Command::new(scratch.path("one")), input), expected);
        }
    }
}

#[test]
fn a_limit_out_of_range_is_refused() {
    for limit in ["0", "31", "65537", "many"] {
        let ran = build(&Scratch::new(), &["--line-bytes", limit]);
        assert!(ran.status == Some(2) && ran.stderr.contains("--line-bytes"), "{ran:?}");
    }
}

#[test]
#[ignore = "needs targets/setup"]
fn a_board_saves_the_memory_and_keeps_the_limit() {
    let scratch = Scratch::new();
    let ram_bytes = |limit| {
        let flags = ["--target=riscv64-qemu-virt", "--report", "--json", "--line-bytes", limit];
        let report: serde_json::Value =
            serde_json::from_str(&build(&scratch, &flags).success()).unwrap();
        report["total"]["ram"].as_u64().expect("the report has it")
    };
    let (usual, small) = (ram_bytes("65536"), ram_bytes("32"));
    assert!(usual - small >= 65_536 - 64, "{usual} and {small}");

    let mut qemu = Command::new("qemu-system-riscv64");
    qemu.args(["-machine", "virt", "-bios", "none", "-nic", "none", "-nographic", "-kernel"]);
    let input = format!("{0:33}\n{0:500}\n{0:32}\nquit\n", "C |> log ! Go()");
    let refusal = |line| format!("% line {line}: refused: expected at most 32 bytes in one line\n");
    let expected = [1, 2].map(refusal).concat() + "0 C: Log |> log ! Done()\n";
    assert_eq!(run_with(qemu.arg(scratch.path("one")), input).stdout, expected);
}
