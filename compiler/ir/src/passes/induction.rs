//! Finds a loop's counters: the parameters of its head that change by a constant in each round.

use cranelift_entity::SecondaryMap;
use laris_model::{Operator, Scalar};

use crate::graph::Graph;
use crate::{Block, Edge, Function, Operation, Value};

/// The operands of the operations that give values, as a function had them when this was made.
pub(super) struct Definitions(SecondaryMap<Value, Option<Definition>>);

#[derive(Clone, Copy)]
pub(super) enum Definition {
    Binary(Operator, Value, Value),
    Not(Value),
    /// A parameter of a block with two edges to it, neither of which goes back.
    Either(Value, Value),
}

impl Definitions {
    pub(super) fn new(function: &Function, graph: &Graph) -> Definitions {
        let mut definitions = SecondaryMap::with_capacity(function.values.len());
        for instruction in function.instructions() {
            let Some(result) = instruction.result else { continue };
            definitions[result] = match (&instruction.operation, &*instruction.operands) {
                (&Operation::Binary(operator), &[left, right]) => {
                    Some(Definition::Binary(operator, left, right))
                }
                (Operation::Not, &[operand]) => Some(Definition::Not(operand)),
                _ => None,
            };
        }
        let mut incoming = SecondaryMap::<Block, Vec<&Edge>>::new();
        for &from in &graph.order {
            function.blocks[from]
                .exit
                .edges()
                .iter()
                .for_each(|edge| incoming[edge.target].push(edge));
        }
        for (id, block) in &function.blocks {
            let &[first, second] = &*incoming[id] else { continue };
            let pairs =
                first.arguments.iter().zip(&second.arguments).filter(|_| !graph.is_loop_head(id));
            for (&parameter, (&one, &other)) in block.parameters.iter().zip(pairs) {
                definitions[parameter] = Some(Definition::Either(one, other));
            }
        }
        Definitions(definitions)
    }

    pub(super) fn get(&self, value: Value) -> Option<Definition> {
        self.0[value]
    }

    /// How `after` comes from `before`, if that is by adding or subtracting a term.
    fn change(&self, before: Value, after: Value) -> Option<(Operator, Value)> {
        match self.get(after)? {
            Definition::Binary(operator @ (Operator::Add | Operator::Subtract), left, term)
            | Definition::Binary(operator @ Operator::Add, term, left)
                if left == before =>
            {
                Some((operator, term))
            }
            _ => None,
        }
    }

    /// What each round adds to the parameter at `position` of `head`, if that is a constant other
    /// than 0. An `Int` never wraps, so such a parameter only ever moves one way.
    pub(super) fn stride(
        &self,
        function: &Function,
        graph: &Graph,
        head: Block,
        position: usize,
    ) -> Option<Scalar> {
        let counter = function.blocks[head].parameters[position];
        let edges = graph.latches(head).flat_map(|latch| function.blocks[latch].exit.edges());
        let mut strides = edges.filter(|edge| edge.target == head).map(|edge| {
            let (operator, term) = self.change(counter, edge.arguments[position])?;
            function.scalar(term)?.checked_mul(if operator == Operator::Add { 1 } else { -1 })
        });
        let stride = strides.next()??;
        (stride != 0 && strides.all(|other| other == Some(stride))).then_some(stride)
    }
}
