//! Reads the devices of a site file, and refuses any that could not fail safely.

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::Duration;

use laris_syntax::Span;
use toml::Spanned;

use super::reader::Reader;
use super::slips::ADDRESS;
use super::{Device, ERROR, Heartbeat, Placed, Point, Table, Writes, file};
use crate::telegram::Telegram;

const DEFAULT_POLL: Duration = Duration::from_millis(20);
const DEFAULT_TIMEOUT: Duration = Duration::from_millis(500);
const DEFAULT_HEARTBEAT: Duration = Duration::from_millis(250);
const DEFAULT_HEARTBEATS_IN_WATCHDOG: u32 = 3;
const DEFAULT_UNIT: u8 = 1;

impl Reader<'_> {
    pub(super) fn devices(&mut self, devices: &[file::Device]) -> Vec<Device> {
        let (mut names, mut places) = (Vec::new(), Vec::new());
        let read = devices.iter().map(|written| {
            let device = self.device(written, &mut names);
            let (place, spelling) = (device.place(), written.address.get_ref());
            let message = "another device has this address and unit";
            match places.iter().find(|(other, _)| *other == place) {
                Some((_, same)) if *same == spelling => self.error(written.address.span(), message),
                Some(_) => {
                    let warning = ADDRESS.at(self.span(written.address.span()), message);
                    self.warnings.push(warning.note("write this device's own address or `unit`"));
                }
                None => places.push((place, spelling)),
            }
            device
        });
        let mut read: Vec<_> = read.collect();
        self.fit_timings(&mut read, devices);
        if self.errors.is_empty() {
            self.connect_commands(&mut read);
        }
        read
    }

    /// Finds the inputs that each `until` and `unless` speaks of.
    fn connect_commands(&mut self, devices: &mut [Device]) {
        let mut by_receiver = BTreeMap::<_, Vec<_>>::new();
        let mut commands = Vec::new();
        for (position, Device { inputs, outputs, .. }) in devices.iter_mut().enumerate() {
            for (at, input) in inputs.iter().enumerate() {
                for pattern in input.mapping.patterns().into_iter().chain(&input.lost) {
                    by_receiver
                        .entry(&pattern.value.receiver)
                        .or_default()
                        .push((position, at, input));
                }
            }
            commands.extend(outputs.iter_mut().filter_map(|output| output.command.as_mut()));
        }
        let mut sources = |Placed { value, span }: &Placed<Telegram>| {
            let inputs = by_receiver.get(&value.receiver).into_iter().flatten();
            let inputs = inputs.filter(|(.., input)| input.can_send(value));
            let mut sources: Vec<_> = inputs.map(|&(position, at, _)| (position, at)).collect();
            sources.dedup();
            if sources.is_empty() {
                self.errors.push(ERROR.at(*span, "no input of this site sends this telegram"));
            }
            sources
        };
        for command in commands {
            command.until.values().flatten().for_each(|aim| drop(sources(aim)));
            command.unless.iter_mut().for_each(|guard| guard.sources = sources(&guard.telegram));
        }
    }

    fn device(&mut self, device: &file::Device, names: &mut Vec<String>) -> Device {
        if device.input.is_empty() && device.output.is_empty() {
            self.error(device.name.span(), "this device has no input and no output");
        } else if device.heartbeat.is_none() && !device.output.is_empty() {
            let message = "a device with outputs needs a `heartbeat`, by which the field notices \
                           a gateway that was killed";
            self.error(device.name.span(), message);
        }
        let mut written = BTreeMap::new();
        let heartbeat = device.heartbeat.as_ref().and_then(|heartbeat| {
            let file::Heartbeat { coil, holding_register, period } = heartbeat.get_ref();
            let point =
                self.written_point(heartbeat.span(), coil, holding_register, &mut written)?;
            let period = self.time(period, DEFAULT_HEARTBEAT);
            let watchdog = self.time(&device.watchdog, period * DEFAULT_HEARTBEATS_IN_WATCHDOG);
            Some(Heartbeat { point: point.value, period, watchdog })
        });
        let outputs = device.output.iter().filter_map(|output| self.output(output, &mut written));
        let mut outputs: Vec<_> = outputs.collect();
        outputs.sort_by_key(|output| output.point);
        let poll = self.time(&device.poll, DEFAULT_POLL);
        let timeout = self.time(&device.timeout, DEFAULT_TIMEOUT);
        Device {
            name: self.name(&device.name, names),
            address: self.address(&device.address),
            unit: device.unit.unwrap_or(DEFAULT_UNIT),
            poll,
            timeout,
            max_age: poll + timeout,
            heartbeat,
            writes: device.writes.unwrap_or(Writes::Both),
            inputs: device.input.iter().filter_map(|input| self.input(input)).collect(),
            outputs,
        }
    }

    /// The one of `keys` that is given.
    pub(super) fn point(
        &mut self,
        table: Range<usize>,
        keys: &[(&str, Table, &Option<Spanned<u16>>)],
    ) -> Option<Placed<Point>> {
        let mut given = keys.iter().filter_map(|(_, table, key)| Some((*table, key.as_ref()?)));
        if let (Some((table, address)), None) = (given.next(), given.next()) {
            let value = Point { table, address: *address.get_ref() };
            return Some(Placed { value, span: self.span(address.span()) });
        }
        let names: Vec<_> = keys.iter().map(|(name, ..)| format!("`{name}`")).collect();
        self.error(table, format!("give exactly one of {}", names.join(", ")));
        None
    }

    pub(super) fn written_point(
        &mut self,
        table: Range<usize>,
        coil: &Option<Spanned<u16>>,
        register: &Option<Spanned<u16>>,
        written: &mut BTreeMap<Point, Span>,
    ) -> Option<Placed<Point>> {
        let keys =
            [("coil", Table::Coil, coil), ("holding_register", Table::HoldingRegister, register)];
        let point = self.point(table, &keys)?;
        if let Some(first) = written.insert(point.value, point.span) {
            let error = ERROR.at(point.span, format!("{} is written twice", point.value));
            self.errors.push(error.related(first, "also here"));
        }
        Some(point)
    }
}
