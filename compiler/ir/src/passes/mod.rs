//! The passes, and the order that they run in.

mod bounds;
mod fold;
mod if_conversion;
mod induction;
mod inline;
mod promote;
pub(crate) mod resolve;
mod simplify_cfg;
mod specialise;
mod store_forwarding;
mod tail_duplication;
mod unroll;
mod value_numbering;

use laris_model::{Limits, LscId, Specification};
use rayon::prelude::*;

use self::inline::Procedures;
use self::resolve::Receivers;
use self::specialise::Bindings;
use crate::calls::reachable_procedures;
use crate::{Fault, Function, Group, Program, verify};

/// Is shown each function after each pass, as a program of its own, with the name of the pass.
pub(crate) type Watcher<'a> = &'a (dyn Fn(&str, &Program) + Sync);

type Pass = fn(&Context, &mut Function) -> bool;

/// What the passes know about the group that a function belongs to.
pub(crate) struct Context<'a> {
    specification: &'a Specification,
    receivers: &'a Receivers,
    lsc: LscId,
    bindings: Bindings,
    /// It has no functions while the passes run.
    group: Group,
    watch: Option<Watcher<'a>>,
}

impl<'a> Context<'a> {
    pub(crate) fn new(
        specification: &'a Specification,
        receivers: &'a Receivers,
        group: &Group,
        watch: Option<Watcher<'a>>,
    ) -> Self {
        Context {
            specification,
            receivers,
            lsc: group.lsc,
            bindings: Bindings::new(specification, group),
            group: Group {
                lsc: group.lsc,
                members: group.members.clone(),
                arguments: Default::default(),
                handlers: Vec::new(),
                procedures: Vec::new(),
            },
            watch,
        }
    }

    /// Runs a pass, which tells whether it changed anything, and then the verifier.
    fn run(
        &self,
        function: &mut Function,
        name: &'static str,
        pass: impl FnOnce(&Self, &mut Function) -> bool,
    ) -> Result<bool, Fault> {
        let has_changed = pass(self, function);
        self.check(function, name).map(|()| has_changed)
    }

    /// Verifies what a pass has left, and shows it to whoever watches.
    pub(crate) fn check(&self, function: &Function, name: &'static str) -> Result<(), Fault> {
        if let Some(watch) = self.watch {
            watch(
                name,
                &Program {
                    groups: vec![Group { handlers: vec![function.clone()], ..self.group.clone() }],
                },
            );
        }
        verify::function(self.specification, self.lsc, function, name)
    }

    fn simplify(&self, function: &mut Function) -> Result<(), Fault> {
        // Each round can open a door for the next, but few programs gain from more than these.
        for _ in 0..3 {
            self.run(function, "store-forwarding", store_forwarding::run)?;
            let has_learnt = self.run(function, "fold", fold::run)?;
            if !self.run(function, "simplify-cfg", simplify_cfg::run)? && !has_learnt {
                break;
            }
        }
        Ok(())
    }

    fn optimise(&self, function: &mut Function, procedures: &Procedures) -> Result<(), Fault> {
        self.run(function, "specialise", specialise::run)?;
        if self.run(function, "inline", |context, function| {
            inline::run(context, function, procedures)
        })? {
            self.run(function, "simplify-cfg", simplify_cfg::run)?;
        }
        self.simplify(function)?;
        for (name, pass) in [
            ("value-numbering", value_numbering::run as Pass),
            ("unroll", unroll::run),
            ("promote", promote::run),
            ("if-conversion", if_conversion::run),
        ] {
            if self.run(function, name, pass)? {
                self.run(function, "simplify-cfg", simplify_cfg::run)?;
                self.simplify(function)?;
            }
        }
        if self.run(function, "tail-duplication", tail_duplication::run)? {
            self.run(function, "simplify-cfg", simplify_cfg::run)?;
        }
        self.run(function, "resolve", resolve::run).map(drop)
    }
}

pub(crate) fn optimise(context: &Context, group: &mut Group, limits: Limits) -> Result<(), Fault> {
    let mut procedures = Procedures::new(group);
    for mut procedure in std::mem::take(&mut group.procedures) {
        context.optimise(&mut procedure, &procedures)?;
        procedures.add(procedure);
    }
    group.handlers.par_iter_mut().try_for_each(|handler| context.optimise(handler, &procedures))?;
    group.procedures = reachable_procedures(&group.handlers, procedures.into_functions());
    bounds::measure(group);
    bounds::drop_steps(group, limits.steps);
    group.functions().try_for_each(|function| context.check(function, "bounds"))
}

/// Leaves the code as it was written, with its blocks in order.
pub(crate) fn keep_as_written(context: &Context, group: &mut Group) -> Result<(), Fault> {
    let mut functions = group.handlers.iter_mut().chain(&mut group.procedures);
    functions.try_for_each(|function| {
        context.run(function, "simplify-cfg", simplify_cfg::run).map(drop)
    })?;
    bounds::measure(group);
    Ok(())
}
