//! Ticks, stalls and the ways to end. A slow machine can make no assertion here fail.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::live::Live;
use crate::support::{Scratch, run, run_with};
use crate::{LENIENT, assert_every_tick_in_order, build, metronome, time_of};

const OVERRUN_CAUSE: &str = "halt overrun: the ticks fell more than --overrun behind\n";

/// Asks for the time, which lies between that from the first line to the question and that from
/// the launch to the answer. A clock that drifts, or drops the ticks of a stall, falls below it.
fn keeps_time(command: &mut Command) {
    let launched = Instant::now();
    let mut live = Live::start(command.args(["--tick", "1ms"]).args(LENIENT));
    live.output.until("Beat(0)");
    let started = Instant::now();
    live.output.until("Beat(300)");
    live.signal("STOP");
    sleep(Duration::from_millis(300));
    live.signal("CONT");
    let least = started.elapsed().as_millis();
    live.say("digest");
    let time = time_of(&live.output.until("digest"));
    assert!((least..=launched.elapsed().as_millis()).contains(&time), "{time} after {least} ms");
    live.signal("TERM");
    assert_eq!(live.status(), Some(0));
    assert_every_tick_in_order(&live.output.whole());
    assert_eq!(live.errors.whole(), "");
}

/// The alarm that ends a stuck run is the only way out of `Spin`.
fn overruns_in_a_long_flow(command: &mut Command) {
    let ran = run_with(command.args(["--tick=10ms", "--overrun=200ms"]), "M |> inf ! Spin()\n");
    assert_eq!((ran.status, ran.stderr.as_str()), (Some(3), OVERRUN_CAUSE));
    assert!(ran.stdout.ends_with(" halt overrun\n"), "{}", ran.stdout);
}

#[test]
fn ticks_do_not_drift_and_those_of_a_stall_are_made_up() {
    keeps_time(&mut metronome(&[]));
}

#[test]
#[ignore = "needs QEMU"]
fn other_processors_keep_time_and_overrun() {
    for processor in ["aarch64", "riscv64"] {
        let target = format!("{processor}-linux");
        let executable = build(&format!("metronome-{target}"), &["--target", &target]);
        keeps_time(Command::new(format!("qemu-{processor}")).arg(&executable));
        overruns_in_a_long_flow(Command::new(format!("qemu-{processor}")).arg(&executable));
    }
}

#[test]
fn tick_lines_are_refused() {
    let ran = run_with(&mut metronome(&["--tick", "3600s"]), "tick\n\ntick 5\nshow M.Count");
    assert_eq!(ran.stdout, "0 M: Log |> log ! Beat(0)\n0 M.Count = 0\n");
    let refusal = "refused: expected no `tick` line, as the clock makes the ticks";
    assert_eq!(ran.stderr, format!("line 1: {refusal}\nline 3: {refusal}\n"));
    assert_eq!(ran.status, Some(1));
}

#[test]
fn a_stall_past_the_default_overrun_halts() {
    let mut live = Live::start(&mut metronome(&["--tick", "10ms"]));
    live.output.until("Beat(0)");
    live.signal("STOP");
    sleep(Duration::from_millis(1300));
    live.signal("CONT");
    assert_eq!(live.status(), Some(3));
    assert!(live.output.whole().ends_with(" halt overrun\n"));
    assert_eq!(live.errors.whole(), OVERRUN_CAUSE);
}

#[test]
fn a_flow_that_takes_too_long_halts() {
    overruns_in_a_long_flow(&mut metronome(&[]));
}

#[test]
fn a_stalled_reader_halts() {
    let (pipe, socket) = (std::io::pipe().unwrap(), UnixStream::pair().unwrap());
    let ends: [(Box<dyn Read>, OwnedFd); 2] =
        [(Box::new(pipe.0), pipe.1.into()), (Box::new(socket.0), socket.1.into())];
    for (position, (mut reader, writer)) in ends.into_iter().enumerate() {
        let mut command = metronome(&["--tick", "10ms", "--overrun", "500ms"]);
        let mut live = Live::start_writing_to(&mut command, writer);
        live.say("M |> inf ! Chatter(1000000)");
        assert_eq!(live.status(), Some(3));
        assert_eq!(live.errors.whole(), OVERRUN_CAUSE);
        let mut output = String::new();
        reader.read_to_string(&mut output).unwrap();
        // Only in a pipe can room be made for a last line.
        assert!(position > 0 || output.ends_with(" halt overrun\n"));
    }
}

#[test]
fn a_flood_of_input_does_not_starve_the_ticks() {
    let mut live = Live::start(metronome(&["--tick", "2ms"]).args(LENIENT));
    let mut input = live.child.stdin.take().unwrap();
    let flood = "% a comment\n".repeat(5000) + "M |> inf ! Add(1)\n";
    let flooding = std::thread::spawn(move || while input.write_all(flood.as_bytes()).is_ok() {});
    let first = time_of(&live.output.until("Total"));
    live.output.until(&format!("Beat({})", first + 100));
    live.output.until("Total");
    live.signal("TERM");
    assert_eq!(live.status(), Some(0));
    flooding.join().unwrap();
    assert_every_tick_in_order(&live.output.whole());
}

#[test]
fn it_sleeps_between_ticks() {
    let mut live = Live::start(metronome(&["--tick", "100ms"]).args(LENIENT));
    live.output.until("Beat(10)");
    let statistics = std::fs::read_to_string(format!("/proc/{}/stat", live.child.id())).unwrap();
    let times = statistics.split(' ').skip(13).take(2);
    let hundredths: u32 = times.map(|time| time.parse::<u32>().unwrap()).sum();
    assert!(hundredths <= 5, "{hundredths} hundredths of a second on the processor");
}

#[test]
fn sigterm_does_not_wait_for_the_lines_that_are_read_already() {
    let scratch = Scratch::new();
    let input = scratch.write("input", "M |> inf ! Chatter(5000)\n".repeat(2000));
    // The pipe is not read, so the run cannot get far before the signal.
    let (mut unread, output) = std::io::pipe().unwrap();
    let mut live = Live::start_writing_to(metronome(&["--tick", "3600s"]).arg(input), output);
    unread.read_exact(&mut [0]).unwrap();
    live.signal("TERM");
    let lines = BufReader::new(unread).lines().take(100_000).count();
    assert!(lines < 100_000 && live.status() == Some(0), "{lines} lines");
}

#[test]
fn an_overrun_loses_no_output_of_the_lines_before_it() {
    let input = "M |> inf ! Add(3)\nM |> inf ! Spin()\n";
    let ran = run_with(&mut metronome(&["--tick=10ms", "--overrun=200ms"]), input);
    assert!(ran.stdout.contains("Total(") && ran.stdout.ends_with(" halt overrun\n"), "{ran:?}");
}

#[test]
fn sigterm_drops_a_line_that_has_come_in_part() {
    let mut live = Live::start(&mut metronome(&["--tick", "3600s"]));
    live.child.stdin.as_ref().unwrap().write_all(b"show M.Sum\nshow M").unwrap();
    live.output.until("M.Sum");
    live.signal("TERM");
    assert_eq!(live.status(), Some(0));
    assert_eq!(live.output.whole(), "0 M: Log |> log ! Beat(0)\n0 M.Sum = 0\n");
}

#[test]
fn wrong_usage_is_named() {
    for (arguments, complaint) in [
        ("--tick", "no value for `--tick`"),
        ("--record --tick 1s", "no value for `--record`"),
        ("--tick 100", "not a time: `100`"),
        ("--tick 0ms", "not a time: `0ms`"),
        ("--tick -1s", "not a time: `-1s`"),
        ("--tick 1,5s", "not a time: `1,5s`"),
        ("--tick 99999999999s", "not a time: `99999999999s`"),
        ("--tick 1s --overrun s", "not a time: `s`"),
        ("--overrun 1s", "no --tick for `--overrun`"),
        ("--tick 1s --tick 2s", "unexpected argument `--tick`"),
    ] {
        let ran = run(metronome(&[]).args(arguments.split(' ')));
        assert_eq!((ran.status, ran.stdout.as_str()), (Some(2), ""), "{arguments}");
        assert!(ran.stderr.starts_with(&format!("error: {complaint}")), "{}", ran.stderr);
    }
}
