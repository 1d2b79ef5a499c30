//! Executables and site files for the tests, made from the examples.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::sync::Mutex;

use crate::live::Live;
use crate::servers::Port;
use crate::support::{Scratch, laris, repository, run};

/// A time that nothing takes, however busy the machine is.
pub(crate) const LONG: &str = "50s";
/// For the tests that wait for a limit to be passed.
pub(crate) const SHORT: &str = "3s";

pub(crate) fn read(path: &str) -> String {
    fs::read_to_string(repository(path)).unwrap()
}

#[track_caller]
pub(crate) fn edited(text: &str, from: &str, to: &str) -> String {
    assert!(text.contains(from), "no `{from}` in:\n{text}");
    text.replacen(from, to, 1)
}

/// Puts an executable in the scratch folder. Each name is built once for all tests.
pub(crate) fn build(scratch: &Scratch, name: &str, source: &str, flags: &[&str]) {
    static BUILT: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let mut built = BUILT.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    if !built.contains(name) {
        let source = scratch.write(&format!("{name}.laris"), source);
        run(laris().arg("build").arg(source).args(flags).arg("-o").arg(&path)).success();
        built.insert(name.to_owned());
    }
    std::os::unix::fs::symlink(path, scratch.path(name)).unwrap();
}

pub(crate) fn with_probe() -> Scratch {
    let scratch = Scratch::new();
    build(&scratch, "probe", &read("tests/gateway/probe.laris"), &[]);
    scratch
}

/// Its barrier may take as long as the test does.
pub(crate) fn with_crossing() -> Scratch {
    let (scratch, source) = (Scratch::new(), read("examples/crossing/crossing.laris"));
    build(&scratch, "crossing", &edited(&source, "(Crossing, 8)", "(Crossing, 100000)"), &[]);
    scratch
}

/// A site file of the repository, with fast ticks, lenient limits, and its device on `port`.
pub(crate) fn site(path: &str, port: &Port) -> String {
    let text = edited(&read(path), "tick = \"1s\"", &format!("tick = '20ms'\noverrun = '{LONG}'"));
    let text = edited(&text, "watchdog = \"750ms\"", &format!("watchdog = '{LONG}'"));
    edited(&text, "\"127.0.0.1:5020\"", &format!("'{}'\ntimeout = '{LONG}'", port.address()))
}

pub(crate) fn probe_site(port: &Port) -> String {
    site("tests/gateway/probe.toml", port)
}

pub(crate) fn shortened(site: &str, key: &str) -> String {
    edited(site, &format!("{key} = '{LONG}'"), &format!("{key} = '{SHORT}'"))
}

/// The keys of a `[broker]`.
pub(crate) fn broker_table(port: &Port, name: &str) -> String {
    let address = port.address();
    format!("[broker]\naddress = '{address}'\nname = '{name}'\ntimeout = '{LONG}'\n")
}

pub(crate) fn command(scratch: &Scratch, name: &str, site: impl AsRef<[u8]>) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_laris-gateway"));
    command.arg(scratch.write(&format!("{name}.toml"), site));
    command
}

pub(crate) fn gateway(scratch: &Scratch, site: &str) -> Live {
    Live::start(&mut command(scratch, "site", site))
}

pub(crate) fn desk(scratch: &Scratch, site: &str) -> Live {
    Live::start(command(scratch, "desk", site).arg("--desk"))
}
