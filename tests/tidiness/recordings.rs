//! A file that was cut short is never taken for another without a word.

use crate::support::Scratch;
use crate::{LAMP, shell};

const REFUSAL: &str = "refused: expected a line end, as this is a recording, and it was cut short";

fn with_recording() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("yard.laris", LAMP);
    let script =
        "printf 'L |> log ! Go()\\ntick 25\\n' | laris run yard.laris --record whole >whole.trace
        cp whole whole.scenario; cp whole.trace cut.trace; head -c -2 whole >cut.scenario
        (echo '% specification: yard.laris'; echo; cat cut.scenario) >headed.scenario
        cp whole.trace headed.trace";
    shell(&scratch, script).success();
    scratch
}

#[test]
fn a_cut_recording_is_refused_by_every_subcommand() {
    let scratch = with_recording();
    for command in [
        "run yard.laris --scenario",
        "run yard.laris --interpret --scenario",
        "run yard.laris --diagram out.svg --scenario",
        "bench yard.laris --passes 1 --scenario",
        "test --coverage",
        "test --bless",
    ] {
        shell(&scratch, &format!("laris {command} whole.scenario")).success();
        for name in ["cut", "headed"] {
            let ran = shell(&scratch, &format!("laris {command} {name}.scenario 2>&1"));
            assert!(ran.status == Some(1) && ran.stdout.contains(REFUSAL), "{command}: {ran:?}");
        }
    }
}

#[test]
fn only_a_recording_needs_its_last_line_end() {
    let scratch = with_recording();
    let wide = "\u{FEFF}% system: yard\rtick 2".encode_utf16().flat_map(u16::to_be_bytes);
    for (input, refused) in [
        (Vec::from_iter(wide), true),
        ("\u{FEFF}% system: yard\r\ntick 2".into(), true),
        ("% system: yard\r\ntick 25\r".into(), false),
        ("\u{A0}\t% A test.\n% system: yard".into(), true),
        ("tick\n% system: yard\ntick 2".into(), false),
        (" % system: yard\ntick 2".into(), false),
        ("% A test.\ntick 2".into(), false),
    ] {
        scratch.write("input", &input);
        for mode in ["--interpret", "-O2"] {
            let ran = shell(&scratch, &format!("laris run yard.laris {mode} <input"));
            let expected = if refused { format!("line 2: {REFUSAL}\n") } else { String::new() };
            assert_eq!((ran.status, ran.stderr), (Some(refused.into()), expected), "{input:?}");
        }
    }
}

#[test]
fn a_refused_line_ends_the_head_of_a_recording() {
    let scratch = with_recording();
    for first in ["?".to_owned(), format!("% system: {}", "y".repeat(70_000))] {
        scratch.write("input", format!("{first}\n% system: yard\ntick 2"));
        for mode in ["--interpret", "-O2"] {
            let ran = shell(&scratch, &format!("laris run yard.laris {mode} <input"));
            assert!(
                ran.stderr.starts_with("line 1: refused") && !ran.stderr.contains(REFUSAL),
                "{ran:?}"
            );
        }
    }
}

#[test]
fn a_cut_run_is_loaded_with_a_warning() {
    let scratch = with_recording();
    let script = "echo 'save whole.run' | laris explore yard.laris; head -c -1 whole.run >cut.run";
    shell(&scratch, script).success();
    let warnings =
        |name| shell(&scratch, &format!("laris explore yard.laris --load {name}")).stderr;
    assert!(warnings("cut.run").contains("cut short") && warnings("whole.run").is_empty());
}
