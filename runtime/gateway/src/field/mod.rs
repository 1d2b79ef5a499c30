//! The field: what its inputs last read, and what its outputs should be.

mod driver;
mod mapping;
mod modbus;

use std::collections::HashMap;
use std::sync::Arc;

use tokio::sync::mpsc::{self, UnboundedReceiver, UnboundedSender};
use tokio::sync::watch;
use tokio::task::JoinHandle;
use tokio::time::Instant;

use self::driver::{Driver, Order, Report};
use self::mapping::Meaning;
use self::modbus::Values;
use crate::log;
use crate::site::Device;
use crate::telegram::Telegram;

enum Inputs {
    Unread,
    Lost { cause: String },
    Read { connection: u64, values: Values },
}

struct Cabinet {
    device: Arc<Device>,
    orders: UnboundedSender<Order>,
    inputs: Inputs,
    /// The connection that has been given every output.
    released: Option<u64>,
    /// For each output: when it last changed, as a count of changes, and its value.
    outputs: Vec<(u64, u16)>,
}

/// Dropping it, by a panic too, sends every output to its safe value.
pub(crate) struct Field {
    cabinets: Vec<Cabinet>,
    /// For each sender, the device and position of the outputs that its telegrams can set.
    by_sender: HashMap<String, Vec<(usize, usize)>>,
    changes: u64,
    reports: UnboundedReceiver<Report>,
    lease: watch::Sender<Option<Instant>>,
}

/// The tasks that talk to the devices. They outlive the [`Field`].
pub(crate) struct Drivers(Vec<JoinHandle<bool>>);

pub(crate) fn start(devices: &[Arc<Device>]) -> (Field, Drivers) {
    let (report, reports) = mpsc::unbounded_channel();
    let lease = watch::Sender::new(None);
    let (mut cabinets, mut drivers) = (Vec::new(), Vec::new());
    let mut by_sender = HashMap::<_, Vec<_>>::new();
    for (position, device) in devices.iter().enumerate() {
        let (order, orders) = mpsc::unbounded_channel();
        let driver = Driver {
            device: device.clone(),
            position,
            orders,
            reports: report.clone(),
            lease: lease.subscribe(),
        };
        drivers.push(tokio::spawn(supervise(driver)));
        for (output, mapped) in device.outputs.iter().enumerate() {
            for pattern in mapped.mapping.patterns() {
                let sender = pattern.value.sender.clone().unwrap_or_default();
                let places = by_sender.entry(sender).or_default();
                if places.last() != Some(&(position, output)) {
                    places.push((position, output));
                }
            }
        }
        cabinets.push(Cabinet {
            device: device.clone(),
            orders: order,
            inputs: Inputs::Unread,
            released: None,
            outputs: device.outputs.iter().map(|output| (0, output.safe)).collect(),
        });
    }
    (Field { cabinets, by_sender, changes: 0, reports, lease }, Drivers(drivers))
}

/// Runs a driver, and makes its device safe if it did not, as after a panic.
async fn supervise(driver: Driver) -> bool {
    let device = driver.device.clone();
    if tokio::spawn(driver.run()).await.unwrap_or(false) {
        return true;
    }
    let outcome = driver::make_safe(&device).await;
    let complain = |cause: &_| {
        log::note(format_args!("error: cannot write the safe values of {}: {cause}", device.name));
    };
    outcome.inspect_err(complain).is_ok()
}

impl Drivers {
    /// Waits, once the [`Field`] is dropped, and tells whether every device took its safe values.
    pub(crate) async fn are_safe(self) -> bool {
        let mut are_safe = true;
        for driver in self.0 {
            are_safe &= driver.await.unwrap_or(false);
        }
        are_safe
    }
}

impl Field {
    pub(crate) async fn next_report(&mut self) -> Report {
        match self.reports.recv().await {
            Some(report) => report,
            None => std::future::pending().await,
        }
    }

    pub(crate) fn waiting_reports(&mut self) -> Vec<Report> {
        std::iter::from_fn(|| self.reports.try_recv().ok()).collect()
    }

    /// Whether every device has been read or found lost.
    pub(crate) fn is_known(&self) -> bool {
        self.cabinets.iter().all(|cabinet| !matches!(cabinet.inputs, Inputs::Unread))
    }

    /// Vouches for the outputs until `end`. Fails if the task of a device has ended.
    pub(crate) fn renew_lease(&self, end: Instant) -> Result<(), String> {
        if let Some(cabinet) = self.cabinets.iter().find(|cabinet| cabinet.orders.is_closed()) {
            return Err(format!("the task for {} has failed", cabinet.device.name));
        }
        self.lease.send_replace(Some(end));
        Ok(())
    }

    /// The input lines that tell the interlocking of a report.
    pub(crate) fn lines(&mut self, report: Report) -> String {
        let Cabinet { device, inputs, .. } = &mut self.cabinets[report.device];
        let name = &device.name;
        let now = match report.reading {
            Ok((connection, values)) => Inputs::Read { connection, values },
            Err(cause) => Inputs::Lost { cause },
        };
        match (&std::mem::replace(inputs, now), &*inputs) {
            (Inputs::Lost { cause: before }, Inputs::Lost { cause }) => {
                if before != cause {
                    log::note(format_args!("{name}: still lost: {cause}"));
                }
                String::new()
            }
            (_, Inputs::Lost { cause }) => {
                log::note(format_args!("{name}: link lost: {cause}"));
                let lost = device.inputs.iter().flat_map(|input| &input.lost);
                lost.map(|telegram| format!("{} % {name} lost\n", telegram.value)).collect()
            }
            (Inputs::Read { values: before, .. }, Inputs::Read { values, .. }) => {
                changes(device, before, values)
            }
            (_, Inputs::Read { values, .. }) => {
                log::note(format_args!("{name}: link up"));
                changes(device, &Values::new(), values)
            }
            (_, Inputs::Unread) => String::new(),
        }
    }

    /// Sets the outputs that an agreed telegram is mapped to.
    pub(crate) fn apply(&mut self, telegram: &Telegram) {
        let places = telegram.sender.as_ref().and_then(|sender| self.by_sender.get(sender));
        for &(device, position) in places.into_iter().flatten() {
            let Cabinet { device, orders, released, outputs, .. } = &mut self.cabinets[device];
            let output = &device.outputs[position];
            let value = match output.meaning(telegram) {
                Meaning::Nothing => continue,
                Meaning::Value(value) => value,
                Meaning::Unknown => {
                    let (name, point) = (&device.name, output.point);
                    log::note(format_args!("{name}: {point} goes safe: no value for `{telegram}`"));
                    output.safe
                }
            };
            if outputs[position].1 != value {
                self.changes += 1;
                outputs[position] = (self.changes, value);
                if let Some(connection) = *released {
                    let _ = orders.send(Order { connection, point: output.point, value });
                }
            }
        }
    }

    /// Gives each new connection all of its outputs, in the order in which they came about. Call
    /// it only when the interlocking has answered every report that was taken.
    pub(crate) fn release(&mut self) {
        if !self.reports.is_empty() {
            return;
        }
        for Cabinet { device, orders, inputs, released, outputs } in &mut self.cabinets {
            let Inputs::Read { connection, .. } = *inputs else {
                *released = None;
                continue;
            };
            if released.replace(connection) != Some(connection) {
                let mut all: Vec<_> = outputs.iter().zip(&device.outputs).collect();
                all.sort_by_key(|((changed, _), _)| changed);
                for (&(_, value), output) in all {
                    let _ = orders.send(Order { connection, point: output.point, value });
                }
            }
        }
    }
}

/// The input lines for what differs between two readings.
///
/// Their true order is unknown, so those that say what a lost link would say go first: a train
/// that moves from one section to the next is never in neither. The others go last first, the
/// reverse of a loss: sections that were occupied and then cleared in one order would be a train.
fn changes(device: &Device, before: &Values, now: &Values) -> String {
    let (mut restrictive, mut others) = (Vec::new(), Vec::new());
    for input in &device.inputs {
        let (value, lost) = (now[&input.point], input.lost_telegrams());
        if before.get(&input.point) == Some(&value) {
            continue;
        }
        let telegrams = input.telegrams(value).unwrap_or_else(|| {
            let (name, point) = (&device.name, input.point);
            log::note(format_args!("{name}: {point} counts as lost: `when` does not list {value}"));
            lost.clone()
        });
        if telegrams.iter().any(|telegram| lost.contains(telegram)) {
            restrictive.extend(telegrams);
        } else {
            others.push(telegrams);
        }
    }
    let telegrams = restrictive.iter().chain(others.iter().rev().flatten());
    telegrams.map(|telegram| format!("{telegram} % {}\n", device.name)).collect()
}
