//! A native channel voted against one from the C back end: on this machine, and on a board that is
//! reached through the pseudo-terminal of QEMU's serial port.

use std::process::Command;

use crate::channels::{ONE_CHANNEL, with_second_channel};
use crate::field::{assert_stops_safely, lit};
use crate::live::Live;
use crate::servers::{Cabinet, Port};
use crate::sites::{build, command, gateway, read, with_probe};
use crate::support::{Scratch, run};

const FOR_THE_BOARD: [&str; 3] = ["-O0", "--target", "armv7m-qemu-mps2"];

fn with_image() -> Scratch {
    let scratch = with_probe();
    build(&scratch, "probe-mps2", &read("tests/gateway/probe.laris"), &FOR_THE_BOARD);
    scratch
}

/// A board that runs this image, and a site that expects `probe-mps2` there.
fn board_and_site(scratch: &Scratch, port: &Port, image: &str) -> (Live, String) {
    let mut qemu = Command::new("qemu-system-arm");
    qemu.args(["-machine", "mps2-an385", "-nodefaults", "-display", "none", "-serial", "pty"]);
    let mut board =
        Live::start(qemu.args(["-monitor", "stdio", "-kernel"]).arg(scratch.path(image)));
    let announcement = board.output.until("char device redirected to ");
    let line = announcement.split(' ').find(|word| word.starts_with("/dev/pts/")).unwrap();
    let keys = format!("executable = 'probe-mps2'\nserial = '{line}'\nbaud = 115200");
    (board, with_second_channel(port, &keys))
}

#[test]
#[ignore = "needs pymodbus"]
fn a_channel_from_the_c_back_end_is_another_build_and_agrees() {
    let (scratch, port) = (with_probe(), Port::new());
    build(&scratch, "probe-c", &read("tests/gateway/probe.laris"), &["--cc", "cc -O0"]);
    let (mut cabinet, mut gateway) =
        lit(&scratch, &port, &with_second_channel(&port, "executable = 'probe-c'"));
    cabinet.set(&["input_register 0 7"]);
    gateway.output.until("Gauge(7)");
    gateway.signal("TERM");
    assert_eq!(gateway.status(), Some(0));
    assert!(!gateway.errors.whole().contains("the same build"));
}

#[test]
#[ignore = "needs pymodbus and targets/setup"]
fn a_board_votes_and_starts_afresh_for_each_gateway_and_its_loss_is_safe() {
    let (scratch, port) = (with_image(), Port::new());
    let (mut board, site) = board_and_site(&scratch, &port, "probe-mps2");
    {
        // This leaves the board running, in a state that the next gateway's first channel is not in.
        let (mut cabinet, mut gateway) = lit(&scratch, &port, &site);
        cabinet.set(&["input_register 1 5", "input_register 0 7"]);
        gateway.output.until("Gauge(7)");
    }
    {
        let (mut cabinet, mut gateway) = lit(&scratch, &port, &site);
        board.say("system_reset");
        assert_stops_safely(&mut gateway, &mut cabinet, 3, "channel 2 has been reset");
    }
    let (mut cabinet, mut gateway) = lit(&scratch, &port, &site);
    board.kill();
    assert_stops_safely(&mut gateway, &mut cabinet, 3, "channel 2 has lost its serial line");
}

#[test]
#[ignore = "needs pymodbus and targets/setup"]
fn a_board_with_another_image_never_votes() {
    let (scratch, port) = (with_image(), Port::new());
    let source = read("tests/gateway/probe.laris") + "% Another edition.\n";
    build(&scratch, "other-mps2", &source, &FOR_THE_BOARD);
    let (_board, site) = board_and_site(&scratch, &port, "other-mps2");
    let mut cabinet = Cabinet::start(&port, &["discrete_input 0 1"]);
    let mut gateway = gateway(&scratch, &site);
    assert_stops_safely(
        &mut gateway,
        &mut cabinet,
        3,
        "runs another image: the board says `sources: ",
    );
    assert_eq!(cabinet.count("coil 0 1"), 0);
}

#[test]
fn slips_in_a_serial_channel_are_named() {
    let (scratch, port) = (with_probe(), Port::new());
    for (keys, cause) in [
        ("serial = 'line'", "the ELF image that `laris build` wrote for a 32-bit board"),
        ("serial = 'line'\nbaud = 115000", "`baud` is one of 9600, "),
        ("serial = 'line'\nrunner = ['env']", "and not both"),
        ("baud = 9600", "`baud` is for a channel with `serial`"),
    ] {
        let site = with_second_channel(&port, &format!("{ONE_CHANNEL}\n{keys}"));
        let ran = run(command(&scratch, "site", site).arg("--check"));
        assert!(ran.status == Some(1) && ran.stderr.contains(cause), "{ran:?}");
    }
}
