//! Splits a long function into parts that pass control to each other by tail calls.
//!
//! A good register allocator takes time by the square of a function's length. In parts of a bounded
//! size, a long flow keeps its optimiser and a build stays linear in the source. The registers that
//! are live on an edge between two parts pass through an area of memory.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::{Input, simplify};
use crate::builder::{Address, Builder};
use crate::{
    Account, Area, Block, BlockData, Callee, ExitKind, Frequency, Function, FunctionId, Program,
    Register, graph,
};

const MAX_PART_SIZE: usize = 3000;

pub(super) fn run(Program { functions, layout, .. }: &mut Program, _: Input) {
    // The area comes last in the memory, so its start is known before its size.
    let name = || "what passes between the parts of a long body".to_owned();
    let area = Address::within(
        Area::Memory,
        layout.memory.reserve(&mut layout.map, Account::Shared, 0, name()),
    );
    let mut words = 0;
    for id in functions.keys() {
        if functions[id].size() > MAX_PART_SIZE {
            let first_new = functions.len();
            let mut parts = split(&mut functions[id], id, first_new, area, &mut words).into_iter();
            functions[id] = parts.next().expect("there is at least one");
            parts.for_each(|part| _ = functions.push(part));
        }
    }
    layout.memory.reserve(&mut layout.map, Account::Shared, 8 * words as u64, name());
}

/// Cuts each block that would fill much of a part by itself.
fn shorten_blocks(function: &mut Function) {
    let mut size = 0;
    let shorten = |build: &mut Builder, instruction: crate::Instruction| {
        size = if build.function.blocks[build.block].instructions.is_empty() { 0 } else { size };
        if size > MAX_PART_SIZE / 4 {
            let next = build.usual_block();
            build.go_on_in(next);
            size = 0;
        }
        size += instruction.size();
        build.keep(instruction);
    };
    Builder::rewrite(function, shorten, |build, exit| build.keep_exit(exit));
}

fn split(
    function: &mut Function,
    first: FunctionId,
    first_new: usize,
    area: Address,
    words: &mut usize,
) -> Vec<Function> {
    shorten_blocks(function);
    let (mut members, mut size) = (Vec::<Vec<Block>>::new(), usize::MAX);
    let mut part_of = SecondaryMap::<Block, usize>::new();
    for block in graph::order(function) {
        // A block that only names a failure stays with its test.
        if size > MAX_PART_SIZE
            && (function.blocks[block].frequency != Frequency::Failing || size > 2 * MAX_PART_SIZE)
        {
            members.push(Vec::new());
            size = 0;
        }
        size += function.blocks[block].size();
        part_of[block] = members.len() - 1;
        members[part_of[block]].push(block);
    }
    // The first part keeps the function's parameters, so nothing can come back to it: it is just the entry.
    members[0].remove(0);
    members.insert(0, vec![Block::ENTRY]);
    members
        .iter()
        .enumerate()
        .for_each(|(part, blocks)| blocks.iter().for_each(|&block| part_of[block] = part));
    let mut entries = vec![IndexSet::<Block>::new(); members.len()];
    for &block in members.iter().flatten() {
        for &target in function.blocks[block]
            .exit
            .targets
            .iter()
            .filter(|&&target| part_of[target] != part_of[block])
        {
            entries[part_of[target]].insert(target);
        }
    }
    let queue: Vec<_> = [Register::HEAD, Register::WAITING]
        .into_iter()
        .filter(|each| function.parameters.contains(each))
        .collect();
    let mut live = graph::live_registers(function);
    live.values_mut().for_each(|registers| registers.retain(|register| !queue.contains(register)));
    *words = entries.iter().flatten().map(|&entry| live[entry].len()).fold(*words, usize::max);

    let mut blocks = std::mem::take(&mut function.blocks);
    let id_of = |part: usize| if part == 0 { first } else { FunctionId::new(first_new + part - 1) };
    let make = |(part, own): (usize, &Vec<Block>)| {
        let mut made = Function {
            part,
            blocks: PrimaryMap::from_iter([BlockData::default()]),
            ..function.clone()
        };
        let mut numbers: FxHashMap<_, _> = own
            .iter()
            .map(|&block| (block, made.blocks.push(std::mem::take(&mut blocks[block]))))
            .collect();
        let mut build = Builder::new(&mut made);
        for block in (1..=own.len()).map(Block::new) {
            let mut targets = std::mem::take(&mut build.function.blocks[block].exit.targets);
            for target in &mut targets {
                *target = *numbers.entry(*target).or_insert_with_key(|&target| {
                    build.block = block;
                    build.block = build.usual_block();
                    live[target]
                        .iter()
                        .enumerate()
                        .for_each(|(at, &register)| build.store_word(area.word(at), register));
                    let nth =
                        entries[part_of[target]].get_index_of(&target).expect("it is an entry");
                    let operands =
                        queue.iter().map(|&register| register.into()).chain([nth.into()]).collect();
                    build.end(
                        ExitKind::TailCall(Callee::Function(id_of(part_of[target]))),
                        operands,
                        Vec::new(),
                    );
                    build.block
                });
            }
            build.function.blocks[block].exit.targets = targets;
        }
        build.block = Block::ENTRY;
        if part == 0 {
            build.jump(numbers[&Block::ENTRY]);
        } else {
            build.function.parameters.clone_from(&queue);
            let starts = entries[part].iter().map(|entry| (&*live[*entry], numbers[entry]));
            begin_part(&mut build, starts, area);
        }
        simplify::blocks_and_results(&mut made);
        renumber_registers(&mut made);
        made
    };
    members.iter().enumerate().map(make).collect()
}

/// One more parameter tells which of its blocks a part starts at.
fn begin_part<'a>(
    build: &mut Builder,
    starts: impl Iterator<Item = (&'a [Register], Block)>,
    area: Address,
) {
    let (nth, mut targets) = (build.parameter(), Vec::new());
    for (live, start) in starts {
        targets.push(build.usual_block());
        build.within(targets[targets.len() - 1], |build| {
            for (at, &register) in live.iter().enumerate() {
                let value = build.load_word(area.word(at));
                build.assign(register, value);
            }
            build.jump(start);
        });
    }
    match targets.pop() {
        Some(last) if !targets.is_empty() => {
            build.end(ExitKind::Switch, vec![nth.into()], [vec![last], targets].concat())
        }
        Some(only) => build.jump(only),
        // A part with no blocks is never called.
        None => {
            build.end(ExitKind::Return, vec![0.into(); build.function.result_count], Vec::new())
        }
    }
}

/// So that what later passes keep for each register is no larger than the part.
fn renumber_registers(function: &mut Function) {
    let mut numbers = IndexSet::from([Register::HEAD, Register::WAITING, Register::STEPS]);
    function.rename_registers(|register| Register::new(numbers.insert_full(register).0));
    function.register_count = numbers.len() as u32;
}
