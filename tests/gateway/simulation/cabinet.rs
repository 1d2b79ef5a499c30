//! A Modbus device with a watchdog.

use std::time::Duration;

use super::sites::HEARTBEAT;
use super::track::Track;
use crate::logic::{Answer, Request, Time};
use crate::site::{Point, Table, Writes};

const ILLEGAL_FUNCTION: u8 = 1;

pub(super) struct Cabinet {
    pub(super) coils: [u16; HEARTBEAT + 1],
    pub(super) register: u16,
    writes: Writes,
    watchdog: Duration,
    /// When the watchdog drops the outputs. None once it has, and then they stay dropped.
    pub(super) trips_at: Option<Time>,
    /// Counts its losses of power. A connection does not outlast one.
    pub(super) boot: u64,
    pub(super) off_until: Time,
    /// Until then its cable is out.
    pub(super) cut_until: Time,
}

/// The points that a request writes, and their values.
pub(super) fn written(request: &Request) -> impl Iterator<Item = (Point, u16)> {
    let (first, values) = match request {
        Request::Read { first, .. } => (*first, &[][..]),
        Request::WriteSingle { point, value } => (*point, std::slice::from_ref(value)),
        Request::WriteMultiple { first, values } => (*first, &values[..]),
    };
    (first.address..).zip(values).map(move |(address, &value)| (Point { address, ..first }, value))
}

pub(super) fn is_heartbeat(point: Point) -> bool {
    usize::from(point.address) == HEARTBEAT
}

impl Cabinet {
    pub(super) fn new(writes: Writes, watchdog: Duration) -> Cabinet {
        let (coils, off_until, cut_until) = ([0; _], Time::ZERO, Time::ZERO);
        Cabinet {
            coils,
            register: 0,
            writes,
            watchdog,
            trips_at: None,
            boot: 0,
            off_until,
            cut_until,
        }
    }

    pub(super) fn drop_outputs(&mut self) {
        self.coils[..HEARTBEAT].fill(0);
        (self.register, self.trips_at) = (0, None);
    }

    pub(super) fn is_safe(&self) -> bool {
        self.register == 0 && self.coils[..HEARTBEAT].iter().all(|&coil| coil == 0)
    }

    pub(super) fn serve(&mut self, request: &Request, track: &Track, now: Time) -> Answer {
        match (request, self.writes) {
            (Request::WriteSingle { .. }, Writes::Multiple)
            | (Request::WriteMultiple { .. }, Writes::Single) => {
                return Answer::Refused(ILLEGAL_FUNCTION);
            }
            (&Request::Read { first, count }, _) => {
                let value = |address| match first.table {
                    Table::Coil => self.coils[usize::from(address)],
                    _ => track.input(Point { address, ..first }),
                };
                return Answer::Values((first.address..).take(count).map(value).collect());
            }
            _ => {}
        }
        for (point, value) in written(request) {
            if is_heartbeat(point) {
                if std::mem::replace(&mut self.coils[HEARTBEAT], value) != value {
                    self.trips_at = Some(now + self.watchdog);
                }
            } else if self.trips_at.is_none() {
            } else if point.table == Table::Coil {
                self.coils[usize::from(point.address)] = value;
            } else {
                self.register = value;
            }
        }
        Answer::Written
    }
}
