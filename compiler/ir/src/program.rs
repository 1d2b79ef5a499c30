//! The whole specification in SSA form: which components share code, and the order of the passes.

use std::sync::Arc;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use laris_model::{ComponentId, Constant, DataType, Limits, LscId, ParameterId, Specification};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::calls::reachable_procedures;
use crate::lower::Lowering;
use crate::passes::{self, Context, Watcher};
use crate::{Argument, ConstantArray, Fault, Function, Role};

/// An LSC's components get code of their own if there are at most this many, and if the copies
/// together stay below this size. Past that, the copies would crowd the processor's caches and
/// branch predictor for more than the folded parameters save.
const MAX_COPIES: usize = 16;
const MAX_COPIED_SIZE: usize = 400;

/// What to lower a specification for.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Whether to specialise and optimise.
    pub optimises: bool,
    /// Whether changes of variables are traced.
    pub traces: bool,
    /// The limits that it will run under.
    pub limits: Limits,
}

/// A specification in SSA form.
#[derive(Debug)]
pub struct Program {
    /// LSC by LSC. An LSC has no group, one, or one for each of its components.
    pub groups: Vec<Group>,
}

/// Components of one LSC that run the same code.
#[derive(Clone, Debug)]
pub struct Group {
    /// The LSC.
    pub lsc: LscId,
    /// The components, in the order of their bindings.
    pub members: Vec<ComponentId>,
    /// Each parameter's value for each member.
    pub arguments: PrimaryMap<ParameterId, Vec<Argument>>,
    /// `initial`, `panic`, then the flows in the order declared.
    pub handlers: Vec<Function>,
    /// The procedures that can be called, each after those that it calls, as far as cycles allow.
    pub procedures: Vec<Function>,
}

impl Group {
    /// Its handlers, then its procedures.
    pub fn functions(&self) -> impl Iterator<Item = &Function> {
        self.handlers.iter().chain(&self.procedures)
    }

    /// Its one component's name, or else its LSC's.
    pub fn name<'a>(&self, specification: &'a Specification) -> &'a str {
        match *self.members {
            [member] => &specification.components[member].name,
            _ => &specification.lscs[self.lsc].name.text,
        }
    }
}

impl Program {
    /// Lowers a specification, and optimises it if asked.
    pub fn new(specification: &Specification, options: Options) -> Result<Program, Fault> {
        Program::watched(specification, options, None)
    }

    /// The same, for the tests of single passes.
    #[doc(hidden)]
    pub fn watched(
        specification: &Specification,
        options: Options,
        watch: Option<Watcher>,
    ) -> Result<Program, Fault> {
        let mut members = SecondaryMap::<LscId, Vec<ComponentId>>::new();
        for (component, binding) in specification.bindings() {
            members[binding.lsc].push(component);
        }
        let bound: Vec<_> = members.iter().filter(|(_, members)| !members.is_empty()).collect();
        let receivers =
            passes::resolve::Receivers::new(specification, bound.iter().map(|&(lsc, _)| lsc));
        let groups = bound
            .into_par_iter()
            .flat_map(|(lsc, members)| split(lower(specification, lsc, members, options), options))
            .map(|mut group| {
                let context = Context::new(specification, &receivers, &group, watch);
                group.functions().try_for_each(|function| context.check(function, "lower"))?;
                if options.optimises {
                    passes::optimise(&context, &mut group, options.limits)?;
                } else {
                    passes::keep_as_written(&context, &mut group)?;
                }
                Ok(group)
            });
        Ok(Program { groups: groups.collect::<Result<_, _>>()? })
    }
}

fn lower(
    specification: &Specification,
    id: LscId,
    members: &[ComponentId],
    options: Options,
) -> Group {
    let lsc = &specification.lscs[id];
    let lowering = Lowering::new(specification, lsc, options.traces);
    let roles: Vec<_> =
        [Role::Initial, Role::Panic].into_iter().chain(lsc.flows.keys().map(Role::Flow)).collect();
    let handlers: Vec<_> = roles.into_par_iter().map(|role| lowering.function(role)).collect();
    let procedures =
        lsc.procedures.keys().map(|id| (id, lowering.function(Role::Procedure(id)))).collect();
    let arguments = lsc.parameters.iter().map(|(parameter, declared)| {
        let mut arrays = FxHashMap::default();
        let bindings =
            members.iter().filter_map(|&member| specification.components[member].binding.as_ref());
        let argument = |constant| match (constant, declared.ty) {
            (&Constant::Scalar(scalar), _) => Argument::Scalar(scalar),
            (Constant::Array(entries), DataType::Array(ty)) => Argument::Array(Arc::clone(
                arrays.entry(entries).or_insert_with(|| Arc::new(ConstantArray::new(ty, entries))),
            )),
            (Constant::Array(_), DataType::Basic(_)) => {
                unreachable!("the checker has typed the arguments")
            }
        };
        bindings.map(|binding| &binding.arguments[parameter]).map(argument).collect()
    });
    let procedures = reachable_procedures(&handlers, procedures);
    Group {
        lsc: id,
        members: members.to_vec(),
        arguments: arguments.collect(),
        handlers,
        procedures,
    }
}

/// A group for each component, where that pays.
fn split(group: Group, options: Options) -> Vec<Group> {
    let copies = group.members.len();
    let size: usize = group.functions().map(Function::size).sum();
    if !options.optimises || copies == 1 || copies > MAX_COPIES || copies * size > MAX_COPIED_SIZE {
        return vec![group];
    }
    let alone = |position: usize| Group {
        members: vec![group.members[position]],
        arguments: group.arguments.values().map(|values| vec![values[position].clone()]).collect(),
        ..group.clone()
    };
    (0..copies).map(alone).collect()
}
