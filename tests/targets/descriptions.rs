//! Naming targets, and what is said of a file that does not describe one.

use crate::support::{BOARDS_OF_32_BITS, Scratch, laris, repository, run};
use crate::{BOARDS, HOST, OTHER_BOARDS, TARGETS, crossing, description};

#[test]
fn every_file_under_targets_is_listed() {
    let listed = run(laris().args(["targets", "--json"])).success();
    let listed: Vec<serde_json::Value> = serde_json::from_str(&listed).unwrap();
    assert_eq!(
        listed.iter().map(|row| row["name"].as_str().unwrap()).collect::<Vec<_>>(),
        [&TARGETS[..], &OTHER_BOARDS, &BOARDS_OF_32_BITS].concat()
    );
    let files = std::fs::read_dir(repository("targets")).unwrap().map(|at| at.unwrap().path());
    let files: Vec<_> = files.filter(|path| path.extension() == Some("toml".as_ref())).collect();
    assert_eq!(files.len(), listed.len());
    for file in files {
        let name = file.file_stem().unwrap().to_str().unwrap();
        assert_eq!(description(name, &[]), std::fs::read_to_string(&file).unwrap());
    }
}

#[test]
fn a_target_builds_or_names_the_setup() {
    let (scratch, table) = (Scratch::new(), run(laris().arg("targets")).success());
    for (target, row) in TARGETS.into_iter().zip(table.lines()) {
        let ran = run(scratch.laris().arg("build").arg(crossing()).args(["--target", target]));
        if row.contains(" ready") {
            ran.success();
        } else {
            assert!(target != HOST && row.contains("targets/setup"), "{row}");
            assert!(ran.status == Some(1) && ran.stderr.contains("targets/setup"), "{ran:?}");
        }
    }
}

#[test]
fn the_usual_triples_name_the_targets() {
    for (triple, target) in [
        ("x86_64-unknown-linux-gnu", "x86_64-linux"),
        ("x86_64-unknown-linux-musl", "x86_64-linux"),
        ("aarch64-linux-gnu", "aarch64-linux"),
        ("riscv64gc-unknown-linux-gnu", "riscv64-linux"),
        ("riscv64-linux-gnu", "riscv64-linux"),
        ("aarch64-unknown-none", BOARDS[0]),
        ("aarch64-none-elf", BOARDS[0]),
        ("riscv64gc-unknown-none-elf", BOARDS[1]),
        ("riscv64-unknown-elf", BOARDS[1]),
        ("thumbv7em-none-eabihf", BOARDS_OF_32_BITS[0]),
        ("armebv7r-none-eabi", BOARDS_OF_32_BITS[1]),
        ("riscv32-unknown-elf", BOARDS_OF_32_BITS[2]),
    ] {
        assert_eq!(description(triple, &[]), description(target, &[]), "{triple}");
    }
}

#[track_caller]
fn assert_refused(scratch: &Scratch, target: &str, cause: &str) {
    let ran = run(scratch.laris().arg("build").arg(crossing()).args(["--target", target]));
    assert!(ran.status == Some(2) && ran.stderr.contains(cause), "{cause}: {ran:?}");
    assert!(!scratch.path("crossing").exists());
}

#[test]
fn other_names_are_refused_with_the_cause() {
    for (name, cause) in [
        ("thumbv6m-none-eabi", "32-bit"),
        ("i686-unknown-linux-gnu", "32-bit"),
        ("riscv32gc-unknown-linux-gnu", "32-bit"),
        ("armv7r-none-eabi", "has no built-in board"),
        ("x86_64-unknown-linux-gnux32", "32-bit"),
        ("aarch64_be-unknown-linux-gnu", "is not for x86_64, aarch64 or riscv64"),
        ("x86_64-pc-windows-msvc", "neither for Linux nor for bare metal"),
        ("x86_64-unknown-none", "on Arm and RISC-V only"),
        ("riscv64imac-unknown-none-elf", "RV64GC"),
        ("arch64", "name one of x86_64-linux, aarch64-linux"),
        ("", "no target or triple"),
        ("absent.toml", "cannot read it"),
    ] {
        assert_refused(&Scratch::new(), name, cause);
    }
}

#[test]
fn a_faulty_file_is_refused_at_its_line() {
    let scratch = Scratch::new();
    for (old, new, cause) in [
        ("features = []", "feature = []", "line 4: unknown field `feature`"),
        ("address = 0x09", "adress = 0x09", "line 18: unknown field `adress`"),
        ("aarch64-unknown-none", "armv7a-none-eabi", "line 3: `armv7a-none-eabi` is a 32-bit"),
        ("aarch64-unknown-none", "aarch64-linux-gnu", "line 12: this is for bare metal"),
        ("version = 1", "version = 2\nnew = 1", "line 2: the file has version 2"),
        ("features = []", "features = [\"zba\"]", "line 4: aarch64 has no feature `zba`"),
        ("\"{image}\"", "\"image\"", "line 5: `run` needs `{image}`"),
        (
            "\"pl011\"",
            "\"imx\"",
            "line 17: unknown variant `imx`, expected one of `pl011`, `ns16550`",
        ),
        ("\"62 MiB\"", "\"62 MB\"", "line 13: invalid value: string \"62 MB\""),
        ("\"62 MiB\"", "-1", "line 13: invalid value: integer `-1`"),
        ("\"62 MiB\"", "\"63 MiB\"", "`code` and `ram` overlap"),
        ("0x4400_0000", "0x4400_0010", "the origin of `ram` must be a multiple"),
        ("0x0900_0000", "0x4500_0000", "0x45000000 is inside `ram`"),
        ("0x0900_0000", "0x0900_0000\nbaud = 9600", "`baud` and `clock-hertz` go together"),
        ("0x0900_0000", "0x0900_0000\nbaud = 115200\nclock-hertz = 32768", "no rate within 3%"),
        ("[uart]\nkind = \"pl011\"\naddress = 0x0900_0000\ninterrupt = 33", "", "needs `[uart]`"),
        ("62_500_000", "0", "line 22: invalid value: integer `0`"),
        ("\"semihosting\"", "\"sifive-test\"", "is for riscv64"),
        ("interrupt = 33", "interrupt = 1", "line 16: `interrupt` is 32 to 1019 at a GIC"),
        ("gic-v2 = {", "plic = 0x0800_0000 #", "`plic` for riscv64"),
        ("gic-v2", "gic-v3", "unknown variant `gic-v3`"),
        ("[exit]", "[exit", "line 27: "),
    ] {
        scratch.write("board.toml", description(BOARDS[0], &[(old, new)]));
        assert_refused(&scratch, "board.toml", cause);
    }
}

#[test]
fn a_file_may_be_saved_as_windows_does() {
    let (scratch, text) = (Scratch::new(), description(BOARDS[1], &[]));
    let saved = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let wide = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [saved.into_bytes(), wide] {
        scratch.write("My Board.TOML", bytes);
        assert_eq!(run(scratch.laris().args(["targets", "My Board.TOML"])).success(), text);
    }
}

#[test]
fn features_change_the_code() {
    let (scratch, spec) = (Scratch::new(), repository("tests/cases/arrays-finite.laris"));
    scratch.write("plain.toml", description("riscv64-linux", &[]));
    scratch.write("zba.toml", description("riscv64-linux", &[("\"c\"", "\"c\", \"zba\"")]));
    let uses_zba = |target| {
        let flags = ["--emit", "asm", "--target", target];
        run(scratch.laris().arg("build").arg(&spec).args(flags)).success().contains("sh3add")
    };
    assert!(uses_zba("zba.toml") && !uses_zba("plain.toml"));
}

#[test]
fn a_run_needs_its_command() {
    let scratch = Scratch::new();
    for (command, cause) in
        [("", "has no `run` command"), ("run = [\"absent\", \"{image}\"]", "`absent`")]
    {
        scratch.write("mine.toml", format!("version = 1\ntriple = \"{HOST}\"\n{command}"));
        let ran = run(scratch.laris().arg("run").arg(crossing()).args(["--target", "mine.toml"]));
        assert!(ran.status == Some(2) && ran.stderr.contains(cause), "{ran:?}");
    }
}
