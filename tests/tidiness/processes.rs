//! However `laris` ends, no child runs on and no temporary folder stays.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::{Scratch, run};
use crate::{COUNTER, shell};

/// A tool that never ends, with a child and a temporary file of its own.
const STUCK_TOOL: &str = "#!/bin/sh\nmktemp >/dev/null\nsleep 600 &\nsleep 600\n";
const BOARD: &str = "test long.scenario --target ./board.toml";
const SPIN: &str = "verify yard.laris --goals yard.goals";

fn yard() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("yard.laris", COUNTER);
    scratch.write("yard.goals", "version 1\n");
    scratch.write("long.scenario", "tick 100000000000\n% expect: nothing\n");
    scratch.write("short.scenario", "tick\n");
    scratch.write("flow.scenario", "C |> log ! Spin()\n% expect: nothing\n");
    scratch.write("bin/spin", STUCK_TOOL);
    let board = "version = 1\ntriple = 'x86_64-unknown-linux-gnu'\nrun = ['spin', '{image}']\n";
    scratch.write("board.toml", board);
    shell(&scratch, "mkdir tmp; chmod +x bin/spin").success();
    scratch
}

fn laris_in(scratch: &Scratch, arguments: &str) -> Command {
    let mut command = scratch.laris();
    command.args(arguments.split(' ')).env("TMPDIR", scratch.path("tmp"));
    command.env("PATH", format!("{}:{}", scratch.path("bin").display(), env!("PATH")));
    command
}

/// How many live processes have this test's `TMPDIR`, or one below it.
fn processes(scratch: &Scratch) -> usize {
    let mark = format!("TMPDIR={}", scratch.path("tmp").display());
    let all = fs::read_dir("/proc").unwrap().flatten();
    let environments = all.filter_map(|entry| fs::read(entry.path().join("environ")).ok());
    environments.filter(|bytes| String::from_utf8_lossy(bytes).contains(&mark)).count()
}

#[track_caller]
fn await_that(what: &str, is_so: impl Fn() -> bool) {
    let start = Instant::now();
    while !is_so() {
        assert!(start.elapsed() < Duration::from_secs(120), "{what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[track_caller]
fn assert_nothing_is_left(scratch: &Scratch, arguments: &str) {
    assert_eq!(fs::read_dir(scratch.path("tmp")).unwrap().count(), 0, "{arguments}");
    await_that(arguments, || processes(scratch) == 0);
}

#[test]
fn a_signal_leaves_nothing_behind() {
    let bench = "bench yard.laris --scenario short.scenario --time 600s";
    for (arguments, count) in [("test long.scenario", 2), (bench, 2), (SPIN, 4), (BOARD, 4)] {
        for signal in [libc::SIGTERM, libc::SIGUSR1, libc::SIGKILL] {
            // Only its own children can be told of a SIGKILL.
            if signal == libc::SIGKILL && count > 2 {
                continue;
            }
            let scratch = yard();
            let mut laris = laris_in(&scratch, arguments).stdout(Stdio::null()).spawn().unwrap();
            await_that(arguments, || processes(&scratch) >= count);
            shell(&scratch, &format!("kill -{signal} {}", laris.id())).success();
            assert_eq!(laris.wait().unwrap().signal(), Some(signal), "{arguments}");
            match signal {
                libc::SIGKILL => await_that(arguments, || processes(&scratch) == 0),
                _ => assert_nothing_is_left(&scratch, arguments),
            }
        }
    }
}

#[test]
fn a_time_limit_is_kept_and_leaves_nothing_behind() {
    let endless = "--steps 1000000000000000";
    for (arguments, status, words) in [
        (format!("{SPIN} --time 1"), 5, "--time 1"),
        (format!("{BOARD} --timeout 1"), 1, "--timeout"),
        (format!("test flow.scenario --timeout 1 {endless}"), 1, "--timeout"),
        ("test flow.scenario --timeout 1 --coverage --steps 200000000".into(), 1, "--timeout"),
        (
            format!("bench yard.laris --scenario flow.scenario --timeout 1s {endless}"),
            1,
            "--timeout",
        ),
    ] {
        let scratch = yard();
        let ran = run(&mut laris_in(&scratch, &arguments));
        assert_eq!(ran.status, Some(status), "{arguments}: {ran:?}");
        assert!((ran.stdout + &ran.stderr).contains(words), "{arguments}");
        assert_nothing_is_left(&scratch, &arguments);
    }
}

#[test]
fn a_tool_that_fails_for_lack_of_room_is_reported_as_such() {
    let scratch = yard();
    for (limit, tool, lacks_room) in [
        ("2000", "exit 1", true),
        ("unlimited", "echo 'as: No space left on device'; seq 9; exit 1", true),
        ("unlimited", "exit 1", false),
    ] {
        scratch.write("bin/spin", format!("#!/bin/sh\n{tool}\n"));
        let script = format!("ulimit -f {limit}; PATH=$PWD/bin:$PATH TMPDIR=$PWD/tmp laris {SPIN}");
        let ran = shell(&scratch, &script);
        let found = (ran.status, ran.stderr.contains("free some disk space"));
        assert_eq!(found, (Some(if lacks_room { 2 } else { 5 }), lacks_room), "{ran:?}");
    }
}

#[test]
#[ignore = "needs SPIN"]
fn a_trail_that_finds_no_room_is_not_replayed() {
    let scratch = yard();
    scratch.write("yard.goals", "never two: C.Count == 2\n");
    // This compiler puts a script in the verifier's place, which lets it write nothing to a file.
    let compiler = r#"#!/bin/sh
        cc "$@" || exit; test -f pan || exit 0; mv pan real
        printf '#!/bin/sh\ntrap "" XFSZ; ulimit -f 0; exec ./real "$@"' >pan; chmod +x pan"#;
    scratch.write("compiler", compiler);
    let ran = shell(&scratch, &format!("chmod +x compiler; CC=$PWD/compiler laris {SPIN}"));
    assert!(ran.status == Some(5) && ran.stdout.contains("error writing"), "{ran:?}");
    assert!(!ran.stdout.contains("does not replay"), "{ran:?}");
}
