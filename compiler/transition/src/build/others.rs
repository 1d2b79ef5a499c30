//! Stand-ins, and the way of a telegram to its receiver.
//!
//! A stand-in has no state: it runs its LSC's real flows on any values. When a role sends it a telegram
//! it runs at once, and what it sends to a role waits as an answer. So one question gets one answer.
//! All else that stand-ins do is unasked: those kinds of telegram can arrive at any time, any number
//! of times. They are found as a fixpoint, which starts from the inputs and the `initial` clauses.

use cranelift_entity::EntityRef;
use laris_model::{BasicType, Body, DataType, FlowId, LscId, PortId, VariableId, VariableType};
use laris_verify::Input;

use super::queues::Push;
use super::statements::{Heading, Send};
use super::values::Value;
use super::{Builder, Run};
use crate::layout::{Actor, Channel, Kind, Want};
use crate::{Lit, Trust, Word};

/// How many stand-ins in a row a question is followed through.
const MAX_CHAIN: usize = 4;

const COMPONENT: DataType = DataType::Basic(BasicType::Component);

/// A telegram of one kind, sent where its guard is true, with all of its arguments.
pub(super) type Addressed = (Lit, Kind, Vec<Value>);

impl<'b> Builder<'b> {
    /// The register name under which the values of a stand-in's variable are collected. That is done
    /// only for those that can decide where a telegram goes.
    fn collected(&self, actor: Actor, id: VariableId) -> Option<(String, DataType)> {
        let variable = &self.lsc(actor).variables[id];
        let VariableType::Data(ty) = variable.ty else { return None };
        let element = match ty {
            DataType::Basic(ty) => ty,
            DataType::Array(id) => self.specification.array_types[id].element,
        };
        let name = format!("{}.{}", self.group.actor_name(actor), variable.name.text);
        matches!(element, BasicType::Component | BasicType::Port).then_some((name, ty))
    }

    pub(super) fn any_other_variable(&mut self, actor: Actor, id: VariableId) -> Value {
        match (self.collected(actor, id), self.lsc(actor).variables[id].ty) {
            (Some((name, ty)), _) => self.any_summarised(&name, ty),
            (None, VariableType::Data(ty)) => self.any_value(ty),
            (None, VariableType::Clock(_)) => self.any_clock(self.lsc(actor), id),
        }
    }

    pub(super) fn note_other_variable(&mut self, run: &Run, id: VariableId, value: &Value) {
        if let Some((name, ty)) = self.collected(run.actor, id) {
            self.summarise(run.path, &name, ty, value, &[]);
        }
    }

    /// What a stand-in sends in a body, and where it fails.
    fn run_other(
        &mut self,
        lsc: LscId,
        guard: Lit,
        body: &'b Body,
        arguments: Vec<Value>,
    ) -> (Vec<Send>, Lit) {
        let actor = Actor::Other(lsc);
        let cells =
            self.lsc(actor).variables.keys().map(|id| self.any_other_variable(actor, id)).collect();
        let mut run = self.new_run(actor, cells, guard);
        let fails = self.execute(&mut run, vec![(guard, body, arguments)]);
        self.unasked(fails, Kind { receiver: actor, flow: None, components: Vec::new() });
        (run.sends, fails)
    }

    fn unasked(&mut self, guard: Lit, kind: Kind) {
        let is_ruled_out = kind.flow.is_none() && !self.doubts(kind.receiver);
        if !is_ruled_out && !self.layout.unasked.contains(&kind) {
            self.need(guard, Want::Unasked(kind));
        }
    }

    /// Needs all that follows from what stand-ins do unasked to be unasked too.
    pub(super) fn close_unasked(&mut self) {
        let (group, layout) = (self.group, self.layout);
        for lsc in group.others() {
            let (actor, mut seen) = (Actor::Other(lsc), rustc_hash::FxHashSet::default());
            for input in
                group.context.bindings_of[lsc].iter().flat_map(|&id| group.context.inputs_of(id))
            {
                let is_kept = group.strategy.is_exact()
                    && group.members(0).contains(&input.telegram.receiver);
                if !is_kept && seen.insert((input.telegram.heading, &input.arguments)) {
                    let telegrams = self.input_telegrams(actor, Lit::TRUE, input);
                    telegrams.into_iter().for_each(|(guard, kind, _)| self.unasked(guard, kind));
                }
            }
            let fails = self.run_unasked(lsc, &self.lsc(actor).initial, Vec::new());
            self.start_fails(fails);
        }
        for kind in &layout.unasked {
            let (Actor::Other(lsc), declared) = (kind.receiver, self.lsc(kind.receiver)) else {
                continue;
            };
            let body = kind.flow.map_or(&declared.panic, |flow| &declared.flows[flow].body);
            let arguments = self.any_arguments(kind);
            let fails = self.run_unasked(lsc, body, arguments);
            if kind.flow.is_none() && self.trust == Trust::Nothing && !layout.other_halts {
                self.need(fails, Want::OtherHalts);
            }
        }
    }

    fn run_unasked(&mut self, lsc: LscId, body: &'b Body, arguments: Vec<Value>) -> Lit {
        let (sends, fails) = self.run_other(lsc, Lit::TRUE, body, arguments);
        for send in &sends {
            let telegrams = self.addressed(Actor::Other(lsc), send);
            telegrams.into_iter().for_each(|(guard, kind, _)| self.unasked(guard, kind));
        }
        fails
    }

    pub(super) fn start_fails(&mut self, guard: Lit) {
        if self.trust == Trust::Nothing
            && !self.layout.start_fails
            && !self.group.strategy.is_whole()
        {
            self.need(guard, Want::StartFails);
        }
    }

    pub(super) fn signature(&self, kind: &Kind) -> Vec<DataType> {
        kind.flow
            .iter()
            .flat_map(|&flow| self.lsc(kind.receiver).flows[flow].body.signature())
            .collect()
    }

    /// The arguments of a kind of telegram, with `other` for those that the kind leaves open.
    pub(super) fn arguments(
        &mut self,
        kind: &Kind,
        mut other: impl FnMut(&mut Self, DataType) -> Value,
    ) -> Vec<Value> {
        let (signature, mut components) = (self.signature(kind), kind.components.iter());
        let argument = |ty| match ty {
            COMPONENT => Value::constant(*components.next().expect("the kind has each component")),
            _ => other(self, ty),
        };
        signature.into_iter().map(argument).collect()
    }

    pub(super) fn any_arguments(&mut self, kind: &Kind) -> Vec<Value> {
        self.arguments(kind, Self::any_value)
    }

    pub(super) fn input_telegrams(
        &mut self,
        receiver: Actor,
        guard: Lit,
        input: &Input,
    ) -> Vec<Addressed> {
        let flow = self.group.context.interpreter.flow_for(&input.telegram).ok();
        let signature = self.signature(&Kind { receiver, flow, components: Vec::new() });
        let arguments =
            signature.into_iter().zip(&input.arguments).map(|(ty, it)| self.constant(ty, it));
        let arguments: Vec<_> = arguments.collect();
        self.kinds(guard, receiver, flow, &arguments)
    }

    /// Splits a telegram by the classes of its components.
    fn kinds(
        &mut self,
        guard: Lit,
        receiver: Actor,
        flow: Option<FlowId>,
        arguments: &[Value],
    ) -> Vec<Addressed> {
        let kind = Kind { receiver, flow, components: Vec::new() };
        let signature = self.signature(&kind);
        let mut kinds = vec![(guard, kind, Vec::new())];
        for (ty, argument) in signature.into_iter().zip(arguments) {
            for (guard, kind, arguments) in
                std::mem::take(&mut kinds).into_iter().filter(|it| it.0 != Lit::FALSE)
            {
                if ty != COMPONENT {
                    kinds.push((guard, kind, [arguments, vec![argument.clone()]].concat()));
                    continue;
                }
                for (case, class) in
                    argument.word().values().filter(|_| !self.is_too_large()).collect::<Vec<_>>()
                {
                    let kind =
                        Kind { components: [&kind.components[..], &[class]].concat(), ..kind };
                    kinds.push((
                        self.circuit.and(guard, case),
                        kind,
                        [&arguments[..], &[Value::constant(class)]].concat(),
                    ));
                }
            }
        }
        kinds.retain(|it| it.0 != Lit::FALSE);
        kinds
    }

    /// The telegrams for bound components that a send can be.
    fn addressed(&mut self, sender: Actor, send: &Send) -> Vec<Addressed> {
        let (receivers, ports, telegram): (&Word, &Word, _) = match &send.heading {
            Heading::Internal(flow, _) => {
                return self.kinds(send.guard, sender, Some(*flow), &send.arguments);
            }
            Heading::External { receiver, port, telegram } => (receiver, port, *telegram),
        };
        let mut telegrams = Vec::new();
        for (is_receiver, class) in receivers.values() {
            let Some(receiver) = self.group.actor(class) else { continue };
            for (is_port, port) in ports.values() {
                let wanted = Some((PortId::new(port as usize), telegram));
                let flow =
                    self.lsc(receiver).flows.iter().find(|(_, flow)| flow.external == wanted);
                let guard = self.circuit.all([send.guard, is_receiver, is_port]);
                telegrams.extend(self.kinds(guard, receiver, flow.map(|it| it.0), &send.arguments));
            }
        }
        telegrams
    }

    fn channel_between(&self, from: usize, to: usize, kind: &Kind) -> Channel {
        let ordered = Channel::Between(from, to);
        match self.names_other(kind) && self.layout.is_split(&self.channel_name(&ordered)) {
            true => Channel::Unordered(from, kind.clone()),
            false => ordered,
        }
    }

    /// With one slot for all answers, an invariant need not say of each two that they never meet.
    fn answer_channel(&self, to: usize, kind: &Kind) -> Channel {
        let shared = Channel::OnlyAnswer(to);
        match self.names_other(kind) || self.layout.is_split(&self.channel_name(&shared)) {
            true => Channel::Answer(kind.clone()),
            false => shared,
        }
    }

    /// What enters the slice's channels, in order, because of these sends.
    pub(super) fn dispatch(
        &mut self,
        sender: Actor,
        sends: Vec<Send>,
        chain: &mut Vec<Kind>,
        pushes: &mut Vec<Push>,
    ) {
        for send in sends {
            for (guard, kind, arguments) in self.addressed(sender, &send) {
                let is_unasked = send.is_summary || self.layout.unasked.contains(&kind);
                match (sender, kind.receiver, &send.heading) {
                    (Actor::Kept(_), Actor::Kept(_), _)
                        if send.is_summary && !self.group.shares.is_empty() =>
                    {
                        let reason =
                            "a loop sends telegrams that a counter would have to tell apart";
                        self.need(guard, Want::Impossible(self.lsc(sender).name.span, reason));
                    }
                    (Actor::Kept(from), Actor::Kept(to), heading) if !send.is_summary => {
                        let channel = match *heading {
                            _ if self.has_one_queue() => Channel::Queue,
                            Heading::Internal(_, Some(clock)) => Channel::Clock(from, clock),
                            _ => self.channel_between(from, to, &kind),
                        };
                        pushes.push(Push { guard, channel, kind, arguments });
                    }
                    (Actor::Other(_), Actor::Kept(to), _) if !is_unasked => {
                        let channel = self.answer_channel(to, &kind);
                        match self.layout.is_flooded(&self.channel_name(&channel)) {
                            true => self.unasked(guard, kind),
                            false => pushes.push(Push { guard, channel, kind, arguments }),
                        }
                    }
                    (_, Actor::Other(lsc), Heading::External { .. })
                        if let Some(flow) = kind.flow
                            && !is_unasked
                            && chain.len() < MAX_CHAIN
                            && !chain.contains(&kind) =>
                    {
                        // A panic can lose the telegram before it is taken.
                        let is_taken = if self.trust < Trust::NoPanic {
                            self.circuit.input()
                        } else {
                            Lit::TRUE
                        };
                        let guard = self.circuit.and(guard, is_taken);
                        let (sends, _) = self.run_other(
                            lsc,
                            guard,
                            &self.lsc(kind.receiver).flows[flow].body,
                            arguments,
                        );
                        chain.push(kind);
                        self.dispatch(Actor::Other(lsc), sends, chain, pushes);
                        chain.pop();
                    }
                    _ => self.unasked(guard, kind),
                }
            }
            if let Actor::Kept(role) = sender {
                self.sent.push((role, send));
            }
        }
    }
}
