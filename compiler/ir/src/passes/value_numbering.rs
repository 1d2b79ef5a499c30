//! Common subexpression elimination, for what the code generator cannot merge because it has
//! branches in it: checked arithmetic, and reads of arrays with an `Int` index. Needs blocks as
//! `simplify-cfg` leaves them.

use std::mem::{Discriminant, discriminant};

use cranelift_entity::{EntityRef, SecondaryMap};
use laris_model::{ArrayTypeId, DataType, Operator};
use rustc_hash::FxHashMap;

use super::Context;
use crate::graph::{Graph, Visit};
use crate::{Block, Function, Instruction, Operation, Source, Value};

/// An operand. Constants are equal by what they are, and not by their numbers.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Term {
    Computed(Value),
    Other(Source),
}

/// An operator, or none for a read, and its operands.
type Expression = (Option<Discriminant<Operator>>, Vec<Term>);

/// A block, and the position of an instruction in it.
type Position = (Block, usize);

/// In order, the places at which arrays of each type may change. A parameter of a procedure may be
/// any array of its type, so they are not told apart.
#[derive(Default)]
struct Changes {
    of_type: SecondaryMap<ArrayTypeId, Vec<Position>>,
    /// The calls, and the heads of loops, which later writes come back to.
    of_all: Vec<Position>,
}

impl Changes {
    fn new(function: &Function, graph: &Graph) -> Changes {
        let mut changes = Changes::default();
        for (id, block) in &function.blocks {
            changes.of_all.extend(graph.is_loop_head(id).then_some((id, 0)));
            for (at, instruction) in (1..).zip(&block.instructions) {
                let array = instruction.operands.first().map(|&array| function.values[array].ty);
                match (&instruction.operation, array) {
                    (Operation::Write(_) | Operation::Copy, Some(DataType::Array(ty))) => {
                        changes.of_type[ty].push((id, at))
                    }
                    (Operation::Call(_), _) => changes.of_all.push((id, at)),
                    _ => {}
                }
            }
        }
        changes
    }

    /// Every way from one place to a later one that passes no loop's head lies between them.
    fn are_between(&self, ty: ArrayTypeId, from: Position, to: Position) -> bool {
        [&self.of_type[ty], &self.of_all].into_iter().any(|places| {
            places.get(places.partition_point(|&place| place < from)).is_some_and(|&next| next < to)
        })
    }
}

pub(super) fn run(context: &Context, function: &mut Function) -> bool {
    let graph = Graph::new(function);
    let changes = Changes::new(function, &graph);
    let mut known = FxHashMap::<Expression, (Position, Value)>::default();
    // What is known counts while its block is on the way from the entry in the dominator tree.
    let (mut dominators, mut dominates) = (Vec::new(), vec![false; function.blocks.len()]);
    let mut replacements = SecondaryMap::<Value, Option<Value>>::new();
    let mut has_changed = false;
    for visit in graph.dominator_walk() {
        let Visit::Enter(id) = visit else {
            dominates[dominators.pop().expect("each block that is left was entered")] = false;
            continue;
        };
        dominators.push(id.index());
        dominates[id.index()] = true;
        let mut kept = Vec::new();
        for (at, mut instruction) in
            (1..).zip(std::mem::take(&mut function.blocks[id].instructions))
        {
            let operands = instruction.operands.iter_mut();
            operands.for_each(|value| *value = replacements[*value].unwrap_or(*value));
            if let Some(((expression, array), result)) =
                expression(context, function, &instruction).zip(instruction.result)
            {
                let is_current = |&&(place, _): &&(Position, Value)| {
                    dominates[place.0.index()]
                        && !array.is_some_and(|ty| changes.are_between(ty, place, (id, at)))
                };
                if let Some(&(_, earlier)) = known.get(&expression).filter(is_current) {
                    (replacements[result], has_changed) = (Some(earlier), true);
                    continue;
                }
                known.insert(expression, ((id, at), result));
            }
            kept.push(instruction);
        }
        function.blocks[id].instructions = kept;
        function.blocks[id].exit.replace_uses(|value| replacements[value].unwrap_or(value));
    }
    has_changed
}

/// What an instruction computes, and the type of the array that it reads.
fn expression(
    context: &Context,
    function: &Function,
    instruction: &Instruction,
) -> Option<(Expression, Option<ArrayTypeId>)> {
    let (operator, array) =
        match (&instruction.operation, function.values[*instruction.operands.first()?].ty) {
            (Operation::Binary(operator), _) if instruction.failure.is_some() => {
                (Some(discriminant(operator)), None)
            }
            (Operation::Read, DataType::Array(ty))
                if context.specification.array_types[ty].has_int_index() =>
            {
                (None, Some(ty))
            }
            _ => return None,
        };
    let term = |&value: &Value| match &function.values[value].source {
        Source::Computed => Term::Computed(value),
        source => Term::Other(source.clone()),
    };
    Some(((operator, instruction.operands.iter().map(term).collect()), array))
}
