//! IC3, after Bradley (2011) and Eén, Mishchenko and Brayton (2011).
//!
//! Frame `k` is a set of cubes that no run gets to within `k` steps. Frame 0 is the states that have not
//! started, and no cube speaks of those.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use laris_transition::{Lit, System};
use rustc_hash::FxHashMap;

use super::cubes::{Cube, Vocabulary};
use super::samples::Samples;
use super::solver::{Solver, Switch};
use super::steps::Steps;
use crate::stop::{Stop, Stopped};

/// After this many queries the solver is made anew, which rids it of dead clauses and unused gates.
const QUERIES_PER_SOLVER: u64 = 1500;

pub(super) enum Found {
    /// Clauses that hold in every started state, and rule out all that is bad.
    Invariant(Vec<Vec<Lit>>),
    /// The slice can get to the bad literal at this position.
    Reached(usize),
}

/// A cube from which a bad state can be reached.
struct Obligation {
    cube: Cube,
    /// The obligation that it leads to.
    successor: Option<usize>,
}

pub(super) struct Ic3<'s> {
    system: &'s mut System,
    samples: Samples,
    steps: Steps,
    vocabulary: Vocabulary,
    solver: Solver,
    /// Clauses that are known to be invariant.
    known: Vec<Vec<Lit>>,
    /// The cubes whose highest frame each one is, and the switch for those of it and all later ones.
    frames: Vec<Vec<Vec<Lit>>>,
    switches: Vec<Switch>,
    next: FxHashMap<Lit, Lit>,
    /// How often each literal has stayed in a cube of late.
    activity: FxHashMap<Lit, f32>,
    queries_left: u64,
    stop: &'s Stop,
}

fn is_subset(small: &[Lit], large: &[Lit]) -> bool {
    let mut large = large.iter();
    small.iter().all(|lit| large.any(|other| other == lit))
}

impl<'s> Ic3<'s> {
    pub(super) fn new(
        system: &'s mut System,
        samples: Samples,
        known: Vec<Vec<Lit>>,
        queries: u64,
        stop: &'s Stop,
    ) -> Ic3<'s> {
        let mut ic3 = Ic3 {
            steps: Steps::new(system),
            vocabulary: Vocabulary::new(system),
            solver: Solver::new(system, Vec::new(), stop),
            system,
            samples,
            known,
            frames: vec![Vec::new(); 2],
            switches: Vec::new(),
            next: FxHashMap::default(),
            activity: FxHashMap::default(),
            queries_left: queries,
            stop,
        };
        ic3.renew_solver();
        ic3
    }

    fn renew_solver(&mut self) {
        // The latest contradictions are the most likely to come up again.
        let mut cycles = std::mem::take(&mut self.solver.cycles);
        cycles.drain(..cycles.len().saturating_sub(4 * QUERIES_PER_SOLVER as usize));
        (self.solver, self.switches) = (Solver::new(self.system, cycles, self.stop), Vec::new());
        for clause in &self.known {
            self.solver.add_clause(
                &self.system.circuit,
                &[&clause[..], &[!self.system.started]].concat(),
                None,
            );
        }
        for level in 0..self.frames.len() {
            self.add_switch();
            for cube in self.frames[level].clone() {
                self.exclude(&cube, self.switches[level]);
            }
        }
    }

    fn add_switch(&mut self) {
        let switch = self.solver.switch();
        match self.switches.last() {
            Some(&last) => self.solver.chain(last, switch),
            None => {
                self.solver.add_clause(&self.system.circuit, &[!self.system.started], Some(switch))
            }
        }
        self.switches.push(switch);
    }

    fn exclude(&mut self, cube: &[Lit], switch: Switch) {
        let clause: Vec<_> = cube.iter().chain([&self.system.started]).map(|&lit| !lit).collect();
        self.solver.add_clause(&self.system.circuit, &clause, Some(switch));
    }

    fn spend(&mut self) -> Result<(), Stopped> {
        self.queries_left =
            self.queries_left.checked_sub(1).filter(|_| !self.stop.is_due()).ok_or(Stopped)?;
        if self.solver.queries > QUERIES_PER_SOLVER {
            self.renew_solver();
        }
        Ok(())
    }

    /// What must be true of a step for it to end in a cube.
    fn entering(&mut self, cube: &[Lit]) -> Vec<Lit> {
        let next =
            cube.iter().map(|&lit| *self.next.entry(lit).or_insert_with(|| self.system.next(lit)));
        let mut lits: Vec<_> = next.collect();
        lits.push(self.system.assumed);
        lits
    }

    /// Whether no step leads from outside a cube, in the frame before `level`, into it. If so, it gives
    /// the part of the cube that this depends on. If not, the solver has such a step.
    fn is_blocked(&mut self, cube: &[Lit], level: usize) -> Result<Option<Vec<Lit>>, Stopped> {
        self.spend()?;
        let (lits, outside) = (self.entering(cube), self.solver.switch());
        self.exclude(cube, outside);
        let is_entered =
            self.solver.solve(&self.system.circuit, &[self.switches[level - 1], outside], &lits)?;
        let core = (!is_entered).then(|| {
            cube.iter()
                .zip(&lits)
                .filter(|it| self.solver.is_in_core(*it.1))
                .map(|it| *it.0)
                .collect()
        });
        if is_entered {
            self.steps.add(self.system, &self.solver, level - 1);
        }
        self.solver.release(outside);
        // A cube that is blocked here but has a sample in it would be of no use in later frames.
        Ok(core.map(|mut core| {
            if self.samples.separate(&self.system.circuit, &mut core, cube) {
                core
            } else {
                cube.to_vec()
            }
        }))
    }

    /// The same where the step is of no interest.
    fn stays_blocked(&mut self, cube: &[Lit], level: usize) -> Result<Option<Vec<Lit>>, Stopped> {
        match self.steps.enter(&self.system.circuit, cube, level - 1) {
            true => Ok(None),
            false => self.is_blocked(cube, level),
        }
    }

    /// Drops and loosens the literals of a blocked cube, as long as it stays blocked.
    fn generalise(&mut self, mut cube: Vec<Lit>, level: usize) -> Result<Vec<Lit>, Stopped> {
        let activity = |lit: &Lit| self.activity.get(lit).copied().unwrap_or(0.0);
        cube.sort_by(|one, other| activity(other).total_cmp(&activity(one)));
        for lit in cube.clone().into_iter().rev() {
            let shorter: Vec<_> = cube.iter().copied().filter(|&it| it != lit).collect();
            if shorter.len() < cube.len() && !self.samples.meets(&self.system.circuit, &shorter) {
                cube = self.stays_blocked(&shorter, level)?.unwrap_or(cube);
            }
        }
        for mut lit in cube.clone() {
            while let Some(at) = cube.iter().position(|&it| it == lit)
                && let Some(looser) =
                    self.system.circuit.difference(lit).and_then(|it| self.vocabulary.looser(it))
            {
                let mut wider = cube.clone();
                lit = self.system.circuit.atom(looser);
                wider[at] = lit;
                if cube.contains(&lit) || self.samples.meets(&self.system.circuit, &wider) {
                    break;
                }
                cube = self.stays_blocked(&wider, level)?.unwrap_or(cube);
            }
        }
        self.activity.values_mut().for_each(|activity| *activity *= 0.99);
        cube.iter().for_each(|&lit| *self.activity.entry(lit).or_insert(0.0) += 1.0);
        Ok(cube)
    }

    fn add(&mut self, mut cube: Vec<Lit>, level: usize) {
        cube.sort_unstable();
        cube.dedup();
        self.frames[..=level]
            .iter_mut()
            .for_each(|frame| frame.retain(|other| !is_subset(&cube, other)));
        self.exclude(&cube, self.switches[level]);
        self.steps.exclude(self.system, &cube, level);
        self.frames[level].push(cube);
    }

    fn cube_for(&mut self, targets: &[Lit]) -> Cube {
        let mut cube =
            self.vocabulary.cube(self.system, &mut self.solver, &mut self.samples, targets);
        cube.lits.sort_unstable();
        cube.lits.dedup();
        cube
    }

    /// Tries to rule a cube out of the last frame. It gives false if a run gets there.
    fn block(&mut self, cube: Cube) -> Result<bool, Stopped> {
        let top = self.frames.len() - 1;
        let mut obligations = vec![Obligation { cube, successor: None }];
        let mut queue = BinaryHeap::from([(Reverse(top), 0)]);
        while let Some((Reverse(level), number)) = queue.pop() {
            let lits = obligations[number].cube.lits.clone();
            if let Some(at) =
                (level..=top).rfind(|&at| self.frames[at].iter().any(|it| is_subset(it, &lits)))
            {
                queue.extend((at < top).then_some((Reverse(at + 1), number)));
            } else if self.samples.meets(&self.system.circuit, &lits) {
                return Ok(self.is_false_alarm(&obligations, number));
            } else if let Some(core) = self.is_blocked(&lits, level)? {
                let (mut cube, mut level) = (self.generalise(core, level)?, level);
                while level < top
                    && let Some(core) = self.stays_blocked(&cube, level + 1)?
                {
                    (cube, level) = (core, level + 1);
                }
                self.add(cube, level);
                queue.extend((level < top).then_some((Reverse(level + 1), number)));
            } else if !self.solver.is_true(self.system.started) {
                return Ok(self.is_false_alarm(&obligations, number));
            } else {
                let targets = self.entering(&lits);
                obligations
                    .push(Obligation { cube: self.cube_for(&targets), successor: Some(number) });
                queue.extend([
                    (Reverse(level), number),
                    (Reverse(level - 1), obligations.len() - 1),
                ]);
            }
        }
        Ok(true)
    }

    /// Whether a cube that a run gets to may lead to a bad state only because some cube was widened.
    fn is_false_alarm(&mut self, obligations: &[Obligation], first: usize) -> bool {
        let chain = std::iter::successors(Some(&obligations[first]), |it| {
            Some(&obligations[it.successor?])
        });
        let widened: Vec<_> = chain.flat_map(|it| it.cube.widened.iter().copied()).collect();
        self.vocabulary.refine(widened.iter().copied());
        !widened.is_empty()
    }

    /// Moves cubes to later frames. It gives a frame that has been left empty, and so equals the next.
    fn propagate(&mut self) -> Result<Option<usize>, Stopped> {
        for level in 1..self.frames.len() - 1 {
            for cube in self.frames[level].clone() {
                if self.frames[level].contains(&cube)
                    && let Some(core) = self.stays_blocked(&cube, level + 1)?
                {
                    self.add(core, level + 1);
                }
            }
            if self.frames[level].is_empty() {
                return Ok(Some(level));
            }
        }
        Ok(None)
    }

    /// Looks for an invariant under which none of the bad literals can be true. Of several that a run
    /// gets to at once, it names the first. The `likely` clauses start in the first frame.
    pub(super) fn run(mut self, bad: &[Lit], likely: &[Vec<Lit>]) -> Result<Found, Stopped> {
        for clause in likely {
            let cube = Vec::from_iter(clause.iter().map(|&lit| !lit));
            if self.stays_blocked(&cube, 1)?.is_some() {
                self.add(cube, 1);
            }
        }
        let any = self.system.circuit.any(bad.iter().copied());
        loop {
            self.spend()?;
            if self.solver.solve(
                &self.system.circuit,
                &[self.switches[self.frames.len() - 1]],
                &[any],
            )? {
                let which =
                    bad.iter().position(|&lit| self.solver.is_true(lit)).unwrap_or(bad.len() - 1);
                if !self.solver.is_true(self.system.started) {
                    return Ok(Found::Reached(which));
                }
                let cube = self.cube_for(&bad[which..=which]);
                if !self.block(cube)? {
                    return Ok(Found::Reached(which));
                }
                continue;
            }
            self.frames.push(Vec::new());
            self.add_switch();
            let found = self.propagate()?;
            if let Some(level) = found {
                let clauses = self.frames[level..]
                    .iter()
                    .flatten()
                    .map(|cube| cube.iter().map(|&lit| !lit).collect());
                return Ok(Found::Invariant(clauses.chain(self.known).collect()));
            }
        }
    }
}
