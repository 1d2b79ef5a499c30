//! Store-to-load forwarding: replaces a load of a variable by the value that was last loaded or
//! stored on the way to it.
//!
//! What is known is forgotten where paths join and at a call.

use cranelift_entity::SecondaryMap;
use laris_model::VariableId;

use super::Context;
use crate::graph::{Graph, Scoped};
use crate::{Block, Function, Operation, Place, Value};

pub(super) fn run(_: &Context, function: &mut Function) -> bool {
    let graph = Graph::new(function);
    // A variable's value counts within the stretch, between joins and calls, that it was seen in.
    let mut known = Scoped::<VariableId, Option<(u32, Value)>>::new();
    let mut stretch_at_end = SecondaryMap::<Block, u32>::new();
    let mut stretches = 0;
    let mut replacements = SecondaryMap::<Value, Option<Value>>::new();
    let mut has_changed = false;
    for visit in graph.dominator_walk() {
        let Some(id) = known.follow(visit) else { continue };
        stretches += 1;
        let mut stretch =
            if let [only] = *graph.predecessors[id] { stretch_at_end[only] } else { stretches };
        let block = &mut function.blocks[id];
        block.instructions.retain_mut(|instruction| {
            instruction
                .operands
                .iter_mut()
                .for_each(|value| *value = replacements[*value].unwrap_or(*value));
            match (&instruction.operation, instruction.result) {
                (&Operation::Load(Place::Variable(variable)), Some(result)) => {
                    match *known.get(variable) {
                        Some((seen_in, value)) if seen_in == stretch => {
                            replacements[result] = Some(value);
                            has_changed = true;
                            return false;
                        }
                        _ => known.set(variable, Some((stretch, result))),
                    }
                }
                (&Operation::Store(Place::Variable(variable)), _) => {
                    known.set(variable, Some((stretch, instruction.operands[0])))
                }
                (Operation::Call(_), _) => {
                    stretches += 1;
                    stretch = stretches;
                }
                _ => {}
            }
            true
        });
        block.exit.replace_uses(|value| replacements[value].unwrap_or(value));
        stretch_at_end[id] = stretch;
    }
    has_changed
}
