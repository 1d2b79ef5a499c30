//! Reads the devices of a site file, and refuses any that could not fail safely.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use laris_syntax::Span;
use toml::{Spanned, Value};

use super::file::{self, Text, When};
use super::reader::Reader;
use super::{Device, ERROR, Input, Mapping, Output, Placed, Point, Table};
use crate::telegram::{Argument, VALUE};

const DEFAULT_POLL: Duration = Duration::from_millis(20);
const DEFAULT_TIMEOUT: Duration = Duration::from_millis(500);
const DEFAULT_HEARTBEAT: Duration = Duration::from_millis(250);
const DEFAULT_UNIT: u8 = 1;

/// A point's value as a number, or a bit's as `false` or `true`.
fn value_of(point: Point, text: &str) -> Result<u16, String> {
    match (point.is_bit(), text) {
        (true, "0" | "false") => Ok(0),
        (true, "1" | "true") => Ok(1),
        (true, _) => Err("a bit is 0 or 1, or else false or true".into()),
        (false, _) => text.parse().map_err(|_| "a register holds a number from 0 to 65535".into()),
    }
}

impl Reader<'_> {
    pub(super) fn devices(&mut self, devices: &[file::Device]) -> Vec<Arc<Device>> {
        let (mut names, mut places) = (Vec::new(), Vec::new());
        let read = devices.iter().map(|written| {
            let device = self.device(written, &mut names);
            let place = (written.address.get_ref(), device.unit);
            if places.contains(&place) {
                self.error(written.address.span(), "another device has this address and unit");
            }
            places.push(place);
            Arc::new(device)
        });
        read.collect()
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
            Some((point.value, self.time(period, DEFAULT_HEARTBEAT)))
        });
        Device {
            name: self.name(&device.name, names),
            address: self.address(&device.address),
            unit: device.unit.unwrap_or(DEFAULT_UNIT),
            poll: self.time(&device.poll, DEFAULT_POLL),
            timeout: self.time(&device.timeout, DEFAULT_TIMEOUT),
            heartbeat,
            inputs: device.input.iter().filter_map(|input| self.input(input)).collect(),
            outputs: device
                .output
                .iter()
                .filter_map(|one| self.output(one, &mut written))
                .collect(),
        }
    }

    /// The one of `keys` that is given.
    fn point(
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

    fn written_point(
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

    fn mapping(
        &mut self,
        point: &Placed<Point>,
        telegram: &Option<Text>,
        inverted: &Option<Spanned<bool>>,
        when: &Option<When>,
    ) -> Option<Mapping> {
        if let Some(inverted) =
            inverted.as_ref().filter(|_| when.is_some() || !point.value.is_bit())
        {
            self.error(inverted.span(), "`inverted` is for a bit with a `telegram`");
        }
        match (telegram, when) {
            (Some(text), None) => {
                let pattern = self.telegram(text)?;
                if pattern.value.positions_of(VALUE).len() != 1 {
                    self.error(text.span(), "one argument must be `$`, which stands for the value");
                }
                let is_inverted = inverted.as_ref().is_some_and(|inverted| *inverted.get_ref());
                Some(Mapping::Argument { pattern, is_inverted })
            }
            (None, Some(when)) => {
                let mut values = BTreeMap::new();
                for (key, texts) in when.get_ref() {
                    let value = self.at(key.span(), value_of(point.value, key.get_ref()))?;
                    if values.insert(value, self.telegrams(Some(texts))).is_some() {
                        self.error(key.span(), format!("the value {value} is listed twice"));
                    }
                }
                Some(Mapping::Listed(values))
            }
            _ => {
                self.error(point.span.range(), "give exactly one of `telegram`, `when`");
                None
            }
        }
    }

    fn input(&mut self, table: &Spanned<file::Input>) -> Option<Input> {
        let input = table.get_ref();
        let keys = [
            ("discrete_input", Table::DiscreteInput, &input.discrete_input),
            ("input_register", Table::InputRegister, &input.input_register),
            ("coil", Table::Coil, &input.coil),
            ("holding_register", Table::HoldingRegister, &input.holding_register),
        ];
        let point = self.point(table.span(), &keys)?;
        let errors_before = self.errors.len();
        let mapping = self.mapping(&point, &input.telegram, &input.inverted, &input.when)?;
        let lost = self.telegrams(input.lost.as_ref());
        let (is_key, misses_a_value) = match &mapping {
            Mapping::Argument { .. } => (false, false),
            Mapping::Listed(values) => {
                (values.values().any(Vec::is_empty), point.value.is_bit() && values.len() < 2)
            }
        };
        if misses_a_value {
            let message =
                "`when` lists both values of a bit; write `[]` for one that sends nothing";
            self.error(point.span.range(), message);
        }
        // A key at rest sends nothing, so a key that cannot be read may say just as much.
        if lost.is_empty()
            && !(is_key && input.lost.is_some())
            && self.errors.len() == errors_before
        {
            let message = "has no `lost`: the telegram to send when it cannot be read";
            self.error(point.span.range(), format!("{} {message}", point.value));
        }
        Some(Input { point: point.value, mapping, lost })
    }

    fn output(
        &mut self,
        table: &Spanned<file::Output>,
        written: &mut BTreeMap<Point, Span>,
    ) -> Option<Output> {
        let file::Output { coil, holding_register, telegram, inverted, when, safe } =
            table.get_ref();
        let point = self.written_point(table.span(), coil, holding_register, written)?;
        let errors_before = self.errors.len();
        let mapping = self.mapping(&point, telegram, inverted, when);
        for pattern in mapping.iter().flat_map(Mapping::patterns) {
            if pattern.value.arguments.iter().any(|argument| matches!(argument, Argument::Array(_)))
            {
                let message = "an array can be printed in many ways, so an output has `_` for one";
                self.errors.push(ERROR.at(pattern.span, message));
            }
        }
        let is_whole = self.errors.len() == errors_before;
        let Some(safe) = safe else {
            let message = "has no `safe`: the value to write when anything fails";
            self.error(point.span.range(), format!("{} {message}", point.value));
            return None;
        };
        let text = match safe.get_ref() {
            Value::Boolean(value) => value.to_string(),
            Value::Integer(value) => value.to_string(),
            _ => String::new(),
        };
        let (span, safe) = (safe.span(), self.at(safe.span(), value_of(point.value, &text))?);
        if let Some(Mapping::Listed(values)) = mapping.as_ref().filter(|_| is_whole) {
            if !values.contains_key(&safe) {
                let message = "`when` lists no telegram that brings this safe value back";
                self.error(span, format!("{message}; write `{safe} = []` if there is none"));
            }
            let listed: Vec<_> = (values.iter())
                .flat_map(|(value, patterns)| patterns.iter().map(move |one| (value, one)))
                .collect();
            for (position, (value, pattern)) in listed.iter().enumerate() {
                let clash = listed[..position].iter().find(|(other, earlier)| {
                    other != value && earlier.value.overlaps(&pattern.value)
                });
                if let Some((_, earlier)) = clash {
                    let error = ERROR.at(pattern.span, "one telegram would mean two values");
                    self.errors.push(error.related(earlier.span, "it matches this too"));
                }
            }
        }
        Some(Output { point: point.value, mapping: mapping?, safe })
    }
}
