//! From a model to a cube of states that can take the same step.
//!
//! The exact cube would count: one step before `i == n` comes `i + 1 == n`, and so on without end. So a
//! cube uses only the bounds of a finite vocabulary, and is widened where that has none that fits.

use std::collections::BTreeSet;

use laris_transition::{Difference, Lit, Node, Symbol, System};
use rustc_hash::FxHashMap;

use super::difference::project;
use super::samples::Samples;
use super::solver::Solver;

/// The bounds that cubes may put on each difference.
pub(super) struct Vocabulary {
    /// Those besides -1 and 0.
    bounds: FxHashMap<(Symbol, Symbol), BTreeSet<i128>>,
    /// How often a cube that was widened on a pair has been part of a false alarm.
    alarms: FxHashMap<(Symbol, Symbol), u32>,
}

pub(super) struct Cube {
    pub(super) lits: Vec<Lit>,
    /// The bounds that it leaves out. With none, each of its states can take the step.
    pub(super) widened: Vec<Difference>,
}

impl Vocabulary {
    /// Less, equal, and whatever the program itself compares.
    pub(super) fn new(system: &System) -> Vocabulary {
        let mut vocabulary =
            Vocabulary { bounds: FxHashMap::default(), alarms: FxHashMap::default() };
        for node in system.circuit.nodes() {
            if let Node::Atom(atom) = *node {
                vocabulary.add(atom);
            }
        }
        vocabulary
    }

    fn add(&mut self, difference: Difference) {
        for Difference { left, right, bound } in [difference, difference.negated()] {
            self.bounds.entry((left, right)).or_default().insert(bound);
        }
    }

    fn bounds(&self, left: Symbol, right: Symbol) -> impl Iterator<Item = i128> {
        self.bounds.get(&(left, right)).into_iter().flatten().copied().chain([-1, 0])
    }

    /// The next weaker statement than this one.
    pub(super) fn looser(&self, difference: Difference) -> Option<Difference> {
        let looser = self
            .bounds(difference.left, difference.right)
            .filter(|&bound| bound > difference.bound);
        looser.min().map(|bound| Difference { bound, ..difference })
    }

    /// Takes note that widening these has led to a false alarm. At first that makes cubes say all that
    /// the vocabulary can about their symbols, and after that it extends the vocabulary.
    pub(super) fn refine(&mut self, widened: impl Iterator<Item = Difference>) {
        let (widened, mut is_new) = (Vec::from_iter(widened), false);
        for difference in &widened {
            let alarms = self.alarms.entry((difference.left, difference.right)).or_insert(0);
            is_new |= *alarms == 0;
            *alarms += 1;
        }
        widened.into_iter().filter(|_| !is_new).for_each(|difference| self.add(difference));
    }

    /// A cube around the state of the last model, in which the model's inputs make the targets true.
    pub(super) fn cube(
        &self,
        system: &mut System,
        solver: &mut Solver,
        samples: &mut Samples,
        targets: &[Lit],
    ) -> Cube {
        let leaves = solver.justify(&system.circuit, targets);
        let (atoms, mut lits): (Vec<_>, Vec<_>) =
            leaves.into_iter().partition(|&it| system.circuit.difference(it).is_some());
        lits.retain(|&lit| lit != system.started);
        let exact = project(atoms.iter().filter_map(|&it| system.circuit.difference(it)), |it| {
            system.is_state(it)
        });
        let actual = |left: Symbol, right: Symbol| {
            solver.values[left.index()] - solver.values[right.index()]
        };
        let mut widened = Vec::new();
        for difference in exact {
            let Difference { left, right, bound } = difference;
            let tighter = self
                .bounds(left, right)
                .filter(|it| (actual(left, right)..=bound).contains(it))
                .max();
            widened.extend(tighter.is_none().then_some(difference));
            let said = tighter
                .map(|bound| Difference { bound, ..difference })
                .or_else(|| self.looser(difference));
            lits.extend(said.map(|it| system.circuit.atom(it)));
        }
        if widened.is_empty() {
            return Cube { lits, widened };
        }
        // What a widened bound said through other symbols is brought back, as far as the samples ask for it.
        let mut candidates = Vec::new();
        for one in widened.iter().flat_map(|it| [it.left, it.right]).collect::<BTreeSet<_>>() {
            for (left, right) in samples
                .symbols
                .iter()
                .filter(|&&it| it != one)
                .flat_map(|&it| [(one, it), (it, one)])
            {
                let tightest =
                    self.bounds(left, right).filter(|&bound| bound >= actual(left, right)).min();
                candidates.extend(
                    tightest.map(|bound| system.circuit.atom(Difference { left, right, bound })),
                );
            }
        }
        let mut wide = lits.clone();
        if widened.iter().any(|it| self.alarms.contains_key(&(it.left, it.right))) {
            wide.extend(&candidates);
        }
        if samples.separate(&system.circuit, &mut wide, &candidates) {
            return Cube { lits: wide, widened };
        }
        lits.extend(widened.drain(..).map(|it| system.circuit.atom(it)));
        Cube { lits, widened }
    }
}
