//! Channels. Each has a few slots, which are filled from the first.

use std::collections::BTreeMap;

use laris_model::{BasicType, DataType, Scalar};

use super::values::Value;
use super::{Builder, World};
use crate::layout::{Actor, Channel, EMPTY_SLOT, Kind, Pressure, Want};
use crate::{Lit, Schedule, Word};

/// A slot: the number of its telegram's kind, counted from 1, then the channel's fields.
pub(super) type Letter = Vec<Value>;

/// The kind of an empty slot, and of one whose telegram a panic has taken out.
pub(super) const EMPTY: Scalar = 0;
const LOST: Scalar = -1;

/// A telegram that enters a channel where `guard` is true.
pub(super) struct Push {
    pub(super) guard: Lit,
    pub(super) channel: Channel,
    pub(super) kind: Kind,
    pub(super) arguments: Vec<Value>,
}

/// A type, and how many earlier arguments of a telegram have it too.
type Field = (DataType, usize);

pub(super) fn kind_of(letter: &Letter) -> &Word {
    letter[0].word()
}

impl<'b> Builder<'b> {
    /// Whether all telegrams share the executable's one queue.
    pub(super) fn has_one_queue(&self) -> bool {
        let group = self.group;
        group.context.schedule == Schedule::Executable
            && group.strategy.is_whole()
            && group.shares.is_empty()
    }

    fn kind_text(&self, kind: &Kind) -> String {
        let Some(flow) = kind.flow.map(|flow| &self.lsc(kind.receiver).flows[flow]) else {
            return "unexpected".into();
        };
        let port = flow.external.map_or("", |it| &self.specification.ports[it.0]);
        let components =
            kind.components.iter().map(|&class| self.group.value_text(BasicType::Component, class));
        format!("{port}?{}({})", flow.name.text, Vec::from_iter(components).join(", "))
    }

    pub(super) fn channel_name(&self, channel: &Channel) -> String {
        let name = |role: usize| &self.group.roles[role].name;
        match *channel {
            Channel::Between(from, to) => format!("{} to {}", name(from), name(to)),
            Channel::Clock(role, id) => {
                format!(
                    "{}.{} to {0}",
                    name(role),
                    self.lsc(Actor::Kept(role)).variables[id].name.text
                )
            }
            Channel::Input(role) => format!("the outside to {}", name(role)),
            Channel::Answer(ref kind) => format!(
                "the others to {} {}",
                self.group.actor_name(kind.receiver),
                self.kind_text(kind)
            ),
            Channel::OnlyAnswer(role) => format!("the others to {}", name(role)),
            Channel::Unordered(from, ref kind) => format!(
                "{} to {} {}",
                name(from),
                self.group.actor_name(kind.receiver),
                self.kind_text(kind)
            ),
            Channel::Queue => "all to all".to_owned(),
        }
    }

    fn depth(&self, channel: &Channel) -> usize {
        self.layout.depth(channel, &self.channel_name(channel))
    }

    pub(super) fn names_other(&self, kind: &Kind) -> bool {
        let is_other = |&class: &Scalar| matches!(self.group.actor(class), Some(Actor::Other(_)));
        kind.components.iter().any(is_other)
    }

    /// The kinds of a channel, each with its number and whether it stands for one or more.
    pub(super) fn kinds_of(&self, channel: &Channel) -> Vec<(Scalar, &'b Kind, bool)> {
        let kinds = self.layout.channels.get(channel).into_iter().flatten();
        kinds.zip(1..).map(|((kind, &repeats), number)| (number, kind, repeats)).collect()
    }

    /// The field of each argument that is no component. It is none where the arguments are not kept: for
    /// one or more telegrams in a slot, and for answers of several senders, which can overtake each other.
    fn fields_of(&self, channel: &Channel, kind: &Kind) -> Option<Vec<Field>> {
        let is_unordered = matches!(channel, Channel::Answer(_)) && self.depth(channel) > 1;
        let mut fields = Vec::<Field>::new();
        for ty in self
            .signature(kind)
            .into_iter()
            .filter(|&ty| ty != DataType::Basic(BasicType::Component))
        {
            fields.push((ty, fields.iter().filter(|field| field.0 == ty).count()));
        }
        (!is_unordered && !self.layout.channels[channel][kind]).then_some(fields)
    }

    fn fields(&self, channel: &Channel) -> Vec<Field> {
        let kinds = self.layout.channels[channel].keys();
        let mut fields: Vec<_> =
            kinds.flat_map(|kind| self.fields_of(channel, kind)).flatten().collect();
        fields.sort();
        fields.dedup();
        fields
    }

    fn field_name(&self, slot: &str, (ty, earlier): Field) -> String {
        format!("{slot}.{}({earlier})", self.specification.type_text(ty))
    }

    pub(super) fn empty_letter(&self, channel: &Channel) -> Letter {
        [Value::constant(EMPTY)]
            .into_iter()
            .chain(self.fields(channel).into_iter().map(|it| Value::default(it.0)))
            .collect()
    }

    pub(super) fn load_channels(&mut self) -> BTreeMap<Channel, Vec<Letter>> {
        let mut channels = BTreeMap::new();
        for channel in self.layout.channels.keys() {
            let (name, mut letters) = (self.channel_name(channel), Vec::<Letter>::new());
            let mut kinds = vec![(EMPTY, EMPTY_SLOT.to_owned())];
            kinds.extend(self.layout.lossy.contains(channel).then(|| (LOST, "lost".to_owned())));
            kinds.extend(self.kinds_of(channel).into_iter().map(
                |(number, kind, _)| match channel {
                    Channel::Queue => (
                        number,
                        format!(
                            "{} {}",
                            self.group.actor_name(kind.receiver),
                            self.kind_text(kind)
                        ),
                    ),
                    _ => (number, self.kind_text(kind)),
                },
            ));
            for slot in (0..self.depth(channel)).map(|slot| format!("{name} [{slot}]")) {
                let mut letter = vec![Value::from(self.register(&slot, Some(kinds.clone())))];
                letter.extend(
                    self.fields(channel)
                        .into_iter()
                        .map(|it| self.load(&self.field_name(&slot, it), it.0)),
                );
                self.telegrams
                    .extend(kind_of(&letter).values().filter(|it| it.1 > EMPTY).map(|it| it.0));
                if let Some(before) = letters.last() {
                    self.well_formed
                        .push(vec![!kind_of(before).is(EMPTY), kind_of(&letter).is(EMPTY)]);
                }
                letters.push(letter);
            }
            channels.insert(channel.clone(), letters);
        }
        channels
    }

    pub(super) fn store_channels(&mut self, channels: &BTreeMap<Channel, Vec<Letter>>) {
        for (channel, letters) in channels {
            for (slot, letter) in letters.iter().enumerate() {
                let slot = format!("{} [{slot}]", self.channel_name(channel));
                self.assign(&slot, kind_of(letter), BasicType::Port);
                for (field, value) in self.fields(channel).into_iter().zip(&letter[1..]) {
                    self.store(&self.field_name(&slot, field), field.0, value);
                }
            }
        }
    }

    /// The arguments of a slot's telegram, given that it has this kind.
    pub(super) fn arguments_in(
        &mut self,
        channel: &Channel,
        kind: &Kind,
        letter: &Letter,
    ) -> Vec<Value> {
        let Some(own) = self.fields_of(channel, kind) else { return self.any_arguments(kind) };
        let (all, mut own) = (self.fields(channel), own.into_iter());
        self.arguments(kind, |_, _| {
            let field = own.next().and_then(|field| all.iter().position(|&it| it == field));
            letter[1 + field.expect("the channel has each field of its kinds")].clone()
        })
    }

    fn letter(&self, push: &Push, number: Scalar) -> Letter {
        let (all, mut letter) = (self.fields(&push.channel), self.empty_letter(&push.channel));
        letter[0] = Value::constant(number);
        let arguments = self.signature(&push.kind).into_iter().zip(&push.arguments);
        let arguments = arguments.filter(|it| it.0 != DataType::Basic(BasicType::Component));
        for (field, (_, argument)) in
            self.fields_of(&push.channel, &push.kind).into_iter().flatten().zip(arguments)
        {
            letter[1 + all.iter().position(|&it| it == field).expect("the channel has it")] =
                argument.clone();
        }
        letter
    }

    /// Takes the first telegram out where the condition is true.
    pub(super) fn pop(
        &mut self,
        channel: &Channel,
        letters: &[Letter],
        condition: Lit,
    ) -> Vec<Letter> {
        let empty = self.empty_letter(channel);
        let later = letters[1..].iter().chain([&empty]);
        letters
            .iter()
            .zip(later)
            .map(|(own, later)| self.choose_each(condition, later, own))
            .collect()
    }

    /// Puts telegrams into their channels. In any one step, those of at most one batch are sent.
    pub(super) fn deliver(&mut self, world: &mut World, batches: &[Vec<Push>]) {
        for push in batches.iter().flatten() {
            let Push { guard, channel, kind, .. } = push;
            match self.layout.channels.get(channel).and_then(|kinds| kinds.get(kind)) {
                None => self.need(*guard, Want::Carry(channel.clone(), kind.clone())),
                Some(false) if !matches!(channel, Channel::Answer(_) | Channel::OnlyAnswer(_)) => {
                    // A role that passes on what a stand-in has sent can do so any number of times.
                    let passed_on =
                        self.floods_naming.iter().filter(|it| kind.components.contains(&it.0));
                    let passed_on = self.circuit.any(passed_on.map(|it| it.1));
                    let is_flooded = matches!(channel, Channel::Unordered(..))
                        || self.layout.is_flooded(&self.channel_name(channel));
                    let guard =
                        self.circuit.and(*guard, if is_flooded { self.flood } else { passed_on });
                    self.need(guard, Want::Repeat(channel.clone(), kind.clone()));
                }
                Some(_) => {}
            }
        }
        for (channel, letters) in &mut world.channels {
            let mut writes = vec![Vec::new(); letters.len()];
            for batch in batches {
                self.place(channel, letters, batch, &mut writes);
            }
            for (letter, writes) in letters.iter_mut().zip(writes) {
                *letter = self.select_each(
                    &Vec::from_iter(writes.iter().map(|it| (it.0, &it.1[..]))),
                    letter,
                );
            }
        }
    }

    /// Finds the slot for each telegram of a batch that is for this channel.
    fn place(
        &mut self,
        channel: &Channel,
        letters: &[Letter],
        batch: &[Push],
        writes: &mut [Vec<(Lit, Letter)>],
    ) {
        let (kinds, depth) = (self.kinds_of(channel), letters.len());
        let pressure = Pressure {
            can_flood: self.flood != Lit::FALSE,
            naming_kinds: kinds.iter().filter(|it| self.names_other(it.1)).count(),
        };
        let is_empty =
            |slot: usize| letters.get(slot).map_or(Lit::TRUE, |it| kind_of(it).is(EMPTY));
        let is_filled_before =
            |slot: usize| if slot == 0 { Lit::TRUE } else { !is_empty(slot - 1) };
        let mut length: Vec<_> = (0..=depth)
            .map(|slot| self.circuit.and(is_filled_before(slot), is_empty(slot)))
            .collect();
        let mut last = kind_of(&letters[0]).clone();
        for (slot, letter) in letters.iter().enumerate().skip(1) {
            last = self.circuit.choose_word(is_empty(slot), &last, kind_of(letter));
        }
        for push in batch.iter().filter(|push| push.channel == *channel) {
            let Some(&(number, _, repeats)) = kinds.iter().find(|it| *it.1 == push.kind) else {
                continue;
            };
            let guard =
                self.circuit.and(push.guard, if repeats { !last.is(number) } else { Lit::TRUE });
            last = self.circuit.choose_word(push.guard, &Word::constant(number), &last);
            for slot in 0..depth {
                writes[slot]
                    .push((self.circuit.and(guard, length[slot]), self.letter(push, number)));
            }
            let overflows = self.circuit.and(guard, length[depth]);
            self.need(overflows, Want::Room(channel.clone(), self.channel_name(channel), pressure));
            for slot in (0..=depth).rev() {
                let shorter = if slot == 0 { Lit::FALSE } else { length[slot - 1] };
                length[slot] = self.circuit.choose(guard, shorter, length[slot]);
            }
        }
    }

    /// A panic takes the role's internal telegrams out. In the model with channels it also loses those
    /// that have reached its buffer, which can be any.
    pub(super) fn lose(&mut self, world: &mut World, role: usize, panics: Lit) {
        let has_buffers = self.group.context.schedule != Schedule::Executable;
        for (channel, letters) in &mut world.channels {
            let kinds = self.kinds_of(channel);
            for letter in letters {
                let mut lost = Vec::new();
                for &(number, kind, _) in
                    kinds.iter().filter(|it| it.1.receiver == Actor::Kept(role))
                {
                    let is_internal = kind
                        .flow
                        .is_some_and(|flow| self.lsc(kind.receiver).flows[flow].external.is_none());
                    let is_lost = if has_buffers && !is_internal {
                        self.circuit.input()
                    } else {
                        is_internal.into()
                    };
                    lost.push(self.circuit.all([panics, kind_of(letter).is(number), is_lost]));
                }
                let lost = self.circuit.any(lost);
                if self.layout.lossy.contains(channel) {
                    letter[0] = self.choose(lost, &Value::constant(LOST), &letter[0]);
                } else {
                    self.need(lost, Want::Loss(channel.clone()));
                }
            }
        }
    }
}
