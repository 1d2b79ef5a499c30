//! Modbus inputs and outputs, and the safe state when the device or the gateway fails.

use std::fs;
use std::process::Command;
use std::time::Duration;

use crate::live::Live;
use crate::servers::{Cabinet, Port};
use crate::sites::{
    SHORT, command, edited, gateway, probe_site, shortened, site, with_crossing, with_probe,
};
use crate::support::{Scratch, run};

const CROSSING: &str = "examples/site/crossing.toml";
const ROAD_OPEN: [&str; 3] = ["coil 0 1", "coil 1 1", "coil 3 1"];
const NO_ALARM: &str = "coil 3 1";
const PROCEED: &str = "coil 2 1";
/// A train approaches, the island is clear and the barrier is down.
const CLOSED: [&str; 2] = ["discrete_input 1 1", "discrete_input 2 1"];

/// The probe with its lamp lit, which is its permissive output.
pub(crate) fn lit(scratch: &Scratch, port: &Port, site: &str) -> (Cabinet, Live) {
    let mut cabinet = Cabinet::start(port, &["discrete_input 0 1"]);
    let gateway = gateway(scratch, site);
    cabinet.reach(&["coil 0 1"]);
    (cabinet, gateway)
}

#[track_caller]
pub(crate) fn assert_stops_safely(
    gateway: &mut Live,
    cabinet: &mut Cabinet,
    status: i32,
    why: &str,
) {
    assert_eq!(gateway.status(), Some(status));
    let errors = gateway.errors.whole();
    assert!(errors.contains(why) && errors.ends_with("stopped in the safe state\n"), "{errors}");
    assert_eq!(cabinet.outputs(), [""; 0]);
}

#[test]
#[ignore = "needs pymodbus"]
fn a_train_passes_the_crossing_and_the_recording_replays_it() {
    let (scratch, port) = (with_crossing(), Port::new());
    fs::create_dir(scratch.path("runs")).unwrap();
    let at_rest = ["discrete_input 0 1", "discrete_input 1 1", "discrete_input 3 1"];
    let mut cabinet = Cabinet::start(&port, &at_rest);
    let mut gateway = gateway(&scratch, &format!("recordings = 'runs'\n{}", site(CROSSING, &port)));
    cabinet.reach(&ROAD_OPEN);
    cabinet.set(&["discrete_input 0 0"]);
    cabinet.reach(&[NO_ALARM]);
    assert_eq!(cabinet.count(PROCEED), 0);
    cabinet.set(&["discrete_input 3 0", "discrete_input 2 1"]);
    cabinet.reach(&[PROCEED, NO_ALARM]);
    cabinet.set(&["discrete_input 1 0", "discrete_input 0 1", "discrete_input 1 1"]);
    cabinet.reach(&["coil 1 1", NO_ALARM]);
    cabinet.set(&["discrete_input 2 0", "discrete_input 3 1"]);
    cabinet.reach(&ROAD_OPEN);
    gateway.signal("TERM");
    assert_stops_safely(&mut gateway, &mut cabinet, 0, "stopping on a signal");

    let recording = fs::read_dir(scratch.path("runs")).unwrap().next().unwrap().unwrap().path();
    let replayed = run(Command::new(scratch.path("crossing")).arg(recording)).success();
    let replayed = replayed.split_inclusive('\n').filter(|line| line.contains(" |> "));
    assert_eq!(replayed.collect::<String>(), gateway.output.whole());
}

#[test]
#[ignore = "needs pymodbus"]
fn a_server_that_is_killed_and_restarted_does_not_get_proceed_back() {
    let (scratch, port) = (with_crossing(), Port::new());
    let mut cabinet = Cabinet::start(&port, &CLOSED);
    let mut gateway = gateway(&scratch, &site(CROSSING, &port));
    cabinet.reach(&[PROCEED, NO_ALARM]);
    gateway.output.until("Proceed(true)");
    drop(cabinet);
    gateway.output.until("Proceed(false)");

    // The device has kept its outputs.
    let mut cabinet = Cabinet::start(&port, &[CLOSED[0], CLOSED[1], PROCEED, NO_ALARM]);
    gateway.errors.until("cabinet: link lost");
    gateway.errors.until("cabinet: link up");
    assert_eq!(cabinet.outputs(), [""; 0]);
    cabinet.set(&["discrete_input 4 1"]);
    cabinet.reach(&[PROCEED, NO_ALARM]);
    assert_eq!(cabinet.count(PROCEED), 2);
}

#[test]
#[ignore = "needs pymodbus"]
fn a_key_that_is_found_down_is_not_pressed() {
    let (scratch, port) = (with_probe(), Port::new());
    let mut cabinet = Cabinet::start(&port, &["discrete_input 0 1", "discrete_input 1 1"]);
    let mut gateway = gateway(&scratch, &probe_site(&port));
    cabinet.reach(&["coil 0 1"]);
    cabinet.set(&["discrete_input 1 0", "discrete_input 0 0"]);
    cabinet.reach(&[]);
    cabinet.set(&["discrete_input 1 1"]);
    assert_stops_safely(&mut gateway, &mut cabinet, 3, " halt panic`");
}

#[test]
#[ignore = "needs pymodbus"]
fn the_cabinet_drops_its_outputs_when_the_gateway_is_killed() {
    let (scratch, port) = (with_probe(), Port::new());
    let mut cabinet = Cabinet::with_watchdog(&port, &["discrete_input 0 1"], "1");
    let mut gateway = gateway(&scratch, &probe_site(&port));
    cabinet.reach(&["coil 0 1"]);
    gateway.kill();
    cabinet.reach(&[]);
}

#[test]
#[ignore = "needs pymodbus"]
fn a_stalled_server_is_lost() {
    let (scratch, port) = (with_crossing(), Port::new());
    let mut cabinet = Cabinet::start(&port, &CLOSED);
    let mut gateway = gateway(&scratch, &shortened(&site(CROSSING, &port), "timeout"));
    cabinet.reach(&[PROCEED, NO_ALARM]);
    gateway.output.until("Proceed(true)");
    cabinet.live.signal("STOP");
    gateway.errors.until("cabinet: link lost: no answer in time");
    gateway.output.until("Proceed(false)");
    cabinet.live.signal("CONT");
    cabinet.reach(&[]);
    gateway.errors.until("cabinet: link up");
}

#[test]
#[ignore = "needs pymodbus"]
fn a_device_that_comes_late_or_again_is_read_and_written_whole() {
    let (scratch, port) = (with_probe(), Port::new());
    // The lamp stays on while the link is lost, so that no change can cause the second write.
    let site = edited(&probe_site(&port), "Switch(false)", "Switch(true)");
    let mut gateway = gateway(&scratch, &site);
    for level in [7, 9] {
        gateway.output.until("Gauge(-1)");
        let level_point = format!("input_register 0 {level}");
        let mut cabinet = Cabinet::start(&port, &["discrete_input 0 1", &level_point]);
        gateway.output.until(&format!("Gauge({level})"));
        cabinet.reach(&["coil 0 1"]);
    }
    gateway.signal("TERM");
    assert_eq!(gateway.status(), Some(3));
    assert!(gateway.errors.whole().contains("error: cannot write the safe values of cabinet"));
}

#[test]
#[ignore = "needs pymodbus"]
fn registers_carry_values_and_an_unknown_one_is_safe() {
    let (scratch, port) = (with_probe(), Port::new());
    let outputs = "output = [
        { holding_register = 0, telegram = 'P: Inf |> inf ! Gauge($)', safe = 999 },
        { holding_register = 1, safe = 5, when.5 = 'P: Inf |> inf ! Display(danger)', \
          when.6 = 'P: Inf |> inf ! Display(proceed)' },\n";
    let inputs = "input = [
        { holding_register = 20, lost = 'P |> inf ! Choose(danger)', \
          when.1 = 'P |> inf ! Choose(caution)', when.2 = 'P |> inf ! Choose(proceed)' },";
    let site = edited(&edited(&probe_site(&port), "output = [", outputs), "input = [", inputs);
    let mut cabinet = Cabinet::start(&port, &["input_register 0 65535"]);
    let mut gateway = gateway(&scratch, &edited(&site, "coil = 15", "holding_register = 15"));
    cabinet.live.output.until("holding_register 15 ");
    for (choice, shown) in [(2, 6), (1, 5), (2, 6), (3, 5), (2, 6)] {
        cabinet.set(&[&format!("holding_register 20 {choice}")]);
        cabinet.reach(&["holding_register 0 65535", &format!("holding_register 1 {shown}")]);
    }
    gateway
        .errors
        .until("holding register 1 goes safe: no value for `P: Inf |> inf ! Display(caution)`");
    gateway.errors.until("holding register 20 counts as lost: `when` does not list 3");
    gateway.signal("TERM");
    assert_eq!(gateway.status(), Some(0));
    assert_eq!(cabinet.outputs(), ["holding_register 0 999", "holding_register 1 5"]);
}

#[test]
#[ignore = "needs pymodbus"]
fn a_point_that_the_device_lacks_loses_the_link() {
    let (scratch, port) = (with_probe(), Port::new());
    let mut cabinet = Cabinet::start(&port, &["discrete_input 0 1", "coil 0 1"]);
    let site = edited(&probe_site(&port), "input_register = 2", "input_register = 2000");
    let mut gateway = gateway(&scratch, &site);
    gateway.errors.until("cabinet: link lost: input register 2000: Illegal data address");
    gateway.output.until("Gauge(-1)");
    assert_eq!(cabinet.outputs(), [""; 0]);
}

#[test]
#[ignore = "needs pymodbus"]
fn outputs_are_made_safe_at_start_even_without_an_executable() {
    let port = Port::new();
    let (scratch, mut cabinet) = (Scratch::new(), Cabinet::start(&port, &["coil 0 1"]));
    let mut gateway = gateway(&scratch, &probe_site(&port));
    assert_stops_safely(&mut gateway, &mut cabinet, 1, "cannot run");
}

#[test]
#[ignore = "needs pymodbus"]
fn a_signal_leads_to_the_safe_state_though_nobody_reads_the_output() {
    let (scratch, port) = (with_probe(), Port::new());
    let mut cabinet = Cabinet::start(&port, &["discrete_input 0 1", "input_register 2 5000"]);
    for signal in ["TERM", "INT", "HUP"] {
        let (_unread, output) = std::io::pipe().unwrap();
        let mut gateway =
            Live::start_writing_to(&mut command(&scratch, "site", probe_site(&port)), output);
        cabinet.reach(&["coil 0 1"]);
        gateway.signal(signal);
        assert_stops_safely(&mut gateway, &mut cabinet, 0, "stopping on a signal");
    }
}

#[test]
#[ignore = "needs pymodbus"]
fn a_halt_leads_to_the_safe_state() {
    let (scratch, port) = (with_probe(), Port::new());
    let (mut cabinet, mut gateway) = lit(&scratch, &port, &probe_site(&port));
    cabinet.set(&["discrete_input 1 1"]);
    assert_stops_safely(&mut gateway, &mut cabinet, 3, " halt panic`");
}

#[test]
#[ignore = "needs pymodbus"]
fn a_stalled_gateway_does_not_bring_back_what_the_field_has_dropped() {
    let (scratch, port) = (with_probe(), Port::new());
    let (mut cabinet, mut gateway) =
        lit(&scratch, &port, &shortened(&probe_site(&port), "overrun"));
    gateway.signal("STOP");
    std::thread::sleep(Duration::from_millis(3200));
    cabinet.set(&["coil 0 0"]);
    let times_lit = cabinet.count("coil 0 1");
    gateway.signal("CONT");
    assert_stops_safely(&mut gateway, &mut cabinet, 3, "error: ");
    assert_eq!(cabinet.count("coil 0 1"), times_lit);
}

#[test]
#[ignore = "needs pymodbus"]
fn a_stall_within_overrun_brings_nothing_back_on_a_device_with_no_inputs() {
    let (scratch, port, other) = (with_probe(), Port::new(), Port::new());
    let lamps = format!(
        "[[device]]\nname = 'lamps'\naddress = '{}'\ntimeout = '{SHORT}'\nwatchdog = '{SHORT}'\nheartbeat.coil = 15\noutput = [",
        other.address()
    );
    let site = edited(&shortened(&probe_site(&port), "timeout"), "output = [", &lamps);
    let mut switches = Cabinet::start(&port, &["discrete_input 0 1"]);
    let (mut lamps, mut gateway) = (Cabinet::start(&other, &[]), gateway(&scratch, &site));
    lamps.reach(&["coil 0 1"]);
    gateway.signal("STOP");
    std::thread::sleep(Duration::from_millis(3200));
    switches.set(&["discrete_input 0 0"]);
    lamps.set(&["coil 0 0"]);
    let times_lit = lamps.count("coil 0 1");
    gateway.signal("CONT");
    gateway.errors.until("lamps: link lost");
    gateway.errors.until("lamps: link up");
    gateway.signal("TERM");
    assert_stops_safely(&mut gateway, &mut lamps, 0, "stopping on a signal");
    assert_eq!(lamps.count("coil 0 1"), times_lit);
}

#[test]
#[ignore = "needs pymodbus"]
fn the_heartbeat_runs_and_mends_outputs_until_the_gateway_is_killed() {
    let (scratch, port) = (with_probe(), Port::new());
    let site = edited(&probe_site(&port), "coil = 15", "coil = 15, period = '20ms'");
    let (mut cabinet, mut gateway) = lit(&scratch, &port, &site);
    cabinet.set(&["coil 0 0"]);
    cabinet.reach(&["coil 0 1"]);
    for beat in ["coil 15 1", "coil 15 0"].repeat(3) {
        cabinet.live.output.until(beat);
    }
    gateway.kill();
    let beats = cabinet.count("coil 15 1");
    std::thread::sleep(Duration::from_millis(300));
    // One write may have been on its way.
    assert!(cabinet.count("coil 15 1") <= beats + 1);
}
