//! Finds the range of each value, and from it constants, checks that cannot fail, branches that go
//! one way, and bounds on loops. Leaves what it makes unreachable for `simplify-cfg`.
//!
//! It walks the dominator tree once. A branch or a check narrows the ranges in what it dominates.
//! The range of a sum that a loop builds is known only at the loop's end, so it is kept for the next
//! walk. The pass tells whether it found such a range.

mod loops;

use cranelift_entity::SecondaryMap;
use laris_model::{DataType, Operator};

use super::Context;
use super::induction::{Definition, Definitions};
use super::specialise::Whereabouts;
use crate::graph::{Graph, Scoped};
use crate::interval::{Interval, is_comparison, mirror, negation};
use crate::{Block, BranchKind, Exit, Function, Instruction, Operation, Source, Value};

/// How far into `^`, `|` and `~` a condition is followed.
const CONDITION_DEPTH: u32 = 6;

/// What becomes of an instruction.
enum Verdict {
    Keep,
    Remove,
    AlwaysFails,
}

struct Folder<'a> {
    context: &'a Context<'a>,
    function: &'a mut Function,
    graph: &'a Graph,
    definitions: Definitions,
    ranges: Scoped<Value, Option<Interval>>,
    replacements: SecondaryMap<Value, Option<Value>>,
    /// For each block that an edge was followed to, what those edges pass to it.
    incoming: SecondaryMap<Block, Option<Vec<Interval>>>,
    /// For a block with one way in, the condition on that way and whether it holds.
    guards: SecondaryMap<Block, Option<(Value, bool)>>,
    /// For a loop's head, its counters with their strides.
    counters: SecondaryMap<Block, Vec<(Value, i64)>>,
    has_learnt: bool,
}

pub(super) fn run(context: &Context, function: &mut Function) -> bool {
    let graph = Graph::new(function);
    let mut folder = Folder {
        context,
        definitions: Definitions::new(function, &graph),
        function,
        graph: &graph,
        ranges: Scoped::new(),
        replacements: SecondaryMap::new(),
        incoming: SecondaryMap::new(),
        guards: SecondaryMap::new(),
        counters: SecondaryMap::new(),
        has_learnt: false,
    };
    for visit in graph.dominator_walk() {
        if let Some(block) = folder.ranges.follow(visit)
            && (block == folder.function.entry() || folder.incoming[block].is_some())
        {
            folder.block(block);
        }
    }
    folder.has_learnt
}

impl Folder<'_> {
    fn range(&self, value: Value) -> Interval {
        let data = &self.function.values[value];
        match (&data.source, *self.ranges.get(value), data.ty) {
            (&Source::Scalar(scalar), ..) => Interval::exactly(scalar),
            (_, Some(range), _) => range,
            (&Source::Parameter(parameter), ..) => {
                self.context.bindings.parameters[parameter].values
            }
            (Source::Constant(array), ..) => {
                Interval { low: array.extremes.0, high: array.extremes.1 }
            }
            (_, _, DataType::Array(_)) => Interval::ANY,
            (_, _, DataType::Basic(ty)) => {
                let count = self.context.specification.cardinality(ty);
                count.map_or(data.range, |count| Interval { low: 0, high: count as i64 - 1 })
            }
        }
    }

    /// Narrows a value's range. An empty one means dead code, where any range will do.
    fn narrow(&mut self, value: Value, range: Option<Interval>) {
        if let Some(range) = range.and_then(|range| range.intersection(self.range(value))) {
            self.ranges.set(value, Some(range));
        }
    }

    fn replaced(&self, value: Value) -> Value {
        self.replacements[value].unwrap_or(value)
    }

    /// The best value to use for `value` here.
    fn simplest(&mut self, value: Value) -> Value {
        let value = self.replaced(value);
        match (self.function.values[value].ty, self.range(value).constant()) {
            (ty @ DataType::Basic(_), Some(scalar)) if self.function.scalar(value).is_none() => {
                self.function.add_value(ty, Source::Scalar(scalar))
            }
            _ => value,
        }
    }

    fn assume(&mut self, condition: Value, holds: bool, depth: u32) {
        let condition = self.replaced(condition);
        self.narrow(condition, Some(Interval::exactly(holds.into())));
        match (self.definitions.get(condition).filter(|_| depth > 0), holds) {
            (Some(Definition::Not(operand)), _) => self.assume(operand, !holds, depth - 1),
            (Some(Definition::Binary(Operator::And, left, right)), true)
            | (Some(Definition::Binary(Operator::Or, left, right)), false) => {
                self.assume(left, holds, depth - 1);
                self.assume(right, holds, depth - 1);
            }
            (Some(Definition::Binary(operator, left, right)), _) if is_comparison(operator) => {
                let comparison = if holds { operator } else { negation(operator) };
                let (left, right) = (self.replaced(left), self.replaced(right));
                self.narrow(left, self.range(left).given(comparison, self.range(right)));
                self.narrow(right, self.range(right).given(mirror(comparison), self.range(left)));
            }
            _ => {}
        }
    }

    fn block(&mut self, id: Block) {
        self.enter(id);
        if let Some((condition, holds)) = self.guards[id] {
            self.assume(condition, holds, CONDITION_DEPTH);
        }
        let mut exit = std::mem::take(&mut self.function.blocks[id].exit);
        let mut kept = Vec::new();
        for mut instruction in std::mem::take(&mut self.function.blocks[id].instructions) {
            instruction.operands.iter_mut().for_each(|operand| *operand = self.simplest(*operand));
            match (self.instruction(&mut instruction), instruction.failure) {
                (Verdict::Remove, _) => {}
                (Verdict::AlwaysFails, Some(failure)) => {
                    exit = Exit::Fail(failure, instruction.span);
                    break;
                }
                _ => kept.push(instruction),
            }
        }
        self.function.blocks[id].instructions = kept;
        self.function.blocks[id].exit = self.exit(id, exit);
    }

    /// Gives a block's parameters their ranges, and notes its counters.
    fn enter(&mut self, id: Block) {
        let is_loop = self.graph.is_loop_head(id);
        for (position, range) in self.incoming[id].clone().into_iter().flatten().enumerate() {
            let parameter = self.function.blocks[id].parameters[position];
            if !is_loop {
                self.narrow(parameter, Some(range));
            } else if let Some(stride) =
                self.definitions.stride(self.function, self.graph, id, position)
            {
                let onwards =
                    if stride > 0 { Operator::GreaterOrEqual } else { Operator::LessOrEqual };
                self.narrow(parameter, Interval::ANY.given(onwards, range));
                self.counters[id].push((parameter, stride));
            }
        }
    }

    fn exit(&mut self, id: Block, mut exit: Exit) -> Exit {
        exit.replace_uses(|value| self.simplest(value));
        if let Exit::Branch(condition, edges, kind) = &mut exit {
            if let Some(holds) = self.function.scalar(*condition) {
                exit = Exit::Jump(edges[usize::from(holds == 0)].clone());
            } else {
                if let BranchKind::Loop { most_rounds } = kind {
                    self.ranges.open();
                    self.assume(*condition, true, CONDITION_DEPTH);
                    *most_rounds = self.most_passes(id).into_iter().chain(*most_rounds).min();
                    self.ranges.close();
                }
                for (edge, holds) in edges.iter().zip([true, false]) {
                    if self.graph.predecessors[edge.target].len() == 1 {
                        self.guards[edge.target] = Some((*condition, holds));
                    }
                }
            }
        }
        if let Exit::Jump(edge) = &exit
            && self.graph.latches(edge.target).eq([id])
        {
            self.bound_rounds(edge.target);
            self.bound_sums(edge);
        }
        for edge in exit.edges().iter().filter(|edge| !self.graph.goes_back(id, edge.target)) {
            let mut ranges: Vec<_> =
                edge.arguments.iter().map(|&argument| self.range(argument)).collect();
            for (range, other) in ranges.iter_mut().zip(self.incoming[edge.target].iter().flatten())
            {
                *range = range.union(*other);
            }
            self.incoming[edge.target] = Some(ranges);
        }
        exit
    }

    fn instruction(&mut self, instruction: &mut Instruction) -> Verdict {
        let operands = &instruction.operands;
        let results = match instruction.operation {
            Operation::Check => {
                let verdict = self.check(operands[0], Interval::exactly(1));
                self.assume(operands[0], true, CONDITION_DEPTH);
                return verdict;
            }
            Operation::CheckIndex(size) => {
                return self.check(operands[0], Interval { low: 0, high: size - 1 });
            }
            Operation::Binary(operator) => return self.binary(operator, instruction),
            Operation::Quotient => return self.binary(Operator::Divide, instruction),
            Operation::Remainder => return self.binary(Operator::Modulo, instruction),
            Operation::Not => Interval {
                low: 1 - self.range(operands[0]).high,
                high: 1 - self.range(operands[0]).low,
            },
            Operation::ClockValue(_) => Interval::NATURAL,
            Operation::OneIf => self.range(operands[0]),
            Operation::Read | Operation::ReadBelow(_) => {
                if let Some(end) = self.end_of_indices(operands) {
                    instruction.operation = Operation::ReadBelow(end);
                }
                let results = self.read(operands);
                // `resolve` looks here for where a receiver from a list can be.
                self.function.values[instruction.result.expect("it gives a value")].range = results;
                results
            }
            _ => return Verdict::Keep,
        };
        self.define(instruction, results)
    }

    fn check(&mut self, value: Value, allowed: Interval) -> Verdict {
        match self.range(value).intersection(allowed) {
            None => Verdict::AlwaysFails,
            Some(passing) if passing == self.range(value) => Verdict::Remove,
            passing => {
                self.narrow(value, passing);
                Verdict::Keep
            }
        }
    }

    fn define(&mut self, instruction: &Instruction, results: Interval) -> Verdict {
        let result = instruction.result.expect("the operation gives a value");
        self.narrow(result, Some(results));
        if instruction.failure.is_some() || results.constant().is_none() {
            return Verdict::Keep;
        }
        self.function.values[result].source = Source::Scalar(results.low);
        Verdict::Remove
    }

    /// For a read of a constant list at an index that is not negative: 1 more than the greatest.
    fn end_of_indices(&self, operands: &[Value]) -> Option<u64> {
        let &[array, index] = operands else { return None };
        let (array, Interval { low, high }) = (&self.function.values[array], self.range(index));
        let is_list = matches!(array.ty, DataType::Array(ty) if self.context.specification.array_types[ty].has_int_index());
        let is_constant = matches!(array.source, Source::Constant(_) | Source::Parameter(_));
        (is_list && is_constant && low >= 0 && high < i64::MAX).then(|| high as u64 + 1)
    }

    fn read(&self, operands: &[Value]) -> Interval {
        let cell: Option<Vec<_>> =
            operands[1..].iter().map(|&index| self.function.scalar(index)).collect();
        match (&self.function.values[operands[0]].source, cell) {
            (Source::Constant(array), Some(cell)) => array.read(&cell).map(Interval::exactly),
            (Source::Constant(array), None) if operands.len() == 2 => {
                array.values_within(self.range(operands[1]))
            }
            _ => None,
        }
        .unwrap_or_else(|| self.range(operands[0]))
    }

    fn binary(&mut self, operator: Operator, instruction: &mut Instruction) -> Verdict {
        let (left, right) = (instruction.operands[0], instruction.operands[1]);
        let (lefts, rights) = (self.range(left), self.range(right));
        if let Some(are_equal) = self
            .identity(left, right)
            .filter(|_| matches!(operator, Operator::Equal | Operator::NotEqual))
        {
            return self.define(
                instruction,
                Interval::exactly((are_equal == (operator == Operator::Equal)).into()),
            );
        }
        let unchanged = match (operator, lefts.constant(), rights.constant()) {
            (Operator::Add | Operator::Subtract | Operator::Or, _, Some(0))
            | (Operator::Multiply | Operator::Divide | Operator::And, _, Some(1)) => Some(left),
            (Operator::Add | Operator::Or, Some(0), _)
            | (Operator::Multiply | Operator::And, Some(1), _) => Some(right),
            (Operator::Modulo, ..) if lefts.low >= 0 && lefts.high < rights.low => Some(left),
            _ => None,
        };
        if let (Some(operand), Some(result)) = (unchanged, instruction.result) {
            self.replacements[result] = Some(operand);
            return Verdict::Remove;
        }
        let outcome = lefts.apply(operator, rights);
        let Some(results) = outcome.results else { return Verdict::AlwaysFails };
        if !outcome.may_overflow {
            instruction.failure = None;
        }
        match operator {
            _ if lefts.low < 0 || rights.low < 0 => {}
            Operator::Divide => instruction.operation = Operation::Quotient,
            Operator::Modulo => instruction.operation = Operation::Remainder,
            _ => {}
        }
        self.define(instruction, results)
    }

    /// Whether two values are equal, where their origins tell.
    fn identity(&self, left: Value, right: Value) -> Option<bool> {
        match (&self.function.values[left].source, &self.function.values[right].source) {
            _ if left == right => Some(true),
            (Source::SelfComponent, Source::SelfComponent) => Some(true),
            (&Source::Parameter(other), Source::SelfComponent)
            | (Source::SelfComponent, &Source::Parameter(other)) => {
                self.context.bindings.parameters[other].is_never_self.then_some(false)
            }
            (&Source::Scalar(other), Source::SelfComponent)
            | (Source::SelfComponent, &Source::Scalar(other)) => {
                (Whereabouts::of(self.context.specification, other)
                    != Whereabouts::In(self.context.lsc))
                .then_some(false)
            }
            _ => None,
        }
    }
}
