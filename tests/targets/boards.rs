//! Images for bare metal under QEMU: the UART, boards of the user's own, and the timer.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use crate::support::{Ran, Scratch, laris, repository, run, run_with};
use crate::{BOARDS, HOST, awkward_inputs, crossing, description, fixture, wait_until};

fn run_on(target: &str, input: &[u8]) -> Ran {
    run_with(laris().arg("run").arg(fixture("echo.laris")).args(["--target", target]), input)
}

#[test]
#[ignore = "needs targets/setup"]
fn any_input_gives_what_it_gives_on_the_host() {
    for input in awkward_inputs() {
        let expected = run_on(HOST, &input);
        for board in BOARDS {
            assert_eq!(run_on(board, &input), expected, "{board} on {input:?}");
        }
    }
}

#[test]
#[ignore = "needs targets/setup"]
fn an_image_speaks_plain_lines_under_a_plain_qemu() {
    let scratch = Scratch::new();
    let machines = [("aarch64", "-cpu", "cortex-a72"), ("riscv64", "-bios", "none")];
    for (board, (processor, flag, value)) in BOARDS.into_iter().zip(machines) {
        let flags = ["--target", board, "-o", "image"];
        run(scratch.laris().arg("build").arg(fixture("echo.laris")).args(flags)).success();
        let mut qemu = Command::new(format!("qemu-system-{processor}"));
        qemu.args(["-machine", "virt", flag, value, "-smp", "2", "-nic", "none", "-nographic"]);
        qemu.arg("-kernel").arg(scratch.path("image"));
        let said = "0 E: Inf |> inf ! Said(7)\n";
        assert_eq!(run_with(&mut qemu, "E |> inf ! Say(7)\rquit\r").success(), said);
        let refused = run_with(&mut qemu, "tick 0\nquit\n").stdout;
        assert!(refused.starts_with("% line 1: refused: "), "{refused}");
    }
}

#[test]
#[ignore = "needs targets/setup"]
fn boards_with_other_memory_maps_run_the_crossing() {
    let ram_first = [
        ("0x4020_0000, length = \"62 MiB\"", "0x4700_0000, length = \"64K\""),
        ("0x4400_0000, length = \"960 MiB\"", "0x4100_0000, length = 0x4_0000"),
        // The image starts at exception level 2, and has nothing to give its status to.
        ("\"virt\"", "\"virt,virtualization=on\""),
        ("[exit]\nkind = \"semihosting\"", ""),
    ];
    let in_flash =
        [("0x4020_0000", "0"), ("\"-kernel\", \"", "\"-device\", \"loader,cpu-num=0,file=")];
    let one_region = [
        ("code = { origin = 0x8000_0000, length = \"64 MiB\" }", ""),
        ("0x8400_0000, length = \"944 MiB\"", "0x9000_1000, length = \"256 KiB\""),
        ("interrupt = 10", ""),
    ];
    let scratch = Scratch::new();
    let scenario = repository("examples/crossing/crossing.scenario");
    for (board, changes, entry) in [
        (BOARDS[0], &ram_first[..], 0x4700_0000_u64),
        (BOARDS[0], &in_flash, 0),
        (BOARDS[1], &one_region, 0x9000_1000),
    ] {
        scratch.write("mine.toml", description(board, changes));
        let laris = |verb| {
            let mut command = scratch.laris();
            command.arg(verb).arg(crossing()).args(["--target", "mine.toml", "--queue", "64"]);
            command
        };
        run(&mut laris("build")).success();
        let image = fs::read(scratch.path("crossing")).unwrap();
        assert!(image[24..32] == entry.to_le_bytes() && image.len() < 128 << 10);
        let trace = run(laris("run").arg("--scenario").arg(&scenario)).success();
        assert_eq!(trace, fs::read_to_string(scenario.with_extension("trace")).unwrap());
        assert_eq!(run_with(&mut laris("run"), "nonsense").status, Some(1));
    }
}

#[test]
#[ignore = "needs targets/setup"]
fn no_input_is_lost_while_a_board_sets_its_rate() {
    let (scratch, input) = (Scratch::new(), b"E |> inf ! Say(1)\nE |> inf ! Say(2)\n");
    for board in BOARDS {
        let rate = ("[uart]", "[uart]\nbaud = 115_200\nclock-hertz = 24_000_000");
        let file = scratch.write("serial.toml", description(board, &[rate]));
        assert_eq!(run_on(file.to_str().unwrap(), input), run_on(HOST, input), "{board}");
    }
}

#[test]
#[ignore = "needs targets/setup"]
fn an_image_that_does_not_fit_is_refused() {
    let scratch = Scratch::new();
    for (old, new, cause) in [
        ("\"64 MiB\"", "\"8 KiB\"", "more than the 8192 of the region `code` of small"),
        ("\"944 MiB\"", "\"64 KiB\"", "more than the 65536 of the region `ram` of small"),
        ("0x8400_0000", "0x2_0000_0000", "too far apart"),
    ] {
        scratch.write("small.toml", description(BOARDS[1], &[(old, new)]));
        let ran =
            run(scratch.laris().arg("build").arg(crossing()).args(["--target", "small.toml"]));
        assert!(ran.status == Some(1) && ran.stderr.contains(cause), "{ran:?}");
        assert!(!scratch.path("crossing").exists());
    }
}

/// A `laris run` that has answered a line and waits for more, and its emulator's folder in /proc.
fn answering(board: &str, flags: &[&str]) -> (Child, PathBuf) {
    let mut command = laris();
    command.arg("run").arg(fixture("echo.laris")).args(["--target", board]).args(flags);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    writeln!(child.stdin.as_ref().unwrap(), "E |> inf ! Say(5)").unwrap();
    let mut lines = BufReader::new(child.stdout.as_mut().unwrap()).lines();
    assert!(lines.next().unwrap().unwrap().ends_with(" E: Inf |> inf ! Said(5)"));

    let parent = format!("PPid:\t{}\n", child.id());
    let is_child = |folder: &PathBuf| {
        fs::read_to_string(folder.join("status")).is_ok_and(|text| text.contains(&parent))
    };
    let emulator = fs::read_dir("/proc").unwrap().map(|at| at.unwrap().path()).find(is_child);
    (child, emulator.expect("laris has a child"))
}

#[test]
#[ignore = "needs targets/setup"]
fn output_comes_before_more_input_and_the_emulator_dies_with_laris() {
    let (mut child, emulator) = answering(BOARDS[0], &[]);
    let _open = child.stdin.take();
    child.kill().unwrap();
    child.wait().unwrap();
    let status = || fs::read_to_string(emulator.join("status"));
    wait_until(|| status().map_or(true, |text| text.contains("(zombie)")));
}

#[test]
#[ignore = "needs targets/setup"]
fn an_idle_board_sleeps() {
    for (board, flags) in BOARDS.iter().flat_map(|at| [(at, &[][..]), (at, &["--tick=100s"])]) {
        let (mut child, emulator) = answering(board, flags);
        // An emulated core that polls is always ready to run, however loaded this machine is.
        let is_asleep = || {
            let mut threads = fs::read_dir(emulator.join("task")).unwrap();
            threads.all(|thread| {
                let status = fs::read_to_string(thread.unwrap().path().join("status"));
                status.is_ok_and(|text| text.contains("(sleeping)"))
            })
        };
        wait_until(|| (0..100).all(|_| is_asleep()));
        drop(child.stdin.take());
        assert!(child.wait().unwrap().success());
    }
}

#[test]
#[ignore = "needs targets/setup"]
fn the_timer_makes_the_ticks() {
    for board in BOARDS {
        let mut command = laris();
        command.arg("run").arg(fixture("echo.laris")).args(["--target", board]);
        command.args(["--tick", "20ms", "--overrun", "100s"]);
        let started = std::time::Instant::now();
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        writeln!(child.stdin.as_ref().unwrap(), "tick 1000000\nE |> inf ! Wait(15)").unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines().take(2);
        let time = |line: String| line.split(' ').next().unwrap().parse::<u128>().unwrap();
        let times: Vec<_> = lines.map(|line| time(line.unwrap())).collect();
        assert_eq!(times[1] - times[0], 15);
        assert!(times[1] * 20 <= started.elapsed().as_millis(), "{board} ticks early");
        assert_eq!(child.wait().unwrap().code(), Some(1), "the `tick` line is refused");
    }
}

#[test]
#[ignore = "needs targets/setup"]
fn a_flow_that_outlasts_the_overrun_halts() {
    let scratch = Scratch::new();
    let alarms: [&[_]; 2] =
        [&[("interrupt =", "#"), ("[interrupts]\n", "#")], &[("mtimecmp =", "#")]];
    for (board, alarm) in BOARDS.into_iter().zip(alarms) {
        scratch.write("no-alarm.toml", description(board, alarm));
        // The alarm ends a flow that would go on for years. With none, the flow has to end.
        for (target, steps, overrun) in
            [(board, "1000000000000000000", "300ms"), ("no-alarm.toml", "20000000", "1ms")]
        {
            let mut command = scratch.laris();
            command.arg("run").arg(fixture("echo.laris")).args(["--target", target]);
            command.args(["--tick", "1ms", "--overrun", overrun, "--steps", steps]);
            let ran = run_with(&mut command, "E |> inf ! Spin()\n");
            assert_eq!(ran.status, Some(3), "{ran:?}");
            assert!(ran.stdout.ends_with(" halt overrun\n"), "{ran:?}");
            assert_eq!(ran.stdout.matches("halt").count(), 1, "{ran:?}");
        }
    }
}

#[test]
fn ticks_are_built_in_only_where_there_is_a_timer() {
    let scratch = Scratch::new();
    let timer = "[timer]\nhertz = 10_000_000\nmtime = 0x0200_bff8\nmtimecmp = 0x0200_4000";
    scratch.write("timeless.toml", description(BOARDS[1], &[(timer, "")]));
    for (target, cause) in [(HOST, "pass --tick to the executable"), ("timeless.toml", "[timer]")] {
        let flags = ["--target", target, "--tick", "1s"];
        let ran = run(scratch.laris().arg("build").arg(crossing()).args(flags));
        assert!(ran.status == Some(2) && ran.stderr.contains(cause), "{ran:?}");
    }
}

#[test]
fn on_linux_run_passes_the_clock_and_the_recording_on() {
    let scratch = Scratch::new();
    let mut command = scratch.laris();
    command.arg("run").arg(fixture("echo.laris")).args(["--tick", "1000s", "--record", "run"]);
    assert_eq!(run_with(&mut command, "tick\nE |> inf ! Say(1)\n").status, Some(1));
    assert!(fs::read_to_string(scratch.path("run")).unwrap().contains("Say(1)"));
}
