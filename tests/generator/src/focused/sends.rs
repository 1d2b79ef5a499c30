//! Sends: to every kind of receiver, alone, in forks and broadcasts, and round cycles.

use crate::expressions::Scope;
use crate::plan::{External, Signature};
use crate::statements::{block, sequence};
use crate::types::{Basic, Type, Variable};

/// How often all the components together may send against the order of the ranks.
const MAX_TURNS: usize = 300;

impl Scope<'_> {
    /// A send, or one of the things that a send can be held back across or must be queued before.
    pub(super) fn cascade_statement(&self) -> String {
        let (rng, send) = (self.plan.rng, || self.any_send(None));
        rng.weighted(&[
            (26, &send),
            (14, &|| Some(self.sometimes(&send()?))),
            (6, &|| {
                let (first, second) = (block(&send()?), block(&send()?));
                Some(format!("if {} == 0 then {first} else {second}", self.varying(2)))
            }),
            (4, &|| self.fork()),
            (5, &|| self.broadcast()),
            (9, &|| self.send_round()),
            (9, &|| self.call()),
            (8, &|| Some(self.store())),
            (4, &|| Some(self.mark())),
            (4, &|| self.clock_action(None)),
            (4, &|| self.failure()),
            (3, &|| {
                self.counted_loop(&self.varying(3), 2, |inside, _| match rng.chance(50) {
                    true => inside.any_send(None),
                    false => Some(inside.store()),
                })
            }),
        ])
    }

    /// Fills the queue with the internal telegrams of several components, and fails.
    pub(super) fn panic_statement(&self) -> String {
        let rng = self.plan.rng;
        rng.weighted(&[
            (10, &|| self.internal_send(None)),
            (6, &|| self.broadcast()),
            (4, &|| self.external_send(None)),
            (7, &|| self.failure()),
            (3, &|| self.fork()),
            (2, &|| self.send_round()),
            (1, &|| Some(self.mark())),
        ])
    }

    /// With `payload`, the telegram carries that variable.
    pub(super) fn any_send(&self, payload: Option<&Variable>) -> Option<String> {
        match self.plan.rng.chance(if self.plan.bound.len() == 1 { 85 } else { 25 }) {
            true => self.internal_send(payload).or_else(|| self.external_send(payload)),
            false => self.external_send(payload).or_else(|| self.internal_send(payload)),
        }
    }

    fn internal_send(&self, payload: Option<&Variable>) -> Option<String> {
        let fitting = |one: &&Signature| self.may_send(one) && one.carries(payload);
        let signature = self.plan.rng.any(self.lsc?.internals.iter().filter(fitting))?;
        Some(format!("! {}", self.telegram_with(signature, payload)))
    }

    fn external_send(&self, payload: Option<&Variable>) -> Option<String> {
        let fitting =
            |one: &&External| self.may_send(&one.signature) && one.signature.carries(payload);
        let external = self.plan.rng.any(self.plan.externals.iter().filter(fitting))?;
        let (rng, plan) = (self.plan.rng, self.plan);
        let receiver = rng.weighted(&[
            (8, &|| Some("Next".to_owned())),
            (7, &|| Some(rng.pick(&plan.bound))),
            (1, &|| rng.any(&plan.outsiders).cloned()),
            (8, &|| {
                let senders = self.writable.iter().filter(|one| one.ty == Basic::Component.into());
                Some(rng.any(senders)?.name.clone())
            }),
            (4, &|| {
                let size = rng.between(2, 9);
                Some(format!("{}[{}]", self.receivers(size), self.varying(size)))
            }),
        ]);
        Some(self.send_to(&receiver, external, payload))
    }

    /// A literal array of components, nearly all of them bound.
    fn receivers(&self, size: i64) -> String {
        let (rng, all) = (self.plan.rng, self.plan.values(Basic::Component));
        let entries = (0..size).map(|at| {
            format!("({at}, {})", rng.pick(if rng.chance(90) { &self.plan.bound } else { &all }))
        });
        format!("{{{}}}: Component[{size}]", entries.collect::<Vec<_>>().join(", "))
    }

    fn send_to(&self, receiver: &str, external: &External, payload: Option<&Variable>) -> String {
        let port = match self.variable(&Basic::Port.into()) {
            Some(variable) if !self.careful && self.plan.rng.chance(4) => variable.text,
            _ => self.port(external),
        };
        let telegram = self.telegram_with(&external.signature, payload);
        let send = format!("{receiver} |> {port} ! {telegram}");
        let is_another = |name: &String| {
            name == receiver && self.lsc.is_some_and(|lsc| !lsc.instances.contains(name))
        };
        let is_safe = receiver == "Next" || self.plan.bound.iter().any(is_another);
        match is_safe || !self.careful && self.plan.rng.chance(8) {
            true => send,
            false => block(&format!("if {receiver} /= self then {send}")),
        }
    }

    /// A telegram or a call that mostly passes on what is at hand, and `self` for an answer.
    pub(super) fn telegram_with(&self, to: &Signature, payload: Option<&Variable>) -> String {
        let rng = self.plan.rng;
        let argument = |ty: &Type| match payload {
            Some(variable) if variable.ty == *ty && rng.chance(85) => variable.name.clone(),
            _ if *ty == Basic::Component.into() && rng.chance(60) => "self".to_owned(),
            _ if *ty == Basic::Int.into() && rng.chance(35) => {
                format!("{} + {}", self.varying(64), rng.between(0, 3))
            }
            _ => self.stored(ty, rng.pick(&[0, 0, 0, 1])),
        };
        format!("{}({})", to.name, to.types.iter().map(argument).collect::<Vec<_>>().join(", "))
    }

    /// Two to ten sends in a row, which is more than can be held back at once.
    fn fork(&self) -> Option<String> {
        let rng = self.plan.rng;
        // Many sends go only to the last ranks, so that their number is not multiplied again.
        let (max, rank) =
            rng.pick(&[(3, self.rank), (10, self.rank.max(self.last_rank_but_one()))]);
        let scope = Scope { rank, ..self.clone() };
        let sends = rng.several(2, max, |_| {
            let send = scope.any_send(None)?;
            Some(if rng.chance(25) { self.sometimes(&send) } else { send })
        });
        Some(block(&sequence(&sends.into_iter().collect::<Option<Vec<_>>>()?)))
    }

    fn last_rank_but_one(&self) -> usize {
        self.plan.externals.len() - 1
    }

    /// One telegram for several components, written out or in a loop.
    fn broadcast(&self) -> Option<String> {
        let (rng, external) = (self.plan.rng, self.external()?);
        let size = rng.count(2, self.plan.bound.len().clamp(2, 6));
        if rng.chance(30) {
            let receivers = self.receivers(size as i64);
            return self.counted_loop(&size.to_string(), size as i64, |inside, counter| {
                Some(inside.send_to(&format!("{receivers}[{counter}]"), external, None))
            });
        }
        let first = rng.count(0, self.plan.bound.len() - 1);
        let receivers = self.plan.bound.iter().cycle().skip(first).take(size);
        let sends: Vec<_> = receivers.map(|name| self.send_to(name, external, None)).collect();
        Some(block(&sequence(&sends)))
    }

    /// A send to a flow of any rank, which closes cycles. It stops now and then, and at last.
    fn send_round(&self) -> Option<String> {
        let send = Scope { rank: 0, ..self.clone() }.any_send(None)?;
        let (last, period) = (MAX_TURNS / self.plan.bound.len() + 4, self.plan.rng.between(2, 9));
        let test = format!("Turn < {last} ^ Turn mod {period} /= 0");
        Some(block(&format!("Turn := Turn + 1;\nif {test} then {send}")))
    }
}
