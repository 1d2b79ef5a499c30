//! Where everything is: the numbers of components, handlers and places in the source, and the
//! offsets of all state and constants. Sizes saturate, so that an oversized specification is
//! refused before anything is allocated for it.

mod constants;
mod depth;
mod ledger;
mod lists;
mod memory;
mod numbering;
mod shapes;

use laris_ir::{Exit, Function, Program};
use laris_model::{Limits, Specification};
use laris_syntax::Span;

pub(crate) use self::constants::{Column, Constants};
pub(crate) use self::depth::deepest;
pub(crate) use self::ledger::{Account, Ledger};
pub(crate) use self::memory::{Home, Memory};
pub(crate) use self::numbering::Numbering;
pub(crate) use self::shapes::{ArrayShape, Shapes};

pub(crate) struct Layout {
    pub(crate) numbering: Numbering,
    pub(crate) shapes: Shapes,
    pub(crate) memory: Memory,
    pub(crate) constants: Constants,
    pub(crate) ledger: Ledger,
    /// Every place that a failure can name, in order.
    pub(crate) sites: Vec<Span>,
}

impl Layout {
    pub(crate) fn new(specification: &Specification, program: &Program, limits: Limits) -> Layout {
        let mut ledger = Ledger::default();
        let numbering = Numbering::new(specification, program);
        let shapes = Shapes::new(specification, limits);
        let memory = Memory::new(specification, program, &numbering, &shapes, limits, &mut ledger);
        let constants = Constants::new(specification, program, &numbering, &shapes, &mut ledger);
        let bindings = specification.bindings().map(|(_, binding)| binding.span);
        let failures =
            program.groups.iter().flat_map(|group| group.functions()).flat_map(failure_spans);
        let mut sites: Vec<_> = bindings.chain(failures).collect();
        sites.sort_unstable();
        sites.dedup();
        Layout { numbering, shapes, memory, constants, ledger, sites }
    }

    pub(crate) fn site(&self, span: Span) -> u32 {
        self.sites.binary_search(&span).expect("every place of a failure is a site") as u32
    }
}

fn failure_spans(function: &Function) -> impl Iterator<Item = Span> {
    let certain = function
        .blocks
        .values()
        .filter_map(|block| if let Exit::Fail(_, span) = block.exit { Some(span) } else { None });
    function
        .instructions()
        .filter(|instruction| instruction.failure.is_some())
        .map(|instruction| instruction.span)
        .chain(certain)
}
