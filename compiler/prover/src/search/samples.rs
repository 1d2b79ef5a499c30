//! States that a slice is known to reach. No invariant can rule one out, which saves asking the solver.

use laris_transition::{Circuit, Lit, Node, Symbol, System};
use rustc_hash::FxHashMap;

pub(super) struct Samples {
    /// The nodes of the latches, and the integers of the state with zero first.
    pub(super) latches: Vec<usize>,
    pub(super) symbols: Vec<Symbol>,
    count: usize,
    /// For each node that has been asked about, a bit for each state.
    bits: FxHashMap<usize, Vec<u64>>,
    numbers: FxHashMap<Symbol, Vec<i64>>,
}

impl Samples {
    pub(super) fn new(system: &System) -> Samples {
        let (mut latches, mut symbols): (Vec<_>, Vec<_>) = (
            system.latches.keys().copied().collect(),
            system.integers.keys().copied().chain([Symbol::ZERO]).collect(),
        );
        latches.sort_unstable();
        symbols.sort_unstable();
        let bits = latches.iter().map(|&node| (node, Vec::new())).collect();
        let numbers = symbols.iter().map(|&symbol| (symbol, Vec::new())).collect();
        Samples { latches, symbols, count: 0, bits, numbers }
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }

    pub(super) fn add(
        &mut self,
        circuit: &Circuit,
        latch: impl Fn(usize) -> bool,
        number: impl Fn(Symbol) -> i64,
    ) {
        self.numbers.iter_mut().for_each(|(&symbol, numbers)| numbers.push(number(symbol)));
        let number = |symbol| i128::from(self.numbers[&symbol][self.count]);
        for (&node, bits) in &mut self.bits {
            let is_true = match circuit.nodes()[node] {
                Node::Atom(atom) => number(atom.left) - number(atom.right) <= atom.bound,
                _ => latch(node),
            };
            bits.resize(self.count / 64 + 1, 0);
            bits[self.count / 64] |= u64::from(is_true) << (self.count % 64);
        }
        self.count += 1;
    }

    pub(super) fn latch(&self, state: usize, node: usize) -> bool {
        self.bits[&node][state / 64] >> (state % 64) & 1 == 1
    }

    pub(super) fn number(&self, state: usize, symbol: Symbol) -> i64 {
        self.numbers[&symbol][state]
    }

    fn prepare(&mut self, circuit: &Circuit, lit: Lit) {
        if let Node::Atom(atom) = circuit.nodes()[lit.node()]
            && !self.bits.contains_key(&lit.node())
        {
            let pairs =
                self.numbers[&atom.left].chunks(64).zip(self.numbers[&atom.right].chunks(64));
            let words = pairs.map(|(left, right)| {
                let holds = left
                    .iter()
                    .zip(right)
                    .map(|(&left, &right)| i128::from(left) - i128::from(right) <= atom.bound);
                holds.rev().fold(0, |word, holds| word << 1 | u64::from(holds))
            });
            self.bits.insert(lit.node(), words.collect());
        }
    }

    /// For each 64 states, those in which all literals of a cube are true.
    fn words(&mut self, circuit: &Circuit, cube: &[Lit]) -> impl Iterator<Item = u64> {
        cube.iter().for_each(|&lit| self.prepare(circuit, lit));
        let columns: Vec<_> = cube
            .iter()
            .map(|lit| (&self.bits[&lit.node()][..], 0_u64.wrapping_sub(lit.is_negated().into())))
            .collect();
        let count = self.count;
        (0..count.div_ceil(64)).map(move |at| {
            let mut word = if (at + 1) * 64 > count { (1 << (count % 64)) - 1 } else { u64::MAX };
            for (bits, flip) in &columns {
                word &= bits[at] ^ flip;
                if word == 0 {
                    break;
                }
            }
            word
        })
    }

    pub(super) fn meets(&mut self, circuit: &Circuit, cube: &[Lit]) -> bool {
        self.words(circuit, cube).any(|word| word != 0)
    }

    /// The numbers of the states that are in a cube.
    pub(super) fn within(
        &mut self,
        circuit: &Circuit,
        cube: &[Lit],
    ) -> impl Iterator<Item = usize> {
        self.words(circuit, cube).enumerate().flat_map(|(at, word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests
                .take_while(|&rest| rest != 0)
                .map(move |it| at * 64 + it.trailing_zeros() as usize)
        })
    }

    pub(super) fn is_within(&mut self, circuit: &Circuit, state: usize, cube: &[Lit]) -> bool {
        cube.iter().all(|&lit| {
            self.prepare(circuit, lit);
            self.latch(state, lit.node()) != lit.is_negated()
        })
    }

    /// Adds candidates to a cube until it has no sample in it, each time the one that leaves the fewest.
    /// It says whether that has worked.
    pub(super) fn separate(
        &mut self,
        circuit: &Circuit,
        cube: &mut Vec<Lit>,
        candidates: &[Lit],
    ) -> bool {
        let mut inside: Vec<_> =
            self.words(circuit, cube).enumerate().filter(|it| it.1 != 0).collect();
        candidates
            .iter()
            .filter(|_| !inside.is_empty())
            .for_each(|&lit| self.prepare(circuit, lit));
        while !inside.is_empty() {
            let keep = |lit: Lit| {
                let (bits, flip) =
                    (&self.bits[&lit.node()], 0_u64.wrapping_sub(lit.is_negated().into()));
                move |&(at, word): &(usize, u64)| (at, word & (bits[at] ^ flip))
            };
            let left =
                |lit: Lit| inside.iter().map(keep(lit)).map(|it| it.1.count_ones()).sum::<u32>();
            let before: u32 = inside.iter().map(|it| it.1.count_ones()).sum();
            match candidates.iter().map(|&lit| (left(lit), lit)).min() {
                Some((after, lit)) if after < before => {
                    inside = inside.iter().map(keep(lit)).filter(|it| it.1 != 0).collect();
                    cube.push(lit);
                }
                _ => return false,
            }
        }
        true
    }
}
