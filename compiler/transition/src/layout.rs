//! How much room a slice has, and what a step can need beyond it.

use std::collections::{BTreeMap, BTreeSet};

use laris_model::{ArrayTypeId, FlowId, LscId, Scalar, Target, VariableId};
use laris_syntax::Span;
use rustc_hash::{FxHashMap, FxHashSet};

/// The most values of an `Int` variable that are told apart one by one.
const MAX_INT_VALUES: usize = 24;
/// The most constant `Int` indices at which the cells of an array type are followed.
const MAX_INDICES: usize = 16;
/// The most telegrams in a channel, and in one before it counts equal telegrams as "one or more".
const MAX_DEPTH: usize = 12;
const MAX_COUNTED_DEPTH: usize = 4;
/// The most rounds of a loop, or recursive calls, that are written out.
const MAX_ROUNDS: usize = 64;

/// The text of a channel's slot that holds nothing. No value of LARIS is written so.
pub(crate) const EMPTY_SLOT: &str = "not used";

/// Who runs a flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Actor {
    /// The role at this position.
    Kept(usize),
    /// Any other binding of this LSC.
    Other(LscId),
}

/// A telegram, but for its arguments that are not components.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Kind {
    pub(crate) receiver: Actor,
    /// None for a telegram without a flow, which makes the receiver panic.
    pub(crate) flow: Option<FlowId>,
    /// The class of each argument of type `Component`.
    pub(crate) components: Vec<Scalar>,
}

/// Telegrams that keep their order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Channel {
    /// From the first role to the second, or to itself.
    Between(usize, usize),
    /// The telegram of a role's clock that has run out.
    Clock(usize, VariableId),
    /// From the outside.
    Input(usize),
    /// What stand-ins will send because a role has asked them. They are many, so each kind is apart.
    Answer(Kind),
    /// The same for all kinds to this role, while it never waits for more than one. It has one slot.
    OnlyAnswer(usize),
    /// One kind from this role that names a stand-in, where those do not keep their order.
    Unordered(usize, Kind),
    /// The executable's one queue.
    Queue,
}

/// What stand-ins can do to a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Pressure {
    /// Whether they can keep it busy.
    pub(crate) can_flood: bool,
    /// How many of its kinds name one of them.
    pub(crate) naming_kinds: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Want {
    /// A register gets this value, or with none a symbol.
    Value { register: String, value: Option<Scalar>, is_int: bool },
    /// An array of this type is written at this index.
    Index(ArrayTypeId, Scalar),
    /// A kind of telegram enters a channel.
    Carry(Channel, Kind),
    /// It can do so any number of times in a row.
    Repeat(Channel, Kind),
    /// A panic takes a telegram out of a channel.
    Loss(Channel),
    /// A kind of telegram is sent in a way that the slice does not follow, so it can come at any time.
    Unasked(Kind),
    /// A round of this loop changes a variable; for a `Bool`, to this value.
    Change(Actor, Span, Target, bool),
    /// An `initial` clause fails.
    StartFails,
    /// The `panic` clause of a stand-in fails.
    OtherHalts,
    /// A channel with this name is full.
    Room(Channel, String, Pressure),
    /// A loop or a recursion goes on.
    Rounds(Span),
    /// An array with an `Int` index may run out of entries.
    Entries,
    /// Something that no layout has room for.
    Impossible(Span, &'static str),
}

/// Something that a step needs, and a [`Layout`] does not have.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Need(pub(crate) Want);

impl Need {
    /// Whether it is costly, and so worth granting only once a run has got to it.
    pub fn is_costly(&self) -> bool {
        matches!(self.0, Want::Room(..) | Want::Rounds(_) | Want::Entries | Want::Impossible(..))
    }

    /// Why a slice with this need cannot be proved, with the place if it has one.
    pub fn reason(&self) -> (String, Option<Span>) {
        match &self.0 {
            Want::Room(_, name, _) => {
                (format!("the telegrams under way from {name} have no known bound"), None)
            }
            Want::Rounds(span) => {
                ("the rounds of a loop or a recursion have no known bound".into(), Some(*span))
            }
            Want::Impossible(span, reason) => ((*reason).into(), Some(*span)),
            _ => ("the slice outgrows its limits".into(), None),
        }
    }
}

/// The room that a slice has. It starts with none.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// The values of each register besides 0; none for any `Int`.
    pub(crate) values: FxHashMap<String, Option<BTreeSet<Scalar>>>,
    pub(crate) indices: BTreeMap<ArrayTypeId, BTreeSet<Scalar>>,
    /// The kinds of each channel, and whether one of them stands for one or more.
    pub(crate) channels: BTreeMap<Channel, BTreeMap<Kind, bool>>,
    pub(crate) lossy: BTreeSet<Channel>,
    pub(crate) unasked: BTreeSet<Kind>,
    pub(crate) changes: FxHashSet<(Actor, Span, Target, bool)>,
    pub(crate) start_fails: bool,
    pub(crate) other_halts: bool,
    /// What has been granted at a cost, by a name that a certificate can hold.
    costly: BTreeMap<String, usize>,
}

impl Layout {
    fn count(&self, name: &str) -> usize {
        self.costly.get(name).copied().unwrap_or(1)
    }

    pub(crate) fn depth(&self, channel: &Channel, name: &str) -> usize {
        match channel {
            // A second slot would put the answers of different stand-ins in an order.
            Channel::OnlyAnswer(_) => 1,
            _ => self.count(&format!("room from {name}")).min(MAX_DEPTH),
        }
    }

    /// Whether a channel has given up kinds to channels of their own, which keep no order among them.
    pub(crate) fn is_split(&self, channel_name: &str) -> bool {
        self.count(&format!("room for kinds apart from {channel_name}")) > 1
    }

    /// Whether a channel counts whatever stand-ins cause as "one or more".
    pub(crate) fn is_flooded(&self, channel_name: &str) -> bool {
        self.count(&format!("room for a flood from {channel_name}")) > 1
    }

    pub(crate) fn rounds(&self) -> usize {
        self.count("room for rounds").min(MAX_ROUNDS)
    }

    pub(crate) fn has_full_arrays(&self) -> bool {
        self.count("room for full arrays") > 1
    }

    /// Makes room for a need, and says whether it could.
    pub fn grant(&mut self, need: &Need) -> bool {
        match need.0.clone() {
            Want::Value { register, value, is_int } => {
                let known = self.values.entry(register).or_insert(Some(BTreeSet::new()));
                match (known.as_mut(), value) {
                    (Some(values), Some(value)) if !is_int || values.len() < MAX_INT_VALUES => {
                        _ = values.insert(value)
                    }
                    _ => *known = None,
                }
            }
            Want::Index(ty, index) => _ = self.indices.entry(ty).or_default().insert(index),
            Want::Carry(channel, kind) => {
                _ = self.channels.entry(channel).or_default().entry(kind).or_insert(false)
            }
            Want::Repeat(channel, kind) => {
                _ = self.channels.entry(channel).or_default().insert(kind, true)
            }
            Want::Loss(channel) => _ = self.lossy.insert(channel),
            Want::Unasked(kind) => _ = self.unasked.insert(kind),
            Want::Change(actor, span, target, to) => {
                _ = self.changes.insert((actor, span, target, to))
            }
            Want::StartFails => self.start_fails = true,
            Want::OtherHalts => self.other_halts = true,
            Want::Room(channel, name, pressure) => return self.deepen(&channel, &name, pressure),
            Want::Rounds(_) if self.rounds() == MAX_ROUNDS => return false,
            Want::Rounds(_) => self.pay_for("room for rounds".into(), self.rounds() * 2),
            Want::Entries => self.pay_for("room for full arrays".into(), 2),
            Want::Impossible(..) => return false,
        }
        true
    }

    /// Grants what is costly, and takes back all else. That is then found again, just as it is from the
    /// lines of a certificate.
    fn pay_for(&mut self, name: String, count: usize) {
        self.costly.insert(name, count);
        *self = Layout { costly: std::mem::take(&mut self.costly), ..Layout::default() };
    }

    fn deepen(&mut self, channel: &Channel, name: &str, pressure: Pressure) -> bool {
        let Pressure { can_flood, naming_kinds } = pressure;
        let (depth, is_answer) = (self.depth(channel, name), matches!(channel, Channel::Answer(_)));
        // Stand-ins that ask without end get answers without end, so there is little use in counting.
        let is_deep = depth >= MAX_COUNTED_DEPTH || (is_answer && can_flood && naming_kinds > 0);
        let splits = match channel {
            Channel::OnlyAnswer(_) => true,
            // Two kinds that each stand for one or more can take turns without end.
            Channel::Between(..) => is_deep && can_flood && naming_kinds > 1,
            _ => false,
        };
        if splits || (is_deep && (can_flood || is_answer) && !self.is_flooded(name)) {
            let room = if splits { "kinds apart" } else { "a flood" };
            self.costly.remove(&format!("room from {name}"));
            self.pay_for(format!("room for {room} from {name}"), 2);
        } else if depth < if can_flood { 2 * MAX_COUNTED_DEPTH } else { MAX_DEPTH } {
            self.pay_for(format!("room from {name}"), depth + 1);
        } else {
            return false;
        }
        true
    }

    pub(crate) fn follows_more_indices(&self, ty: ArrayTypeId) -> bool {
        self.indices.get(&ty).is_none_or(|indices| indices.len() < MAX_INDICES)
    }

    /// What has been granted at a cost, as lines for a certificate. The rest can be found again quickly.
    pub fn lines(&self) -> impl Iterator<Item = String> {
        self.costly.iter().map(|(name, count)| format!("{name} = {count}"))
    }

    /// Takes up one of those lines, and says whether it is one.
    pub fn read_line(&mut self, line: &str) -> bool {
        let parts = line.rsplit_once(" = ").filter(|_| line.starts_with("room "));
        let Some((name, Ok(count))) = parts.map(|(name, count)| (name, count.parse())) else {
            return false;
        };
        if count > self.count(name) {
            self.pay_for(name.to_owned(), count);
        }
        true
    }
}
