//! Steps that the solver has found. One of them often answers a later question, which saves asking it.

use laris_transition::{Circuit, Lit, Symbol, System};

use super::samples::Samples;
use super::solver::Solver;

/// With this many, they are forgotten and collected anew.
const MAX_STEPS: usize = 1 << 15;

pub(super) struct Steps {
    before: Samples,
    after: Samples,
    /// For each step, the first frame that its state before is known to be in.
    frames: Vec<usize>,
}

impl Steps {
    pub(super) fn new(system: &System) -> Steps {
        Steps { before: Samples::new(system), after: Samples::new(system), frames: Vec::new() }
    }

    /// Keeps the step of the solver's last model, which starts in this frame.
    pub(super) fn add(&mut self, system: &System, solver: &Solver, frame: usize) {
        // Larger numbers might not fit a sample after the step.
        if solver.values.iter().any(|value| value.unsigned_abs() > 1 << 60) {
            return;
        } else if self.frames.len() == MAX_STEPS {
            *self = Steps::new(system);
        }
        let (circuit, bits) = (&system.circuit, solver.evaluate(&system.circuit));
        let is_true = |lit: Lit| bits[lit.node()] != lit.is_negated();
        let number = |symbol: Symbol| solver.values[symbol.index()];
        let next_number = |symbol: Symbol| {
            let mut cases = system.integers.get(&symbol).into_iter().flat_map(|it| it.cases());
            cases.find(|it| is_true(it.0)).map_or(0, |it| number(it.1.symbol) + it.1.offset)
        };
        self.before.add(circuit, |node| bits[node], |symbol| number(symbol) as i64);
        self.after.add(circuit, |node| is_true(system.latches[&node]), |it| next_number(it) as i64);
        self.frames.push(frame);
    }

    /// Takes note that a cube is ruled out of all frames up to this one.
    pub(super) fn exclude(&mut self, system: &System, cube: &[Lit], frame: usize) {
        let cube = [cube, &[system.started]].concat();
        for step in self.before.within(&system.circuit, &cube) {
            self.frames[step] = self.frames[step].max(frame + 1);
        }
    }

    /// Whether one of them leads from outside a cube, in this frame, into it.
    pub(super) fn enter(&mut self, circuit: &Circuit, cube: &[Lit], frame: usize) -> bool {
        let mut entering = self.after.within(circuit, cube).filter(|&it| self.frames[it] <= frame);
        entering.any(|step| !self.before.is_within(circuit, step, cube))
    }
}
