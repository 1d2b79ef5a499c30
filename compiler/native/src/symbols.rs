//! The functions and objects that the generated object defines or uses, their order and their names.

use std::ops::Range;

use laris_ir::{Function as Body, Group, Program, Role};
use laris_model::{ProcedureId, Specification};
use rustc_hash::FxHashMap;

/// The objects that it defines, in the order of their numbers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Data {
    Memory,
    Constants,
    /// The address of each handler.
    Handlers,
    Program,
    ProgramWords,
    Stack,
}

impl Data {
    pub(crate) const ALL: [(Data, &str); 6] = [
        (Data::Memory, "laris_memory"),
        (Data::Constants, "laris_constants"),
        (Data::Handlers, "laris_handlers"),
        (Data::Program, "laris_program"),
        (Data::ProgramWords, "laris_program_words"),
        (Data::Stack, "laris_stack"),
    ];
}

/// The runtime's functions, which are numbered after the generated ones.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Runtime {
    Output,
    Send,
    FileClock,
    ReleaseClock,
    HoldCopy,
    AssignArray,
    FillWords,
    ReadList,
    WriteList,
    ReadEntries,
    WritePattern,
    Watch,
}

impl Runtime {
    /// Each with its name and whether it gives a result.
    pub(crate) const ALL: [(&str, bool); 12] = [
        ("laris_output", false),
        ("laris_send", true),
        ("laris_file_clock", false),
        ("laris_release_clock", false),
        ("laris_hold_copy", true),
        ("laris_assign_array", false),
        ("laris_fill_words", false),
        ("laris_read_list", true),
        ("laris_write_list", true),
        ("laris_read_entries", true),
        ("laris_write_pattern", true),
        ("laris_watch", false),
    ];
}

/// The generated functions that belong to no group, in the order of their numbers. Those that end
/// a handler are tail-called, so that the handler needs no frame for a call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shared {
    /// The runtime's way in to settle.
    TakeTelegrams,
    /// The runtime's way in to a clause, or to the flow for an input that need not wait.
    RunHandler,
    /// Passes control to the handler of the next telegram.
    Dispatch,
    /// The handler of a telegram that has no flow.
    Unexpected,
    /// Ends a handler that has failed.
    Fail,
    /// Sends a telegram out of the system.
    Output,
    /// The same, to end a handler.
    LastOutput,
    /// Sends a telegram whose way only the runtime can find.
    Send,
    /// The same, to end a handler.
    LastSend,
    /// Ends a handler with a telegram for a known flow, for which the queue has room.
    LastDelivery,
}

impl Shared {
    const ALL: [(Shared, &str); 10] = [
        (Shared::TakeTelegrams, "laris_take_telegrams"),
        (Shared::RunHandler, "laris_run_handler"),
        (Shared::Dispatch, "laris_dispatch"),
        (Shared::Unexpected, "laris_unexpected"),
        (Shared::Fail, "laris_fail"),
        (Shared::Output, "laris_output_and_return"),
        (Shared::LastOutput, "laris_output_and_dispatch"),
        (Shared::Send, "laris_send_and_return"),
        (Shared::LastSend, "laris_send_and_dispatch"),
        (Shared::LastDelivery, "laris_deliver_and_dispatch"),
    ];
}

/// A generated function.
#[derive(Clone, Copy)]
pub(crate) enum Function<'a> {
    Shared(Shared),
    /// A body, with its group's position.
    Body(usize, &'a Group, &'a Body),
}

/// A name in a symbol is cut to this length, so that symbols grow in step with the source.
const MOST_NAME_BYTES: usize = 200;

impl Function<'_> {
    /// Such as `T1.mes.a.A01`, or `LSC.track.proc.stall` where components share code. The dots keep
    /// it apart from any name that C can spell.
    pub(crate) fn symbol(self, specification: &Specification, number: usize) -> String {
        let (group, body) = match self {
            Function::Shared(shared) => return Shared::ALL[shared as usize].1.to_owned(),
            Function::Body(_, group, body) => (group, body),
        };
        let lsc = &specification.lscs[group.lsc];
        let mut names = if group.members.len() > 1 { vec!["LSC"] } else { Vec::new() };
        names.push(group.name(specification));
        match body.role {
            Role::Initial => names.push("initial"),
            Role::Panic => names.push("panic"),
            Role::Procedure(procedure) => {
                names.extend(["proc", &lsc.procedures[procedure].name.text])
            }
            Role::Flow(flow) => {
                let port =
                    lsc.flows[flow].external.map(|(port, _)| specification.ports[port].as_str());
                names.extend(
                    ["mes"].into_iter().chain(port).chain([lsc.flows[flow].name.text.as_str()]),
                );
            }
        }
        let cut = |name: &str| {
            name.get(..MOST_NAME_BYTES)
                .map_or_else(|| name.to_owned(), |start| format!("{start}.{number}"))
        };
        names.into_iter().map(cut).collect::<Vec<_>>().join(".")
    }
}

/// The generated functions, by their numbers.
pub(crate) struct Functions<'a> {
    pub(crate) all: Vec<Function<'a>>,
    /// The function of each handler.
    pub(crate) handlers: Vec<usize>,
    group_starts: Vec<usize>,
    procedures: FxHashMap<(usize, ProcedureId), usize>,
}

impl<'a> Functions<'a> {
    pub(crate) const EXPORTED: Range<usize> = 0..2;
    /// Those that belong to no group.
    pub(crate) const SHARED: Range<usize> = 0..Shared::ALL.len();

    pub(crate) fn new(program: &'a Program) -> Functions<'a> {
        let mut all = Vec::from(Shared::ALL.map(|(shared, _)| Function::Shared(shared)));
        let (mut handlers, mut group_starts, mut procedures) =
            (vec![Shared::Unexpected as usize], Vec::new(), FxHashMap::default());
        for (position, group) in program.groups.iter().enumerate() {
            group_starts.push(all.len());
            for body in group.functions() {
                match body.role {
                    Role::Procedure(procedure) => {
                        procedures.insert((position, procedure), all.len());
                    }
                    _ => handlers.push(all.len()),
                }
                all.push(Function::Body(position, group, body));
            }
        }
        group_starts.push(all.len());
        Functions { all, handlers, group_starts, procedures }
    }

    pub(crate) fn of_group(&self, position: usize) -> Range<usize> {
        self.group_starts[position]..self.group_starts[position + 1]
    }

    pub(crate) fn procedure(&self, group: usize, procedure: ProcedureId) -> usize {
        self.procedures[&(group, procedure)]
    }

    pub(crate) fn runtime(&self, function: Runtime) -> usize {
        self.all.len() + function as usize
    }
}
