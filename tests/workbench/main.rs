//! Tests of `laris test` with its coverage, and of the pictures.

mod chart;
mod coverage;
mod finding;
mod graph;
mod judging;
mod links;
#[path = "../support/mod.rs"]
mod support;
mod xml;

use support::{Ran, Scratch, run};

const TALLY: &str = include_str!("tally.laris");

/// A folder that holds `tally.laris` and these files.
fn tally_with(files: &[(&str, &str)]) -> Scratch {
    let scratch = Scratch::new();
    for (name, text) in files.iter().chain(&[("tally.laris", TALLY)]) {
        scratch.write(name, text);
    }
    scratch
}

/// Runs `laris` in the folder, with arguments that have no spaces in them.
fn laris_in(scratch: &Scratch, arguments: &str) -> Ran {
    run(scratch.laris().args(arguments.split(' ')))
}

fn read(scratch: &Scratch, name: &str) -> String {
    std::fs::read_to_string(scratch.path(name)).unwrap()
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}

#[track_caller]
fn assert_refused(ran: Ran, status: i32, cause: &str) {
    assert_has(&ran.stderr, cause);
    assert_eq!(ran.status, Some(status), "{}", ran.stderr);
}
