//! On random designs, `prove` is never contrary to the searches of `verify`, and proves at least half of
//! the claims that are true. `LARIS_PROVE_SEEDS=FROM..TO` says which to try, and
//! `LARIS_PROVE_FEATURE=NAME` keeps only the designs with that feature.

mod designs;
mod features;
mod goals;

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use laris_model::{Limits, Specification};
use laris_prover::{Answer, Certificate, Options, prove};
use laris_syntax::Sources;
use laris_transition::{Context, Schedule};
use laris_verify::{Assumptions, Claim, Executable, Instance, Model, Problem, Properties, Verdict};

use self::designs::Design;

const MAX_STATES: u64 = 3000;
/// The effort is limited by queries, so that no result depends on the speed of the machine.
const MAX_QUERIES: u64 = 1000;
const NO_HURRY: Duration = Duration::from_secs(3600);

const HOLDS: &str = "holds";
const FAILS: &str = "fails";
const UNKNOWN: &str = "unknown";

#[derive(Default)]
struct Tally {
    /// Those with a goal that `verify` decides.
    designs: usize,
    /// By the kind of a claim, what `verify` says of it, and what `prove` does.
    claims: BTreeMap<[&'static str; 3], usize>,
    /// The slices that were proved, by their strategy.
    slices: BTreeMap<String, usize>,
}

impl Tally {
    fn count(&self, is_counted: impl Fn([&str; 3]) -> bool) -> usize {
        self.claims.iter().filter(|it| is_counted(*it.0)).map(|it| it.1).sum()
    }
}

/// What a search of `verify` has found.
struct Truth {
    /// The instances that a run has met; for a `never` goal, only one.
    met: BTreeSet<Instance>,
    is_complete: bool,
}

impl Truth {
    fn search(sources: &Sources, context: &Context, assumptions: Assumptions) -> Truth {
        let Context { specification, properties, limits, schedule, .. } = *context;
        let goals = properties.ground(specification).unwrap();
        let problem = Problem { specification, goals: &goals, assumptions };
        let (ceilings, too_many) =
            (properties.ceilings(problem), |states| (states > MAX_STATES).then(String::new));
        if schedule == Schedule::Executable {
            let executable = Executable::new(specification, properties, limits, None);
            let found = executable.saturating(ceilings).search(sources, |it| too_many(it.states));
            return Truth {
                met: found.witnesses.into_keys().collect(),
                is_complete: found.gaps.is_empty(),
            };
        }
        let model = Model::new(problem, ceilings).watching(properties);
        let findings = laris_verify::search(model, |space, _| too_many(space.count()));
        let found = laris_verify::conclude_watching(
            problem,
            properties,
            sources,
            findings,
            Default::default(),
        );
        let origins = properties.origins();
        let met = found.verdicts.into_iter().filter_map(|verdict| match verdict {
            (Claim::Goal(at), Verdict::Fails(_) | Verdict::Reached(_)) => {
                Some(Instance { claim: Claim::Goal(origins[at].0), row: origins[at].1.start })
            }
            (claim, Verdict::Fails(_)) => Some(Instance { claim, row: 0 }),
            _ => None,
        });
        Truth { met: met.collect(), is_complete: found.gaps.is_empty() }
    }

    fn verdict(&self, properties: &Properties, claim: Claim) -> &'static str {
        let met = self.met.iter().filter(|instance| instance.claim == claim).count();
        let (needed, if_met, if_not) = match claim {
            Claim::Goal(at) if !properties.is_prohibition(claim) => {
                (properties.list[at].rows.len(), HOLDS, FAILS)
            }
            _ => (1, FAILS, HOLDS),
        };
        match met >= needed {
            true => if_met,
            false if self.is_complete => if_not,
            false => UNKNOWN,
        }
    }

    /// Why an answer cannot be right, if it cannot.
    fn objection(&self, properties: &Properties, claim: Claim, answer: &Answer) -> Option<String> {
        match (answer, self.verdict(properties, claim)) {
            (Answer::Holds | Answer::Reached, FAILS) => Some("is proved, but false".into()),
            (Answer::Fails(_), HOLDS) => Some("is refuted, but true".into()),
            (&Answer::Unreachable(row), _) if self.met.contains(&Instance { claim, row }) => {
                Some("is proved to be out of reach, but is not".into())
            }
            (Answer::Unknown(why, _), _) if why.contains("a fault") => {
                Some(format!("is unknown: {why}"))
            }
            _ => None,
        }
    }
}

/// Mostly the executable's schedule, and limits that no flow meets.
fn assumptions(seed: u64, specification: &Specification) -> (Schedule, Assumptions) {
    let mut limits = Limits::for_specification(specification);
    // Panics can set each other off without end, and that is to show soon.
    limits.burst = 500;
    match seed % 23 {
        0 => limits.steps = 2,
        1 => (limits.depth, limits.array_entries) = (2, 0),
        _ => {}
    }
    let (inputs, ticks_wait) = match seed % 16 {
        0 => (Some(2), true),
        1 => (Some(1), false),
        _ => (Some(1), true),
    };
    let schedule =
        if seed % 16 < 5 { Schedule::Any { inputs, ticks_wait } } else { Schedule::Executable };
    (schedule, Assumptions { bound: 8, inputs, ticks_wait, limits })
}

fn compare(seed: u64, tally: &mut Tally) {
    let (mut random, mut sources) = (fastrand::Rng::with_seed(seed), Sources::default());
    let design = Design::new(&mut random);
    let wanted = std::env::var("LARIS_PROVE_FEATURE");
    if wanted.is_ok_and(|name| design.features.iter().all(|feature| feature.name != name)) {
        return;
    }
    sources.add_text("a.laris", &design.source);
    let checked = laris_model::check(&sources);
    let specification = &checked.specification.unwrap_or_else(|| {
        panic!("{}{:?}", design.source, checked.diagnostics.iter().find(|it| it.is_error()))
    });
    let (schedule, assumptions) = assumptions(seed, specification);
    let read = |sources: &mut Sources, text: &str| {
        let file = sources.add_text("a.goals", text);
        Properties::read(sources, specification, assumptions.limits, file)
            .unwrap_or_else(|errors| panic!("{}{text}{errors:?}", design.source))
    };
    let inputs = read(&mut sources, &design.environment);
    let problem = Problem { specification, goals: &inputs.environment, assumptions };
    let goals = goals::Writer::new(&design, problem, &mut random).goals(&mut sources, &mut random);
    let goals = format!("{}{goals}", design.environment);
    let properties = &read(&mut sources, &goals);
    let context = Context::new(specification, properties, assumptions.limits, schedule);
    let truth = Truth::search(&sources, &context, assumptions);

    // With real runs, a false goal would be refuted before a faulty slice got the chance to prove it.
    let mut options = Options::new(Instant::now() + NO_HURRY);
    (options.keeps_going, options.tries_runs, options.max_queries) = (true, false, MAX_QUERIES);
    let proved = prove(&context, &sources, &options);
    // This adds the runs: they refute goals, show that the others are not vacuous, and try the invariants.
    let text = proved.certificate.to_string();
    let certificate = Certificate::read(&text).unwrap();
    (options.tries_runs, options.certificate) = (true, Some(&certificate));
    let checked = prove(&context, &sources, &options);

    let mut is_compared = false;
    for (&(claim, ref first), (_, second)) in proved.answers.iter().zip(&checked.answers) {
        let is_lost = matches!((first, second), (Answer::Holds, Answer::Unknown(why, _))
            if !why.contains("vacuous") && !why.contains("which a proof assumes"));
        let objection =
            [first, second].iter().find_map(|it| truth.objection(properties, claim, it));
        let objection = objection.or_else(|| match second {
            Answer::Fails(_) if matches!(first, Answer::Holds) => {
                Some("is proved, but false".into())
            }
            _ => is_lost.then(|| format!("is proved, but then {second:?}")),
        });
        if let Some(objection) = objection {
            let (title, source) = (properties.title(claim), &design.source);
            panic!(
                "seed {seed}: `{title}` {objection}\n{schedule:?} {:?}\n{source}\n{goals}\n{text}",
                assumptions.limits
            );
        }
        let said = match second {
            Answer::Holds | Answer::Reached => HOLDS,
            Answer::Fails(_) | Answer::Unreachable(_) => FAILS,
            Answer::Unknown(..) => UNKNOWN,
        };
        let kind = match claim {
            Claim::Goal(_) if properties.is_prohibition(claim) => "never",
            Claim::Goal(_) => "reach",
            Claim::NoPanic | Claim::NoHalt => "no panic or halt",
        };
        let verdict = truth.verdict(properties, claim);
        is_compared |= kind == "never" && verdict != UNKNOWN;
        *tally.claims.entry([kind, verdict, said]).or_default() += 1;
    }
    tally.designs += usize::from(is_compared);
    for line in text.lines().filter(|line| line.starts_with("slice ")) {
        let strategy = line.split_once(": ").and_then(|it| it.1.split(' ').next());
        *tally.slices.entry(strategy.unwrap().to_owned()).or_default() += 1;
    }
}

#[test]
fn prove_agrees_with_verify() {
    let usual = if cfg!(debug_assertions) { "0..8" } else { "0..100" };
    let seeds = std::env::var("LARIS_PROVE_SEEDS").unwrap_or(usual.to_owned());
    let [from, to] =
        <[&str; 2]>::from(seeds.split_once("..").unwrap()).map(|seed| seed.parse().unwrap());
    let mut tally = Tally::default();
    (from..to).for_each(|seed| compare(seed, &mut tally));
    println!("{} designs; slices proved: {:?}", tally.designs, tally.slices);
    for ([kind, verdict, said], count) in &tally.claims {
        println!("{count:6} {kind}: `verify` says {verdict}, and `prove` says {said}");
    }
    // The goals are lively: at least a fifth are true, and a fifth false. Half of either are decided, and a
    // proof counts only if its goal is not vacuous.
    for verdict in [HOLDS, FAILS] {
        let count = tally.count(|it| it[..2] == ["never", verdict]);
        assert!(count > 0 && 5 * count >= tally.count(|it| it[0] == "never"), "too few: {verdict}");
        assert!(
            2 * tally.count(|it| it == ["never", verdict, verdict]) >= count,
            "undecided: {verdict}"
        );
    }
}
