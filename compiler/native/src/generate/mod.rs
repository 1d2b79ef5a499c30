//! Turns the IR into machine code with Cranelift, all functions in parallel.
//!
//! A handler is `(head, tail, component, first arguments...)`, and ends in a tail call of the next
//! one, so that the queue's positions stay in registers from one telegram to the next. Only an
//! empty queue, the runtime's limit or a failure returns to the runtime.

mod arithmetic;
mod arrays;
mod body;
mod calls;
mod clocks;
mod emitter;
mod endings;
mod holding;
mod likelihood;
mod places;
mod queue;
mod sends;
mod shared;
mod wheel;

use std::sync::atomic::{AtomicUsize, Ordering};

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::{CompiledCode, Context, ir};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_module::{FuncId, ModuleReloc};
use laris_ir::{Group, Role};
use rayon::prelude::*;

use self::calls::Convention;
use self::emitter::Emitter;
use crate::symbols::{Function, Functions, Runtime};
use crate::{Error, Plan, Progress};

/// A return address and a frame pointer.
pub(crate) const LEAST_FRAME_BYTES: u64 = 16;

/// In a program with more handlers than this, those that serve a single component are made small
/// rather than quick: each runs seldom, and together they would crowd the processor's caches.
const MOST_QUICK_HANDLERS: u32 = 256;

/// Cranelift's better register allocator takes time by the square of a function's length, so a
/// function of more than this size gets the plain one.
const MOST_OPTIMISED_SIZE: usize = 2000;

/// One function's machine code.
pub(crate) struct Compiled {
    pub(crate) bytes: Vec<u8>,
    pub(crate) alignment: u64,
    pub(crate) relocations: Vec<ModuleReloc>,
    /// All the stack that it takes itself.
    pub(crate) frame_bytes: u64,
    /// With `-g`: the offsets at which the code of each place in the source starts.
    pub(crate) lines: Vec<(u32, ir::SourceLoc)>,
}

pub(crate) struct Generator<'a> {
    plan: &'a Plan<'a>,
    isa: OwnedTargetIsa,
    /// The same without optimisation.
    plain_isa: OwnedTargetIsa,
    functions: Functions<'a>,
    /// For each group.
    conventions: Vec<Convention>,
}

impl<'a> Generator<'a> {
    pub(crate) fn new(plan: &'a Plan<'a>) -> Result<Generator<'a>, Error> {
        Ok(Generator {
            plan,
            isa: plan.options.target.isa(plan.options.optimises)?,
            plain_isa: plan.options.target.isa(false)?,
            functions: Functions::new(&plan.program),
            conventions: plan
                .program
                .groups
                .iter()
                .map(|group| Convention::new(plan, group))
                .collect(),
        })
    }

    /// Whether the code of this group is made small rather than quick.
    fn is_compact(&self, group: &Group) -> bool {
        group.members.len() == 1 && self.plan.layout.numbering.handler_count > MOST_QUICK_HANDLERS
    }

    fn is_huge(&self, number: usize) -> bool {
        matches!(self.functions.all[number], Function::Body(_, _, body) if body.size() > MOST_OPTIMISED_SIZE)
    }

    fn preferred_alignment(&self, number: usize) -> u64 {
        match self.functions.all[number] {
            Function::Body(_, group, _) if self.is_compact(group) => 1,
            // A flow that goes round again is a loop, which is quickest in the fewest cache lines.
            Function::Body(_, _, body) if matches!(body.role, Role::Flow(_)) => 64,
            _ => 16,
        }
    }

    fn translate(
        &self,
        number: usize,
        function: &mut ir::Function,
        scratch: &mut FunctionBuilderContext,
    ) {
        let mut emitter = Emitter::new(self, function, scratch, self.is_huge(number));
        match self.functions.all[number] {
            Function::Shared(shared) => emitter.shared_function(shared),
            Function::Body(position, group, body) => {
                body::translate(&mut emitter, number, position, group, body)
            }
        }
        emitter.finish();
    }

    /// Gives `finish` each function's context, once it is translated, and collects the results in order.
    fn each<T: Send>(&self, finish: impl Fn(usize, &mut Context) -> T + Sync) -> Vec<T> {
        let scratch = || (Context::new(), FunctionBuilderContext::new());
        let one = |(context, scratch): &mut (Context, FunctionBuilderContext), number| {
            context.clear();
            self.translate(number, &mut context.func, scratch);
            finish(number, context)
        };
        (0..self.functions.all.len()).into_par_iter().map_init(scratch, one).collect()
    }

    fn machine_code<'c>(
        &self,
        number: usize,
        context: &'c mut Context,
    ) -> Result<&'c CompiledCode, Error> {
        let isa = if self.is_huge(number) { &self.plain_isa } else { &self.isa };
        let code = context.compile(&**isa, &mut ControlPlane::default());
        code.map_err(|error| Error::internal(error.inner))
    }

    fn symbol(&self, number: usize) -> String {
        match self.functions.all.get(number) {
            Some(function) => function.symbol(self.plan.specification, number),
            None => Runtime::ALL[number - self.functions.all.len()].0.to_owned(),
        }
    }

    /// Comments that name a function and those that it uses.
    fn heading(&self, number: usize, function: &ir::Function) -> String {
        let used = function.params.user_named_funcs().iter().map(|(reference, name)| {
            let symbol = if name.namespace == 0 {
                self.symbol(name.index as usize)
            } else {
                crate::symbols::Data::ALL[name.index as usize].1.to_owned()
            };
            format!(";   {reference} = {name} = {symbol}\n")
        });
        format!("; {}\n{}", self.symbol(number), used.collect::<String>())
    }

    pub(crate) fn clif(&self) -> String {
        self.each(|number, context| {
            format!("{}{}\n", self.heading(number, &context.func), context.func.display())
        })
        .concat()
    }

    pub(crate) fn assembly(&self) -> Result<String, Error> {
        let listings = self.each(|number, context| {
            let heading = self.heading(number, &context.func);
            context.set_disasm(true);
            let code = self.machine_code(number, context)?;
            Ok(format!("{heading}{}\n", code.vcode.as_deref().unwrap_or_default()))
        });
        listings.into_iter().collect()
    }

    pub(crate) fn compile(&self, progress: Progress) -> Result<Vec<Compiled>, Error> {
        let done = AtomicUsize::new(0);
        let compiled = self.each(|number, context| {
            self.machine_code(number, context)?;
            let code = &context.compiled_code().expect("it is compiled").buffer;
            let relocations = code.relocs().iter().map(|reloc| {
                ModuleReloc::from_mach_reloc(reloc, &context.func, FuncId::from_u32(number as u32))
            });
            let frame = code
                .frame_layout()
                .ok_or_else(|| Error::internal("a function has no frame layout"))?;
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, self.functions.all.len());
            Ok(Compiled {
                bytes: code.data().to_vec(),
                alignment: u64::from(code.alignment).max(self.preferred_alignment(number)),
                relocations: relocations.collect(),
                frame_bytes: LEAST_FRAME_BYTES + u64::from(frame.frame_to_fp_offset),
                lines: crate::debug::lines(code.get_srclocs_sorted()),
            })
        });
        compiled.into_iter().collect()
    }
}
