//! Keeps a name on the broker to one gateway.
//!
//! On each connection a gateway announces itself on a topic of its name's own, and waits before it
//! uses the name. Whoever hears another compares the two: the one that ranks first says so, and the
//! other ends. One that has used the name ranks before one that has not, and then the older does.

use std::time::Duration;

use crate::logic::events::{Action, Time, Topic};

/// How long another gateway has to answer an announcement.
const CLAIM_TIME: Duration = Duration::from_millis(500);

/// What tells one start of a gateway from every other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Identity {
    /// Milliseconds from 1970 to the start.
    pub(crate) started: u64,
    pub(crate) random: u64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Claim {
    /// There is no connection to the broker.
    Absent,
    Made {
        until: Time,
    },
    Held,
    Lost,
}

pub(super) struct Name {
    identity: Identity,
    is_newcomer: bool,
    pub(super) claim: Claim,
}

/// From `laris/1 claims|holds STARTED RANDOM`.
fn parse(payload: &[u8]) -> Option<(bool, Identity)> {
    let text = str::from_utf8(payload).ok()?.strip_prefix("laris/1 ")?;
    let (verb, numbers) = text.split_once(' ')?;
    let (started, random) = numbers.split_once(' ')?;
    let (started, random) = (started.parse().ok()?, u64::from_str_radix(random, 16).ok()?);
    ["claims", "holds"].contains(&verb).then_some((verb == "claims", Identity { started, random }))
}

impl Name {
    pub(super) fn new(identity: Identity) -> Name {
        Name { identity, is_newcomer: true, claim: Claim::Absent }
    }

    fn announcement(&self) -> Action {
        let verb = if self.is_newcomer { "claims" } else { "holds" };
        let Identity { started, random } = self.identity;
        Action::Publish(Topic::Name, format!("laris/1 {verb} {started} {random:x}"))
    }

    /// One that has used the name before goes on with it at once.
    pub(super) fn connect(&mut self, now: Time, actions: &mut Vec<Action>) {
        if self.claim != Claim::Lost {
            self.claim =
                Claim::Made { until: if self.is_newcomer { now + CLAIM_TIME } else { now } };
            actions.push(self.announcement());
        }
    }

    pub(super) fn disconnect(&mut self) {
        if self.claim != Claim::Lost {
            self.claim = Claim::Absent;
        }
    }

    /// Tells whether the name has just become this gateway's.
    pub(super) fn advance(&mut self, now: Time, actions: &mut Vec<Action>) -> bool {
        let is_won = matches!(self.claim, Claim::Made { until } if now >= until);
        if is_won {
            (self.claim, self.is_newcomer) = (Claim::Held, false);
            actions.push(Action::Unsubscribe);
        }
        is_won
    }

    pub(super) fn hear(&mut self, payload: &[u8], actions: &mut Vec<Action>) {
        let Some(other) = parse(payload).filter(|(_, other)| *other != self.identity) else {
            return;
        };
        if other < (self.is_newcomer, self.identity) {
            self.claim = Claim::Lost;
        } else if self.claim != Claim::Lost {
            actions.push(self.announcement());
        }
    }

    /// Somebody sends under this name. That shows a gateway which answers no announcement.
    pub(super) fn hear_traffic(&mut self) {
        if self.is_newcomer {
            self.claim = Claim::Lost;
        }
    }
}
