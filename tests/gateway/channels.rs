//! Two out of two, and executables that die or fall silent.

use std::process::Command;

use crate::field::{assert_stops_safely, lit};
use crate::live::signal;
use crate::servers::{Cabinet, Port};
use crate::sites::{build, edited, gateway, probe_site, read, shortened, with_probe};
use crate::support::{Scratch, run};

pub(crate) const ONE_CHANNEL: &str = "executable = \"probe\"";
const TELLS_ITS_PROCESS: &str = r#"runner = ["sh", "-c", 'echo $$ >&2; exec "$@"', "sh"]"#;

pub(crate) fn with_second_channel(port: &Port, keys: &str) -> String {
    edited(&probe_site(port), ONE_CHANNEL, &format!("{ONE_CHANNEL}\n[[channel]]\n{keys}"))
}

/// The probe, and another that goes wrong for one input and miscounts for another.
fn with_variant() -> Scratch {
    let (scratch, source) = (with_probe(), read("tests/gateway/probe.laris"));
    let source = edited(&source, "Lamp(on)", "Lamp(on ^ Kept /= 2)");
    let source = edited(&source, "Kept := n", "if n /= 1 then Kept := n");
    build(&scratch, "variant", &source, &[]);
    scratch
}

#[test]
#[ignore = "needs pymodbus"]
fn a_channel_that_is_killed_or_silent_leads_to_the_safe_state() {
    let (scratch, port) = (with_probe(), Port::new());
    build(&scratch, "probe-O0", &read("tests/gateway/probe.laris"), &["-O0"]);
    let alone =
        edited(&probe_site(&port), ONE_CHANNEL, &format!("{ONE_CHANNEL}\n{TELLS_ITS_PROCESS}"));
    let pair = with_second_channel(&port, &format!("executable = 'probe-O0'\n{TELLS_ITS_PROCESS}"));
    for (site, fault, why) in [
        (&alone, "KILL", "error: channel 1 has ended"),
        (&pair, "KILL", "error: channel 2 has ended"),
        (&shortened(&pair, "overrun"), "STOP", "error: channel 2 is silent for 3s"),
    ] {
        let (mut cabinet, mut gateway) = lit(&scratch, &port, site);
        let told = gateway.errors.find(|line| line.starts_with("channel ")).unwrap();
        signal(told.rsplit(' ').next().unwrap().parse().unwrap(), fault);
        assert_stops_safely(&mut gateway, &mut cabinet, 3, why);
    }
}

#[test]
#[ignore = "needs pymodbus"]
fn ticks_that_are_made_up_come_after_an_earlier_reading() {
    let (scratch, port) = (with_probe(), Port::new());
    let site =
        edited(&probe_site(&port), ONE_CHANNEL, &format!("{ONE_CHANNEL}\n{TELLS_ITS_PROCESS}"));
    let (mut cabinet, mut gateway) = lit(&scratch, &port, &site);
    let channel = gateway.errors.until("channel ").rsplit(' ').next().unwrap().parse().unwrap();
    signal(channel, "STOP");
    std::thread::sleep(std::time::Duration::from_millis(100));
    cabinet.set(&["discrete_input 0 0"]);
    std::thread::sleep(std::time::Duration::from_secs(3));
    cabinet.set(&["discrete_input 0 1"]);
    signal(channel, "CONT");
    let [off, on] = ["Lamp(false)", "Lamp(true)"].map(|telegram| {
        gateway.output.until(telegram).split(' ').next().unwrap().parse::<u32>().unwrap()
    });
    assert!(on > off + 10, "off at {off} and on at {on}");
}

#[test]
#[ignore = "needs pymodbus"]
fn a_busy_interlocking_leads_to_the_safe_state() {
    let (scratch, port) = (Scratch::new(), Port::new());
    let source = edited(
        &read("tests/gateway/probe.laris"),
        "Kept := 1 div Kept",
        "! Spin()\n  mes ? Spin() = ! Spin()",
    );
    build(&scratch, "spinning", &source, &[]);
    let site = edited(&probe_site(&port), "\"probe\"", "'spinning'");
    let (mut cabinet, mut gateway) = lit(&scratch, &port, &site);
    cabinet.set(&["discrete_input 1 1"]);
    assert_stops_safely(&mut gateway, &mut cabinet, 3, "the interlocking is `busy`");
}

#[test]
#[ignore = "needs pymodbus"]
fn a_channel_from_another_specification_never_runs() {
    let (scratch, port) = (with_variant(), Port::new());
    let mut cabinet = Cabinet::start(&port, &["discrete_input 0 1", "coil 0 1"]);
    let mut gateway = gateway(&scratch, &with_second_channel(&port, "executable = 'variant'"));
    let why = "the channels disagree: channel 1 says `sources: sha256 ";
    assert_stops_safely(&mut gateway, &mut cabinet, 1, why);
    assert_eq!((cabinet.count("coil 0 1"), gateway.output.whole()), (1, String::new()));
}

/// A second channel that describes itself as the probe, and runs as the variant.
fn with_miscompiled_channel(scratch: &Scratch, port: &Port) -> String {
    let script = r#"'if [ $# = 2 ]; then exec "$@"; else exec "$0"; fi'"#;
    let runner = format!("runner = ['sh', '-c', {script}, {:?}]", scratch.path("variant"));
    with_second_channel(port, &format!("{ONE_CHANNEL}\n{runner}"))
}

#[test]
#[ignore = "needs pymodbus"]
fn an_output_that_one_channel_alone_gives_never_leaves() {
    let (scratch, port) = (with_variant(), Port::new());
    let mut cabinet = Cabinet::start(&port, &["input_register 1 2"]);
    let mut gateway = gateway(&scratch, &with_miscompiled_channel(&scratch, &port));
    gateway.errors.until("running");
    cabinet.set(&["discrete_input 0 1"]);
    assert_stops_safely(&mut gateway, &mut cabinet, 3, "Lamp(true)` and channel 2 says `");
    assert_eq!(cabinet.count("coil 0 1"), 0);
    assert!(!gateway.output.whole().contains("Lamp(true)"));
}

#[test]
#[ignore = "needs pymodbus"]
fn a_difference_in_the_state_alone_is_found() {
    let (scratch, port) = (with_variant(), Port::new());
    let (mut cabinet, mut gateway) =
        lit(&scratch, &port, &with_miscompiled_channel(&scratch, &port));
    cabinet.set(&["input_register 1 1"]);
    let complaint = gateway.errors.until("the channels disagree");
    let manifest = run(Command::new(scratch.path("probe")).arg("--manifest")).stdout;
    let hash = if manifest.contains("\"checksum\"") { " checksum " } else { " digest " };
    assert_eq!(complaint.matches(hash).count(), 2);
    assert_stops_safely(&mut gateway, &mut cabinet, 3, "error: ");
}
