//! What `--check` warns of: the slips of copied tables, and what older site files leave unsaid.

use crate::sites::{build, command, edited, read};
use crate::support::{Ran, Scratch, run};

/// The examples' executables. The junction's second channel differs only in its level.
fn with_examples() -> Scratch {
    let scratch = Scratch::new();
    build(&scratch, "example-crossing", &read("examples/crossing/crossing.laris"), &[]);
    build(&scratch, "example-junction", &read("examples/junction/junction.laris"), &[]);
    build(
        &scratch,
        "example-junction-aarch64",
        &read("examples/junction/junction.laris"),
        &["-O0"],
    );
    scratch
}

fn example(name: &str) -> String {
    let text = read(&format!("examples/site/{name}.toml"));
    text.replace("executable = \"", "executable = \"example-").replace("runner = ", "# ")
}

fn check(scratch: &Scratch, site: &str, flags: &[&str]) -> Ran {
    run(command(scratch, "site", site).arg("--check").args(flags))
}

/// The example, what is replaced and by what, the warning's code and words, and its line.
#[rustfmt::skip]
const SLIPS: &[[&str; 6]] = &[
    ["junction", "lost = \"P1", "lost =  \"West", "lost", "speaks of `West`, and discrete input 2 of `P1`", "lost =  "],
    ["junction", "lost = \"P1 |> inf ! Occupied", "lost = \"P1 |> inf ! Clear", "lost", "another value than", "lost = \"P1"],
    ["crossing", "\"Track |> inf ! Island(true)\"", "'Track |> inf ! Approach(true)'", "lost", "last value of discrete input 1", "'Track"],
    ["junction", "when.0 = \"W2 |> inf ! Lost()\"\nwhen.1 = \"W2 |> inf ! Detected(normal)\"\nwhen.2 = \"W2 |> inf ! Detected(reverse)\"\nlost = \"W2 |> inf ! Lost()\"",
     "when.0 = []\nwhen.1 = \"W2 |> inf ! Detected(normal)\"\nwhen.2 = \"W2 |> inf ! Detected(reverse)\"\nlost = []", "lost", "with an empty `lost`", "input_register = 1"],
    ["junction", "when.0 = \"W2 |> inf ! Lost()\"", "when.0 = []", "kind", "is taken for a level", "input_register = 1"],
    ["junction", "discrete_input = 3", "discrete_input =  2", "address", "discrete input 2 is used twice", "=  2"],
    ["crossing", "discrete_input = 3", "coil =  3", "address", "coil 3 is used twice", "=  3"],
    ["crossing", "discrete_input = 3", "coil =  15", "address", "coil 15 is the heartbeat", "=  15"],
    ["crossing", "[[device.input]]\ndiscrete_input = 4", "[[device]]\nname = 'keys'\naddress = 'LocalHost:5020'\nheartbeat.coil = 9\n[[device.input]]\ndiscrete_input = 4", "address", "another device has this address", "LocalHost"],
    ["junction", "1 = \"P2 |> inf ! Clear", "1 = \"P1 |> inf ! Clear", "when", "speaks of `P1` for one value", "0 = \"P2"],
    ["junction", "0 = \"B2: Inf", "0 = \"B1: Inf", "when", "speaks of `B2` for one value", "1 = \"B2"],
    ["crossing", "Island($)", "Approach( $)", "repeated", "two inputs send this", "( $)"],
    ["junction", "duration = \"30s\"", "", "command", "nothing limits how long", "holding_register = 0"],
    ["junction", "until.1 = \"W2", "until.1 =  \"W1", "command", "`until` speaks of `W1`", "until.1 =  "],
    ["junction", "until.2 = \"W2 |> inf ! Detected(reverse)", "until.2 =  \"W2 |> inf ! Detected(normal)", "command", "ends the values 1 and 2 alike", "until.2 =  "],
    ["junction", "until.1 = \"W2 |> inf ! Detected(normal)\"\nuntil.2", "until.2 =  \"W2 |> inf ! Detected(normal)\"\nuntil.1", "command", "`normal` belongs to the value 1", "until.2 =  "],
    ["junction", "B2: Inf |> inf ! Aspect(_, proceed)", "B2: Inf |> inf ! Aspect(B1, proceed)", "when", "`B2` sends this, and it names `B1`", "Aspect(B1"],
    ["junction", "B2: Inf |> inf ! Aspect(_, proceed)\" }\nsafe = 0", "B2: Inf |> inf ! Aspect(_, proceed)\" }\nsafe = 1\n", "safe", "than that of the like outputs", "safe = 1"],
    ["crossing", "watchdog = \"750ms\"", "", "timing", "write `watchdog = \"750ms\"`", "\"cabinet\""],
    ["crossing", "15 }\nwatchdog = \"750ms\"", "15, period = '3600s' }", "timing", "outlast a dead gateway by 10800s", "period"],
    ["crossing", "15 }\nwatchdog = \"750ms\"", "15, period = '1ms' }", "timing", "a delay of 3ms", "period"],
    ["crossing", "\"750ms\"", "'750ms'\npoll = '1s'", "timing", "is read every 250ms", "poll ="],
    ["crossing", "\"750ms\"", "'750ms'\ntimeout = '2s'", "timing", "write `timeout = \"750ms\"`", "timeout ="],
    ["junction", "1883\"", "1883\"\nheartbeat = '60s'", "timing", "is relied on for 300s", "'60s'"],
    ["junction", "\"example-junction-aarch64\"", "'example-junction'", "channels", "the same build", "'example"],
    ["junction", "\"Y: Inf |> inf ! Aspect(_, _)\", ", "", "unwired", "no output has `Y: Inf |> inf ! Aspect(_, _)`", "executable ="],
    ["junction", "1 = \"F: Inf |> inf ! Aspect(_, proceed)\"", "1 = []", "unwired", "`F: Inf |> inf ! Aspect(_, proceed)`", "executable ="],
    ["crossing", "1 = \"Crossing |> inf ! Reset()\"", "1 = []", "unwired", "no input has `Crossing |> inf ! Reset()`", "executable ="],
];

#[test]
fn the_examples_give_no_warning() {
    let scratch = with_examples();
    for (name, role) in [("crossing", &[][..]), ("junction", &[]), ("desk", &["--desk"])] {
        let Ran { status, stderr, .. } =
            check(&scratch, &example(name), &[role, &["--deny-warnings"]].concat());
        assert_eq!((status, stderr), (Some(0), String::new()));
    }
}

#[test]
fn each_slip_gets_a_warning_at_its_line() {
    let scratch = with_examples();
    for [name, from, to, code, words, place] in SLIPS {
        let site = edited(&example(name), from, to);
        let line = site.lines().position(|line| line.contains(place)).unwrap() + 1;
        let Ran { status, stderr, .. } = check(&scratch, &site, &[]);
        let is_it = |warning: &str| {
            warning.starts_with(code)
                && warning.contains(words)
                && warning.contains(&format!("site.toml:{line}:"))
        };
        assert!(stderr.split("warning[").any(is_it), "{to}: no `{words}` at {line} in\n{stderr}");
        assert_eq!(status, Some(0), "{stderr}");
    }
}

#[test]
fn a_warning_fails_on_request_unless_its_table_allows_it() {
    let scratch = with_examples();
    let site = edited(&example("crossing"), "discrete_input = 3", "discrete_input = 2");
    assert_eq!(check(&scratch, &site, &["--deny-warnings"]).status, Some(1));
    let site = edited(&site, "Up($)\"", "Up($)\"\nallow = 'address'");
    assert_eq!(check(&scratch, &site, &["--deny-warnings"]).status, Some(0));
}
