//! Images for 32-bit boards: their size, their stack, their timers, and boards of the user's own.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::live::Live;
use crate::support::{BOARDS_OF_32_BITS, Scratch, laris, repository, run, run_with, shared};
use crate::{HOST, awkward_inputs, crossing, description, fixture};

const MPS2: &str = BOARDS_OF_32_BITS[0];

fn stm32() -> String {
    repository("examples/boards/stm32f405.toml").display().to_string()
}

/// Builds `image`, and gives its report.
fn build(scratch: &Scratch, source: &Path, target: &str, flags: &str) -> Value {
    let mut laris = scratch.laris();
    laris.arg("build").arg(source).args(["--target", target, "-o", "image", "--report", "--json"]);
    serde_json::from_str(&run(laris.args(flags.split_whitespace())).success()).unwrap()
}

/// The target's own command, on `image`.
fn emulator(scratch: &Scratch, target: &str) -> Vec<String> {
    let file: toml::Table = description(target, &[]).parse().unwrap();
    let image = scratch.path("image").display().to_string();
    let words = file["run"].as_array().unwrap().iter();
    words.map(|word| word.as_str().unwrap().replace("{image}", &image)).collect()
}

/// `image` as a process, as `laris run` would start it.
fn relayed(scratch: &Scratch, target: &str) -> Command {
    let mut relay = laris();
    relay.args(["relay", "--await-ready", "--"]).args(emulator(scratch, target));
    relay
}

/// The Cortex-M3 board, with no more memory than this.
fn small_mps2(scratch: &Scratch, flash: &str, ram: &str) -> &'static str {
    let changes = [
        ("0x0000_0000, length = \"4 MiB\"", &*format!("0, length = \"{flash}\"")),
        ("0x2000_0000, length = \"4 MiB\"", &format!("0x2000_0000, length = \"{ram}\"")),
        ("queue = {", "# {"),
    ];
    scratch.write("small.toml", description(MPS2, &changes));
    "small.toml"
}

#[test]
#[ignore = "needs targets/setup"]
fn the_crossing_fits_16_kib_of_flash_and_4_of_ram() {
    let (scratch, limits) = (Scratch::new(), "--queue 64 --line-bytes 256");
    let small = small_mps2(&scratch, "16 KiB", "4 KiB");
    let report = build(&scratch, &crossing(), small, &format!("{limits} --tick 100ms"));
    let sum =
        |keys: &[&str]| keys.iter().map(|&key| report["total"][key].as_u64().unwrap()).sum::<u64>();
    assert_eq!(report["regions"][0]["used"], sum(&["code", "constants"]));
    assert_eq!(report["regions"][1]["used"], sum(&["ram"]));
    assert!(report["lscs"].as_array().unwrap().iter().all(|lsc| lsc["code"].as_u64() > Some(0)));

    build(&scratch, &crossing(), small, limits);
    let scenario = repository("examples/crossing/crossing.scenario");
    let ran = run_with(&mut relayed(&scratch, MPS2), fs::read(&scenario).unwrap());
    assert_eq!(ran.success(), fs::read_to_string(scenario.with_extension("trace")).unwrap());

    let ran = run(scratch.laris().arg("build").arg(crossing()).args(["-O0", "--target", small]));
    assert!(
        ran.status == Some(1) && ran.stderr.contains("of the region `code` of small"),
        "{ran:?}"
    );
}

#[test]
#[ignore = "needs ../shared and targets/setup"]
fn shared_station_fits_256_kib_of_flash_and_64_of_ram() {
    let (scratch, table) = (Scratch::new(), shared("stations/swtbahn-full.csv"));
    run(scratch.laris().arg("import").arg(table).args([
        "-o",
        "station.laris",
        "--scenarios",
        "routes",
    ]))
    .success();
    let small = small_mps2(&scratch, "256 KiB", "64 KiB");
    build(&scratch, &scratch.path("station.laris"), small, "--queue 512 --line-bytes 256");
    let mut scenarios =
        Vec::from_iter(fs::read_dir(scratch.path("routes")).unwrap().map(|at| at.unwrap().path()));
    scenarios.sort();
    let lines = scenarios.iter().step_by(40).map(|path| fs::read_to_string(path).unwrap());
    let input = lines.collect::<String>() + "digest\nchecksum\n";
    let expected =
        run_with(scratch.laris().args(["run", "station.laris", "--interpret"]), &input).success();
    assert!(expected.contains("proceed"), "{expected}");
    assert_eq!(run_with(&mut relayed(&scratch, MPS2), &input).success(), expected);
}

#[test]
#[ignore = "needs targets/setup"]
fn any_input_gives_what_it_gives_on_the_host() {
    let (scratch, target) = (Scratch::new(), BOARDS_OF_32_BITS[1]);
    build(&scratch, &fixture("echo.laris"), target, "-O0");
    for input in awkward_inputs() {
        let expected = run_with(
            laris().arg("run").arg(fixture("echo.laris")).args(["--target", HOST]),
            &input,
        );
        assert_eq!(run_with(&mut relayed(&scratch, target), &input), expected, "{input:?}");
    }
}

#[test]
#[ignore = "needs targets/setup"]
fn the_deepest_run_stays_within_the_stack_of_the_report() {
    let scratch = Scratch::new();
    for target in BOARDS_OF_32_BITS {
        let report = build(&scratch, &fixture("deep.laris"), target, "--queue 4 --array-entries 8");
        let (origin, most) =
            (&report["regions"][1]["origin"], report["stack"]["ram"].as_u64().unwrap());
        // QEMU's RAM starts as zeros, and its monitor can save it once the image has stopped.
        let words = emulator(&scratch, target);
        let words = words[1..].iter().map(|word| word.replace("stdio", "mon:stdio"));
        let mut qemu = Live::start(Command::new(&emulator(&scratch, target)[0]).args(words));
        qemu.output.until("%% ready");
        qemu.say("Diver |> inf ! Dive(256, {(1, *, 2)})\ntick 2\ndigest\nquit");
        qemu.output.until("0 Diver: Inf |> inf ! Found(");
        qemu.output.until("%% exit 0");
        qemu.say(&format!("\u{1}cpmemsave {origin} {most} {:?}\nquit", scratch.path("stack")));
        assert_eq!(qemu.status(), Some(0));
        let stack = fs::read(scratch.path("stack")).unwrap();
        let used = stack.iter().skip_while(|&&byte| byte == 0).count() as u64;
        println!("{target}: {used} of {most} bytes");
        assert!(most / 2 < used && used + 32 <= most, "{target}: {used} of {most}");
    }
}

#[test]
#[ignore = "needs targets/setup"]
fn each_timer_ticks_and_ends_an_overrun() {
    let (scratch, stm32) = (Scratch::new(), stm32());
    for target in BOARDS_OF_32_BITS.into_iter().chain([&*stm32]) {
        let flags = "-O0 --queue 8 --steps 1000000000000 --tick 20ms --overrun 2s";
        build(&scratch, &fixture("ticking.laris"), target, flags);
        let (start, mut board) = (Instant::now(), Live::start(&mut relayed(&scratch, target)));
        // A loaded machine may itself make it overrun, so that is an answer too.
        let line =
            board.output.find(|line| line.contains("Beat(10)") || line.contains("halt")).unwrap();
        if line.contains("Beat") {
            assert!(
                line.starts_with("10 ") && start.elapsed() >= Duration::from_millis(200),
                "{target}"
            );
            board.say("tick\nT |> inf ! Spin()");
        }
        assert_eq!(board.status(), Some(3), "{target}");
        assert!(board.output.whole().ends_with(" halt overrun\n"), "{target}");
    }
}

#[test]
#[ignore = "needs targets/setup"]
fn boards_of_the_users_own_run_the_crossing() {
    let scratch = Scratch::new();
    let one_region = [
        ("code = { origin = 0x8000_0000, length = \"64 MiB\" }", ""),
        ("0x8400_0000, length = \"944 MiB\"", "0x9000_1000, length = \"256 KiB\""),
        ("address = 0x1000_0000", "address = 0x1000_0000\nbaud = 9600\nclock-hertz = 3_686_400"),
        ("[timer]", "[exit]\nkind = \"sifive-test\"\naddress = 0x10_0000\n[timer]"),
    ];
    let little_endian =
        [("armebv7r", "armv7r"), ("[uart]", "[uart]\nbaud = 9600\nclock-hertz = 14_745_600")];
    scratch.write("riscv.toml", description(BOARDS_OF_32_BITS[2], &one_region));
    scratch.write("little.toml", description(BOARDS_OF_32_BITS[1], &little_endian));
    let scenario = repository("examples/crossing/crossing.scenario");
    let input = fs::read_to_string(&scenario).unwrap() + "nonsense\n";
    for target in [&stm32(), "riscv.toml", "little.toml"] {
        let ran = run_with(
            scratch.laris().arg("run").arg(crossing()).args(["-O0", "--target", target]),
            &input,
        );
        assert_eq!(
            ran.stdout,
            fs::read_to_string(scenario.with_extension("trace")).unwrap(),
            "{ran:?}"
        );
        assert_eq!(ran.status, Some(1), "{target}");
    }
}

#[test]
fn a_faulty_file_is_refused_with_its_cause() {
    let (scratch, [mps2, integrator, virt]) = (Scratch::new(), BOARDS_OF_32_BITS);
    for (board, old, new, cause) in [
        (mps2, "\"cmsdk\"", "\"cadence\"", "are for 64-bit processors"),
        (mps2, "0x4000_4000", "0x1_4000_4000", "past the last address of armv7m"),
        (mps2, "0x2100_0000", "0x2010_0000", "`queue` overlaps another region"),
        (mps2, "baud =", "interrupt = 3\nbaud =", "polls, and has no `interrupt`"),
        (mps2, "run =", "features = [\"dsp\"]\nrun =", "flags with --cc"),
        (mps2, "run =", "setup = [{ address = 0x2000_0000, set = 1 }]\nrun =", "is inside `ram`"),
        (mps2, "thumbv7m", "thumbv6m", "use `--emit c`"),
        (integrator, "sp804", "# sp804", "give the address `sp804`"),
        (virt, "mtime", "# mtime", "needs the address `mtime`"),
        (virt, "\"944 MiB\"", "\"2 GiB\"", "`ram` ends past the last address of riscv32"),
        ("riscv64-qemu-virt", "\"ns16550\"", "\"stm32\"", "are for 32-bit processors"),
    ] {
        scratch.write("board.toml", description(board, &[(old, new)]));
        let ran = run(scratch.laris().args(["targets", "board.toml"]));
        assert!(ran.status == Some(2) && ran.stderr.contains(cause), "{cause}: {ran:?}");
    }
}

#[test]
fn a_tick_that_the_timer_cannot_count_is_refused() {
    let scratch = Scratch::new();
    scratch.write("slow.toml", description(BOARDS_OF_32_BITS[2], &[("10_000_000", "9")]));
    let flags = ["--target", "slow.toml", "--tick", "100ms"];
    let ran = run(scratch.laris().arg("build").arg(crossing()).args(flags));
    assert!(ran.status == Some(1) && ran.stderr.contains("shorter than one count"), "{ran:?}");
}
