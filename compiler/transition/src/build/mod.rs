//! From a group and a layout to a transition system. One step is one flow of one role.

mod arithmetic;
mod arrays;
mod calls;
mod clocks;
mod expressions;
mod goals;
mod loops;
mod others;
mod parameters;
mod queues;
mod registers;
mod statements;
mod steps;
mod values;

use std::collections::BTreeMap;

use indexmap::IndexMap;
use laris_model::{BasicType, Body, Lsc, Specification};
use laris_verify::Claim;
use rustc_hash::{FxBuildHasher, FxHashMap};

use self::queues::Letter;
use self::statements::Send;
use self::values::Value;
use crate::layout::{Actor, Channel, EMPTY_SLOT, Want};
use crate::{
    Circuit, Group, Layout, Lit, Need, Register, Strategy, Subject, Symbol, System, Trust, Word,
};

/// Past these a slice is given up. No solver would finish with it.
const MAX_NODES: usize = 400_000;
const MAX_STATEMENTS: usize = 500_000;

struct Builder<'b> {
    group: &'b Group<'b>,
    specification: &'b Specification,
    layout: &'b Layout,
    trust: Trust,
    circuit: Circuit,
    started: Lit,
    registers: IndexMap<String, Register, FxBuildHasher>,
    latches: FxHashMap<usize, Lit>,
    integers: FxHashMap<Symbol, Word>,
    /// The constants of the group.
    frozen: Vec<Word>,
    given: Vec<Lit>,
    assumed: Vec<Lit>,
    well_formed: Vec<Vec<Lit>>,
    needs: IndexMap<Want, Vec<Lit>, FxBuildHasher>,
    choices: Vec<(Lit, Lit)>,
    telegrams: Vec<Lit>,
    variable_values: Vec<Lit>,
    /// What the roles send in this step, and where they panic or halt.
    sent: Vec<(usize, Send)>,
    panicked: Vec<(usize, Lit)>,
    halted: Vec<(usize, Lit)>,
    /// The steps that can follow each other without end while a channel waits.
    flood: Lit,
    /// Those of them whose telegram names a stand-in, with its class.
    floods_naming: Vec<(laris_model::Scalar, Lit)>,
    statements: usize,
    runs: usize,
}

/// The state of a slice.
#[derive(Clone)]
struct World {
    /// For each role: its variables and clocks, then the shares of its counters.
    cells: Vec<Vec<Value>>,
    channels: BTreeMap<Channel, Vec<Letter>>,
    halted: Lit,
    /// The inputs since the slice last had no telegram under way, where they are counted.
    inputs: Word,
}

/// A body that is being run on symbols.
#[derive(Clone)]
struct Run<'b> {
    actor: Actor,
    /// Tells one stand-in's run from another's, since they are different components.
    serial: usize,
    body: Option<&'b Body>,
    cells: Vec<Value>,
    locals: Vec<Value>,
    /// Where it has got here without a failure.
    path: Lit,
    sends: Vec<Send>,
    /// Where it fails, with the cells that it leaves behind.
    failures: Vec<(Lit, Vec<Value>)>,
    tail_calls: calls::TailCalls,
    /// How often a path has left it, by a failure or a call that is put off.
    exits: usize,
    /// Whether this stands for any number of rounds of a loop, so that its sends cannot be followed.
    is_summary: bool,
    /// At least as many as it has taken.
    steps: u64,
    recursive_calls: u64,
    calls: usize,
    /// For each role, whether the telegram is from it.
    senders: Vec<Lit>,
    parameters: parameters::Known,
}

impl Group<'_> {
    /// The slice, or none if it is too large. `trust` must have been earned.
    pub fn system(&self, layout: &Layout, trust: Trust) -> Option<System> {
        let mut circuit = Circuit::default();
        let started = circuit.latch();
        let mut builder = Builder {
            group: self,
            specification: self.context.specification,
            layout,
            trust,
            circuit,
            started,
            registers: IndexMap::default(),
            latches: [(started.node(), Lit::TRUE)].into_iter().collect(),
            integers: FxHashMap::default(),
            frozen: Vec::new(),
            given: Vec::new(),
            assumed: Vec::new(),
            well_formed: Vec::new(),
            needs: IndexMap::default(),
            choices: Vec::new(),
            telegrams: Vec::new(),
            variable_values: Vec::new(),
            sent: Vec::new(),
            panicked: Vec::new(),
            halted: Vec::new(),
            flood: Lit::FALSE,
            floods_naming: Vec::new(),
            statements: 0,
            runs: 0,
        };
        builder.freeze();
        let violation = match self.strategy {
            Strategy::Lemmas => builder.violation_by_lemmas(),
            _ => builder.transition(),
        };
        (!builder.is_too_large()).then(|| builder.finish(violation))
    }
}

impl<'b> Builder<'b> {
    fn transition(&mut self) -> Lit {
        self.close_unasked();
        let now = self.load_world();
        let (first, next) = (self.start(&now), self.step(&now));
        let next = self.choose_world(self.started, &next, &first);
        self.store_world(&next);
        self.violation(&now, &next)
    }

    fn finish(mut self, violation: Lit) -> System {
        let needs = std::mem::take(&mut self.needs).into_iter();
        let needs = needs.map(|(want, guards)| (Need(want), self.circuit.any(guards))).collect();
        let enumerations = self.specification.enumerations.keys().map(BasicType::Enumeration);
        let types = enumerations.chain([BasicType::Bool, BasicType::Int, BasicType::Component]);
        let defaults = types.map(|ty| self.specification.value_text(ty, 0));
        System {
            telegrams: self.telegrams,
            variable_values: self.variable_values,
            defaults: defaults.chain([EMPTY_SLOT.to_owned()]).collect(),
            given: self.circuit.all(self.given),
            assumed: self.circuit.all(self.assumed),
            circuit: self.circuit,
            started: self.started,
            latches: self.latches,
            integers: self.integers,
            registers: self.registers.into_values().collect(),
            well_formed: self.well_formed,
            violation,
            needs,
            choices: self.choices,
        }
    }

    fn is_too_large(&self) -> bool {
        self.circuit.nodes().len() > MAX_NODES || self.statements > MAX_STATEMENTS
    }

    fn need(&mut self, guard: Lit, want: Want) {
        if guard != Lit::FALSE {
            self.needs.entry(want).or_default().push(guard);
        }
    }

    fn lsc(&self, actor: Actor) -> &'b Lsc {
        &self.specification.lscs[self.group.lsc(actor)]
    }

    /// Whether a failure that the slice cannot rule out has to be taken into account.
    fn doubts(&self, actor: Actor) -> bool {
        let is_judged = self.group.task.subject == Subject::Claim(Claim::NoPanic);
        self.trust < Trust::NoPanic || (is_judged && matches!(actor, Actor::Kept(_)))
    }

    fn new_run(&mut self, actor: Actor, cells: Vec<Value>, path: Lit) -> Run<'b> {
        self.runs += 1;
        Run {
            actor,
            serial: self.runs,
            body: None,
            cells,
            locals: Vec::new(),
            path,
            sends: Vec::new(),
            failures: Vec::new(),
            tail_calls: calls::TailCalls::new(),
            exits: 0,
            is_summary: false,
            steps: 0,
            recursive_calls: 0,
            calls: 0,
            senders: vec![Lit::FALSE; self.group.roles.len()],
            parameters: parameters::Known::default(),
        }
    }

    /// The run fails where the condition is true.
    fn fail(&mut self, run: &mut Run, condition: Lit) {
        let guard = self.circuit.and(run.path, condition);
        if guard != Lit::FALSE {
            run.failures.push((guard, run.cells.clone()));
            run.exits += 1;
            run.path = self.circuit.and(run.path, !condition);
        }
    }

    /// The run may fail where the condition is true, for a reason that the slice does not follow.
    fn may_fail(&mut self, run: &mut Run, condition: Lit) {
        if self.doubts(run.actor) && condition != Lit::FALSE {
            let choice = self.circuit.input();
            let condition = self.circuit.and(condition, choice);
            self.fail(run, condition);
        }
    }
}
