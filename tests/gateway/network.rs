//! A controller and a desk, with a broker between them that fails in every way.

use rumqttc::{Client, Event, MqttOptions, Packet, QoS};

use crate::live::Live;
use crate::servers::{OPEN_TO_ALL, Port, broker};
use crate::sites::{broker_table, command, desk, edited, gateway, shortened, with_probe};
use crate::support::{Scratch, run_with};

pub(crate) fn controller_site(port: &Port, broker_keys: &str) -> String {
    format!(
        "version = 1\ntick = '100ms'\noverrun = '50s'\n[[channel]]\nexecutable = 'probe'
        {}{broker_keys}
        [[peer]]\nname = 'desk'\ncomponents = 'Log'\naccept = 'P |> log ! _'
        lost = 'P |> inf ! Link(false)'\nrestored = 'P |> inf ! Link(true)'",
        broker_table(port, "controller")
    )
}

pub(crate) fn desk_site(port: &Port, broker_keys: &str) -> String {
    format!(
        "version = 1\n{}{broker_keys}\n[[peer]]\nname = 'controller'",
        broker_table(port, "desk")
    )
}

/// Sends a number there and back.
#[track_caller]
pub(crate) fn echo(desk: &mut Live, number: u32) {
    desk.say(&format!("P |> log ! Say({number})"));
    desk.output.until(&format!("Log |> log ! Said({number}) % controller"));
}

/// Stops a controller, and gives each telegram that it sent, from its name on. That leaves out the
/// first, which shows that a peer counts as lost until it is heard.
fn sent(controller: &mut Live) -> Vec<String> {
    controller.signal("TERM");
    assert_eq!(controller.status(), Some(0));
    let output = controller.output.whole();
    let mut telegrams = output.lines().map(|line| line.split_once(" ! ").unwrap().1.to_owned());
    assert_eq!(telegrams.next().unwrap(), "Linked(false)");
    telegrams.collect()
}

fn started() -> (Scratch, Port, Live) {
    let (scratch, port) = (with_probe(), Port::new());
    let broker = broker(&scratch, &port, OPEN_TO_ALL);
    (scratch, port, broker)
}

/// Stands for a faulty broker: the two ends use different topics, and this copies between them.
/// A message with `Say(2)` in it is replaced by what `fault` makes of it.
fn relay(port: &Port, topic: &str, fault: fn(&str) -> Vec<Vec<u8>>) {
    let address = port.address();
    let options = MqttOptions::new(topic, address.ip().to_string(), address.port());
    let (client, mut connection) = Client::new(options, 1000);
    let (near, far) = (format!("{topic}/near"), format!("{topic}/far"));
    client.subscribe(format!("{near}/desk/controller"), QoS::AtMostOnce).unwrap();
    client.subscribe(format!("{far}/controller/desk"), QoS::AtMostOnce).unwrap();
    std::thread::spawn(move || {
        for event in connection.iter().map_while(Result::ok) {
            let Event::Incoming(Packet::Publish(message)) = event else { continue };
            let topic = match message.topic.starts_with(&near) {
                true => message.topic.replace(&near, &far),
                false => message.topic.replace(&far, &near),
            };
            let text = str::from_utf8(&message.payload).unwrap();
            for payload in if text.contains("Say(2)") { fault(text) } else { vec![text.into()] } {
                let _ = client.publish(&topic, QoS::AtMostOnce, false, payload);
            }
        }
    });
}

fn through_relay(scratch: &Scratch, port: &Port, topic: &str) -> (Live, Live) {
    let controller = gateway(scratch, &controller_site(port, &format!("topic = '{topic}/far'")));
    let mut desk = desk(scratch, &desk_site(port, &format!("topic = '{topic}/near'")));
    echo(&mut desk, 1);
    desk.say("P |> log ! Say(2)");
    (controller, desk)
}

#[test]
#[ignore = "needs mosquitto"]
fn a_repeated_message_is_taken_once() {
    let (scratch, port, _broker) = started();
    relay(&port, "repeats", |message| vec![message.into(); 3]);
    let (mut controller, mut desk) = through_relay(&scratch, &port, "repeats");
    echo(&mut desk, 3);
    assert_eq!(sent(&mut controller), ["Linked(true)", "Said(1)", "Said(2)", "Said(3)"]);
}

#[test]
#[ignore = "needs mosquitto"]
fn a_dropped_or_malformed_message_loses_the_link_at_both_ends() {
    fn changed(message: &str, from: &str, to: &str) -> Vec<Vec<u8>> {
        vec![message.replace(from, to).into()]
    }
    type Fault = fn(&str) -> Vec<Vec<u8>>;
    let faults: [(Fault, &str); 10] = [
        (|_| vec![], "came in place of"),
        (|_| vec![vec![0xFF, 0]], "malformed: it is not text"),
        (|_| vec!["quit".into()], "malformed: it does not start with `laris/1`"),
        (|message| changed(message, "P |> log ! Say(2)", "tick"), "malformed: expected `|>`"),
        (|message| changed(message, ")", ")\nquit"), "malformed: expected the end"),
        (|message| changed(message, ")", ")\rtick 100"), "malformed: expected the end"),
        (|message| changed(message, "(2)", "(true)"), "expected a value of type Int"),
        (
            |message| changed(message, "(2)", "(9223372036854775808)"),
            "expected a value of type Int",
        ),
        (|message| changed(message, "log ! Say", "inf ! Say"), "on port `log`, not on `inf`"),
        (|message| changed(message, "log ! Say", "inf ! Level"), "`accept` does not list"),
    ];
    let (scratch, port, _broker) = started();
    for (position, (fault, why)) in faults.into_iter().enumerate() {
        let topic = format!("fault{position}");
        relay(&port, &topic, fault);
        let (mut controller, mut desk) = through_relay(&scratch, &port, &topic);
        let complaint = controller.errors.until("desk: link lost");
        assert!(complaint.contains(why), "{complaint}");
        desk.output.until("% controller lost");
        desk.output.until("% controller restored");
        echo(&mut desk, 3);
        let expected = ["Linked(true)", "Said(1)", "Linked(false)", "Linked(true)", "Said(3)"];
        assert_eq!(sent(&mut controller), expected, "{why}");
        assert_eq!(desk.finish(), Some(1));
    }
}

#[test]
#[ignore = "needs mosquitto"]
fn no_telegram_vanishes_unnoticed_when_the_broker_restarts_under_traffic() {
    let (scratch, port, mut running) = started();
    let mut controller = gateway(&scratch, &controller_site(&port, ""));
    let mut desk = desk(&scratch, &desk_site(&port, ""));
    for first in [0, 1000, 2000] {
        (first..first + 999).for_each(|number| desk.say(&format!("P |> log ! Say({number})")));
        controller.output.until(&format!("Said({})", first + 20));
        running.kill();
        controller.output.until("Linked(false)");
        // The desk refuses the rest of its input, up to this line.
        desk.say("the end");
        desk.errors.until("refused: expected `|>`");
        running = broker(&scratch, &port, OPEN_TO_ALL);
        desk.errors.until("controller: link up");
        echo(&mut desk, first + 999);
    }
    let (mut next, mut was_lost) = (0, false);
    for telegram in sent(&mut controller) {
        was_lost |= telegram == "Linked(false)";
        if let Some(number) = telegram.strip_prefix("Said(") {
            let number: u32 = number.trim_end_matches(')').parse().unwrap();
            assert!(number == next || number > next && was_lost, "{number} in place of {next}");
            (next, was_lost) = (number + 1, false);
        }
    }
    assert_eq!(next, 3000);
}

#[test]
#[ignore = "needs mosquitto"]
fn a_peer_that_restarts_or_falls_silent_is_lost() {
    let (scratch, port, _broker) = started();
    let mut controller = gateway(&scratch, &shortened(&controller_site(&port, ""), "timeout"));
    let mut first = desk(&scratch, &desk_site(&port, ""));
    echo(&mut first, 1);
    first.kill();
    let mut second = desk(&scratch, &desk_site(&port, ""));
    echo(&mut second, 2);
    second.signal("STOP");
    for telegram in ["Said(1)", "Linked(false)", "Linked(true)", "Said(2)", "Linked(false)"] {
        controller.output.until(telegram);
    }
    controller.errors.until("desk: link lost: no answer for 3s");
}

#[test]
#[ignore = "needs mosquitto"]
fn a_second_user_of_a_name_is_refused_and_the_first_goes_on() {
    let (scratch, port, mut broker) = started();
    let mut controller = gateway(&scratch, &controller_site(&port, ""));
    let mut first = desk(&scratch, &desk_site(&port, ""));
    echo(&mut first, 1);
    let client = broker.errors.until(" as laris");
    let client = client.split(" as ").nth(1).unwrap().split(' ').next().unwrap();
    assert!(client.len() <= 23 && client.bytes().all(|byte| byte.is_ascii_alphanumeric()));

    let copy = Live::start(&mut command(&scratch, "copy", controller_site(&port, "")));
    for (mut second, name) in
        [(desk(&scratch, &desk_site(&port, "")), "desk"), (copy, "controller")]
    {
        assert_eq!(second.status(), Some(4));
        assert!(second.errors.whole().contains(&format!("another gateway has the name `{name}`")));
    }
    // On a machine so busy that the first answers late, its link may have been disturbed meanwhile.
    assert!(first.child.try_wait().unwrap().is_none());
    assert_eq!(sent(&mut controller)[..2], ["Linked(true)", "Said(1)"]);
}

#[test]
#[ignore = "needs mosquitto"]
fn a_large_retained_message_is_ignored() {
    let (scratch, port, _broker) = started();
    let mut options = MqttOptions::new("old", "127.0.0.1", port.address().port());
    options.set_max_packet_size(1 << 22, 1 << 22);
    let (client, mut connection) = Client::new(options, 1);
    client.publish("laris/desk/controller", QoS::AtLeastOnce, true, vec![b'x'; 1 << 21]).unwrap();
    connection
        .iter()
        .find(|event| matches!(event.as_ref().unwrap(), Event::Incoming(Packet::PubAck(_))));
    let mut controller = gateway(&scratch, &controller_site(&port, ""));
    echo(&mut desk(&scratch, &desk_site(&port, "")), 1);
    assert_eq!(sent(&mut controller)[..2], ["Linked(true)", "Said(1)"]);
}

#[test]
#[ignore = "needs mosquitto"]
fn a_gateway_that_is_no_peer_is_not_heard() {
    let (scratch, port, _broker) = started();
    let mut controller = gateway(&scratch, &controller_site(&port, ""));
    let mut desk = desk(&scratch, &desk_site(&port, ""));
    echo(&mut desk, 1);
    let site = edited(&desk_site(&port, ""), "name = 'desk'", "name = 'stranger'");
    let mut stranger = command(&scratch, "stranger", shortened(&site, "timeout"));
    assert_eq!(run_with(stranger.arg("--desk"), "P |> log ! Say(2)").status, Some(1));
    echo(&mut desk, 3);
    assert_eq!(sent(&mut controller), ["Linked(true)", "Said(1)", "Said(3)"]);
}

#[test]
#[ignore = "needs mosquitto"]
fn a_desk_delivers_a_whole_file_in_order_in_any_encoding() {
    let (scratch, port, _broker) = started();
    let mut controller = gateway(&scratch, &controller_site(&port, ""));
    controller.output.until("Linked(false)");
    let mut send = |input: Vec<u8>| {
        let ran = run_with(command(&scratch, "desk", desk_site(&port, "")).arg("--desk"), input);
        controller.output.until("Linked(false)");
        ran
    };
    let many: String =
        (0..1000).map(|number| format!("P|>log!Say({number}) % \u{e9}\r\n")).collect();
    let output = send(many.encode_utf16().fold(vec![0xFF, 0xFE], |mut bytes, unit| {
        bytes.extend(unit.to_le_bytes());
        bytes
    }))
    .success();
    let answers = output.lines().filter(|line| !line.starts_with('%'));
    assert!(
        answers.eq((0..1000).map(|number| format!("Log |> log ! Said({number}) % controller")))
    );

    let ran = send(b"% \xE9\rtick\rP |> log ! List({(-1, proceed), (*, caution)})".to_vec());
    assert!(ran.stdout.contains("Listed({(-1, proceed), (*, caution)})"), "{ran:?}");
    assert!(ran.stderr.contains("line 2: refused: expected `|>`"), "{ran:?}");
    assert_eq!(ran.status, Some(1));
}
