//! The few components that a hunt sends inputs to, and the moves that it makes with them.

use fastrand::Rng;
use laris_interpreter::{Heading, Variable};
use laris_model::{ComponentId, DataType, LscId, VariableType};
use laris_transition::Context;
use laris_verify::{Executable, Input, Line, Snapshot};

/// A specification with no more components than this is one arena.
const SMALL_SYSTEM: usize = 12;
const MAX_NEIGHBOURS: usize = 200;
/// The most ticks of one move while no clock is about to run out.
const MAX_IDLE_TICKS: i64 = 64;

pub(super) struct Arena<'a> {
    /// The components of the instance, then some that name the same components as those do.
    pub(super) players: Vec<ComponentId>,
    /// The players, and the components that they name.
    pub(super) components: Vec<ComponentId>,
    inputs: Vec<(LscId, &'a Input)>,
}

/// A move is put in terms that mean something in other arenas too, so that a plan that has worked can
/// be tried there first.
#[derive(Clone, Copy)]
pub(super) enum Move<'a> {
    /// This very input.
    One(&'a Input),
    /// An input like this one, for the player at this position.
    Player(usize, &'a Input),
    /// An input like this one, for each component of this LSC.
    Each(LscId, &'a Input),
    /// A telegram like this one for each component of this LSC, whose arguments are values that the
    /// component has in its variables. That is how a device answers that it has done as it was told.
    Confirm(LscId, &'a Input),
    /// The ticks until the next clock runs out.
    Wait,
    Tick,
}

fn lsc_of(context: &Context, id: ComponentId) -> LscId {
    context.specification.components[id].binding.as_ref().expect("it is bound").lsc
}

impl<'a> Arena<'a> {
    pub(super) fn new(
        context: &Context<'a>,
        core: &[ComponentId],
        rivals: usize,
        random: &mut Rng,
    ) -> Arena<'a> {
        let (mut players, mut components) = (core.to_vec(), core.to_vec());
        let add = |list: &mut Vec<ComponentId>, id| {
            list.extend((!list.contains(&id) && list.len() < MAX_NEIGHBOURS).then_some(id))
        };
        core.iter().flat_map(|&id| context.named_from(id)).for_each(|id| add(&mut components, id));
        // Components that name nothing are driven by those that name them.
        let is_passive = components.len() == core.len();
        for _ in 0..(rivals + usize::from(is_passive)).min(components.len() * 4) {
            let among = if random.bool() { core.len() } else { components.len() };
            let shared = (0..8)
                .map(|_| context.mentioned_by(components[random.usize(..among)]))
                .find(|it| !it.is_empty());
            if let Some(&rival) = random.choice(shared.unwrap_or_default()) {
                add(&mut players, rival);
                [rival]
                    .into_iter()
                    .chain(context.named_from(rival))
                    .for_each(|id| add(&mut components, id));
            }
        }
        let is_small = context.specification.bindings().nth(SMALL_SYSTEM).is_none();
        for id in components.clone() {
            context.named_from(id).for_each(|id| add(&mut components, id));
        }
        context
            .specification
            .bindings()
            .filter(|_| is_small)
            .take(SMALL_SYSTEM)
            .for_each(|it| add(&mut components, it.0));
        let inputs = components
            .iter()
            .flat_map(|&id| context.inputs_of(id).map(move |input| (lsc_of(context, id), input)));
        Arena { inputs: inputs.collect(), players, components }
    }

    pub(super) fn random_move(&self, random: &mut Rng) -> Move<'a> {
        let Some(&(lsc, input)) = random.choice(&self.inputs) else {
            return if random.bool() { Move::Wait } else { Move::Tick };
        };
        let own = |random: &mut Rng| {
            let player = random
                .usize(..self.players.len().max(1))
                .min(random.usize(..self.players.len() + 1));
            let inputs = self
                .inputs
                .iter()
                .filter(|it| self.players.get(player) == Some(&it.1.telegram.receiver));
            random.choice(Vec::from_iter(inputs)).map(|it| Move::Player(player, it.1))
        };
        match random.usize(..16) {
            0..6 => own(random).unwrap_or(Move::One(input)),
            6..10 => Move::One(input),
            10..12 => Move::Each(lsc, input),
            12..14 => match random
                .choice(Vec::from_iter(self.inputs.iter().filter(|it| !it.1.arguments.is_empty())))
            {
                Some(&(lsc, input)) => Move::Confirm(lsc, input),
                None => Move::One(input),
            },
            14 => Move::Wait,
            _ => Move::Tick,
        }
    }

    /// The inputs that a move stands for in a state, or else its ticks.
    pub(super) fn expand(
        &self,
        context: &Context,
        executable: &Executable,
        at: &Snapshot,
        chosen: Move<'a>,
    ) -> Result<Vec<&'a Input>, Line> {
        let is_like = |input: &Input, model: &Input| {
            input.telegram.heading == model.telegram.heading && input.arguments == model.arguments
        };
        let fits = |&&(own, input): &&(LscId, &Input)| match chosen {
            Move::Player(player, model) => {
                self.players.get(player) == Some(&input.telegram.receiver) && is_like(input, model)
            }
            Move::Each(lsc, model) => own == lsc && is_like(input, model),
            Move::Confirm(lsc, model) => {
                own == lsc
                    && input.telegram.heading == model.telegram.heading
                    && confirms(context, executable, at, input)
            }
            Move::One(_) | Move::Wait | Move::Tick => false,
        };
        match chosen {
            Move::One(input) => Ok(vec![input]),
            Move::Wait => {
                Err(Line::Ticks(executable.ticks_to_go(at).unwrap_or(MAX_IDLE_TICKS).min(1 << 40)))
            }
            Move::Tick => Err(Line::Ticks(1)),
            _ => Ok(self.inputs.iter().filter(fits).map(|it| it.1).collect()),
        }
    }
}

fn confirms(context: &Context, executable: &Executable, at: &Snapshot, input: &Input) -> bool {
    let (specification, receiver) = (context.specification, input.telegram.receiver);
    let Heading::External(_, id) = input.telegram.heading else { return false };
    let declared = specification.lscs[lsc_of(context, receiver)].variables.values();
    let variables: Vec<_> =
        declared.zip(executable.state(at, receiver).variables.values()).collect();
    let has = |(&ty, value): (&DataType, &laris_interpreter::Value)| {
        variables.iter().any(|it| {
            it.0.ty == VariableType::Data(ty) && matches!(it.1, Variable::Data(own) if own == value)
        })
    };
    specification.telegrams[id].signature.iter().zip(&input.telegram.arguments).all(has)
}
