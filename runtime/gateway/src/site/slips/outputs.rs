//! The slips that show when an output's values, or like outputs, are compared with each other.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::{COMMAND, SAFE, Slips, WHEN, component};
use crate::site::{Command, Mapping, Output, Placed};
use crate::telegram::{ANY, Argument, Telegram};

/// Each argument that is a name, with its position. Two telegrams may well mean different things
/// by a number or a truth value.
fn names(telegram: &Telegram) -> impl Iterator<Item = (usize, &str)> {
    let is_name =
        |word: &str| word.starts_with(char::is_alphabetic) && word.parse::<bool>().is_err();
    telegram.arguments.iter().enumerate().filter_map(move |(position, argument)| match argument {
        Argument::Word(word) if is_name(word) => Some((position, word.as_str())),
        _ => None,
    })
}

fn has_name(telegrams: &[Placed<Telegram>], name: &str) -> bool {
    telegrams.iter().any(|one| !one.value.positions_of(name).is_empty())
}

/// An output's telegram with `_` wherever its sender stands.
fn anonymous(pattern: &Placed<Telegram>) -> String {
    let mut telegram = Telegram { sender: None, ..pattern.value.clone() };
    for position in pattern.value.positions_of(component(&pattern.value)) {
        telegram.arguments[position] = Argument::Word(ANY.into());
    }
    telegram.to_string()
}

/// What an output's values stand for, and what its safe value does, however it is wired.
fn meanings(output: &Output) -> (BTreeSet<BTreeSet<String>>, BTreeSet<String>) {
    match &output.mapping {
        Mapping::Argument { pattern, is_inverted } => {
            let safe = output.safe ^ u16::from(*is_inverted);
            ([[anonymous(pattern)].into()].into(), [safe.to_string()].into())
        }
        Mapping::Listed(values) => {
            let meaning = |patterns: &Vec<_>| patterns.iter().map(anonymous).collect();
            let safe = values.get(&output.safe).map(meaning).unwrap_or_default();
            (values.values().map(meaning).collect(), safe)
        }
    }
}

impl Slips {
    pub(super) fn check_until(&mut self, output: &Output, command: &Command) {
        let advice = "write the telegram that shows that this value has arrived";
        for (value, aims) in &command.until {
            // Values may share some of their ends, such as a fault.
            let same = command.until.range(..value).find(|(_, others)| {
                let is_shared =
                    |aim: &Placed<Telegram>| others.iter().any(|other| other.value == aim.value);
                !aims.is_empty() && aims.len() == others.len() && aims.iter().all(is_shared)
            });
            if let Some((other, others)) = same {
                let message = format!("this `until` ends the values {other} and {value} alike");
                let warning =
                    COMMAND.at(aims[0].span, message).related(others[0].span, "also here");
                self.add(&output.block, warning, advice);
                continue;
            }
            let Mapping::Listed(when) = &output.mapping else { continue };
            let Some(own) = when.get(value) else { continue };
            let mut named =
                aims.iter().flat_map(|aim| names(&aim.value).map(move |(_, name)| (aim, name)));
            let swapped = named.find_map(|(aim, name)| {
                let (other, _) = when.iter().find(|(_, others)| has_name(others, name))?;
                (!has_name(own, name)).then_some((aim, name, other))
            });
            if let Some((aim, name, other)) = swapped {
                let message = format!(
                    "this `until` is for {value}, and `{name}` belongs to the value {other}"
                );
                self.add(&output.block, COMMAND.at(aim.span, message), advice);
            }
        }
    }

    /// Where like outputs speak of their own sender, the name of another sender is left from a copy.
    pub(super) fn compare_arguments(&mut self, outputs: &[&Output]) {
        let mut senders = BTreeSet::new();
        let mut examples = BTreeMap::new();
        for pattern in outputs.iter().flat_map(|output| output.mapping.patterns()) {
            let (telegram, sender) = (&pattern.value, component(&pattern.value));
            senders.insert((&*telegram.name, sender));
            for position in [telegram.positions_of(ANY), telegram.positions_of(sender)].concat() {
                examples.entry((&*telegram.name, position)).or_insert(pattern.span);
            }
        }
        for output in outputs {
            let slip = output.mapping.patterns().into_iter().find_map(|pattern| {
                let (telegram, sender) = (&pattern.value, component(&pattern.value));
                names(telegram).find_map(|(position, name)| {
                    let example = *examples.get(&(&*telegram.name, position))?;
                    (name != sender && senders.contains(&(&*telegram.name, name))).then(|| {
                        let message = format!("`{sender}` sends this, and it names `{name}`");
                        WHEN.at(pattern.span, message).related(example, "unlike this one")
                    })
                })
            });
            if let Some(warning) = slip {
                self.add(&output.block, warning, "write `_` or this output's own component");
            }
        }
    }

    /// Outputs that show the same things of different components should fail in the same way.
    pub(super) fn compare_safe(&mut self, outputs: &[&Output]) {
        let mut kinds = BTreeMap::<_, BTreeMap<_, Vec<&Output>>>::new();
        for &output in outputs {
            let (all, safe) = meanings(output);
            kinds.entry(all).or_default().entry(safe).or_default().push(output);
        }
        for groups in kinds.values() {
            let rank = |group: &&Vec<&Output>| (group.len(), Reverse(group[0].block.span));
            let Some(usual) = groups.values().max_by_key(rank) else { continue };
            for output in groups.values().filter(|group| !std::ptr::eq(*group, usual)).flatten() {
                let message = "this `safe` has another meaning than that of the like outputs";
                let warning = SAFE.at(output.safe_span, message);
                let warning = warning.related(usual[0].safe_span, "such as this one");
                self.add(&output.block, warning, "write the most restrictive value in each");
            }
        }
    }
}
