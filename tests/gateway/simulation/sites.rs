//! The site files of the simulation, and the times that each promises.

use std::time::Duration;

use laris_syntax::Sources;

use super::ms;
use crate::interface::Interface;
use crate::site::{self, Role, Site};

pub(super) const ROOM: usize = 0;
pub(super) const MAST: usize = 1;
pub(super) const HEARTBEAT: usize = 31;
pub(super) const LINK_TIMEOUT: Duration = ms(900);

const MANIFEST: &str = r#"{"manifest":1,"system":"model","sources_sha256":"0","compiler":"0",
"level":2,"target":"none","outside":["Log","Inf"],"ports":["log","inf"],"commands":["checksum"],
"limits":{"queue":1,"burst":1,"steps":1,"depth":1,"array_entries":1,"line_bytes":200},
"types":{"Position":["normal","reverse"]},"telegrams":{"Request":["Position"],"Line":["Bool"]},
"lscs":[{"components":["R"],"takes":{"Request":["log"],"Line":["log"]},"sends":{}}]}"#;

const BROKER: &str = "[broker]\naddress = 'localhost:1'\nheartbeat = '300ms'\ntimeout = '900ms'";

const INPUTS: &str = "input = [
  { discrete_input = 0, when = { 0 = 'T |> inf ! Occupied()', 1 = 'T |> inf ! Clear()' }, \
    lost = 'T |> inf ! Occupied()' },
  { discrete_input = 1, when = { 0 = 'P |> inf ! Occupied()', 1 = 'P |> inf ! Clear()' }, \
    lost = 'P |> inf ! Occupied()' },
  { discrete_input = 2, when = { 0 = [], 1 = 'R |> inf ! Press()' }, lost = [] },
  { input_register = 0, when = { 1 = 'V |> inf ! Detected(normal)', \
    2 = 'V |> inf ! Detected(reverse)' }, lost = 'V |> inf ! Lost()' },
  { input_register = 1, when = { 0 = 'W |> inf ! Lost()', 1 = 'W |> inf ! Detected(normal)', \
    2 = 'W |> inf ! Detected(reverse)' }, lost = 'W |> inf ! Lost()' },
]";

const DRIVE: &str = "holding_register = 0, safe = 0, when = { 0 = [], \
    1 = 'W: Inf |> inf ! Move(normal)', 2 = 'W: Inf |> inf ! Move(reverse)' }";
const DRIVE_LIMITS: &str = ", duration = '1s', unless = 'T |> inf ! Occupied()', \
    until = { 1 = 'W |> inf ! Detected(normal)', 2 = 'W |> inf ! Detected(reverse)' }";

const SIGNALS: &str = "output = [
  { coil = 0, telegram = 'A: Inf |> inf ! Proceed($)', safe = 0 },
  { holding_register = 0, telegram = 'B: Inf |> inf ! Aspect($)', safe = 0 },
]";

/// The monitor takes its bounds from these figures, and not from what the gateway makes of them.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    pub(super) timeout: Duration,
    pub(super) watchdog: Duration,
    /// How long the drive lasts, if the site file says so.
    pub(super) duration: Option<Duration>,
    /// The least time that the room takes for a request.
    pub(super) latency: Duration,
    /// Coils from 1 on in the room, which are always lit.
    pub(super) lamps: usize,
    pub(super) channels: usize,
    /// The device that has the inputs.
    pub(super) sensing: usize,
}

pub(super) struct Setup {
    pub(super) terms: Terms,
    pub(super) site: Site,
    pub(super) interface: Interface,
    pub(super) neighbour: Site,
}

fn read(text: &str, role: Role) -> Site {
    let mut sources = Sources::default();
    let file = sources.add_text("site.toml", text);
    site::read(&sources, file, ".".as_ref(), role).unwrap_or_else(|errors| panic!("{errors:?}"))
}

/// Without a `duration`, the file has only the keys that the first release had.
fn setup(terms: Terms) -> Setup {
    let Terms { timeout, watchdog, duration, lamps, channels, sensing, .. } = terms;
    let stated = |text: String| duration.map_or(String::new(), |_| text);
    let (period, limits) = (watchdog / 3, stated(DRIVE_LIMITS.into()));
    let device = format!(
        "poll = '120ms'\ntimeout = '{timeout:?}'\n\
         heartbeat = {{ coil = {HEARTBEAT}, period = '{period:?}' }}\n{}",
        stated(format!("watchdog = '{watchdog:?}'"))
    );
    let lamp =
        |coil| format!("{{ coil = {coil}, telegram = 'L: Inf |> inf ! Lamp($)', safe = 0 }},");
    let (lamps, channels) = (1..=lamps, "[[channel]]\nexecutable = 'model'\n".repeat(channels));
    let lamps: String = lamps.map(lamp).collect();
    let [room, mast] = [ROOM, MAST].map(|device| if device == sensing { INPUTS } else { "" });
    let text = format!(
        "version = 1\ntick = '700ms'\n{channels}{BROKER}\nname = 'here'
        [[peer]]\nname = 'there'\ncomponents = 'Log'\nstate = false\naccept = 'R |> log ! _'
        lost = 'R |> log ! Line(false)'
        [[device]]\nname = 'room'\naddress = 'room:1'\n{device}\n{room}
        output = [{{ coil = 0, telegram = 'X: Inf |> inf ! Open($)', safe = 0 }}, {lamps}
          {{ {DRIVE}{limits} }}]
        [[device]]\nname = 'mast'\naddress = 'mast:1'\n{device}\n{mast}\n{SIGNALS}"
    );
    let neighbour = format!("version = 1\npeer = [{{ name = 'here' }}]\n{BROKER}\nname = 'there'");
    Setup {
        terms,
        site: read(&text, Role::Controller),
        interface: Interface::from_manifest(MANIFEST).unwrap().unwrap(),
        neighbour: read(&neighbour, Role::Desk),
    }
}

pub(super) fn all() -> Vec<Setup> {
    let duration = Some(ms(1000));
    let (timeout, watchdog) = (ms(300), ms(750));
    let stated =
        Terms { timeout, watchdog, duration, latency: ms(1), lamps: 0, channels: 2, sensing: ROOM };
    let released =
        Terms { timeout: ms(700), watchdog: ms(600), duration: None, channels: 1, ..stated };
    let slow = Terms { watchdog: ms(1200), latency: ms(40), lamps: 10, channels: 1, ..stated };
    let apart = |terms| Terms { sensing: MAST, ..terms };
    [stated, released, slow, apart(stated), apart(released)].map(setup).into()
}
