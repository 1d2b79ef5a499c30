//! Devices that pymodbus cannot play: with one form of write only, or with frames that are wrong.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::mpsc::{self, Receiver, Sender};

use crate::live::{Live, PATIENCE};
use crate::sites::{edited, gateway, read, with_probe};
use crate::support::Scratch;

const WRITE_COIL: u8 = 5;
const WRITE_COILS: u8 = 15;

/// Makes the bytes to send of a request's function code and the right frame for it.
type Quirk = fn(u8, Vec<u8>) -> Vec<u8>;

fn frame(header: &[u8], body: &[u8]) -> Vec<u8> {
    [&header[..4], &(body.len() as u16 + 1).to_be_bytes(), &header[6..7], body].concat()
}

fn refusal(right: &[u8]) -> Vec<u8> {
    frame(right, &[right[7] | 0x80, 1])
}

/// Only discrete input 0 is on. It tells of each write that it takes, and that lights coil 0.
fn serve(mut stream: TcpStream, quirk: Quirk, lit: &Sender<u8>) -> std::io::Result<()> {
    loop {
        let mut header = [0; 7];
        stream.read_exact(&mut header)?;
        let mut request = vec![0; usize::from(header[5]) - 1];
        stream.read_exact(&mut request)?;
        let (function, address, count) = (request[0], request[2], request[4]);
        let body = match function {
            1 | 2 => vec![function, 1, function - 1],
            4 => [vec![4, 2 * count], vec![0; 2 * usize::from(count)]].concat(),
            _ => request[..5].to_vec(),
        };
        let answer = quirk(function, frame(&header, &body));
        let value = if function == WRITE_COIL { request[3] } else { *request.last().unwrap() };
        if [WRITE_COIL, WRITE_COILS].contains(&answer[7]) && address == 0 && value & 1 == 1 {
            let _ = lit.send(function);
        }
        stream.write_all(&answer)?;
    }
}

/// The probe with three lamps side by side, on a device with a quirk.
fn start(scratch: &Scratch, quirk: Quirk, keys: &str) -> (Live, Receiver<u8>) {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let address = listener.local_addr().unwrap();
    let (tell, lit) = mpsc::channel();
    std::thread::spawn(move || {
        listener.incoming().flatten().for_each(|stream| drop(serve(stream, quirk, &tell)));
    });
    let lamp =
        |coil| format!("{{ coil = {coil}, telegram = 'P: Inf |> inf ! Lamp($)', safe = 0 }}, ");
    let site = edited(&read("tests/gateway/probe.toml"), "127.0.0.1:5020", &address.to_string());
    let site = edited(&site, "output = [", &format!("output = [{}{}", lamp(1), lamp(2)));
    let site = edited(
        &site,
        "watchdog = \"750ms\"",
        &format!("watchdog = '50s'\ntimeout = '50s'\n{keys}"),
    );
    (gateway(scratch, &format!("overrun = '50s'\n{site}")), lit)
}

/// Waits for the lamp to be lit and then written again, all on one connection.
#[track_caller]
fn assert_serves((mut gateway, lit): (Live, Receiver<u8>), function: Option<u8>) {
    for _ in 0..3 {
        let used = lit.recv_timeout(PATIENCE).unwrap();
        assert_eq!(used, function.unwrap_or(used));
    }
    gateway.signal("TERM");
    assert_eq!(gateway.status(), Some(0));
    assert!(!gateway.errors.whole().contains("link lost"));
}

#[test]
fn a_device_with_one_form_of_write_is_served() {
    let scratch = with_probe();
    let single: Quirk =
        |function, right| if function == WRITE_COILS { refusal(&right) } else { right };
    let multiple: Quirk =
        |function, right| if function == WRITE_COIL { refusal(&right) } else { right };
    let silent: Quirk = |function, right| if function == WRITE_COIL { vec![0; 8] } else { right };
    assert_serves(start(&scratch, single, ""), Some(WRITE_COIL));
    assert_serves(start(&scratch, multiple, ""), Some(WRITE_COILS));
    assert_serves(start(&scratch, silent, "writes = 'multiple'"), Some(WRITE_COILS));
}

#[test]
fn a_frame_of_another_transaction_is_discarded() {
    let with_strays: Quirk = |_, right| {
        let mut stray = right.clone();
        stray[0] ^= 0x40;
        *stray.last_mut().unwrap() ^= 3;
        [stray, right.clone(), right].concat()
    };
    assert_serves(start(&with_probe(), with_strays, ""), None);
}

#[test]
fn an_answer_that_is_too_long_is_refused() {
    let faults: [(Quirk, &str); 3] = [
        (
            |function, right| if function == 2 { frame(&right, &[2, 2, 1, 0]) } else { right },
            "does not fit",
        ),
        (
            |function, right| if function == 2 { frame(&right, &[2, 1, 1, 0]) } else { right },
            "does not fit",
        ),
        (
            |function, right| if function == 2 { frame(&right, &[2; 300]) } else { right },
            "has 300 bytes",
        ),
    ];
    let scratch = with_probe();
    for (quirk, why) in faults {
        let (mut gateway, lit) = start(&scratch, quirk, "");
        assert!(gateway.errors.until("cabinet: link lost").contains(why));
        gateway.output.until("Gauge(-1)");
        assert!(lit.try_recv().is_err());
    }
}
