//! Lays out `laris_memory`. Offsets and sizes are in bytes.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
use laris_ir::{Operation, Program};
use laris_model::{
    ArrayTypeId, Body, ClockType, DataType, Limits, LscId, Specification, VariableId, VariableType,
};
use laris_runtime::layout::{ARGUMENTS, clock, pool};

use super::ledger::{Account, quoted};
use super::numbering::countdowns;
use super::{Ledger, Numbering, Shapes, deepest};

const CACHE_LINE: u64 = 64;

/// Where an LSC variable is.
#[derive(Clone, Copy)]
pub(crate) enum Home {
    /// This far into its component's state.
    State(u64),
    /// This many clocks after its component's first.
    Clock(u64),
}

/// The state of an LSC's components, one after the other.
#[derive(Clone)]
pub(crate) struct States {
    pub(crate) start: u64,
    pub(crate) stride: u64,
    pub(crate) homes: SecondaryMap<VariableId, Home>,
}

impl Default for States {
    fn default() -> States {
        States { start: 0, stride: 0, homes: SecondaryMap::with_default(Home::State(0)) }
    }
}

#[derive(Default)]
pub(crate) struct Memory {
    pub(crate) bytes: u64,
    pub(crate) pattern: u64,
    pub(crate) states: SecondaryMap<LscId, States>,
    pub(crate) clocks: u64,
    pub(crate) clock_bytes: u64,
    pub(crate) clocks_hold_arrays: bool,
    pub(crate) wheel: u64,
    pub(crate) queue: u64,
    pub(crate) queue_slots: u64,
    pub(crate) slot_bytes: u64,
    /// The most arguments of any flow.
    pub(crate) most_arguments: usize,
    /// A stack for the slots of the functions under way.
    pub(crate) locals: u64,
    pub(crate) pools: SecondaryMap<ArrayTypeId, u64>,
}

/// For each array type, the most of that type that any of these bodies takes.
fn most_arrays<'a>(bodies: impl Iterator<Item = &'a Body>) -> BTreeMap<ArrayTypeId, u64> {
    let mut most = BTreeMap::new();
    for body in bodies {
        let mut counts = BTreeMap::new();
        for ty in body.signature() {
            if let DataType::Array(id) = ty {
                let count = counts.entry(id).or_insert(0);
                *count += 1;
                most.entry(id)
                    .and_modify(|most: &mut u64| *most = (*most).max(*count))
                    .or_insert(1);
            }
        }
    }
    most
}

struct Planner<'a> {
    specification: &'a Specification,
    numbering: &'a Numbering,
    shapes: &'a Shapes,
    ledger: &'a mut Ledger,
    memory: Memory,
}

impl Memory {
    pub(super) fn new(
        specification: &Specification,
        program: &Program,
        numbering: &Numbering,
        shapes: &Shapes,
        limits: Limits,
        ledger: &mut Ledger,
    ) -> Memory {
        let mut planner =
            Planner { specification, numbering, shapes, ledger, memory: Memory::default() };
        let mut bound: Vec<_> = program.groups.iter().map(|group| group.lsc).collect();
        bound.dedup();
        let flows = || {
            bound
                .iter()
                .flat_map(|&lsc| specification.lscs[lsc].flows.values())
                .map(|flow| &flow.body)
        };
        // An unexpected telegram has one argument.
        planner.memory.most_arguments =
            flows().map(|body| body.parameter_count).fold(1, usize::max);
        planner.memory.slot_bytes = 8 + 8 * planner.memory.most_arguments as u64;

        planner.registers();
        bound.iter().for_each(|&lsc| planner.states(lsc));
        let in_clocks = most_arrays(clock_flows(specification, program));
        let arguments = clock_flows(specification, program).map(|body| body.parameter_count).max();
        planner.clocks(&bound, arguments.unwrap_or(0), !in_clocks.is_empty());
        planner.queue(limits);
        planner.locals(program, limits);
        for (ty, most) in most_arrays(flows()) {
            // Besides those that wait: the telegram being handled, its own copy, and one being made.
            let in_telegrams = limits.queue.saturating_add(3).saturating_mul(most);
            planner.pool(
                ty,
                in_telegrams
                    .saturating_add(numbering.clock_count * in_clocks.get(&ty).unwrap_or(&0)),
            );
        }
        planner.memory
    }
}

/// The flows that clocks are set for.
fn clock_flows<'a>(
    specification: &'a Specification,
    program: &'a Program,
) -> impl Iterator<Item = &'a Body> {
    program.groups.iter().flat_map(move |group| {
        let instructions = group.functions().flat_map(|function| function.instructions());
        instructions.filter_map(move |instruction| match instruction.operation {
            Operation::SetClock(_, flow) => Some(&specification.lscs[group.lsc].flows[flow].body),
            _ => None,
        })
    })
}

impl Planner<'_> {
    /// Takes memory that the caller enters in the ledger.
    fn take(&mut self, bytes: u64) -> u64 {
        let start = self.memory.bytes.checked_next_multiple_of(CACHE_LINE).unwrap_or(u64::MAX);
        self.ledger.add(Account::Shared, start - self.memory.bytes, || "padding".to_owned());
        self.memory.bytes = start.saturating_add(bytes);
        start
    }

    fn reserve(&mut self, account: Account, bytes: u64, name: impl FnOnce() -> String) -> u64 {
        self.ledger.add(account, bytes, name);
        self.take(bytes)
    }

    fn registers(&mut self) {
        let arguments =
            self.specification.telegrams.values().map(|telegram| telegram.signature.len()).max();
        let indices =
            self.specification.array_types.values().map(|array| array.indices.len()).max();
        self.memory.pattern = 8 * (ARGUMENTS + arguments.unwrap_or(0)) as u64;
        let bytes = self.memory.pattern + 16 * indices.unwrap_or(0) as u64;
        self.reserve(Account::Shared, bytes, || "the arguments of one telegram".to_owned());
    }

    fn states(&mut self, id: LscId) {
        let (lsc, count) =
            (&self.specification.lscs[id], u64::from(self.numbering.lscs[id].components));
        let mut states = States::default();
        (0..)
            .zip(countdowns(lsc))
            .for_each(|(position, clock)| states.homes[clock] = Home::Clock(position));
        let sizes = lsc.variables.iter().filter_map(|(variable, declared)| match declared.ty {
            VariableType::Data(ty) => Some((variable, self.shapes.bytes(ty))),
            VariableType::Clock(ClockType::Timer) => Some((variable, 8)),
            VariableType::Clock(_) => None,
        });
        // Scalars first, to share a cache line, and the widest of them first, to need no padding.
        let mut sizes: Vec<_> = sizes.collect();
        sizes.sort_by_key(|&(_, bytes)| (bytes > 8, Reverse(bytes.min(8))));
        let (mut end, mut used) = (0u64, 0u64);
        for (variable, bytes) in sizes {
            let offset = end.checked_next_multiple_of(bytes.min(8)).unwrap_or(u64::MAX);
            states.homes[variable] = Home::State(offset);
            (end, used) = (offset.saturating_add(bytes), used.saturating_add(bytes));
            self.ledger.add(Account::Variables(id), bytes.saturating_mul(count), || {
                format!(
                    "the variable {} of LSC {}, in {count} component(s)",
                    quoted(&lsc.variables[variable].name.text),
                    quoted(&lsc.name.text)
                )
            });
        }
        // A power of two makes a component's address a shift.
        states.stride = match end {
            0 => 0,
            _ if end <= CACHE_LINE => end.next_power_of_two(),
            _ => end.checked_next_multiple_of(8).unwrap_or(u64::MAX),
        };
        self.ledger.add(
            Account::Variables(id),
            (states.stride - used).saturating_mul(count),
            || "padding".to_owned(),
        );
        states.start = self.take(states.stride.saturating_mul(count));
        self.memory.states[id] = states;
    }

    fn clocks(&mut self, bound: &[LscId], most_arguments: usize, hold_arrays: bool) {
        let count = self.numbering.clock_count;
        self.memory.clocks_hold_arrays = hold_arrays;
        self.memory.clock_bytes = 8 * (clock::TELEGRAM + 1 + most_arguments) as u64;
        for &id in bound {
            let lsc = &self.specification.lscs[id];
            let clocks =
                countdowns(lsc).count() as u64 * u64::from(self.numbering.lscs[id].components);
            let bytes = clocks.saturating_mul(self.memory.clock_bytes);
            self.ledger.add(Account::Variables(id), bytes, || {
                format!("the clocks of LSC {}", quoted(&lsc.name.text))
            });
        }
        self.memory.clocks = self.take(count.saturating_mul(self.memory.clock_bytes));
        let wheel_bytes = 8 * clock::wheel_words(count as usize) as u64;
        self.memory.wheel =
            self.reserve(Account::Shared, wheel_bytes, || format!("the order of {count} clocks"));
    }

    fn queue(&mut self, limits: Limits) {
        self.memory.queue_slots = limits.queue.checked_next_power_of_two().unwrap_or(u64::MAX);
        let bytes = self.memory.queue_slots.saturating_mul(self.memory.slot_bytes);
        self.memory.queue = self.reserve(Account::Queue, bytes, || {
            format!("the queue of {} telegrams (--queue)", limits.queue)
        });
    }

    fn locals(&mut self, program: &Program, limits: Limits) {
        let needs = program.groups.iter().map(|group| {
            let bytes: Vec<_> = group
                .functions()
                .map(|function| self.shapes.slot_offsets(function)[function.slots.len()])
                .collect();
            (deepest(group, &bytes, limits), group.lsc)
        });
        let Some((bytes, lsc)) = needs.max() else { return };
        let name = &self.specification.lscs[lsc].name.text;
        self.memory.locals = self.reserve(Account::Shared, bytes, || {
            format!("the local arrays of LSC {}, in all calls under way (--depth)", quoted(name))
        });
    }

    fn pool(&mut self, ty: ArrayTypeId, arrays: u64) {
        let words = self.shapes.arrays[ty]
            .words
            .saturating_add(1)
            .saturating_mul(arrays)
            .saturating_add(pool::BODY as u64);
        let specification = self.specification;
        self.memory.pools[ty] = self.reserve(Account::Queue, words.saturating_mul(8), || {
            format!(
                "the {} arrays that telegrams in the queue can carry (--queue)",
                quoted(&specification.type_text(DataType::Array(ty)))
            )
        });
    }
}
