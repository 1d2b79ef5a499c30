//! Finds a loop's counters: the parameters of its head that change by a constant in each round.

use cranelift_entity::SecondaryMap;
use laris_model::{Operator, Scalar};

use crate::graph::Graph;
use crate::{Block, Function, Operation, Value};

/// The operands of the operations that give values, as a function had them when this was made.
pub(super) struct Definitions(SecondaryMap<Value, Option<Definition>>);

#[derive(Clone, Copy)]
pub(super) enum Definition {
    Binary(Operator, Value, Value),
    Not(Value),
}

impl Definitions {
    pub(super) fn new(function: &Function) -> Definitions {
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
        Definitions(definitions)
    }

    pub(super) fn get(&self, value: Value) -> Option<Definition> {
        self.0[value]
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
            match self.get(edge.arguments[position])? {
                Definition::Binary(Operator::Add, left, right) if left == counter => {
                    function.scalar(right)
                }
                Definition::Binary(Operator::Add, left, right) if right == counter => {
                    function.scalar(left)
                }
                Definition::Binary(Operator::Subtract, left, right) if left == counter => {
                    function.scalar(right)?.checked_neg()
                }
                _ => None,
            }
        });
        let stride = strides.next()??;
        (stride != 0 && strides.all(|other| other == Some(stride))).then_some(stride)
    }
}
