//! What a physical board or its boot loader may do to an image, played under QEMU.

use std::fs;
use std::process::Command;

use crate::live::Live;
use crate::support::{Ran, Scratch, laris, repository, run, run_with};
use crate::{BOARDS, OTHER_BOARDS, crossing, description, fixture};

const SAY: &str = "E |> inf ! Say(7)";
const TICKS: [&str; 4] = ["--tick", "20ms", "--overrun", "100s"];
const WITH_RATE: (&str, &str) = ("[uart]", "[uart]\nbaud = 115_200\nclock-hertz = 24_000_000");
const WITH_EL2: (&str, &str) = ("\"virt\"", "\"virt,virtualization=on\"");

fn echo(scratch: &Scratch, board: &str, changes: &[(&str, &str)], flags: &[&str]) -> Command {
    scratch.write("board.toml", description(board, changes));
    let mut command = scratch.laris();
    command.arg("run").arg(fixture("echo.laris")).args(["--target", "board.toml"]).args(flags);
    command
}

#[track_caller]
fn assert_refuses(command: &mut Command, status: i32, cause: &str) {
    let Ran { status: given, stdout, stderr } = run_with(command, SAY);
    assert!(given == Some(status) && stdout.is_empty() && stderr.contains(cause), "{stderr}");
}

/// Gives the words of a `run` that start a few instructions, which stand for a boot loader.
fn boot_loader(scratch: &Scratch, processor: &str, address: &str, instructions: &str) -> String {
    scratch.write("loader.s", format!("{instructions}\n"));
    let assemble = format!("llvm-mc -triple={processor} -filetype=obj -o loader.o loader.s");
    for line in [&assemble, "llvm-objcopy -O binary loader.o loader.bin"] {
        run(Command::new("sh").args(["-c", line]).current_dir(scratch.path(""))).success();
    }
    let path = scratch.path("loader.bin");
    let loader = format!("loader,file={},addr={address},cpu-num=0,force-raw=on", path.display());
    format!("\"-device\", \"{loader}\", \"-device\", \"loader,file=")
}

/// The image starts at exception level 1, after the loader has done `at_level_2`.
fn below_hypervisor(scratch: &Scratch, at_level_2: &str) -> String {
    let enter = "ldr x0, =0x40200000; msr elr_el2, x0; mov x0, 0x3c5; msr spsr_el2, x0; eret";
    boot_loader(scratch, "aarch64", "0x40180000", &format!("{at_level_2}; {enter}"))
}

#[track_caller]
fn assert_ticks(command: &mut Command) {
    let mut board = Live::start(command.args(TICKS));
    board.say("E |> inf ! Wait(3)");
    for _ in 0..2 {
        board.output.until(" E: ");
    }
    assert_eq!(board.finish(), Some(0));
}

#[test]
#[ignore = "needs targets/setup"]
fn the_models_of_physical_boards_run_the_crossing_and_tick() {
    let scenario = repository("examples/crossing/crossing.scenario");
    for board in OTHER_BOARDS {
        let mut command = laris();
        command.arg("run").arg(crossing()).args(["--target", board, "--scenario"]).arg(&scenario);
        let trace = fs::read_to_string(scenario.with_extension("trace")).unwrap();
        assert_eq!(run(&mut command).success(), trace, "{board}");
        assert_ticks(laris().arg("run").arg(fixture("echo.laris")).args(["--target", board]));
    }
    assert_ticks(&mut echo(&Scratch::new(), "riscv64-qemu-sifive-u", &[WITH_RATE], &[]));
}

#[test]
#[ignore = "needs targets/setup"]
fn a_timer_with_another_rate_or_none_is_refused() {
    let scratch = Scratch::new();
    let mut wrong = echo(&scratch, BOARDS[0], &[("62_500_000", "19_200_000")], &TICKS);
    assert_refuses(&mut wrong, 2, "`timer.hertz` is not the processor's 62500000");
    // The boot ROM is there.
    let mut stopped = echo(&scratch, BOARDS[1], &[("0x0200_bff8", "0x1000")], &TICKS);
    assert_refuses(&mut stopped, 2, "the timer does not run");
}

#[test]
#[ignore = "needs targets/setup"]
fn ram_that_is_absent_is_named() {
    let scratch = Scratch::new();
    for (board, changes) in [
        (BOARDS[0], &[("\"1G\"", "\"32M\"")][..]),
        (BOARDS[1], &[("\"1G\"", "\"32M\"")]),
        // It ends within the image's RAM.
        (BOARDS[1], &[("\"1G\"", "\"128M\""), ("0x8400_0000", "0x87ff_f000")]),
        // A ROM is there, which takes writes without a word.
        (BOARDS[1], &[("0x8400_0000", "0x2000_0000"), ("944 MiB", "1 MiB")]),
        ("aarch64-qemu-zcu102", &[("\"1G\"", "\"32M\"")]),
    ] {
        assert_refuses(
            &mut echo(&scratch, board, changes, &[]),
            2,
            "the board lacks the target's `ram`",
        );
    }
}

#[test]
#[ignore = "needs targets/setup"]
fn a_start_on_another_hart_is_named() {
    let changes = [
        ("cpu-num=0", "cpu-num=1"),
        ("\"-m\",", "\"-smp\", \"2\", \"-m\","),
        ("0x8000_0000, length = \"64", "0x8010_0000, length = \"63"),
    ];
    assert_refuses(&mut echo(&Scratch::new(), BOARDS[1], &changes, &[]), 2, "hart 0 did not start");
}

#[test]
#[ignore = "needs targets/setup and llvm"]
fn an_offset_of_the_virtual_counter_does_no_harm() {
    let scratch = Scratch::new();
    let offset = "ldr x0, =0x7123456712345678; msr cntvoff_el2, x0";
    let at_level_2 = format!("{offset}; ldr x0, =0x40200000; br x0");
    let loader = boot_loader(&scratch, "aarch64", "0x40180000", &at_level_2);
    assert_ticks(&mut echo(&scratch, BOARDS[0], &[WITH_EL2, ("\"-kernel\", \"", &loader)], &[]));
    let loader = below_hypervisor(&scratch, &format!("{offset}; mov x0, 1 << 31; msr hcr_el2, x0"));
    assert_ticks(&mut echo(&scratch, BOARDS[0], &[WITH_EL2, ("\"-kernel\", \"", &loader)], &[]));
}

#[test]
#[ignore = "needs targets/setup and llvm"]
fn a_system_error_stops_the_image() {
    let scratch = Scratch::new();
    let loader = below_hypervisor(&scratch, "ldr x0, =0x80000120; msr hcr_el2, x0");
    let mut command = echo(&scratch, BOARDS[0], &[WITH_EL2, ("\"-kernel\", \"", &loader)], &[]);
    assert_refuses(&mut command, 3, "the processor trapped");
}

#[test]
#[ignore = "needs targets/setup and llvm"]
fn input_from_before_ready_is_dropped() {
    let scratch = Scratch::new();
    // It turns on the FIFOs, and sends itself a byte through the UART's loop.
    let instructions = "li a0, 0x10000000; li a1, 1; sb a1, 2(a0); li a1, 0x10; sb a1, 4(a0)
        li a1, 'x'; sb a1, 0(a0); sb zero, 4(a0); li a0, 0x80000000; jr a0";
    let loader = boot_loader(&scratch, "riscv64", "0x83000000", instructions);
    let changes = [WITH_RATE, ("\"-device\", \"loader,cpu-num=0,file=", &loader)];
    let said = run_with(&mut echo(&scratch, BOARDS[1], &changes, &[]), SAY).success();
    assert_eq!(said, "0 E: Inf |> inf ! Said(7)\n");
}
