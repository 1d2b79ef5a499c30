//! The site file: what it says, once it has been read and found whole.

mod check;
mod devices;
mod file;
mod network;
mod points;
mod reader;
mod slips;
mod timings;
mod wiring;

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use laris_syntax::{Code, Diagnostic, Span};

pub(crate) use self::check::check;
pub(crate) use self::reader::{Role, holds_secret, read};
use crate::telegram::Telegram;

/// The code of every error in a site file.
pub(crate) const ERROR: Code = Code::error("site");
/// The most points that Modbus lets one request write; it may read a few more.
const MAX_BITS: usize = 1968;
const MAX_REGISTERS: usize = 123;

/// A value, and where the site file gives it.
#[derive(Clone)]
pub(crate) struct Placed<T> {
    pub(crate) value: T,
    pub(crate) span: Span,
}

pub(crate) struct Site {
    pub(crate) tick: Duration,
    pub(crate) overrun: Duration,
    pub(crate) recordings: Option<PathBuf>,
    pub(crate) channels: Vec<Channel>,
    pub(crate) devices: Vec<Device>,
    pub(crate) broker: Option<Broker>,
    pub(crate) peers: Vec<Peer>,
    /// Patterns of the field's telegrams that are meant to be wired to nothing.
    pub(crate) unwired: Vec<Placed<Telegram>>,
    /// Those that need no executable.
    pub(crate) warnings: Vec<Diagnostic>,
}

pub(crate) struct Channel {
    pub(crate) executable: Placed<PathBuf>,
    /// The command that runs it, if any.
    pub(crate) runner: Vec<String>,
    /// The way to the board that runs it, if one does.
    pub(crate) serial: Option<SerialLine>,
}

pub(crate) struct SerialLine {
    pub(crate) port: PathBuf,
    /// None leaves the port's rate as it is.
    pub(crate) speed: Option<libc::speed_t>,
}

pub(crate) struct Address {
    pub(crate) host: String,
    pub(crate) port: u16,
}

/// A Modbus/TCP server.
pub(crate) struct Device {
    pub(crate) name: String,
    pub(crate) address: Address,
    pub(crate) unit: u8,
    pub(crate) poll: Duration,
    /// How long a request may take.
    pub(crate) timeout: Duration,
    /// How long after a reading began the next must have ended.
    pub(crate) max_age: Duration,
    pub(crate) heartbeat: Option<Heartbeat>,
    pub(crate) writes: Writes,
    pub(crate) inputs: Vec<Input>,
    /// In the order of their points.
    pub(crate) outputs: Vec<Output>,
}

pub(crate) struct Heartbeat {
    pub(crate) point: Point,
    pub(crate) period: Duration,
    /// How long after its last change the device drops its outputs.
    pub(crate) watchdog: Duration,
}

impl Device {
    /// Its host, port and unit, in one spelling as far as that needs no look-up of a name.
    pub(crate) fn place(&self) -> (String, u16, u8) {
        let host = self.address.host.to_ascii_lowercase();
        (if host == "localhost" { "127.0.0.1".into() } else { host }, self.address.port, self.unit)
    }

    /// Every device with outputs has a heartbeat, and so a watchdog.
    pub(crate) fn watchdog(&self) -> Duration {
        self.heartbeat.as_ref().map_or(Duration::ZERO, |heartbeat| heartbeat.watchdog)
    }
}

/// Which requests write a device: those for a single point, those for several, or both.
#[derive(Clone, Copy, PartialEq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Writes {
    Single,
    Multiple,
    Both,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Table {
    Coil,
    DiscreteInput,
    HoldingRegister,
    InputRegister,
}

/// A bit or a register of a device. A bit's values are 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Point {
    pub(crate) table: Table,
    pub(crate) address: u16,
}

impl Point {
    pub(crate) fn is_bit(self) -> bool {
        matches!(self.table, Table::Coil | Table::DiscreteInput)
    }

    /// Whether one request can serve `count` points from this one, and `next` as well.
    pub(crate) fn is_run_continued_by(self, count: usize, next: Point) -> bool {
        self.table == next.table
            && usize::from(self.address) + count == usize::from(next.address)
            && count < if self.is_bit() { MAX_BITS } else { MAX_REGISTERS }
    }
}

impl fmt::Display for Point {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let table = match self.table {
            Table::Coil => "coil",
            Table::DiscreteInput => "discrete input",
            Table::HoldingRegister => "holding register",
            Table::InputRegister => "input register",
        };
        write!(formatter, "{table} {}", self.address)
    }
}

/// How a point's values and telegrams correspond.
pub(crate) enum Mapping {
    /// The value is the argument written `$`.
    Argument {
        pattern: Placed<Telegram>,
        is_inverted: bool,
    },
    Listed(BTreeMap<u16, Vec<Placed<Telegram>>>),
}

pub(crate) struct Input {
    pub(crate) point: Point,
    pub(crate) mapping: Mapping,
    pub(crate) lost: Vec<Placed<Telegram>>,
    /// A key tells of changes between two readings. Any other input is a level.
    pub(crate) is_key: bool,
    pub(crate) block: Block,
}

pub(crate) struct Output {
    pub(crate) point: Point,
    pub(crate) mapping: Mapping,
    pub(crate) safe: u16,
    pub(crate) safe_span: Span,
    /// None for a level.
    pub(crate) command: Option<Command>,
    pub(crate) block: Block,
}

/// An output whose values are written once each.
pub(crate) struct Command {
    /// For each value, the input telegrams that end it.
    pub(crate) until: BTreeMap<u16, Vec<Placed<Telegram>>>,
    pub(crate) duration: Option<Duration>,
    pub(crate) unless: Vec<Guard>,
}

/// An input telegram during which a command does not start.
pub(crate) struct Guard {
    pub(crate) telegram: Placed<Telegram>,
    /// The device and the position of each input that can send it.
    pub(crate) sources: Vec<(usize, usize)>,
}

/// What the warnings need to know of the table of an input or an output.
#[derive(Default)]
pub(crate) struct Block {
    /// That of its address.
    pub(crate) span: Span,
    /// The warnings that are not to be given for it.
    pub(crate) allow: Vec<String>,
    pub(crate) states_kind: bool,
}

impl Input {
    pub(crate) fn can_send(&self, telegram: &Telegram) -> bool {
        let mut patterns = self.mapping.patterns().into_iter().chain(&self.lost);
        patterns.any(|pattern| pattern.value.matches(telegram))
    }
}

impl Mapping {
    pub(crate) fn patterns(&self) -> Vec<&Placed<Telegram>> {
        match self {
            Mapping::Argument { pattern, .. } => vec![pattern],
            Mapping::Listed(values) => values.values().flatten().collect(),
        }
    }
}

/// An MQTT broker, and this gateway's part in it.
pub(crate) struct Broker {
    pub(crate) address: Address,
    pub(crate) name: String,
    pub(crate) topic: String,
    pub(crate) heartbeat: Duration,
    pub(crate) timeout: Duration,
    /// A user name and a password.
    pub(crate) credentials: Option<(String, String)>,
    pub(crate) tls: Option<Arc<rustls::ClientConfig>>,
}

/// Another gateway.
pub(crate) struct Peer {
    pub(crate) name: String,
    /// The receivers whose telegrams go to it.
    pub(crate) components: Vec<Placed<String>>,
    pub(crate) accept: Vec<Placed<Telegram>>,
    pub(crate) lost: Vec<Placed<Telegram>>,
    pub(crate) restored: Vec<Placed<Telegram>>,
    /// Whether it is a desk that is told the present state when its link comes up.
    pub(crate) is_told_state: bool,
}
