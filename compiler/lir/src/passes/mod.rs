//! The passes, and the order that they run in.

mod base_address;
mod broadcasts;
mod caller_save;
mod calling_convention;
mod dispatch;
mod frames;
mod fuse;
mod loop_inversion;
mod printers;
mod queue;
mod queue_checks;
mod reference_counts;
mod simplify;
mod split;
mod switches;
mod tail_calls;
mod unused_functions;

use laris_model::Specification;
use rayon::prelude::*;

use crate::verify::Verifier;
use crate::{Account, Function, Layout, Program, Settings, TooLarge, lower};

#[derive(Debug)]
pub enum Error {
    TooLarge(TooLarge),
    /// The verifier found a fault that a pass left behind.
    Fault(String),
}

/// Is shown the program after each pass, with the name of that.
pub type Watcher<'a> = &'a mut dyn FnMut(&str, &Program);

/// What a pass may look at besides the program.
#[derive(Clone, Copy)]
struct Input<'a> {
    specification: &'a Specification,
    ir: &'a laris_ir::Program,
}

enum Pass {
    OnProgram(fn(&mut Program, Input)),
    OnFunctions(fn(&mut Function, &Layout)),
}

/// Each with its name, and whether `-O0` runs it too.
const PASSES: [(&str, Pass, bool); 20] = [
    ("frames", Pass::OnProgram(frames::run), true),
    ("dispatch", Pass::OnProgram(dispatch::run), true),
    ("simplify", Pass::OnFunctions(simplify::run), true),
    ("switches", Pass::OnProgram(switches::run), false),
    ("tail-calls", Pass::OnProgram(tail_calls::run), false),
    ("calling-convention", Pass::OnProgram(calling_convention::run), true),
    ("queue-checks", Pass::OnFunctions(queue_checks::run), false),
    ("simplify", Pass::OnFunctions(simplify::run), false),
    ("reference-counts", Pass::OnFunctions(reference_counts::run), true),
    ("printers", Pass::OnProgram(printers::run), true),
    ("split", Pass::OnProgram(split::run), true),
    ("broadcasts", Pass::OnProgram(broadcasts::run), false),
    ("fuse", Pass::OnProgram(fuse::run), false),
    ("simplify", Pass::OnFunctions(simplify::run), false),
    ("queue", Pass::OnProgram(queue::run), true),
    ("simplify", Pass::OnFunctions(simplify::run), true),
    ("loop-inversion", Pass::OnFunctions(loop_inversion::run), false),
    ("base-address", Pass::OnProgram(base_address::run), false),
    ("caller-save", Pass::OnFunctions(caller_save::run), false),
    ("unused-functions", Pass::OnProgram(unused_functions::run), true),
];

/// Makes the low-level program, or refuses one that needs too much memory.
pub fn compile(
    specification: &Specification,
    ir: &laris_ir::Program,
    settings: Settings,
    watch: Watcher,
) -> Result<Program, Error> {
    let layout = Layout::new(specification, ir, settings);
    layout.map.check(0).map_err(Error::TooLarge)?;
    let mut program = lower::program(specification, ir, layout);
    let mut check = |program: &Program, name: &str, is_final: bool| {
        watch(name, program);
        let (verifier, functions) = (
            Verifier { functions: &program.functions, is_final },
            Vec::from_iter(program.defined()),
        );
        let fault = functions
            .into_par_iter()
            .find_map_first(|(id, function)| Some((id, verifier.function(function).err()?)));
        fault.map_or(Ok(()), |(id, fault)| {
            Err(Error::Fault(format!(
                "after `{name}`, in {}, {fault}",
                program.symbol(specification, id)
            )))
        })
    };
    check(&program, "lower", false)?;
    for (position, (name, pass, is_needed)) in PASSES.iter().enumerate() {
        match pass {
            _ if !is_needed && !settings.optimises => continue,
            Pass::OnProgram(run) => run(&mut program, Input { specification, ir }),
            Pass::OnFunctions(run) => {
                let Program { functions, layout, .. } = &mut program;
                Vec::from_iter(functions.values_mut())
                    .into_par_iter()
                    .for_each(|function| run(function, layout));
            }
        }
        check(&program, name, position + 1 == PASSES.len())?;
    }
    let Layout { memory, map, .. } = &mut program.layout;
    memory.reserve(map, Account::Shared, settings.vector_bytes(), "padding".to_owned());
    map.check(0).map_err(Error::TooLarge)?;
    Ok(program)
}
