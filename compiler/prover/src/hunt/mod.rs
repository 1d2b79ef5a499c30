//! Looks for real runs that meet a goal: a random search around one instance at a time.
//!
//! It keeps one state for each state of the players, and goes on most often from those that it has tried
//! least. So it follows progress, such as a train that moves along a route, without knowing what that is.

mod arena;
mod exhaustive;
mod goals;

use std::hash::{BuildHasher, Hash, Hasher};

use fastrand::Rng;
use laris_interpreter::Variable;
use laris_model::ComponentId;
use laris_transition::Context;
use laris_verify::{Claim, Executable, Finding, Instance, Line, Snapshot, Watchlist, Witness};
use rustc_hash::{FxBuildHasher, FxHashSet};

use self::arena::{Arena, Move};
use crate::stop::Stop;
pub(crate) use exhaustive::{Exhausted, search_all};

const MAX_EPISODE_MOVES: usize = 6;
const MAX_PLANS: usize = 8;
/// The most runs that are tried in making a witness shorter.
const MAX_SHRINKS: usize = 600;

/// A state that was new, and the way to it from an earlier one.
#[derive(Clone)]
struct Place<'a> {
    at: Snapshot,
    from: usize,
    moves: Vec<Move<'a>>,
    lines: Vec<Line>,
    visits: usize,
}

/// What a hunt is after.
pub(crate) struct Quarry<'q> {
    pub(crate) core: &'q [ComponentId],
    pub(crate) rivals: usize,
    /// How many lines it may take.
    pub(crate) lines: usize,
}

#[derive(Clone)]
pub(crate) struct Hunter<'a> {
    context: &'a Context<'a>,
    executable: &'a Executable<'a>,
    stop: &'a Stop,
    random: Rng,
    start: Snapshot,
    /// Moves that have led to the quarry in other arenas.
    plans: Vec<Vec<Move<'a>>>,
    places: Vec<Place<'a>>,
    /// The assumption that a run has broken, if any.
    pub(crate) broken: Option<String>,
}

impl<'a> Hunter<'a> {
    pub(crate) fn new(
        context: &'a Context<'a>,
        executable: &'a Executable<'a>,
        stop: &'a Stop,
    ) -> Hunter<'a> {
        let start = executable.start(&Watchlist::default(), &mut |_| {});
        let broken = start.broken_assumption(context.limits);
        Hunter {
            context,
            executable,
            stop,
            random: Rng::with_seed(1),
            start,
            plans: Vec::new(),
            places: Vec::new(),
            broken,
        }
    }

    /// The settled states that the last hunt has kept.
    pub(crate) fn states(&self) -> impl Iterator<Item = &Snapshot> {
        self.places.iter().map(|place| &place.at).filter(|at| at.is_settled())
    }

    fn fingerprint(&self, arena: &Arena, at: &Snapshot) -> u64 {
        let mut hasher = FxBuildHasher.build_hasher();
        for variable in
            arena.players.iter().flat_map(|&id| self.executable.state(at, id).variables.values())
        {
            match variable {
                Variable::Data(value) => value.hash(&mut hasher),
                Variable::Clock(clock) => clock.reading().is_some().hash(&mut hasher),
            }
        }
        hasher.finish()
    }

    /// Makes a move, and says whether `is_wanted` was true of something on the way.
    fn make(
        &mut self,
        arena: &Arena<'a>,
        (at, lines): (&mut Snapshot, &mut Vec<Line>),
        chosen: Move<'a>,
        (watchlist, is_wanted): (&Watchlist, &mut dyn FnMut(Finding) -> bool),
    ) -> bool {
        let (executable, mut is_found) = (self.executable, false);
        let (inputs, ticks) = arena
            .expand(self.context, executable, at, chosen)
            .map_or_else(|ticks| (Vec::new(), Some(ticks)), |it| (it, None));
        let inputs =
            inputs.into_iter().map(|input| (Some(input), Line::Input(input.telegram.clone())));
        for (input, line) in inputs.chain(ticks.map(|line| (None, line))) {
            if !is_found
                && at.is_settled()
                && input.is_none_or(|input| executable.admits(at, input) == Ok(true))
            {
                executable
                    .take(at, &line, watchlist, &mut |finding| is_found |= is_wanted(finding));
                self.broken =
                    self.broken.take().or_else(|| at.broken_assumption(self.context.limits));
                lines.push(line);
            }
        }
        is_found
    }

    /// The lines of a run in which `is_wanted` is true of something that the watchlist finds. That is
    /// made from the components of the arena.
    pub(crate) fn hunt(
        &mut self,
        quarry: &Quarry,
        watch: impl FnOnce(&[ComponentId]) -> Watchlist<'a>,
        is_wanted: &mut dyn FnMut(Finding) -> bool,
    ) -> Option<Vec<Line>> {
        let arena = Arena::new(self.context, quarry.core, quarry.rivals, &mut self.random);
        let watchlist = watch(&arena.components);
        self.places = vec![Place {
            at: self.start.clone(),
            from: 0,
            moves: Vec::new(),
            lines: Vec::new(),
            visits: 0,
        }];
        let mut seen = FxHashSet::from_iter([self.fingerprint(&arena, &self.start)]);
        let (mut plans, mut spent) = (self.plans.clone(), 0);
        while spent < quarry.lines && self.broken.is_none() && !self.stop.is_due() {
            let planned = plans.pop();
            let is_planned = planned.is_some();
            let tried = (0..3)
                .map(|_| self.random.usize(..self.places.len()))
                .chain([self.places.len() - 1]);
            let mut from = if is_planned {
                0
            } else {
                tried.collect::<Vec<_>>().into_iter().min_by_key(|&it| self.places[it].visits)?
            };
            let count = self.random.usize(1..=MAX_EPISODE_MOVES);
            let episode = planned.unwrap_or_else(|| {
                (0..count).map(|_| arena.random_move(&mut self.random)).collect()
            });
            self.places[from].visits += 1;
            let (mut at, mut moves, mut lines) =
                (self.places[from].at.clone(), Vec::new(), Vec::new());
            for chosen in episode {
                let before = lines.len();
                moves.push(chosen);
                let is_found =
                    self.make(&arena, (&mut at, &mut lines), chosen, (&watchlist, is_wanted));
                spent += (lines.len() - before).max(1);
                if is_found || (at.is_settled() && seen.insert(self.fingerprint(&arena, &at))) {
                    let (moves, lines) = (std::mem::take(&mut moves), std::mem::take(&mut lines));
                    self.places.push(Place { at: at.clone(), from, moves, lines, visits: 0 });
                    from = self.places.len() - 1;
                }
                if is_found {
                    let way = std::iter::successors(Some(from), |&it| {
                        (it > 0).then(|| self.places[it].from)
                    });
                    let way: Vec<_> =
                        Vec::from_iter(way).into_iter().rev().map(|it| &self.places[it]).collect();
                    let lines = way.iter().flat_map(|place| place.lines.iter().cloned()).collect();
                    let plan = way.iter().flat_map(|place| place.moves.iter().copied()).collect();
                    if !is_planned {
                        self.learn(&arena, plan, (&watchlist, is_wanted));
                    }
                    return Some(lines);
                }
            }
        }
        None
    }

    /// Keeps the moves of a plan that it cannot do without.
    fn learn(
        &mut self,
        arena: &Arena<'a>,
        mut plan: Vec<Move<'a>>,
        (watchlist, is_wanted): (&Watchlist, &mut dyn FnMut(Finding) -> bool),
    ) {
        for gone in (0..plan.len()).rev().take(MAX_SHRINKS / 10) {
            let (shorter, mut at) =
                ([&plan[..gone], &plan[gone + 1..]].concat(), self.start.clone());
            if shorter.iter().any(|&chosen| {
                self.make(arena, (&mut at, &mut Vec::new()), chosen, (watchlist, is_wanted))
            }) {
                plan = shorter;
            }
        }
        // One that names its components is of no use elsewhere, and could only push a good one out.
        let is_general = !plan.iter().any(|it| matches!(it, Move::One(_)));
        self.plans.extend(is_general.then_some(plan));
        self.plans.drain(..self.plans.len().saturating_sub(MAX_PLANS));
    }

    /// A short witness from lines that meet an instance.
    fn shrink(&self, instance: Instance, lines: &[Line]) -> Option<Witness> {
        let mut watchlist = Watchlist::default();
        if let Claim::Goal(goal) = instance.claim {
            watchlist.add(self.context.properties, goal, instance.row);
        }
        let mut best = self.executable.find_in(lines, &watchlist, instance.claim)?;
        let (mut length, mut tries) = (best.lines.len().div_ceil(2), 0);
        while length > 0 {
            let (before, mut end) = (best.lines.len(), best.lines.len());
            while end > 0 && tries < MAX_SHRINKS && !self.stop.is_due() {
                let start = end.saturating_sub(length);
                let shorter = [&best.lines[..start], &best.lines[end..]].concat();
                let found = self.executable.find_in(&shorter, &watchlist, instance.claim);
                best = found.filter(|it| it.is_visible || !best.is_visible).unwrap_or(best);
                (end, tries) = (start.min(best.lines.len()), tries + 1);
            }
            length = if length == 1 && best.lines.len() < before { 1 } else { length / 2 };
        }
        Some(best)
    }
}
