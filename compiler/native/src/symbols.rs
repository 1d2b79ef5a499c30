//! The numbers of the functions and objects that the generated object defines or uses.

use laris_lir::{FunctionId, Program, Runtime};

/// The objects that it defines, in the order of their numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Data {
    Memory,
    Program,
    /// The address of each handler.
    Handlers,
    Stack,
    /// Where input lines are gathered.
    Input,
}

impl Data {
    pub(crate) const ALL: [(Data, &str); 5] = [
        (Data::Memory, "laris_memory"),
        (Data::Program, "laris_program"),
        (Data::Handlers, "laris_handlers"),
        (Data::Stack, "laris_stack"),
        (Data::Input, "laris_input"),
    ];
}

pub(crate) struct Symbols {
    /// The functions that have code, by their numbers. The runtime's are numbered after them.
    pub(crate) functions: Vec<FunctionId>,
}

impl Symbols {
    pub(crate) fn new(program: &Program) -> Symbols {
        Symbols { functions: program.defined().map(|(id, _)| id).collect() }
    }

    pub(crate) fn number(&self, id: FunctionId) -> u32 {
        self.functions.binary_search(&id).expect("the verifier has seen its code") as u32
    }

    pub(crate) fn runtime(&self, function: Runtime) -> u32 {
        self.functions.len() as u32 + function as u32
    }
}
