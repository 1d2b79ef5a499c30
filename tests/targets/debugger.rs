//! What gdb sees: source lines, and how much of a painted stack a run takes.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};

use crate::support::{Scratch, run};
use crate::{HOST, TARGETS, crossing, description, fixture, wait_until};

/// Builds with these flags, and has gdb run `script` from the first clause on. Gives what gdb said.
fn debug(
    scratch: &Scratch,
    target: &str,
    source: &Path,
    flags: &[&str],
    script: &[&str],
) -> String {
    run(scratch
        .laris()
        .arg("build")
        .arg(source)
        .args(["--target", target, "-o", "image"])
        .args(flags))
    .success();
    let mut gdb = Command::new("gdb-multiarch");
    gdb.current_dir(scratch.path("")).args(["-nx", "-batch", "image", "-d"]);
    gdb.arg(source.parent().unwrap()).args(["-ex", "tbreak *laris_run_clause"]);
    let mut emulator = None;
    if target == HOST {
        gdb.args(["-ex", "run < input > output 2>&1"]);
    } else {
        let _ = fs::remove_file(scratch.path("socket"));
        let file: toml::Table = description(target, &[]).parse().unwrap();
        let words = file["run"].as_array().unwrap().iter();
        let words: Vec<_> =
            words.map(|word| word.as_str().unwrap().replace("{image}", "image")).collect();
        let waiting: &[_] = match target.ends_with("linux") {
            true => &["-g", "./socket"],
            false => &["-S", "-gdb", "unix:socket,server=on,wait=off"],
        };
        let mut qemu = Command::new(&words[0]);
        qemu.current_dir(scratch.path("")).args(waiting).args(&words[1..]);
        qemu.stdin(File::open(scratch.path("input")).unwrap()).stderr(Stdio::null());
        emulator =
            Some(qemu.stdout(File::create(scratch.path("output")).unwrap()).spawn().unwrap());
        // The socket exists a moment before it listens, and gdb takes far longer than that to start.
        wait_until(|| scratch.path("socket").exists());
        gdb.args(["-ex", "target remote ./socket", "-ex", "continue"]);
    }
    let ran = run(gdb.args(script.iter().flat_map(|command| ["-ex", command])));
    if let Some(mut emulator) = emulator {
        emulator.kill().unwrap();
        emulator.wait().unwrap();
    }
    ran.stdout + &ran.stderr
}

#[test]
#[ignore = "needs targets/setup and gdb-multiarch"]
fn gdb_stops_at_a_line_and_steps_through_the_source() {
    let (scratch, source) = (Scratch::new(), fs::read_to_string(crossing()).unwrap());
    scratch.write("input", "Track |> inf ! Approach(true)\nquit\n");
    let line = |text| 1 + source.lines().position(|line| line.contains(text)).unwrap();
    let (first, called) = (line("TrainPresent := present;"), line("proc warn()"));
    let stop = format!("break crossing.laris:{first}");
    let runs = TARGETS.map(|target| (target, "-O0")).into_iter().chain([(HOST, "-O2")]);
    for (target, level) in runs {
        let script = [&stop, "continue", "step", "step", "backtrace 2"];
        let said = debug(&scratch, target, &crossing(), &["-g", level], &script);
        // A line that has several copies is `Breakpoint 2.1` and so on.
        let is_stop = |line: &str| {
            ["Breakpoint 2,", "Breakpoint 2."].iter().any(|start| line.starts_with(start))
        };
        let lines = said.lines().skip_while(|line| !is_stop(line));
        let shown: Vec<usize> =
            lines.filter_map(|line| line.split_once('\t')?.0.parse().ok()).collect();
        assert_eq!((shown.first(), shown.len()), (Some(&first), 3), "{target}: {said}");
        // At -O2 the flow is copied into the function of the one that sends to it.
        let function =
            if level == "-O0" { "Crossing.mes.field.Train" } else { "Track.mes.inf.Approach" };
        assert!(said.contains(&format!("{function} () at crossing.laris:{first}")), "{said}");
        // Optimised code has the instructions of neighbouring lines mixed.
        if level == "-O0" {
            assert_eq!(shown, [first, first + 1, called], "{target}: {said}");
            let caller = format!("in Crossing.mes.field.Train () at crossing.laris:{}", first + 1);
            assert!(said.contains("#0  Crossing.proc.warn") && said.contains(&caller), "{said}");
        }
    }
}

#[test]
#[ignore = "needs targets/setup and gdb-multiarch"]
fn the_deepest_run_stays_within_the_reported_stack() {
    const PAINT: u8 = 0xA5;
    let (scratch, source) = (Scratch::new(), fixture("deep.laris"));
    scratch.write(
        "input",
        "Diver |> inf ! Dive(256, {(1, *, 2), (*, log, 3)})\nDiver |> inf ! Dive(257, {})\n\
         Diver |> log ! Done()\nDiver |> inf ! Dive(1, {(1, nonsense)})\n\
         tick 5\nshow Diver\ndigest\nDiver |> inf ! Done()\nquit\n",
    );
    for (target, flags) in
        TARGETS.iter().flat_map(|at| [(at, ["-O0", "--trace"]), (at, ["-O2", "-g"])])
    {
        let mut build = scratch.laris();
        build
            .arg("build")
            .arg(&source)
            .args(["--target", target, "--report", "--json"])
            .args(flags);
        let report: serde_json::Value = serde_json::from_str(&run(&mut build).success()).unwrap();
        let reported = report["stack"]["worst_case"].as_u64().unwrap() as usize;
        let frames = report["lscs"][0]["stack"].as_u64().unwrap() as usize;

        scratch.write("paint", vec![PAINT; reported]);
        let script = [
            "set $bottom = (long) &laris_stack",
            "set $free = (long) $sp - $bottom",
            "restore paint binary $bottom 0 $free",
            "break *'Diver.mes.inf.Done'",
            "continue",
            &format!("dump binary memory painted $bottom $bottom+{reported}"),
        ];
        let _ = fs::remove_file(scratch.path("painted"));
        let said = debug(&scratch, target, &source, &flags, &script);
        let painted = fs::read(scratch.path("painted")).expect(&said);
        let used = reported - painted.iter().take_while(|&&byte| byte == PAINT).count();
        println!("{target} {flags:?}: {used} of {reported} bytes, {frames} of them for frames");
        // No run has all of the runtime's frames on the stack at once.
        assert!(frames < used && used < reported, "{target} {flags:?}: {said}");
    }
}
