//! Finds the flow that each external telegram goes to, where that is known.

use cranelift_entity::EntityRef;
use laris_model::{LscId, PortId, Scalar, Specification, TelegramId};
use rustc_hash::FxHashMap;

use super::Context;
use super::specialise::Whereabouts;
use crate::interval::Interval;
use crate::{Function, Operation, Receiver, Route, Source};

/// The flows for each external telegram, in the LSCs that have components.
pub(crate) struct Receivers {
    flows: FxHashMap<(LscId, PortId, TelegramId), Receiver>,
    /// Where each component is, and the first of the unbroken run of those that are there too.
    runs: Vec<(Whereabouts, Scalar)>,
}

impl Receivers {
    pub(crate) fn new(
        specification: &Specification,
        lscs: impl Iterator<Item = LscId>,
    ) -> Receivers {
        let mut receivers = Receivers { flows: FxHashMap::default(), runs: Vec::new() };
        for component in 0..specification.components.len() as Scalar {
            let whereabouts = Whereabouts::of(specification, component);
            let run = receivers.runs.last().filter(|run| run.0 == whereabouts);
            receivers.runs.push(run.copied().unwrap_or((whereabouts, component)));
        }
        for lsc in lscs {
            for (flow, declared) in &specification.lscs[lsc].flows {
                let Some((port, telegram)) = declared.external else { continue };
                receivers.flows.insert((lsc, port, telegram), Receiver { lsc, port, flow });
            }
        }
        receivers
    }

    fn whereabouts(&self, components: Interval) -> Option<Whereabouts> {
        let &(whereabouts, first) = self.runs.get(usize::try_from(components.high).ok()?)?;
        (first <= components.low).then_some(whereabouts)
    }

    fn route(
        &self,
        telegram: TelegramId,
        whereabouts: Option<Whereabouts>,
        port: Option<PortId>,
    ) -> Route {
        let receiver = match (whereabouts, port) {
            (Some(Whereabouts::Outside), _) => return Route::Output,
            (Some(Whereabouts::In(lsc)), Some(port)) => self.flows.get(&(lsc, port, telegram)),
            _ => None,
        };
        receiver.copied().map_or(Route::Dynamic(Vec::new()), Route::Direct)
    }
}

pub(super) fn run(context: &Context, function: &mut Function) -> bool {
    for instruction in function.blocks.values_mut().flat_map(|block| &mut block.instructions) {
        let Operation::Send(telegram, route) = &mut instruction.operation else { continue };
        let whereabouts = match function.values[instruction.operands[0]].source {
            Source::Scalar(receiver) => Some(Whereabouts::of(context.specification, receiver)),
            Source::Parameter(parameter) => context.bindings.parameters[parameter].whereabouts,
            _ => context.receivers.whereabouts(function.values[instruction.operands[0]].range),
        };
        let port = match function.values[instruction.operands[1]].source {
            Source::Scalar(port) => Some(PortId::new(port as usize)),
            _ => None,
        };
        *route = context.receivers.route(*telegram, whereabouts, port);
        if *route == Route::Output {
            instruction.failure = None;
        }
    }
    true
}
