//! Random runs of a slice, 64 at a time. They find most of what it needs, and samples of its states.

use std::collections::BTreeSet;
use std::hash::BuildHasher;

use fastrand::Rng;
use laris_transition::{Coding, Group, Lit, Node, Symbol, System};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::samples::Samples;
use crate::stop::Stop;

const LANES: usize = 64;
const STICKY_LANES: u64 = (1 << 40) - 1;
/// How many steps a run takes before it goes on from another state.
const EPISODE_STEPS: usize = 32;
/// The runs end once this many steps in a row have found no new state.
const IDLE_STEPS: usize = 6 * EPISODE_STEPS;
/// How many more steps look for further needs once one has come up.
const STEPS_AFTER_NEED: usize = 2 * EPISODE_STEPS;
const MAX_SAMPLES: usize = 1 << 17;
/// Only this many pairs of integers are compared to tell whether a state is new.
const MAX_COMPARED: usize = 200;

pub(super) enum Simulated {
    Samples(Samples),
    /// The positions of the needs that came up.
    Needs(Vec<usize>),
    Violation,
}

struct Simulation<'s> {
    system: &'s System,
    random: Rng,
    bits: Vec<u64>,
    numbers: Vec<[i128; LANES]>,
    samples: Samples,
    profiles: Vec<Vec<i64>>,
    /// How much each run likes each choice of step.
    weights: Vec<[u8; LANES]>,
    /// The integers of the state that a step compares, of which at least one can change.
    compared: Vec<(Symbol, Symbol)>,
    seen: FxHashSet<u64>,
    /// For each feature of a state and its negation, those that it has been seen with.
    pairs: Vec<Vec<u64>>,
    /// The samples that had a new pair of features. Runs go on from those most often.
    frontier: Vec<usize>,
}

pub(super) fn simulate(group: &Group, system: &System, steps: usize, stop: &Stop) -> Simulated {
    let circuit = &system.circuit;
    let mut random = Rng::with_seed(1);
    let profiles = super::constants::profiles(group, system, &mut random);
    let mut simulation = Simulation {
        system,
        random,
        bits: vec![0; circuit.nodes().len()],
        numbers: vec![[0; LANES]; circuit.symbol_count()],
        samples: Samples::new(system),
        profiles,
        weights: vec![[1; LANES]; system.choices.len()],
        compared: Vec::new(),
        seen: FxHashSet::default(),
        pairs: Vec::new(),
        frontier: Vec::new(),
    };
    let guards = system.integers.values().flat_map(|word| word.cases().iter().map(|case| case.0));
    let needs: Vec<_> = system
        .needs
        .iter()
        .enumerate()
        .filter(|it| it.1.0.is_costly())
        .map(|it| (it.0, it.1.1))
        .collect();
    let roots = [system.given, system.assumed, system.violation]
        .into_iter()
        .chain(needs.iter().map(|it| it.1));
    let early = circuit.cone(system.choices.iter().map(|choice| choice.1));
    let all = circuit.cone(roots.chain(guards).chain(system.latches.values().copied()));
    let inputs: Vec<_> = all
        .iter()
        .chain(&early)
        .copied()
        .filter(|&it| circuit.nodes()[it] == Node::Input)
        .collect();
    let atoms = all
        .iter()
        .filter_map(|&node| circuit.difference(Lit::new(node, true)))
        .flat_map(|it| [it.left, it.right]);
    simulation.compared = compared(system, &all);
    let terms =
        system.integers.values().flat_map(|word| word.cases().iter().map(|case| case.1.symbol));
    let free: BTreeSet<_> = atoms.chain(terms).filter(|&it| !system.is_state(it)).collect();
    let free = Vec::from_iter(free);
    let (mut hit, mut last_new, mut end) = (Vec::new(), 0, steps);
    for step in 0.. {
        if step >= end || step > last_new + IDLE_STEPS.max(last_new / 4) || stop.is_due() {
            break;
        }
        (0..LANES)
            .filter(|lane| step == 0 || (step + lane) % EPISODE_STEPS == 0)
            .for_each(|lane| simulation.restart(lane));
        simulation.randomise(&inputs, &free, step == 0);
        simulation.evaluate(&early);
        simulation.choose();
        simulation.evaluate(&all);
        let (real, mut needy) = (simulation.lanes(system.given), 0);
        for &(position, lit) in needs.iter().filter(|it| simulation.lanes(it.1) & real != 0) {
            needy |= simulation.lanes(lit);
            hit.extend((!hit.contains(&position)).then_some(position));
            end = end.min(step + STEPS_AFTER_NEED);
        }
        if simulation.lanes(system.violation) & real & !needy != 0 {
            return Simulated::Violation;
        }
        if simulation.advance(real & !needy & simulation.lanes(system.assumed)) {
            last_new = step;
        }
    }
    if hit.is_empty() { Simulated::Samples(simulation.samples) } else { Simulated::Needs(hit) }
}

fn compared(system: &System, nodes: &[usize]) -> Vec<(Symbol, Symbol)> {
    let changes = |symbol| system.integers.get(&symbol).is_some_and(|next| *next != symbol.into());
    let atoms = nodes.iter().filter_map(|&node| system.circuit.difference(Lit::new(node, true)));
    let variables = system.integers.keys().map(|&symbol| (symbol, Symbol::ZERO));
    let pairs = BTreeSet::from_iter(atoms.map(|it| (it.left, it.right)).chain(variables));
    let is_wanted = |&(left, right): &(Symbol, Symbol)| {
        system.is_state(left) && system.is_state(right) && (changes(left) || changes(right))
    };
    pairs.into_iter().filter(is_wanted).take(MAX_COMPARED).collect()
}

impl Simulation<'_> {
    fn lanes(&self, lit: Lit) -> u64 {
        self.bits[lit.node()] ^ 0_u64.wrapping_sub(lit.is_negated().into())
    }

    fn set(&mut self, lit: Lit, lane: usize, value: bool) {
        if lit.node() != 0 {
            let bits = &mut self.bits[lit.node()];
            *bits = *bits & !(1 << lane) | u64::from(value != lit.is_negated()) << lane;
        }
    }

    /// Lets a run go on from a known state, or begin with the constants of an instance.
    fn restart(&mut self, lane: usize) {
        // A step that is always enabled would otherwise crowd out those that get somewhere.
        let is_calm = self.random.bool();
        for (weights, choice) in self.weights.iter_mut().zip(&self.system.choices) {
            let likings = if is_calm && choice.1 == Lit::TRUE {
                [0, 0, 0, 0, 1, 4]
            } else {
                [0, 1, 4, 16, 16, 16]
            };
            weights[lane] = likings[self.random.usize(..likings.len())];
        }
        let state = match self.random.usize(..16) {
            _ if self.frontier.is_empty() => None,
            0 => None,
            1..6 => Some(self.frontier[self.random.usize(..self.frontier.len())]),
            6..9 => Some(
                self.frontier[self.random.usize(self.frontier.len() * 7 / 8..self.frontier.len())],
            ),
            _ => Some(self.random.usize(..self.samples.count())),
        };
        for at in 0..self.samples.latches.len() {
            let node = self.samples.latches[at];
            self.set(
                Lit::new(node, true),
                lane,
                state.is_some_and(|state| self.samples.latch(state, node)),
            );
        }
        for &symbol in &self.samples.symbols {
            self.numbers[symbol.index()][lane] =
                state.map_or(0, |state| self.samples.number(state, symbol).into());
        }
        let profile = self.profiles[self.random.usize(..self.profiles.len())].clone();
        for (at, register) in self.system.registers.iter().enumerate().filter(|_| state.is_none()) {
            match &register.coding {
                Coding::Integer(symbol) => {
                    self.numbers[symbol.index()][lane] =
                        profile.get(at).copied().unwrap_or(0).into()
                }
                Coding::Values(values) => {
                    let wanted = profile.get(at).copied().unwrap_or(values[0].0);
                    values.iter().for_each(|value| self.set(value.2, lane, value.0 == wanted));
                }
            }
        }
    }

    /// Most inputs keep their values for a while, so that a stand-in that has agreed will agree again.
    fn randomise(&mut self, inputs: &[usize], free: &[Symbol], is_first: bool) {
        for &node in inputs {
            let [half, second, third, fourth, fifth] = [(); 5].map(|()| self.random.u64(..));
            let eighth = half & second & third;
            let flips = half & 0xFF | eighth & 0xFFFF00 | eighth & fourth & fifth;
            // In the other runs an input is mostly false, which gives a stand-in its variables' defaults.
            let sticky = self.bits[node] ^ if is_first { half } else { flips };
            self.bits[node] =
                sticky & STICKY_LANES | eighth & (fourth | 0xFF << 56) & !STICKY_LANES;
        }
        for symbol in free {
            for lane in 0..LANES {
                let choice = self.random.u64(..) as usize;
                let near = self.samples.symbols[(choice >> 8) % self.samples.symbols.len()];
                self.numbers[symbol.index()][lane] =
                    self.numbers[near.index()][lane] + [0, 0, 0, 0, 1, 1, -1, -1][choice % 8];
            }
        }
    }

    fn evaluate(&mut self, nodes: &[usize]) {
        for &node in nodes {
            self.bits[node] = match self.system.circuit.nodes()[node] {
                Node::And(first, second) => self.lanes(first) & self.lanes(second),
                Node::Atom(atom) => {
                    let pairs = self.numbers[atom.left.index()]
                        .iter()
                        .zip(&self.numbers[atom.right.index()]);
                    pairs.rev().fold(0, |word, (left, right)| {
                        word << 1 | u64::from(left - right <= atom.bound)
                    })
                }
                Node::False | Node::Input | Node::Latch => continue,
            };
        }
    }

    /// Picks one enabled step for each run.
    fn choose(&mut self) {
        let choices = &self.system.choices;
        choices.iter().for_each(|choice| self.bits[choice.0.node()] = 0);
        let enabled: Vec<_> = choices.iter().map(|choice| self.lanes(choice.1)).collect();
        for lane in 0..LANES {
            let weight = |at: usize| {
                (enabled[at] >> lane & 1) as usize * (usize::from(self.weights[at][lane]) * 16 + 1)
            };
            let mut left = self
                .random
                .usize(..=(0..choices.len()).map(weight).sum::<usize>().saturating_sub(1));
            let chosen = (0..choices.len())
                .find(|&at| left.checked_sub(weight(at)).map(|rest| left = rest).is_none());
            chosen.into_iter().for_each(|at| self.bits[choices[at].0.node()] |= 1 << lane);
        }
    }

    /// Takes the step in these runs, and says whether it has led to a new state.
    fn advance(&mut self, mut moving: u64) -> bool {
        let mut numbers = Vec::new();
        for (symbol, word) in &self.system.integers {
            let mut next = self.numbers[symbol.index()];
            for &(guard, term) in word.cases() {
                let mut lanes = self.lanes(guard) & moving;
                while lanes != 0 {
                    let lane = lanes.trailing_zeros() as usize;
                    next[lane] = self.numbers[term.symbol.index()][lane] + term.offset;
                    lanes &= lanes - 1;
                }
            }
            numbers.push((symbol.index(), next));
        }
        let latches: Vec<_> =
            self.system.latches.iter().map(|(&node, &next)| (node, self.lanes(next))).collect();
        latches
            .into_iter()
            .for_each(|(node, next)| self.bits[node] = next & moving | self.bits[node] & !moving);
        for (symbol, next) in numbers {
            self.numbers[symbol] = next;
            (0..LANES)
                .filter(|&lane| i64::try_from(next[lane]).is_err())
                .for_each(|lane| moving &= !(1 << lane));
        }
        let (before, mut features) = (self.samples.count(), Vec::new());
        (0..LANES)
            .filter(|lane| moving >> lane & 1 == 1)
            .for_each(|lane| self.keep(lane, &mut features));
        self.samples.count() > before
    }

    /// Keeps a state that differs from all before it in a latch, or in the order of its integers.
    fn keep(&mut self, lane: usize, features: &mut Vec<u64>) {
        features.clear();
        let mut count = 0;
        let mut push = |is_true: bool| {
            features.resize(count / 64 + 1, 0);
            features[count / 64] |= 1 << (count % 64 + usize::from(is_true));
            count += 2;
        };
        self.samples.latches.iter().for_each(|&node| push(self.bits[node] >> lane & 1 == 1));
        let number = |symbol: Symbol| self.numbers[symbol.index()][lane];
        let gaps = Vec::from_iter(self.compared.iter().map(|it| number(it.0) - number(it.1)));
        gaps.iter().flat_map(|&gap| [gap < 0, gap > 0]).for_each(&mut push);
        // Where numbers count up to a large constant, only their values tell the states apart.
        let values = (self.samples.count() < MAX_SAMPLES / 64).then_some(&gaps);
        if !self.seen.insert(FxBuildHasher.hash_one((&features, values))) {
            return;
        }
        self.pairs.resize(count, vec![0; features.len()]);
        let mut is_novel = false;
        for feature in (0..count).filter(|at| features[at / 64] >> (at % 64) & 1 == 1) {
            for (known, now) in self.pairs[feature].iter_mut().zip(&*features) {
                is_novel |= now & !*known != 0;
                *known |= now;
            }
        }
        if is_novel || self.samples.count() < MAX_SAMPLES {
            self.frontier.extend(is_novel.then_some(self.samples.count()));
            self.samples.add(
                &self.system.circuit,
                |node| self.bits[node] >> lane & 1 == 1,
                |symbol| self.numbers[symbol.index()][lane] as i64,
            );
        }
    }
}
