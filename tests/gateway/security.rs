//! TLS and credentials, with certificates that each test makes for itself.

use std::fs;
use std::process::Command;

use crate::network::{controller_site, desk_site, echo};
use crate::servers::{Port, broker};
use crate::sites::{desk, edited, gateway, with_probe};
use crate::support::{Scratch, run};

const PASSWORD: &str = "correct horse";
const BROKER: &str = "cafile authority.crt\ncertfile broker.crt\nkeyfile broker.key
require_certificate true\npassword_file passwords\nacl_file topics";
const CLIENT: &str = "username = 'controller'\npassword_file = 'password'
tls = { authority_file = 'authority.crt', certificate_file = 'site.crt', key_file = 'site.key' }";

fn with_secrets() -> Scratch {
    let scratch = with_probe();
    let signed = "-CA authority.crt -CAkey authority.key -addext basicConstraints=CA:FALSE";
    for (name, more) in [
        ("authority", String::new()),
        ("stranger", String::new()),
        ("broker", format!("{signed} -addext subjectAltName=IP:127.0.0.1")),
        ("site", format!("{signed} -addext subjectAltName=DNS:site.invalid")),
    ] {
        let arguments = format!(
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -subj /CN={name} \
             -keyout {name}.key -out {name}.crt {more}"
        );
        let mut openssl = Command::new("openssl");
        run(openssl.args(arguments.split_whitespace()).current_dir(scratch.path(""))).success();
    }
    // It has no extension, and before OpenSSL 3.2 is of version 1.
    fs::copy(scratch.path("site.key"), scratch.path("old.key")).unwrap();
    for arguments in [
        "req -new -key old.key -subj /CN=127.0.0.1 -out old.csr",
        "x509 -req -in old.csr -CA authority.crt -CAkey authority.key -out old.crt",
    ] {
        let mut openssl = Command::new("openssl");
        run(openssl.args(arguments.split_whitespace()).current_dir(scratch.path(""))).success();
    }
    let passwords = scratch.write("passwords", format!("controller:{PASSWORD}\ndesk:{PASSWORD}\n"));
    run(Command::new("mosquitto_passwd").arg("-U").arg(passwords)).success();
    scratch.write("topics", "pattern write laris/%u/+\npattern read laris/+/%u\n");
    scratch.write("password", format!("{PASSWORD}\r\n"));
    scratch.write("wrong", format!("{PASSWORD}s"));
    scratch
}

#[test]
#[ignore = "needs mosquitto and openssl"]
fn telegrams_pass_over_tls_with_a_password_and_a_certificate() {
    let (scratch, port) = (with_secrets(), Port::new());
    let _broker = broker(&scratch, &port, BROKER);
    let mut controller = gateway(&scratch, &controller_site(&port, CLIENT));
    echo(&mut desk(&scratch, &desk_site(&port, &edited(CLIENT, "controller", "desk"))), 1);
    controller.signal("TERM");
    assert!(!(controller.errors.whole() + &controller.output.whole()).contains(PASSWORD));
}

#[test]
#[ignore = "needs mosquitto and openssl"]
fn a_broker_that_keeps_each_user_to_its_topics_still_shows_a_second_desk() {
    let (scratch, port) = (with_secrets(), Port::new());
    let _broker = broker(&scratch, &port, BROKER);
    let site = edited(&desk_site(&port, &edited(CLIENT, "controller", "desk")), "'50s'", "'600ms'");
    let mut first = desk(&scratch, &site);
    first.output.until("% controller lost");
    assert_eq!(desk(&scratch, &site).status(), Some(4));
}

#[test]
#[ignore = "needs mosquitto and openssl"]
fn with_a_wrong_secret_or_broker_the_link_is_lost_and_no_secret_is_logged() {
    let (scratch, port) = (with_secrets(), Port::new());
    for (settings, client, why) in [
        (BROKER.into(), edited(CLIENT, "'password'", "'wrong'"), "it refuses the connection"),
        (
            BROKER.into(),
            edited(CLIENT, "authority.crt", "stranger.crt"),
            "signed by one in `authority_file`",
        ),
        (BROKER.replace("broker.", "site."), CLIENT.into(), "in its subjectAltName"),
        (BROKER.replace("broker.", "old."), CLIENT.into(), "subjectAltName"),
        (BROKER.into(), CLIENT.replace("site.", "stranger."), ""),
    ] {
        let _broker = broker(&scratch, &port, &settings);
        let site = edited(&controller_site(&port, &client), "timeout = '50s'", "timeout = '600ms'");
        let mut controller = gateway(&scratch, &site);
        let is_complaint = |line: &str| line.starts_with("broker: not") && line.contains(why);
        controller.errors.find(is_complaint).unwrap();
        controller.output.until("Linked(false)");
        controller.output.until("Linked(false)");
        controller.signal("TERM");
        let errors = controller.errors.whole();
        assert!(!errors.contains(PASSWORD) && !errors.contains("broker: connected"), "{errors}");
    }
}
