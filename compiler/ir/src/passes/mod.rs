//! The passes, and the order that they run in.

mod bounds;
mod count;
mod fold;
mod forward;
mod induction;
mod inline;
pub(crate) mod resolve;
mod specialise;
mod tails;
mod tidy;
mod unroll;

use laris_model::{Limits, LscId, Specification};
use rayon::prelude::*;

use self::inline::Procedures;
use self::resolve::Receivers;
use self::specialise::Bindings;
use crate::calls::reachable_procedures;
use crate::{Fault, Function, Group, verify};

type Pass = fn(&Context, &mut Function) -> bool;

/// What the passes know about the group that a function belongs to.
pub(crate) struct Context<'a> {
    specification: &'a Specification,
    receivers: &'a Receivers,
    lsc: LscId,
    bindings: Bindings,
}

impl<'a> Context<'a> {
    pub(crate) fn new(
        specification: &'a Specification,
        receivers: &'a Receivers,
        group: &Group,
    ) -> Self {
        Context {
            specification,
            receivers,
            lsc: group.lsc,
            bindings: Bindings::new(specification, group),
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
        verify::function(self.specification, self.lsc, function, name).map(|()| has_changed)
    }

    fn simplify(&self, function: &mut Function) -> Result<(), Fault> {
        // Each round can open a door for the next, but few programs gain from more than these.
        for _ in 0..3 {
            self.run(function, "forward", forward::run)?;
            let has_learnt = self.run(function, "fold", fold::run)?;
            if !self.run(function, "tidy", tidy::run)? && !has_learnt {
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
            self.run(function, "tidy", tidy::run)?;
        }
        self.simplify(function)?;
        for (name, pass) in [("unroll", unroll::run as Pass), ("count", count::run)] {
            if self.run(function, name, pass)? {
                self.run(function, "tidy", tidy::run)?;
                self.simplify(function)?;
            }
        }
        if self.run(function, "tails", tails::run)? {
            self.run(function, "tidy", tidy::run)?;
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
    group.functions().try_for_each(|function| {
        verify::function(context.specification, context.lsc, function, "bounds")
    })
}

/// Leaves the code as it was written, with its blocks in order.
pub(crate) fn tidy_only(context: &Context, group: &mut Group) -> Result<(), Fault> {
    let mut functions = group.handlers.iter_mut().chain(&mut group.procedures);
    functions.try_for_each(|function| context.run(function, "tidy", tidy::run).map(drop))?;
    bounds::measure(group);
    Ok(())
}
