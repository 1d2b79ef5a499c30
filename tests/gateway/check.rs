//! `--check`, which connects to nothing.

use crate::sites::{build, command, edited, read, with_crossing};
use crate::support::{Ran, Scratch, run};

const NETWORK: &str = r#"
[broker]
address = "127.0.0.1:1883"
name = "crossing"

[[peer]]
name = "desk"
components = "Log"
accept = "Crossing |> inf ! Reset()"
lost = []
"#;

fn example() -> String {
    read("examples/site/crossing.toml") + NETWORK
}

fn check(scratch: &Scratch, site: impl AsRef<[u8]>) -> Ran {
    run(command(scratch, "site", site).arg("--check"))
}

/// What is replaced, by what, the message, and the line that the error points at.
#[rustfmt::skip]
const SLIPS: &[[&str; 4]] = &[
    ["version = 1", "version = 2", "of version 1, not 2", "version = 2"],
    ["tick = \"1s\"", "", "there is no `tick`", "version = 1"],
    ["\"1s\"", "\"1 second\"", "expected a time from 1ms", "tick ="],
    ["\"1s\"", "500", "a duration needs a unit, as in \"500ms\"", "tick ="],
    ["\"1s\"", "'500'", "a duration needs a unit", "tick ="],
    ["\"1s\"", "true", "expected a time from 1ms", "tick ="],
    ["\"750ms\"", "0.75", "a duration needs a unit", "watchdog ="],
    ["coil = 15", "coil = 15, period = 250", "a duration needs a unit", "period ="],
    ["\"1s\"", "'1s'\nrecordings = 'nowhere'", "is no folder", "recordings ="],
    ["\"crossing\"", "'absent'", "cannot run", "executable ="],
    ["\"crossing\"", "'/bin/true'", "no executable that this version of `laris` built", "executable ="],
    ["\"cabinet\"", "'a b'", "a name is 1 to 64", "'a b'"],
    [":5020", "", "expected a host and a port", "address ="],
    ["\"750ms\"", "'400ms'", "`period` is at most 200ms", "watchdog ="],
    ["\"750ms\"", "'1s'\nwrites = 'one'", "unknown value `one`, expected one of `single`", "writes ="],
    ["safe = 0", "safe = 0\nduration = '1s'", "this is for a command", "duration ="],
    ["safe = 0", "safe = 0\nallow = 'all'", "expected one of `address`", "allow ="],
    ["safe = 0", "safe = 0\nkind = 'command'\nuntil.0 = 'Barrier |> inf ! Up(true)'", "0 is no command", "until."],
    ["safe = 0", "safe = 0\nkind = 'command'\nunless = 'Track |> inf ! Gone()'", "no input of this site", "unless ="],
    ["\"1s\"", "'1s'\nunwired = 'Track |> inf ! Gone()'", "takes no telegram `Gone`", "unwired ="],
    ["heartbeat = { coil = 15 }", "", "needs a `heartbeat`", "\"cabinet\""],
    ["{ coil = 15 }", "'250ms'", "expected a table with the keys of a Heartbeat", "heartbeat ="],
    ["Proceed($)", "Proceed({(*, true)}, $)", "an output has `_` for one", "Proceed({"],
    ["coil = 15", "coil = 3", "coil 3 is written twice", "heartbeat ="],
    ["inverted", "invertd", "unknown key `invertd`", "invertd"],
    ["discrete_input = 0", "discrete_input = 65536", "a number from 0 to 65535", "65536"],
    ["discrete_input = 0", "", "give exactly one of `discrete_input`", "[[device.input]]"],
    ["discrete_input = 2", "input_register = 2", "`$` has type Int here", "Down($)"],
    ["lost = \"Track |> inf ! Island(true)\"", "", "input 1 has no `lost`", "discrete_input = 1"],
    ["\"Track |> inf ! Island(true)\"", "[]", "input 1 has no `lost`", "discrete_input = 1"],
    ["Island(true)", "Island(ture)", "did you mean `true`?", "ture)"],
    ["Island(true)", "Island($)", "expected a value of type Bool", "lost = \"Track |> inf ! Island"],
    ["Island(true)", "Island(true)\\ntick", "expected the end of the telegram", "ntick"],
    ["Island($)", "Island($, 1)", "do not fit `Island(Bool)`", "Island($, 1)"],
    ["Island($)", "Island(true)", "one argument must be `$`", "Island(true)"],
    ["Island($)", "Islnd($)", "did you mean `Island`?", "Islnd"],
    ["Track |> inf", "Trak |> inf", "did you mean `Track`?", "Trak"],
    ["Track |> inf", "Track |> log", "on port `inf`, not on `log`", "Track |> log"],
    ["0 = [], ", "", "lists both values of a bit", "discrete_input = 4"],
    ["safe = 0", "", "coil 0 has no `safe`", "coil = 0"],
    ["safe = 0", "safe = 2", "a bit is 0 or 1", "safe = 2"],
    ["Signal: Inf", "Inf", "an output starts with its sender", "Proceed"],
    ["Signal: Inf", "Barrier: Inf", "sends out no telegram `Proceed`", "Proceed"],
    ["Signal: Inf", "Signal: Log", "to `Inf |> inf`, not to `Log |> inf`", "Proceed"],
    ["telegram = \"Signal: Inf |> inf ! Proceed($)\"\nsafe = 0",
     "when.1 = 'Signal: Inf |> inf ! Proceed(true)'\nsafe = false", "brings this safe value back", "safe = false"],
    ["127.0.0.1:1883", "broker.invalid:1883", "needs `tls`, or else", "broker.invalid"],
    ["1883\"", "1883\"\nusername = 'u'", "go together", "username"],
    ["1883\"", "1883\"\ntls.authority_file = 'site.toml'", "holds no certificate", "tls."],
    ["1883\"", "1883\"\ntimeout = '300ms'", "is at least 600ms", "timeout"],
    ["\"desk\"", "'crossing'", "the name `crossing` is taken", "'crossing'"],
    ["\"Log\"", "'Inf'", "`desk` has no `lost`", "\"desk\""],
    ["accept = \"Crossing", "accept = \"Signal", "takes no telegram `Reset`", "accept"],
];

#[test]
fn each_error_points_at_its_line() {
    let scratch = with_crossing();
    for [from, to, message, place] in SLIPS {
        let site = edited(&example(), from, to);
        let line = site.lines().position(|line| line.contains(place)).unwrap() + 1;
        let Ran { status, stderr, .. } = check(&scratch, &site);
        assert!(stderr.contains(message), "{to}: no `{message}` in\n{stderr}");
        assert!(stderr.contains(&format!("site.toml:{line}:")), "{to}: not line {line}\n{stderr}");
        assert_eq!((status, stderr.matches("error[site]").count()), (Some(1), 1), "{stderr}");
    }
}

#[test]
fn a_right_file_passes_however_it_is_saved() {
    let (scratch, text) = (with_crossing(), example() + "# caf\u{e9}\n");
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows_1252 = text.chars().map(|letter| letter as u8).collect();
    for bytes in [text.into_bytes(), marked.into_bytes(), utf16, windows_1252] {
        let Ran { status, stdout, stderr } = check(&scratch, bytes);
        assert_eq!((status, stdout + &stderr), (Some(0), String::new()));
    }
}

#[test]
fn a_secret_in_the_file_is_refused_and_not_repeated() {
    let scratch = with_crossing();
    for (from, to) in [
        ("1883\"", "1883\"\npassword = 'hunter2'"),
        ("1883\"", "1883\"\nPasswd='hunter2'"),
        ("127.0.0.1:1883", "u:hunter2@a:1"),
    ] {
        let Ran { status, stderr, .. } = check(&scratch, edited(&example(), from, to));
        assert!(stderr.contains("holds no secret") && !stderr.contains("hunter2"), "{stderr}");
        assert_eq!(status, Some(1));
    }
}

#[test]
fn an_external_component_needs_a_peer() {
    let (scratch, source) = (Scratch::new(), read("tests/gateway/probe.laris"));
    build(&scratch, "part", &edited(&source, "components = {}", "components = {Far}"), &[]);
    let ran = check(&scratch, "version = 1\ntick = '1s'\n[[channel]]\nexecutable = 'part'");
    assert!(ran.stderr.contains("telegrams for `Far` would be lost"), "{ran:?}");
    assert_eq!(ran.status, Some(1));
}

#[test]
fn a_telegram_may_have_several_ports_and_receivers() {
    let (scratch, source) = (Scratch::new(), read("tests/gateway/probe.laris"));
    let flow = "mes left ? Switch(on: Bool) = Log |> log ! Lamp(on)\n  panic";
    build(&scratch, "twofold", &edited(&source, "panic", flow), &[]);
    let site = edited(&read("tests/gateway/probe.toml"), "\"probe\"", "'twofold'");
    for (from, to, status) in [
        ("inf ! Switch($)", "inf ! Switch($)", 0),
        ("inf ! Switch($)", "left ! Switch($)", 0),
        ("inf ! Switch($)", "right ! Switch($)", 1),
        ("Inf |> inf ! Lamp", "Log |> log ! Lamp", 0),
        ("Inf |> inf ! Lamp", "Log |> left ! Lamp", 1),
    ] {
        assert_eq!(check(&scratch, edited(&site, from, to)).status, Some(status), "{to}");
    }
}

#[test]
fn a_file_that_cannot_be_read_is_wrong_usage() {
    let scratch = Scratch::new();
    let mut command = command(&scratch, "site", "");
    std::fs::remove_file(scratch.path("site.toml")).unwrap();
    let ran = run(command.arg("--check"));
    assert!(ran.stderr.starts_with("error: cannot read "), "{ran:?}");
    assert_eq!(ran.status, Some(2));
}
