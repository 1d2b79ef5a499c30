//! Warns of what is left over when the table of an input or an output is copied and edited.

mod outputs;

use std::collections::{BTreeMap, BTreeSet};

use laris_syntax::{Code, Diagnostic};

use super::{Block, Command, Device, Input, Mapping, Output, Placed};
use crate::telegram::Telegram;

pub(super) const ADDRESS: Code = Code::warning("address");
const COMMAND: Code = Code::warning("command");
const KIND: Code = Code::warning("kind");
const LOST: Code = Code::warning("lost");
const REPEATED: Code = Code::warning("repeated");
const SAFE: Code = Code::warning("safe");
const WHEN: Code = Code::warning("when");
/// Those that a table's `allow` can name.
pub(super) const CODES: [Code; 7] = [ADDRESS, COMMAND, KIND, LOST, REPEATED, SAFE, WHEN];

#[derive(Default)]
struct Slips(Vec<Diagnostic>);

pub(super) fn find(devices: &[Device]) -> Vec<Diagnostic> {
    let mut slips = Slips::default();
    let inputs: Vec<_> = devices.iter().flat_map(|device| &device.inputs).collect();
    let mut by_receiver = BTreeMap::<_, Vec<_>>::new();
    for &input in &inputs {
        for receiver in receivers(input) {
            by_receiver.entry(receiver).or_default().push(input);
        }
    }
    for &input in &inputs {
        let neighbours = receivers(input).into_iter().flat_map(|receiver| &by_receiver[receiver]);
        let neighbours: Vec<_> =
            neighbours.copied().filter(|other| !std::ptr::eq(*other, input)).collect();
        slips.check_kind(input);
        slips.check_lost(input, &neighbours);
        slips.check_repeats(input, &neighbours);
        if !input.is_key {
            slips.check_when(&input.mapping, &input.block);
        }
    }
    slips.compare_lost(&inputs);
    for device in devices {
        slips.check_addresses(device);
        for output in &device.outputs {
            slips.check_when(&output.mapping, &output.block);
            output.command.iter().for_each(|command| slips.check_command(output, command));
        }
    }
    let outputs: Vec<_> = devices.iter().flat_map(|device| &device.outputs).collect();
    slips.compare_arguments(&outputs);
    slips.compare_safe(&outputs);
    slips.0
}

fn receivers(input: &Input) -> BTreeSet<&str> {
    input.mapping.patterns().into_iter().map(|pattern| &*pattern.value.receiver).collect()
}

/// The component of the interlocking that sends or takes a telegram.
fn component(telegram: &Telegram) -> &str {
    telegram.sender.as_deref().unwrap_or(&telegram.receiver)
}

fn has_value_for(input: &Input, telegram: &Telegram) -> bool {
    input.mapping.patterns().iter().any(|pattern| pattern.value.matches(telegram))
}

/// The telegrams without their components.
fn shape<'a>(telegrams: impl IntoIterator<Item = &'a Placed<Telegram>>) -> BTreeSet<String> {
    let anonymous = |one: &Placed<Telegram>| Telegram { receiver: "_".into(), ..one.value.clone() };
    telegrams.into_iter().map(|one| anonymous(one).to_string()).collect()
}

impl Slips {
    fn add(&mut self, block: &Block, warning: Diagnostic, advice: &str) {
        let name = warning.code.name;
        if !block.allow.iter().any(|allowed| allowed == name) {
            let note = format!("{advice}; if it is meant, add `allow = \"{name}\"` to this table");
            self.0.push(warning.note(note));
        }
    }

    fn check_kind(&mut self, input: &Input) {
        let Mapping::Listed(values) = &input.mapping else { return };
        let (point, span) = (input.point, input.block.span);
        let speaking = values.values().filter(|telegrams| !telegrams.is_empty()).count();
        let is_plain_key = input.is_key && speaking == 1 && input.lost.is_empty();
        if input.lost.is_empty() && !is_plain_key && !(input.is_key && input.block.states_kind) {
            let message = format!(
                "with an empty `lost`, the last value of {point} stands when it cannot be read"
            );
            let advice =
                "for a sensor, write a `lost` and `kind = \"level\"`; for keys, `kind = \"key\"`";
            self.add(&input.block, LOST.at(span, message), advice);
        } else if speaking < values.len() && !is_plain_key && !input.block.states_kind {
            let message = match input.is_key {
                true => format!("{point} is taken for a key, so its first reading is not told"),
                false => format!("{point} is taken for a level, so its first reading is told"),
            };
            self.add(
                &input.block,
                KIND.at(span, message),
                "write `kind = \"level\"` or `kind = \"key\"`",
            );
        }
    }

    /// The `neighbours` are the other inputs of its components.
    fn check_lost(&mut self, input: &Input, neighbours: &[&Input]) {
        let Some(first) = input.lost.first() else { return };
        let own = receivers(input);
        let is_told =
            |receiver: &&str| input.lost.iter().any(|one| one.value.receiver == *receiver);
        let stranger = input.lost.iter().find(|one| !own.contains(&*one.value.receiver));
        let advice = "write the telegram for this input's most restrictive value";
        if let (Some(untold), Some(stranger)) = (own.iter().find(|one| !is_told(one)), stranger) {
            let (point, other) = (input.point, &stranger.value.receiver);
            let message = format!("this `lost` speaks of `{other}`, and {point} of `{untold}`");
            return self.add(&input.block, LOST.at(stranger.span, message), advice);
        }
        // A telegram that no input has a value for may well stand for all inputs of its component.
        let undoes_own = |lost: &Placed<Telegram>| {
            own.contains(&*lost.value.receiver)
                && (has_value_for(input, &lost.value)
                    || !neighbours.iter().any(|other| has_value_for(other, &lost.value)))
        };
        if !input.is_key && !own.is_empty() && !input.lost.iter().any(undoes_own) {
            let message = format!(
                "this `lost` is about another input, and leaves the last value of {} standing",
                input.point
            );
            self.add(&input.block, LOST.at(first.span, message), advice);
        }
    }

    /// Inputs that say the same things of different components should be lost in the same way.
    fn compare_lost(&mut self, inputs: &[&Input]) {
        let mut kinds = BTreeMap::<_, BTreeMap<_, Vec<&Input>>>::new();
        for &input in inputs.iter().filter(|input| !input.is_key) {
            let own = input.lost.iter().filter(|lost| has_value_for(input, &lost.value));
            let lost = shape(own);
            if !lost.is_empty() {
                let kind = kinds.entry(shape(input.mapping.patterns())).or_default();
                kind.entry(lost).or_default().push(input);
            }
        }
        for groups in kinds.values() {
            let rank = |group: &&Vec<&Input>| (group.len(), std::cmp::Reverse(group[0].block.span));
            let Some(usual) = groups.values().max_by_key(rank) else { continue };
            for input in groups.values().filter(|group| !std::ptr::eq(*group, usual)).flatten() {
                let message = "this `lost` gives another value than that of the like inputs";
                let warning = LOST.at(input.lost[0].span, message);
                let warning = warning.related(usual[0].lost[0].span, "such as this one");
                self.add(&input.block, warning, "write the most restrictive value in each");
            }
        }
    }

    /// Two levels that say the same overrule each other. Two keys may well do the same.
    fn check_repeats(&mut self, input: &Input, neighbours: &[&Input]) {
        let levels = neighbours.iter().filter(|other| !other.is_key && !input.is_key);
        let earlier = levels.filter(|other| other.block.span < input.block.span);
        let mut theirs = earlier.flat_map(|other| other.mapping.patterns());
        let own = input.mapping.patterns();
        let is_shared = |one: &Placed<Telegram>, other: &Placed<Telegram>| {
            one.value == other.value && !input.lost.iter().any(|lost| lost.value == one.value)
        };
        let pair =
            theirs.find_map(|other| Some((own.iter().find(|one| is_shared(one, other))?, other)));
        if let Some((one, other)) = pair {
            let warning =
                REPEATED.at(one.span, "two inputs send this, and either overrules the other");
            let advice = "write this input's own component and telegram";
            self.add(&input.block, warning.related(other.span, "also here"), advice);
        }
    }

    fn check_when(&mut self, mapping: &Mapping, block: &Block) {
        let Mapping::Listed(values) = mapping else { return };
        let speaking: Vec<_> = values.values().filter(|telegrams| !telegrams.is_empty()).collect();
        let speaks_of = |telegrams: &[Placed<Telegram>], name: &str| {
            telegrams.iter().any(|one| component(&one.value) == name)
        };
        let mut all = speaking.iter().rev().flat_map(|telegrams| telegrams.iter());
        let mixed = all.find_map(|one| {
            let other = speaking.iter().find(|others| !speaks_of(others, component(&one.value)))?;
            Some((one, &other[0]))
        });
        if let Some((one, other)) = mixed {
            let (name, other_name) = (component(&one.value), component(&other.value));
            let message =
                format!("this `when` speaks of `{name}` for one value, and not for another");
            let warning =
                WHEN.at(one.span, message).related(other.span, format!("this is `{other_name}`"));
            self.add(block, warning, "write the same component for every value");
        }
    }

    fn check_addresses(&mut self, device: &Device) {
        let mut used: BTreeMap<_, _> =
            device.outputs.iter().map(|output| (output.point, output.block.span)).collect();
        for Input { point, block, .. } in &device.inputs {
            let advice = "write this input's own address";
            if device.heartbeat.as_ref().is_some_and(|heartbeat| heartbeat.point == *point) {
                self.add(
                    block,
                    ADDRESS.at(block.span, format!("{point} is the heartbeat")),
                    advice,
                );
            } else if let Some(first) = used.insert(*point, block.span) {
                let warning = ADDRESS.at(block.span, format!("{point} is used twice"));
                self.add(block, warning.related(first, "also here"), advice);
            }
        }
    }

    fn check_command(&mut self, output: &Output, command: &Command) {
        let Output { point, mapping, safe, block, .. } = output;
        let has_way_back = !matches!(mapping, Mapping::Listed(values) if values[safe].is_empty());
        if command.duration.is_none() && !has_way_back {
            let message = format!("{point} is a command, and nothing limits how long it lasts");
            let advice = "for a point's drive write `duration`, `until` and `unless`, and for what \
                          may be written again, `kind = \"level\"`";
            self.add(block, COMMAND.at(block.span, message), advice);
        }
        let senders: BTreeSet<_> =
            mapping.patterns().iter().map(|one| component(&one.value)).collect();
        let mut aims = command.until.values().flatten();
        if let Some(aim) = aims.find(|aim| !senders.contains(component(&aim.value))) {
            let message = format!(
                "this `until` speaks of `{}`, which does not give the command",
                aim.value.receiver
            );
            self.add(block, COMMAND.at(aim.span, message), "write this output's own component");
        }
        self.check_until(output, command);
    }
}
