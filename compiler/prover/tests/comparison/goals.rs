//! Goals that are close to the line between true and false.
//!
//! A goal written blindly is nearly always vacuous, or false at once. So these are made from what some
//! random runs have shown. A *likely* goal forbids facts that were each seen, but never together. A
//! *false* one forbids the rarest state that was seen, which a slice that loses any run may well miss.

use std::collections::{BTreeMap, HashSet};

use fastrand::Rng;
use laris_interpreter::Telegram;
use laris_model::ComponentId;
use laris_syntax::Sources;
use laris_verify::{Configuration, Event, Problem, Properties, Property, Simulator};

use crate::designs::{Design, LSCS, pick};

const RUNS: usize = 5;
const STEPS_PER_RUN: usize = 150;
const MAX_LITERALS: usize = 5;
/// How many conjunctions are drawn in looking for a likely goal.
const MAX_DRAWS: usize = 200;

/// A state of a run, with what the step before it has sent.
struct Moment {
    at: Configuration,
    sent: Vec<(ComponentId, Telegram)>,
}

/// A condition or a send that goals are made of.
struct Fact {
    text: String,
    property: Property,
}

/// A fact by its position, and whether it is true.
type Literal = (usize, bool);

/// Each list of truth values that the facts have had for some instance, and how often.
type Observations = BTreeMap<Vec<bool>, usize>;

pub(crate) struct Writer<'a> {
    design: &'a Design,
    problem: Problem<'a>,
    simulator: Simulator<'a>,
    moments: Vec<Moment>,
}

impl<'a> Writer<'a> {
    /// Makes the runs. The problem has the design's inputs.
    pub(crate) fn new(design: &'a Design, problem: Problem<'a>, random: &mut Rng) -> Writer<'a> {
        let mut simulator = Simulator::new(problem, false);
        let (mut moments, mut seen) = (Vec::new(), HashSet::new());
        for _ in 0..RUNS {
            simulator.back(usize::MAX);
            for _ in 0..STEPS_PER_RUN {
                let enabled = simulator.model().enabled(simulator.configuration());
                let Some(step) = random.choice(enabled) else { break };
                simulator.take(step);
                let sent = simulator.events().iter().filter_map(|event| match event {
                    Event::Sent(sender, telegram) => Some((*sender, telegram.clone())),
                    _ => None,
                });
                let (at, sent) = (simulator.configuration().clone(), Vec::from_iter(sent));
                if seen.insert((at.clone(), sent.len())) {
                    moments.push(Moment { at, sent });
                }
            }
        }
        Writer { design, problem, simulator, moments }
    }

    /// Up to four entries. Each is a lemma for those after it until it turns out to be false.
    pub(crate) fn goals(&self, sources: &mut Sources, random: &mut Rng) -> String {
        let mut kinds = vec![("never", true), ("never", true), ("never", false)];
        kinds.extend((random.u8(..4) == 0).then(|| ("reach", random.bool())));
        random.shuffle(&mut kinds);
        let goals = kinds.into_iter().enumerate().filter_map(|(number, (word, is_likely))| {
            (0..4).find_map(|_| {
                let (scope, is_settled) = (self.scope(random), random.bool());
                let facts = self.facts(sources, &scope, is_settled);
                let seen = self.observe(&facts, is_settled);
                let literals = match is_likely {
                    true => never_seen(&facts, &seen, random)?,
                    false => rarely_seen(&facts, &seen, random)?,
                };
                let settled = if is_settled { " settled" } else { "" };
                Some(format!(
                    "{word}{settled} g{number} for {scope}: {}\n",
                    text(&facts, &literals)
                ))
            })
        });
        goals.collect()
    }

    /// What follows `for`.
    fn scope(&self, random: &mut Rng) -> String {
        let [own, other] = [(); 2].map(|_| pick(random, &LSCS));
        let [first, second] = [(); 2].map(|_| random.usize(..self.design.bindings));
        match random.u8(..10) {
            0..2 => format!("x in {own}"),
            2 => format!("x in {own}, i in x.List"),
            3..5 => format!("x in {own}, y in {other} where y == x.Peer"),
            5..7 => format!("x in {own}, i in x.List, y in {other} where y == x.List[i]"),
            7 => format!("x in {own}, y in {other} where y /= x"),
            8 => format!("x = X{first}"),
            _ => format!("x = X{first}, y = X{second}"),
        }
    }

    /// All that makes sense in a scope. There is nothing if it has no instance.
    fn facts(&self, sources: &mut Sources, scope: &str, is_settled: bool) -> Vec<Fact> {
        let mut texts = Vec::new();
        for feature in &self.design.features {
            let tests =
                ["x.", "y."].map(|it| feature.tests.iter().map(|test| test.replace('#', it)));
            texts.extend(tests.into_iter().flatten());
            texts.extend(feature.relations.iter().map(|&text| text.to_owned()));
            let sends = feature.sends.iter().filter(|_| !is_settled);
            texts.extend(sends.map(|send| format!("x sends {send}")));
        }
        let Problem { specification, assumptions, .. } = self.problem;
        let facts = texts.into_iter().filter_map(|text| {
            let environment =
                if text.contains("sends") { &self.design.environment } else { "version 2\n" };
            let file =
                sources.add_text("fact", &format!("{environment}never f for {scope}: {text}"));
            let mut read =
                Properties::read(sources, specification, assumptions.limits, file).ok()?;
            Some(Fact { text, property: read.list.pop()? })
        });
        facts.collect()
    }

    fn observe(&self, facts: &[Fact], only_settled: bool) -> Observations {
        let (model, mut seen) = (self.simulator.model(), Observations::new());
        let rows = facts.first().map_or(0, |fact| fact.property.rows.len());
        for Moment { at, sent } in
            self.moments.iter().filter(|it| !only_settled || it.at.is_settled())
        {
            for row in 0..rows {
                let is_true = |Fact { property, .. }: &Fact| {
                    let (condition, row) =
                        (Some(&property.condition.expression), &property.rows[row]);
                    let state_of = |id| model.state(at, id);
                    sent.iter().map(|it| Some((it.0, &it.1))).chain([None]).any(|sent| {
                        property.is_true(model.interpreter(), condition, row, state_of, sent)
                            == Ok(true)
                    })
                };
                *seen.entry(facts.iter().map(is_true).collect()).or_default() += 1;
            }
        }
        seen
    }
}

fn is_send(facts: &[Fact], literal: Literal) -> bool {
    facts[literal.0].property.trigger.is_some()
}

/// How many different observations agree with all of the literals.
fn count(seen: &Observations, literals: &[Literal]) -> usize {
    seen.keys().filter(|values| literals.iter().all(|it| values[it.0] == it.1)).count()
}

/// Whether a goal can go on with a literal. It has at most one send, and cannot deny that.
fn can_add(facts: &[Fact], literals: &[Literal], literal: Literal) -> bool {
    !is_send(facts, literal) || (literal.1 && !literals.iter().any(|&it| is_send(facts, it)))
}

/// Literals that were never true together, though they were without any one of them.
fn never_seen(facts: &[Fact], seen: &Observations, random: &mut Rng) -> Option<Vec<Literal>> {
    let variables = |literal: Literal| {
        let property = &facts[literal.0].property;
        property.variables(&property.rows[0])
    };
    (0..MAX_DRAWS).filter(|_| !seen.is_empty()).find_map(|draw| {
        // A single one is the last resort: it often says only that a variable is never set.
        let length = if draw < MAX_DRAWS - 4 { random.usize(2..=3) } else { 1 };
        let mut literals = Vec::new();
        for _ in 0..length {
            let literal = (random.usize(..facts.len()), random.bool());
            // Two facts about the same variables mostly contradict each other in any design.
            let is_new = literals.iter().all(|&earlier| variables(earlier) != variables(literal));
            (is_new && can_add(facts, &literals, literal)).then(|| literals.push(literal))?;
        }
        let is_needed = |at| count(seen, &[&literals[..at], &literals[at + 1..]].concat()) > 0;
        (count(seen, &literals) == 0 && (0..length).all(is_needed)).then_some(literals)
    })
}

/// Literals that tell a rare observation from as many others as they can.
fn rarely_seen(facts: &[Fact], seen: &Observations, random: &mut Rng) -> Option<Vec<Literal>> {
    let drawn = (0..4).filter_map(|_| random.choice(seen));
    let (values, _) = drawn.min_by_key(|it| it.1)?;
    let mut candidates = Vec::from_iter(values.iter().copied().enumerate());
    random.shuffle(&mut candidates);
    let mut literals = Vec::new();
    while literals.len() < MAX_LITERALS {
        let with = |literal: Literal| count(seen, &[&literals[..], &[literal]].concat());
        let allowed = candidates.iter().copied().filter(|&it| can_add(facts, &literals, it));
        match allowed.min_by_key(|&it| with(it)) {
            Some(best) if with(best) < count(seen, &literals) => literals.push(best),
            _ => break,
        }
    }
    (!literals.is_empty()).then_some(literals)
}

fn text(facts: &[Fact], literals: &[Literal]) -> String {
    let (sends, tests): (Vec<_>, Vec<_>) = literals.iter().partition(|&&it| is_send(facts, it));
    let test = |&(at, is_true): &Literal| {
        format!("{}({})", if is_true { "" } else { "~" }, facts[at].text)
    };
    let tests = Vec::from_iter(tests.into_iter().map(test)).join(" ^ ");
    let parts = sends.into_iter().map(|it| facts[it.0].text.clone()).chain([tests]);
    Vec::from_iter(parts.filter(|part| !part.is_empty())).join(" when ")
}
