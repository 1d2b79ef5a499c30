//! What a recording holds, and that a replay repeats the run.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::live::Live;
use crate::support::{MODES, Scratch, laris, repository, run, run_with};
use crate::{LENIENT, SOURCE, assert_every_tick_in_order, metronome};

fn replay(recording: &Path, flags: &[&str]) -> String {
    run(laris().arg("run").arg(repository(SOURCE)).arg("--scenario").arg(recording).args(flags))
        .success()
}

/// Starts a run on the clock, and gives it inputs between its ticks.
fn record(recording: &Path) -> Live {
    let mut command = metronome(&["--tick", "1ms"]);
    let mut live = Live::start(command.args(LENIENT).arg("--record").arg(recording));
    for number in 0..20 {
        live.say(&format!("M |> inf ! Add({number}) % a comment\nshow M\nnonsense\ntick\ndigest"));
        live.output.until("digest");
        live.output.until("Beat");
    }
    live
}

fn replays_the_same(flags: &[&[&str]]) {
    let scratch = Scratch::new();
    let mut live = record(&scratch.path("run.scenario"));
    assert_eq!(live.finish(), Some(1));
    let output = live.output.whole();
    assert_every_tick_in_order(&output);
    for flags in flags {
        assert_eq!(replay(&scratch.path("run.scenario"), flags), output, "{flags:?}");
    }
}

#[test]
fn a_replay_gives_the_same_output_and_digests_in_every_mode() {
    replays_the_same(&MODES.each_ref().map(std::slice::from_ref));
}

#[test]
#[ignore = "needs QEMU"]
fn a_replay_gives_the_same_output_and_digests_on_every_target() {
    replays_the_same(&[
        &["--target", "aarch64-linux"],
        &["--target", "riscv64-linux"],
        &["--target", "aarch64-qemu-virt"],
        &["--target", "riscv64-qemu-virt"],
    ]);
}

#[test]
fn a_recording_is_never_behind_the_output_of_a_killed_run() {
    let scratch = Scratch::new();
    let mut live = record(&scratch.path("run.scenario"));
    live.say(&"M |> inf ! Add(7)\n".repeat(3000));
    live.output.until("Total");
    live.kill();
    let replayed = run(metronome(&[]).arg(scratch.path("run.scenario"))).stdout;
    assert!(replayed.starts_with(live.output.whole().trim_end()));
}

#[test]
fn a_recording_cut_anywhere_replays_its_whole_lines() {
    let recording = "tick 25\nM |> inf ! Add(12)\ntick\nshow M.Sum\ndigest\n";
    for cut in 0..recording.len() {
        let whole_lines = recording[..cut].rfind('\n').map_or(0, |end| end + 1);
        let [part, whole] =
            [cut, whole_lines].map(|end| run_with(&mut metronome(&[]), &recording[..end]).stdout);
        assert!(part.starts_with(&whole), "cut after {cut} bytes");
    }
}

#[test]
fn it_holds_the_build_and_the_accepted_lines_in_plain_bytes() {
    let scratch = Scratch::new();
    let input = "\u{FEFF}tick 3\r\n\r\nM |> inf ! Add(true)\rM |> inf ! Add(4) % gauge\nquit\ntick";
    let input: Vec<_> = input.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let ran = run_with(metronome(&["--record"]).arg(scratch.path("run.scenario")), input);
    let version = run(&mut metronome(&["--version"])).success();
    let heading: String = version.lines().map(|line| format!("% {line}\n")).collect();
    assert_eq!(
        fs::read_to_string(scratch.path("run.scenario")).unwrap(),
        heading + "tick 3\nM |> inf ! Add(4) % gauge\n"
    );
    assert_eq!(run(metronome(&[]).arg(scratch.path("run.scenario"))).success(), ran.stdout);
}

#[test]
fn an_overrun_is_noted_as_a_comment() {
    let scratch = Scratch::new();
    let mut command = metronome(&["--tick", "10ms", "--overrun", "100ms", "--record"]);
    let ran = run_with(command.arg(scratch.path("run.scenario")), "M |> inf ! Spin()\n");
    assert_eq!(ran.status, Some(3));
    assert!(fs::read(scratch.path("run.scenario")).unwrap().ends_with(b"\n% halt overrun\n"));
}

#[test]
fn nothing_is_overwritten() {
    let scratch = Scratch::new();
    let (kept, link) = (scratch.write("kept", "precious"), scratch.path("link"));
    std::os::unix::fs::symlink(scratch.path("elsewhere"), &link).unwrap();
    for path in [&kept, &link] {
        let ran = run_with(metronome(&["--record"]).arg(path), "tick\n");
        assert_eq!((ran.status, ran.stdout.as_str()), (Some(2), ""));
        let complaint = format!("error: cannot create {}: it exists already\n", path.display());
        assert_eq!(ran.stderr, complaint);
    }
    assert_eq!(fs::read(kept).unwrap(), b"precious");
    assert!(!scratch.path("elsewhere").exists());
}

#[test]
fn a_run_that_cannot_be_recorded_stops() {
    let scratch = Scratch::new();
    let mut limited = Command::new("sh");
    limited.args(["-c", "ulimit -f 16; exec \"$@\"", "sh"]).arg(metronome(&[]).get_program());
    let input = "M |> inf ! Chatter(200)\n".repeat(1000);
    let ran = run_with(limited.arg("--record").arg(scratch.path("run.scenario")), input);
    assert_eq!(ran.stderr, "error: cannot write the recording: the file is too large\n");
    assert_eq!(ran.status, Some(2));
    assert!(fs::read(scratch.path("run.scenario")).unwrap().ends_with(b"(200)\n"));
    let replayed = run(metronome(&[]).arg(scratch.path("run.scenario"))).success();
    assert!(!ran.stdout.is_empty() && replayed == ran.stdout);
}
