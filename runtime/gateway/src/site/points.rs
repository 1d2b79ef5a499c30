//! Reads the inputs and outputs of a device, and refuses any that could not fail safely.

use std::collections::BTreeMap;
use std::time::Duration;

use laris_syntax::Span;
use toml::{Spanned, Value};

use super::file::{self, InputKind, OutputKind, Text, Texts, When};
use super::reader::Reader;
use super::{Block, Command, ERROR, Guard, Input, Mapping, Output, Placed, Point, Table, slips};
use crate::telegram::{Argument, Telegram, VALUE};

/// A point's value as a number, or a bit's as `false` or `true`.
fn value_of(point: Point, text: &str) -> Result<u16, String> {
    match (point.is_bit(), text) {
        (true, "0" | "false") => Ok(0),
        (true, "1" | "true") => Ok(1),
        (true, _) => Err("a bit is 0 or 1, or else false or true".into()),
        (false, _) => text.parse().map_err(|_| "a register holds a number from 0 to 65535".into()),
    }
}

/// Whether an input that does not state its `kind` is a key. It has a value that says nothing, and
/// either says nothing when it is lost or has only one thing to say.
fn looks_like_key(mapping: &Mapping, lost: &[Placed<Telegram>]) -> bool {
    let Mapping::Listed(values) = mapping else { return false };
    let speaking = values.values().filter(|telegrams| !telegrams.is_empty()).count();
    speaking < values.len() && (lost.is_empty() || speaking == 1)
}

impl Reader<'_> {
    fn listed(
        &mut self,
        point: Point,
        when: &When,
    ) -> Option<BTreeMap<u16, Vec<Placed<Telegram>>>> {
        let mut values = BTreeMap::new();
        for (key, texts) in when.get_ref() {
            let value = self.at(key.span(), value_of(point, key.get_ref()))?;
            if values.insert(value, self.telegrams(Some(texts))).is_some() {
                self.error(key.span(), format!("the value {value} is listed twice"));
            }
        }
        Some(values)
    }

    fn block(&mut self, span: Span, allow: &Option<Spanned<Texts>>, states_kind: bool) -> Block {
        let allow: Vec<_> = allow.iter().flat_map(file::each).collect();
        let names = slips::CODES.map(|code| code.name);
        for unknown in allow.iter().filter(|name| !names.contains(&name.get_ref().as_str())) {
            self.error(unknown.span(), format!("expected one of `{}`", names.join("`, `")));
        }
        Block { span, allow: allow.into_iter().map(Spanned::into_inner).collect(), states_kind }
    }

    /// None for a level.
    fn command(
        &mut self,
        written: &file::Output,
        point: Point,
        mapping: &Mapping,
        safe: u16,
    ) -> Option<Command> {
        let file::Output { kind, until, duration, unless, .. } = written;
        let listed = if let Mapping::Listed(values) = mapping { Some(values) } else { None };
        let has_no_way_back =
            listed.and_then(|values| values.get(&safe)).is_some_and(Vec::is_empty);
        if !kind.map_or(has_no_way_back, |kind| kind == OutputKind::Command) {
            let spans = [
                until.as_ref().map(Spanned::span),
                duration.as_ref().map(Spanned::span),
                unless.as_ref().map(Spanned::span),
            ];
            if let Some(span) = spans.into_iter().flatten().next() {
                self.error(
                    span,
                    "this is for a command; write `kind = \"command\"` if that is meant",
                );
            }
            return None;
        }
        let aims = until.as_ref().and_then(|until| self.listed(point, until)).unwrap_or_default();
        for (value, telegrams) in &aims {
            let is_command =
                *value != safe && listed.is_none_or(|values| values.contains_key(value));
            if let Some(first) = telegrams.first().filter(|_| !is_command) {
                self.errors
                    .push(ERROR.at(first.span, format!("{value} is no command of this output")));
            }
        }
        let guard = |telegram| Guard { telegram, sources: Vec::new() };
        Some(Command {
            until: aims,
            duration: duration.is_some().then(|| self.time(duration, Duration::ZERO)),
            unless: self.telegrams(unless.as_ref()).into_iter().map(guard).collect(),
        })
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
            (None, Some(when)) => self.listed(point.value, when).map(Mapping::Listed),
            _ => {
                self.error(point.span.range(), "give exactly one of `telegram`, `when`");
                None
            }
        }
    }

    pub(super) fn input(&mut self, table: &Spanned<file::Input>) -> Option<Input> {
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
        let (has_silent_value, misses_a_value) = match &mapping {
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
            && !((has_silent_value || input.kind == Some(InputKind::Key)) && input.lost.is_some())
            && self.errors.len() == errors_before
        {
            let message = "has no `lost`: the telegram to send when it cannot be read";
            self.error(point.span.range(), format!("{} {message}", point.value));
        }
        let is_key =
            input.kind.map_or(looks_like_key(&mapping, &lost), |kind| kind == InputKind::Key);
        let block = self.block(point.span, &input.allow, input.kind.is_some());
        Some(Input { point: point.value, mapping, lost, is_key, block })
    }

    pub(super) fn output(
        &mut self,
        table: &Spanned<file::Output>,
        written: &mut BTreeMap<Point, Span>,
    ) -> Option<Output> {
        let file::Output {
            coil,
            holding_register,
            telegram,
            inverted,
            when,
            safe,
            kind,
            allow,
            ..
        } = table.get_ref();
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
        let safe_span = self.span(span.clone());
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
        let mapping = mapping.filter(|_| is_whole)?;
        let command = self.command(table.get_ref(), point.value, &mapping, safe);
        let block = self.block(point.span, allow, kind.is_some());
        Some(Output { point: point.value, mapping, safe, safe_span, command, block })
    }
}
