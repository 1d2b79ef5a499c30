//! Decides what each procedure is passed and gives back, and turns each `Invoke` into a call.
//! Needs the procedures in the order of `lower`, each after those that it calls.
//!
//! A procedure is `([head, waiting], [component], arguments...)`, and gives `([0 or a cause and
//! site], [waiting])`. It has each part in brackets only if it can queue, serves several components,
//! or can fail. The steps that are left pass through memory. Afterwards a function fails in one block.

use cranelift_entity::SecondaryMap;
use laris_runtime::abi::{DEPTH, STEPS};
use rustc_hash::FxHashMap;

use super::{Input, simplify};
use crate::builder::{Address, Builder};
use crate::{
    Block, Callee, Comparison, Exit, ExitKind, Frequency, Function, FunctionId, Operand, Operation,
    Program, Register, Role,
};

#[derive(Clone, Copy, Default)]
struct Convention {
    takes_component: bool,
    queues: bool,
    fails: bool,
    counts_steps: bool,
    is_recursive: bool,
}

pub(super) fn run(Program { functions, layout, .. }: &mut Program, _: Input) {
    let mut conventions = SecondaryMap::<FunctionId, Convention>::new();
    let takes_component = |function: &Function| {
        function.group.is_some_and(|group| layout.numbering.groups[group].count > 1)
    };
    // A recursive procedure is called before it is looked at, so it is taken to do everything.
    for (id, function) in functions.iter().filter(|(_, function)| function.is_recursive) {
        let takes_component = takes_component(function);
        conventions[id] = Convention {
            takes_component,
            queues: true,
            fails: true,
            counts_steps: true,
            is_recursive: true,
        };
    }
    let mut of_procedures = FxHashMap::default();
    for (id, function) in functions.iter_mut() {
        let Role::Body(laris_ir::Role::Procedure(procedure)) = function.role else { continue };
        expand_calls(function, &conventions);
        if !function.is_recursive {
            conventions[id] =
                Convention { takes_component: takes_component(function), ..effects(function) };
        }
        of_procedures.insert((function.group, procedure), conventions[id]);
        begin(function, conventions[id]);
        end_procedure(function, conventions[id]);
    }
    for (id, function) in functions.iter() {
        if let Role::Tail(procedure) = function.role {
            conventions[id] =
                Convention { queues: true, ..of_procedures[&(function.group, procedure)] };
        }
    }
    for (id, function) in functions.iter_mut().filter(|(_, function)| !function.is_procedure()) {
        expand_calls(function, &conventions);
        if matches!(function.role, Role::Tail(_)) {
            begin(function, conventions[id]);
        }
    }
}

fn effects(function: &Function) -> Convention {
    let has_exit = |is_kind: fn(ExitKind) -> bool| {
        function.blocks.values().any(|block| is_kind(block.exit.kind))
    };
    Convention {
        queues: function.instructions().any(crate::Instruction::queues),
        fails: has_exit(|kind| kind == ExitKind::Fail),
        counts_steps: function
            .blocks
            .values()
            .any(|block| block.operands().any(|&operand| operand == Register::STEPS.into())),
        ..Convention::default()
    }
}

fn expand_calls(function: &mut Function, conventions: &SecondaryMap<FunctionId, Convention>) {
    let has_calls =
        function.blocks.values().any(|block| matches!(block.exit.kind, ExitKind::Invoke(_)));
    Builder::rewrite(
        function,
        |build, instruction| build.keep(instruction),
        |build, exit| match exit.kind {
            ExitKind::Invoke(callee) => call(build, callee, conventions[callee], exit),
            _ => build.keep_exit(exit),
        },
    );
    join_failures(function);
    if has_calls {
        simplify::blocks_and_results(function);
    }
}

fn call(build: &mut Builder, callee: FunctionId, convention: Convention, exit: Exit) {
    let queue = [Register::HEAD.into(), Register::WAITING.into()];
    let operands = [
        &queue[..2 * usize::from(convention.queues)],
        &exit.operands[(!convention.takes_component).into()..],
    ]
    .concat();
    if convention.counts_steps {
        build.store_word(Address::register(STEPS), Register::STEPS);
    }
    let Some(&next) = exit.targets.first() else {
        return build.end(ExitKind::TailCall(Callee::Function(callee)), operands, Vec::new());
    };
    let count_depth = |build: &mut Builder, change| {
        convention.is_recursive.then(|| build.add_to_word(Address::register(DEPTH), change))
    };
    let code = convention.fails.then(|| build.function.new_register());
    let results = code.into_iter().chain(convention.queues.then_some(Register::WAITING));
    count_depth(build, 1);
    build.emit(Operation::Call(Callee::Function(callee)), operands, results.collect());
    count_depth(build, -1);
    if let Some(code) = code {
        let failed = build.new_block(Frequency::Failing);
        build.within(failed, |build| {
            build.end(ExitKind::Fail, vec![exit.operands[0], code.into()], Vec::new())
        });
        build.leave_if(Comparison::NotEqual.of(code, 0), failed);
    }
    if convention.counts_steps {
        take_steps(build);
    }
    build.jump(next);
}

fn take_steps(build: &mut Builder) {
    let steps = build.load_word(Address::register(STEPS));
    build.assign(Register::STEPS, steps);
}

/// Makes all the ways to fail meet, so that what has to be done on the way out is there once.
fn join_failures(function: &mut Function) {
    let failing: Vec<_> = function
        .blocks
        .iter()
        .filter(|(_, block)| block.exit.kind == ExitKind::Fail)
        .map(|(id, _)| id)
        .collect();
    if failing.len() < 2 {
        return;
    }
    let (component, code) = (function.blocks[failing[0]].exit.operands[0], function.new_register());
    let mut build = Builder::new(function);
    let joined = build.new_block(Frequency::Failing);
    for block in failing {
        let exit = &build.function.blocks[block].exit;
        let own_code = exit.operands[1];
        (build.span, build.block) = (exit.span, block);
        build.assign(code, own_code);
        build.jump(joined);
    }
    (build.block, build.span) = (joined, build.function.span);
    build.end(ExitKind::Fail, vec![component, code.into()], Vec::new());
}

fn begin(function: &mut Function, convention: Convention) {
    if !convention.takes_component {
        function.parameters.remove(2);
    }
    if !convention.queues {
        function.parameters.drain(..2);
    }
    if convention.counts_steps {
        let rest = std::mem::take(&mut function.blocks[Block::ENTRY].instructions);
        let mut build = Builder::new(function);
        take_steps(&mut build);
        rest.into_iter().for_each(|instruction| build.keep(instruction));
    }
}

fn end_procedure(function: &mut Function, convention: Convention) {
    function.result_count = usize::from(convention.fails) + usize::from(convention.queues);
    Builder::rewrite(
        function,
        |build, instruction| build.keep(instruction),
        |build, exit| {
            let code: Operand = match exit.kind {
                ExitKind::Finish => 0.into(),
                ExitKind::Fail => exit.operands[1],
                _ => return build.keep_exit(exit),
            };
            if convention.counts_steps && exit.kind == ExitKind::Finish {
                build.store_word(Address::register(STEPS), Register::STEPS);
            }
            let results = convention
                .fails
                .then_some(code)
                .into_iter()
                .chain(convention.queues.then_some(Register::WAITING.into()));
            build.end(ExitKind::Return, results.collect(), Vec::new());
        },
    );
}
