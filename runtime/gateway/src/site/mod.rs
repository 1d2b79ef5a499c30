//! The site file: what it says, once it has been read and found whole.

mod check;
mod devices;
mod file;
mod network;
mod reader;

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use laris_syntax::{Code, Span};

pub(crate) use self::check::check;
pub(crate) use self::reader::{Role, holds_secret, read};
use crate::telegram::Telegram;

/// The code of every error in a site file.
pub(crate) const ERROR: Code = Code::error("site");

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
    pub(crate) devices: Vec<Arc<Device>>,
    pub(crate) broker: Option<Broker>,
    pub(crate) peers: Vec<Peer>,
}

pub(crate) struct Channel {
    pub(crate) executable: Placed<PathBuf>,
    /// The command that runs it, if any.
    pub(crate) runner: Vec<String>,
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
    pub(crate) timeout: Duration,
    /// Where it is, and the time between two of its changes.
    pub(crate) heartbeat: Option<(Point, Duration)>,
    pub(crate) inputs: Vec<Input>,
    pub(crate) outputs: Vec<Output>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Table {
    Coil,
    DiscreteInput,
    HoldingRegister,
    InputRegister,
}

/// A bit or a register of a device. A bit's values are 0 and 1.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Point {
    pub(crate) table: Table,
    pub(crate) address: u16,
}

impl Point {
    pub(crate) fn is_bit(self) -> bool {
        matches!(self.table, Table::Coil | Table::DiscreteInput)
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
}

pub(crate) struct Output {
    pub(crate) point: Point,
    pub(crate) mapping: Mapping,
    pub(crate) safe: u16,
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
}
