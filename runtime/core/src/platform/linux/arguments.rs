//! The executable's command line.

use core::ffi::CStr;

use super::{Linux, stop, system};
use crate::duration;
use crate::image::header;
use crate::lines::console::Streams;
use crate::lines::cycle::{CycleTime, DEFAULT_OVERRUN_NANOSECONDS};
use crate::lines::session::Status;

const USAGE: &[u8] = b"Usage: EXECUTABLE [OPTIONS] [SCENARIO]

Reads lines from SCENARIO or standard input: a telegram such as `T1 |> inf ! X04(false)`,
`tick [N]`, `show COMPONENT[.VARIABLE]`, `digest`, `checksum` or `quit`.

Options:
  --tick TIME     Tick on the clock, such as every 100ms, and refuse `tick` lines
  --overrun TIME  Halt when the ticks fall further behind than this [default: 1s]
  --record FILE   Write each accepted line and each tick to a new file, as a scenario
  --help          Print this, and the telegrams that it takes and sends
  --version       Print what it was built from
  --manifest      Print the facts of both as one line of JSON, for programs
";

pub(super) struct Arguments<'a> {
    pub(super) scenario: Option<&'a CStr>,
    pub(super) recording: Option<&'a CStr>,
    pub(super) cycle_time: Option<CycleTime>,
}

#[inline(never)]
fn misuse(argument: &[u8], complaint: &str, detail: &str) -> ! {
    stop(
        Status::Usage,
        &[
            b"error: ",
            complaint.as_bytes(),
            b" `",
            argument,
            b"`",
            detail.as_bytes(),
            b"\n\n",
            USAGE,
        ],
    )
}

#[inline(never)]
fn nanoseconds(time: &CStr) -> u64 {
    duration::nanoseconds(time.to_bytes()).unwrap_or_else(|| {
        misuse(time.to_bytes(), "not a time:", "; write one such as 100ms or 2s")
    })
}

/// Exits on wrong usage, and after `--help`, `--version` or `--manifest`.
pub(super) fn read<'a>(mut arguments: impl Iterator<Item = &'a CStr>) -> Arguments<'a> {
    let answer = |parts: &[&[u8]]| -> ! {
        parts.iter().for_each(|part| Linux::write_output(part));
        system::exit(0)
    };
    let [mut scenario, mut recording, mut tick, mut overrun] = [None; 4];
    while let Some(argument) = arguments.next() {
        let word = argument.to_bytes();
        let name_bytes = word.iter().take_while(|&&byte| byte != b'=').count();
        let option = match &word[..name_bytes] {
            b"--help" | b"-h" => answer(&[USAGE, header().help.bytes()]),
            b"--version" | b"-V" => answer(&[header().version.bytes()]),
            b"--manifest" => answer(&[header().manifest.bytes()]),
            b"--tick" if tick.is_none() => &mut tick,
            b"--overrun" if overrun.is_none() => &mut overrun,
            b"--record" if recording.is_none() => &mut recording,
            _ if word.starts_with(b"-") || scenario.is_some() => {
                misuse(word, "unexpected argument", "")
            }
            _ => {
                scenario = Some(argument);
                continue;
            }
        };
        let value = if name_bytes < word.len() {
            // SAFETY: what follows the `=` still ends in the argument's zero.
            Some(unsafe { CStr::from_ptr(argument.as_ptr().add(name_bytes + 1)) })
        } else {
            arguments.next().filter(|value| !value.to_bytes().starts_with(b"--"))
        };
        *option = Some(value.unwrap_or_else(|| misuse(word, "no value for", "")));
    }
    if tick.is_none() && overrun.is_some() {
        misuse(b"--overrun", "no --tick for", "");
    }
    let cycle_time = tick.map(|tick| CycleTime {
        tick_nanoseconds: nanoseconds(tick),
        overrun_nanoseconds: overrun.map_or(DEFAULT_OVERRUN_NANOSECONDS, nanoseconds),
    });
    Arguments { scenario, recording, cycle_time }
}
