//! All that the logic hears of the world, and all that it asks of it.

use std::time::Duration;

use crate::site::Point;

/// A moment, as the time since the gateway's start.
pub(crate) type Time = Duration;

pub(crate) enum Event {
    Device(usize, DeviceEvent),
    /// A line that an executable wrote.
    Line {
        channel: usize,
        line: String,
    },
    Broker(BrokerEvent),
    /// Something that the site cannot run without has failed.
    Fault(String),
    /// Somebody asks for the safe state.
    Stop,
}

/// What happened on the connection that the last [`Action::Connect`] asked for.
#[derive(Debug)]
pub(crate) enum DeviceEvent {
    Connected,
    Answered(Answer),
    /// The connection is gone, and no request on it can still take effect.
    Closed(String),
    /// The connection is of no more use, and the fate of its last request is unknown.
    Broken(String),
}

#[derive(Debug)]
pub(crate) enum BrokerEvent {
    Connected,
    Disconnected(String),
    Message(Topic, Vec<u8>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Topic {
    /// From that peer if the message comes in, and to it if the message goes out.
    Peer(usize),
    /// Where gateways with the same name find each other.
    Name,
    /// From this gateway's name to a peer. It is heard only while the name is being claimed.
    Outgoing,
}

#[derive(Debug)]
pub(crate) enum Action {
    Connect(usize),
    /// A request that cannot leave by `not_after` must not leave at all.
    Send {
        device: usize,
        request: Request,
        not_after: Time,
    },
    /// Ends a connection, and discards what has not left yet. Nothing more is heard of it.
    Close(usize),
    /// Whole lines for every executable. The first step starts them.
    Step(String),
    Publish(Topic, String),
    /// [`Topic::Outgoing`] is of no more interest on this connection to the broker.
    Unsubscribe,
    /// A line of standard output.
    Output(String),
    /// A line of standard error.
    Note(String),
}

/// A Modbus request, for points at consecutive addresses. A bit's values are 0 and 1.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Request {
    Read { first: Point, count: usize },
    WriteSingle { point: Point, value: u16 },
    WriteMultiple { first: Point, values: Vec<u16> },
}

/// An answer that fits its request.
#[derive(Debug, PartialEq)]
pub(crate) enum Answer {
    Values(Vec<u16>),
    Written,
    /// A Modbus exception code.
    Refused(u8),
}

/// Why the gateway has ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reason {
    Asked,
    Fault,
    /// Another gateway drives a device, or has the name on the broker.
    Taken,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ending {
    pub(crate) reason: Reason,
    /// Every device has confirmed its safe values, and no write is in doubt.
    pub(crate) is_safe: bool,
}

/// Finds the next time at which something is due. What was due by `now` has been done, or else
/// waits for an event.
pub(crate) struct Alarm {
    now: Time,
    pub(crate) next: Time,
}

impl Alarm {
    pub(crate) fn after(now: Time) -> Alarm {
        Alarm { now, next: now + Duration::from_secs(3600) }
    }

    pub(crate) fn set(&mut self, time: Time) {
        if self.now < time && time < self.next {
            self.next = time;
        }
    }
}

impl Request {
    pub(crate) fn first(&self) -> Point {
        let (Request::Read { first, .. }
        | Request::WriteSingle { point: first, .. }
        | Request::WriteMultiple { first, .. }) = self;
        *first
    }
}
