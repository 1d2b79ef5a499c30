//! The site file that `laris import` writes, wired by its list of addresses.

use std::fs;

use crate::servers::{Cabinet, OPEN_TO_ALL, Port, broker};
use crate::sites::{command, desk, edited, gateway, read, site};
use crate::support::{Scratch, run, shared};

/// Imports and builds a station, checks its site file, and gives its addresses.
fn checked(scratch: &Scratch, table: &str) -> String {
    scratch.write("table", table);
    let outputs = ["-o", "yard.laris", "--site", "yard.toml", "--addresses", "yard.csv"];
    run(scratch
        .laris()
        .args(["import", "table", "--point-timeout", "9000"])
        .args(["--crossing-timeout", "9000"])
        .args(outputs))
    .success();
    run(scratch.laris().args(["build", "-O0", "yard.laris"])).success();
    let file = fs::read(scratch.path("yard.toml")).unwrap();
    run(command(scratch, "copy", file).args(["--check", "--deny-warnings"])).success();
    fs::read_to_string(scratch.path("yard.csv")).unwrap()
}

#[test]
fn a_signal_with_two_aspects_and_a_station_with_no_point_give_no_warning() {
    let table = "route,entry,exit,sections,points,kind\nR,=A,B,T1 T2,,train\nS,=A,,T1,,shunt\n";
    let addresses = checked(&Scratch::new(), table);
    assert!(
        addresses
            .ends_with("\noutput,holding_register,0,signal,A,'=A,0 danger; 1 proceed; 2 shunt\n"),
        "{addresses}"
    );
}

#[test]
#[ignore = "needs the shared folder"]
fn shared_real_stations_give_no_warning() {
    for file in ["swtbahn-full.csv", "gretz.csv", "osrd-tiny.railml.xml"] {
        checked(&Scratch::new(), &fs::read_to_string(shared(&format!("stations/{file}"))).unwrap());
    }
}

#[test]
#[ignore = "needs pymodbus and mosquitto"]
fn the_passing_loop_sets_a_route_over_a_point_and_a_crossing() {
    let (scratch, field, network) = (Scratch::new(), Port::new(), Port::new());
    let addresses = checked(&scratch, &read("examples/passing-loop/passing-loop.csv"));
    let rows = Vec::from_iter(addresses.lines().map(|line| Vec::from_iter(line.split(','))));
    let at = |direction: &str, component: &str, value: u8| {
        let row = rows.iter().find(|row| row[0] == direction && row[4] == component).unwrap();
        format!("{} {} {value}", row[1], row[2])
    };
    let _broker = broker(&scratch, &network, OPEN_TO_ALL);
    let on_network = |site: &str| {
        edited(site, "\"127.0.0.1:1883\"", &format!("'{}'\ntimeout = '50s'", network.address()))
    };
    let mut desk = desk(
        &scratch,
        &edited(&on_network(&read("examples/site/desk.toml")), "\"junction\"", "'station'"),
    );
    let clear = ["T2", "T3", "T4", "East"].map(|section| at("input", section, 1));
    let mut room = Cabinet::start(&field, &clear.each_ref().map(String::as_str));
    // The cabinet takes coil 15 for the heartbeat.
    let file = edited(
        &site(scratch.path("yard.toml").to_str().unwrap(), &field),
        "{ coil = 0 }",
        "{ coil = 15 }",
    );
    let _gateway = gateway(&scratch, &on_network(&file));

    room.reach(&[&at("output", "LC", 1)]);
    desk.say("C2_X |> log ! Request()");
    room.reach(&[&at("output", "W2", 2)]);
    room.set(&[&at("input", "W2", 2), &at("input", "LC", 1)]);
    room.reach(&[&at("output", "C2", 1), &at("output", "F", 1)]);
    room.set(&[&at("input", "T2", 0)]);
    room.reach(&[&at("output", "F", 1)]);
}
