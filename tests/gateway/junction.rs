//! The junction station: whole on two channels, and split over two controllers.

use std::process::Command;

use crate::live::Live;
use crate::servers::{Cabinet, OPEN_TO_ALL, Port, broker};
use crate::sites::{broker_table, build, command, desk, edited, gateway, read, site};
use crate::support::{Scratch, run, run_with};

const SITE: &str = "examples/site/junction.toml";
/// In the order of their inputs.
const SECTIONS: [&str; 9] = ["West", "T1", "P1", "P2", "T2", "T3", "Main", "East", "Branch"];
/// All else is in the east, whose routes from D and E end on the platforms P1 and P2.
const WEST: [&str; 13] =
    ["West", "T1", "P1", "P2", "W1", "A", "B1", "B2", "X", "A_C1", "A_C2", "B1_X", "B2_X"];
const SIGNAL_A: &str = "coil 0 1";
const SIGNAL_D: &str = "coil 5 1";

/// Its points may take as long as the test does, and a cancelled route is released in a tick.
fn source() -> String {
    let source = read("examples/junction/junction.laris");
    assert!(source.contains("point(30,") && source.contains(" 120"), "its times have changed");
    source.replace("point(30,", "point(100000,").replace(" 120", " 1")
}

fn routes() -> Vec<String> {
    let table = read("examples/junction/junction.csv");
    table.lines().skip(1).map(|row| row.split(',').next().unwrap().to_owned()).collect()
}

/// With every point normal.
fn cabinet(port: &Port, occupied: &[&str]) -> Cabinet {
    let clear = (0..).zip(SECTIONS).filter(|(_, section)| !occupied.contains(section));
    let mut points: Vec<_> = clear.map(|(input, _)| format!("discrete_input {input} 1")).collect();
    points.extend((0..3).map(|input| format!("input_register {input} 1")));
    Cabinet::start(port, &points.iter().map(String::as_str).collect::<Vec<_>>())
}

/// Gives the answer, from its name on.
fn ask(desk: &mut Live, route: &str, telegram: &str) -> String {
    desk.say(&format!("{route} |> log ! {telegram}()"));
    let is_answer = |line: &str| !line.starts_with('%') && line.contains(&format!("({route}"));
    let line = desk.output.find(is_answer).unwrap();
    line.split(" ! ").nth(1).unwrap().split(" % ").next().unwrap().to_owned()
}

#[test]
#[ignore = "needs pymodbus, mosquitto and QEMU"]
fn the_example_runs_on_two_processors() {
    let (scratch, field, network) = (Scratch::new(), Port::new(), Port::new());
    build(&scratch, "junction", &source(), &[]);
    build(&scratch, "junction-aarch64", &source(), &["-O0", "--target", "aarch64-linux"]);
    let _broker = broker(&scratch, &network, OPEN_TO_ALL);
    let on_network = |site: &str| {
        edited(site, "\"127.0.0.1:1883\"", &format!("'{}'\ntimeout = '50s'", network.address()))
    };
    let mut desk = desk(&scratch, &on_network(&read("examples/site/desk.toml")));
    let mut room = cabinet(&field, &[]);
    let mut gateway = gateway(&scratch, &on_network(&site(SITE, &field)));

    assert_eq!(ask(&mut desk, "A_C2", "Request"), "Granted(A_C2)");
    room.reach(&["holding_register 0 2"]);
    room.set(&["input_register 0 2"]);
    room.reach(&[SIGNAL_A]);
    room.set(&["discrete_input 1 0"]);
    room.reach(&[]);
    assert_eq!(ask(&mut desk, "B1_X", "Request"), "Refused(B1_X, occupied)");

    // Its sections are occupied and cleared by a lost link, which must not pass for a train.
    assert_eq!(ask(&mut desk, "C1_F", "Request"), "Granted(C1_F)");
    gateway.output.until("Aspect(C1, proceed)");
    drop(room);
    gateway.output.until("Aspect(C1, danger)");
    let mut room = cabinet(&field, &[]);
    gateway.errors.until("relay-room: link lost");
    gateway.errors.until("relay-room: link up");
    assert_eq!(ask(&mut desk, "E_B1", "Request"), "Refused(E_B1, held)");

    // A desk that comes later is told what the first one saw happen, and how the field stands.
    assert_eq!(desk.finish(), Some(0));
    let mut later = command(&scratch, "desk", on_network(&read("examples/site/desk.toml")));
    let state = run(later.arg("--desk")).success();
    for told in [
        "A_C2: Log |> log ! Granted(A_C2)",
        "A: Inf |> inf ! Aspect(A, danger)",
        "Inf: T1 |> inf ! Clear()",
    ] {
        assert!(state.contains(&format!("% junction state: {told}\n")), "{state}");
    }
    // W1 now lies normal, and the command that threw it is not given again.
    assert!(!state.contains("Move"), "{state}");
    assert_eq!(room.count("holding_register 0 2"), 0);
}

/// The specification and the site file of one half. It shares the cabinet with the other.
fn half(name: &str, field: &Port, network: &Port) -> (String, String) {
    let is_own = |component: &str| WEST.contains(&component) == (name == "west");
    let source = source();
    let (library, rest) = source.split_once("System station =").unwrap();
    let (mut bindings, mut external, mut is_kept) = (String::new(), Vec::new(), false);
    for line in rest.lines().filter(|line| !line.contains(['=', '%'])) {
        // Only the first line of a binding has a name and then an LSC.
        if let Some((component, after)) = line.trim().split_once(' ')
            && ["section(", "point(", "signal(", "route("].iter().any(|lsc| after.starts_with(lsc))
        {
            is_kept = is_own(component);
            external.extend((!is_kept).then_some(component));
        }
        bindings.extend(is_kept.then(|| format!("{line}\n")));
    }
    let source = format!(
        "{library}LSC link () = vars Losses: Int initial skip
        mes inf ? Down() = Losses := Losses + 1 panic skip
        System {name} = External components = {{{}}} External ports = {{}} Link link()\n{bindings}",
        external.join(", ")
    );

    let mut lost = vec!["Link |> inf ! Down()".to_owned()];
    for route in ["D_B1", "D_B2", "E_B1", "E_B2"].into_iter().filter(|route| is_own(route)) {
        lost.extend(["Unsure(2)", "Denied(fault)"].map(|news| format!("{route} |> peer ! {news}")));
    }
    let (other, heartbeat) = if name == "west" { ("east", 14) } else { ("west", 15) };
    let mut text = format!(
        "version = 1\ntick = '10ms'\noverrun = '50s'\n[[channel]]\nexecutable = '{name}'\n{}
        [[peer]]\nname = 'desk'\ncomponents = 'Log'\naccept = '_ |> log ! _'\nlost = []
        [[peer]]\nname = '{other}'\ncomponents = {external:?}\naccept = '_ |> peer ! _'\nlost = {lost:?}
        [[device]]\nname = 'room'\naddress = '{}'\ntimeout = '50s'\nwatchdog = '50s'\nheartbeat.coil = {heartbeat}\n",
        broker_table(network, name),
        field.address()
    );
    for table in read(SITE).split("\n\n").filter(|table| table.contains("[[device.")) {
        let component = table.split('"').nth(1).unwrap().split([' ', ':']).next().unwrap();
        text.extend(is_own(component).then(|| format!("{table}\n")));
    }
    (source, text)
}

struct Split {
    desk: Live,
    halves: [Live; 2],
    cabinet: Cabinet,
    broker: Live,
    network: Port,
    _field: Port,
    scratch: Scratch,
}

impl Split {
    fn start(occupied: &[&str]) -> Split {
        let (scratch, field, network) = (Scratch::new(), Port::new(), Port::new());
        let sites = ["west", "east"].map(|name| {
            let (source, site) = half(name, &field, &network);
            build(&scratch, name, &source, &[]);
            command(&scratch, name, site)
        });
        let (broker, cabinet) =
            (broker(&scratch, &network, OPEN_TO_ALL), cabinet(&field, occupied));
        let east: Vec<_> = routes().into_iter().filter(|route| !WEST.contains(&&**route)).collect();
        let site = format!(
            "version = 1\n{}[[peer]]\nname = 'west'\ncomponents = {WEST:?}
            [[peer]]\nname = 'east'\ncomponents = {east:?}",
            broker_table(&network, "desk")
        );
        let (desk, halves) = (desk(&scratch, &site), sites.map(|mut site| Live::start(&mut site)));
        let mut split = Split { desk, halves, cabinet, broker, network, _field: field, scratch };
        split.await_links();
        split
    }

    /// Each of the three has two peers.
    fn await_links(&mut self) {
        for gateway in self.halves.iter_mut().chain([&mut self.desk]) {
            for _ in 0..2 {
                gateway.errors.find(|line| line.ends_with("link up") && !line.starts_with("room"));
            }
        }
    }
}

#[test]
#[ignore = "needs pymodbus and mosquitto"]
fn the_split_station_grants_and_refuses_every_pair_as_the_whole_one() {
    let (scratch, routes) = (Scratch::new(), routes());
    build(&scratch, "junction", &source(), &[]);
    for occupied in [&[][..], &["P1", "Branch"]] {
        let mut split = Split::start(occupied);
        let clear = SECTIONS.iter().filter(|section| !occupied.contains(section));
        let mut scenario: String = clear.map(|name| format!("{name} |> inf ! Clear()\n")).collect();
        scenario.extend((1..=3).map(|point| format!("W{point} |> inf ! Detected(normal)\n")));
        let mut answers = Vec::new();
        let mut ask = |route: &str, telegram: &str| {
            scenario += &format!("{route} |> log ! {telegram}()\ntick\n");
            answers.push(ask(&mut split.desk, route, telegram));
            answers.last().unwrap().starts_with("Granted")
        };
        for first in &routes {
            let is_set = ask(first, "Request");
            for second in routes.iter().filter(|second| *second != first) {
                if ask(second, "Request") {
                    ask(second, "Cancel");
                }
            }
            if is_set {
                ask(first, "Cancel");
            }
        }
        let whole = run_with(&mut Command::new(scratch.path("junction")), scenario).success();
        let whole = whole.lines().filter_map(|line| Some(line.split_once("Log |> log ! ")?.1));
        assert_eq!(answers, whole.collect::<Vec<_>>());
        assert!(answers.iter().any(|answer| answer == "Refused(D_B2, held)"));
    }
}

#[test]
#[ignore = "needs pymodbus and mosquitto"]
fn a_signal_over_the_border_drops_for_a_train_a_lost_broker_and_a_stopped_neighbour() {
    let mut split = Split::start(&[]);
    let clear_signal = |split: &mut Split| {
        // The west may not have read its platform as clear again yet.
        while ask(&mut split.desk, "D_B1", "Request") != "Granted(D_B1)" {}
        split.cabinet.reach(&[SIGNAL_D]);
    };
    clear_signal(&mut split);
    split.cabinet.set(&["discrete_input 2 0"]);
    split.cabinet.reach(&[]);
    split.cabinet.set(&["discrete_input 2 1"]);

    clear_signal(&mut split);
    split.broker.kill();
    split.cabinet.reach(&[]);
    split.broker = broker(&split.scratch, &split.network, OPEN_TO_ALL);
    split.await_links();
    assert_eq!(ask(&mut split.desk, "A_C1", "Request"), "Refused(A_C1, held)");
    assert_eq!(split.cabinet.outputs(), [""; 0]);

    clear_signal(&mut split);
    split.halves[0].signal("TERM");
    split.cabinet.reach(&[]);
    assert_eq!(ask(&mut split.desk, "D_B1", "Request"), "Refused(D_B1, fault)");
}
