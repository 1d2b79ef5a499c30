//! One gateway for one site, `--safe`, and the signals that must not stop a gateway.

use std::fs::File;
use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::field::{assert_stops_safely, lit};
use crate::live::{Live, PATIENCE};
use crate::servers::{Cabinet, Port};
use crate::sites::{command, edited, probe_site, read, shortened, with_probe};
use crate::support::{Scratch, run};

/// The gateway, after a shell has done `preparation`.
fn after(preparation: &str, scratch: &Scratch, site: &str) -> Command {
    let (gateway, mut shell) = (command(scratch, "site", site), Command::new("sh"));
    shell.args(["-c", &format!("{preparation}; exec \"$@\""), "sh"]);
    shell.arg(gateway.get_program()).args(gateway.get_args());
    shell
}

#[test]
#[ignore = "needs pymodbus"]
fn a_second_start_is_refused_and_the_first_goes_on() {
    let (scratch, port) = (with_probe(), Port::new());
    let site = probe_site(&port);
    let (mut cabinet, mut first) =
        lit(&scratch, &port, &edited(&site, "15 }", "15, period = '200ms' }"));
    // The same device by an address that no lock can tell is the same, as if from another host.
    let afar = edited(&edited(&site, "127.0.0.1", "127.1"), "15 }", "15, period = '900ms' }");
    for (name, site, flags, why) in [
        ("site", &site, &[][..], "another gateway is running"),
        ("site", &site, &["--safe"], "another gateway is running"),
        ("copy", &site, &[], "another gateway on this host is driving cabinet"),
        ("afar", &afar, &[], "another gateway is driving cabinet"),
    ] {
        let mut second = Live::start(command(&scratch, name, site).args(flags));
        second.errors.until(why);
        assert_eq!(second.status(), Some(4));
        assert!(!second.errors.whole().contains("safe state"));
    }
    assert_eq!(cabinet.count("coil 0 0"), 0);
    first.signal("TERM");
    assert_stops_safely(&mut first, &mut cabinet, 0, "stopping on a signal");
}

#[test]
#[ignore = "needs pymodbus"]
fn a_gateway_that_was_cut_off_leaves_a_device_that_another_has_taken_over() {
    let (scratch, port) = (with_probe(), Port::new());
    let site = shortened(&shortened(&probe_site(&port), "timeout"), "watchdog");
    let (cabinet, mut gateway) =
        lit(&scratch, &port, &edited(&site, "15 }", "15, period = '1s' }"));
    drop(cabinet);
    gateway.errors.until("cabinet: link lost");
    sleep(Duration::from_millis(6100));
    let mut cabinet = Cabinet::start(&port, &["coil 0 1"]);
    let (mut beats, deadline) = (0, Instant::now() + PATIENCE);
    while gateway.child.try_wait().unwrap().is_none() && Instant::now() < deadline {
        beats += 1;
        cabinet.set(&[&format!("coil 15 {}", beats % 2)]);
        sleep(Duration::from_millis(300));
    }
    gateway.errors.until("another gateway is driving cabinet");
    assert_eq!((gateway.status(), cabinet.outputs()), (Some(4), vec!["coil 0 1".to_owned()]));
}

#[test]
#[ignore = "needs pymodbus"]
fn the_safe_values_are_written_after_a_gateway_that_was_killed() {
    let (scratch, port) = (with_probe(), Port::new());
    let (mut cabinet, mut gateway) = lit(&scratch, &port, &probe_site(&port));
    gateway.kill();
    assert_eq!(cabinet.outputs(), ["coil 0 1"]);
    let site =
        format!("recordings = 'gone'\n{}", edited(&probe_site(&port), "\"probe\"", "'gone'"));
    let mut safe = Live::start(command(&scratch, "site", &site).arg("--safe"));
    assert_stops_safely(&mut safe, &mut cabinet, 0, "");
    drop(cabinet);
    let ran = run(command(&scratch, "site", &site).arg("--safe"));
    assert!(ran.stderr.contains("cannot write the safe values of cabinet"), "{ran:?}");
    assert_eq!(ran.status, Some(3));
}

#[test]
#[ignore = "needs pymodbus"]
fn a_full_log_and_an_ignored_hangup_stop_nothing() {
    let (scratch, port) = (with_probe(), Port::new());
    let mut cabinet = Cabinet::start(&port, &["discrete_input 0 1", "input_register 2 500"]);
    let mut limited = after("trap '' HUP; ulimit -f 1", &scratch, &probe_site(&port));
    let mut gateway =
        Live::start_writing_to(&mut limited, File::create(scratch.path("log")).unwrap());
    cabinet.reach(&["coil 0 1"]);
    gateway.signal("HUP");
    for (switch, outputs) in [(0, &[][..]), (1, &["coil 0 1"])] {
        cabinet.set(&[&format!("discrete_input 0 {switch}")]);
        cabinet.reach(outputs);
    }
    gateway.signal("TERM");
    assert_stops_safely(&mut gateway, &mut cabinet, 0, "stopping on a signal");
}

#[test]
fn the_unit_cannot_be_enabled_at_boot_and_cleans_up_after_a_gateway() {
    let unit = read("examples/site/laris-gateway.service");
    assert!(!unit.contains("[Install]") && unit.contains("\nRestart=no\n"));
    assert!(
        unit.lines().any(|line| line.starts_with("ExecStopPost=") && line.contains(" --safe "))
    );
}
