//! The task that talks to one device.
//!
//! Every connection starts by writing the safe values, and only an order for that same connection
//! writes anything else. So whatever goes wrong, closing the connection is a way to the safe state.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender};
use tokio::sync::watch;
use tokio::time::{Instant, sleep_until};

use super::modbus::{Connection, Failure, Run, Values, runs};
use crate::site::{Device, Point};

/// The least time from one attempt to connect to the next.
const RETRY_TIME: Duration = Duration::from_millis(100);
/// How often a gateway that is stopping tries to connect.
const LAST_ATTEMPTS: usize = 3;

/// Connections are numbered, so that an order cannot outlive the readings that it rests on.
pub(super) struct Order {
    pub(super) connection: u64,
    pub(super) point: Point,
    pub(super) value: u16,
}

pub(crate) struct Report {
    pub(super) device: usize,
    pub(crate) made: Instant,
    /// The connection and the value of every input, or why there are none.
    pub(super) reading: Result<(u64, Values), String>,
}

pub(super) struct Driver {
    pub(super) device: Arc<Device>,
    pub(super) position: usize,
    /// Closing it asks for the safe state.
    pub(super) orders: UnboundedReceiver<Order>,
    pub(super) reports: UnboundedSender<Report>,
    /// Until when the controller vouches for its orders; none before it has started.
    pub(super) lease: watch::Receiver<Option<Instant>>,
}

fn safe_values(device: &Device) -> Values {
    device.outputs.iter().map(|output| (output.point, output.safe)).collect()
}

fn single(first: Point, value: u16) -> Run {
    Run { first, values: vec![value] }
}

/// Writes every safe value that the device will take, even if it refuses some.
async fn write_safe_values(device: &Device, connection: &mut Connection) -> Result<(), String> {
    let mut outcome = Ok(());
    for run in runs(&safe_values(device)) {
        match connection.write(&run, Instant::now() + device.timeout).await {
            Ok(()) => continue,
            Err(Failure::Refused(cause)) => outcome = Err(cause),
            Err(Failure::Broken(cause)) => return Err(cause),
        }
        for (address, &value) in (run.first.address..=u16::MAX).zip(&run.values) {
            let one = single(Point { address, ..run.first }, value);
            let written = connection.write(&one, Instant::now() + device.timeout).await;
            if let Err(Failure::Broken(cause)) = written {
                return Err(cause);
            }
        }
    }
    outcome
}

/// Puts a device in the safe state over a new connection.
pub(super) async fn make_safe(device: &Device) -> Result<(), String> {
    let mut outcome = Ok(());
    for _ in (0..LAST_ATTEMPTS).filter(|_| !device.outputs.is_empty()) {
        let retry = Instant::now() + RETRY_TIME;
        let attempt =
            async { write_safe_values(device, &mut Connection::open(device).await?).await };
        outcome = attempt.await;
        if outcome.is_ok() {
            break;
        }
        sleep_until(retry).await;
    }
    outcome
}

impl Driver {
    /// Serves the device until the orders close. Tells whether it left the safe values behind.
    pub(super) async fn run(mut self) -> bool {
        for number in 0.. {
            let retry = Instant::now() + RETRY_TIME;
            match self.serve(number).await {
                Ok(()) => return true,
                Err(cause) => self.report(Err(cause)),
            }
            if self.orders.is_closed() {
                break;
            }
            sleep_until(retry).await;
        }
        false
    }

    fn report(&self, reading: Result<(u64, Values), String>) {
        let _ = self.reports.send(Report { device: self.position, made: Instant::now(), reading });
    }

    /// Whether anything but safe values may be written. After a stall of the whole process this
    /// task may run before the others do, and must not bring back what the field has dropped.
    fn may_write(&self, deadline: Instant) -> Result<bool, String> {
        match *self.lease.borrow() {
            _ if Instant::now() > deadline => {
                Err("the gateway is late by more than `timeout`".into())
            }
            Some(end) if Instant::now() > end => Err("the controller has stalled".into()),
            lease => Ok(lease.is_some() && !self.orders.is_closed()),
        }
    }

    async fn serve(&mut self, number: u64) -> Result<(), String> {
        let device = &*Arc::clone(&self.device);
        let mut connection = Connection::open(device).await?;
        write_safe_values(device, &mut connection).await?;

        let inputs = runs(&device.inputs.iter().map(|input| (input.point, 0)).collect());
        let (mut outputs, mut reported, mut beats) = (safe_values(device), None, 0_u16);
        let (mut poll, mut beat) = (Instant::now(), Instant::now());
        while !self.orders.is_closed() {
            // All requests share the deadline, so that no number of writes can let inputs go stale.
            let deadline = poll + device.timeout;
            let now = Instant::now();
            self.may_write(deadline)?;
            let heartbeat = device.heartbeat.filter(|_| now >= beat);
            if now >= poll {
                let mut values = Values::new();
                for run in &inputs {
                    values.append(&mut connection.read(run, deadline).await?);
                }
                if reported.as_ref() != Some(&values) {
                    self.report(Ok((number, values.clone())));
                    reported = Some(values);
                }
                poll = (poll + device.poll).max(now);
            }
            if let Some((point, period)) = heartbeat {
                // Writing all again mends a device that lost its outputs, or took a write from an
                // old connection late. The heartbeat comes last, and so vouches for them.
                beats = beats.wrapping_add(1);
                let pulse = single(point, if point.is_bit() { beats % 2 } else { beats });
                let deadline = poll.min(Instant::now()) + device.timeout;
                for run in runs(&outputs).iter().chain([&pulse]) {
                    if self.may_write(deadline)? {
                        connection.write(run, deadline).await?;
                    }
                }
                beat = now + period;
            }
            let wake = if device.heartbeat.is_some() { poll.min(beat) } else { poll };
            let first = tokio::select! {
                biased;
                order = self.orders.recv() => order,
                () = sleep_until(wake) => None,
            };
            // A device with no inputs has no reading whose deadline would show a stall.
            let deadline = wake.min(Instant::now()) + device.timeout;
            self.may_write(deadline)?;
            // All that wait are written before the next reading, so no backlog can build up.
            let waiting: Vec<_> = std::iter::from_fn(|| self.orders.try_recv().ok()).collect();
            for Order { connection: meant, point, value } in first.into_iter().chain(waiting) {
                if meant == number && outputs[&point] != value && self.may_write(deadline)? {
                    connection.write(&single(point, value), deadline).await?;
                    outputs.insert(point, value);
                }
            }
        }
        write_safe_values(device, &mut connection).await
    }
}
