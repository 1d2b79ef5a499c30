//! On random designs, `prove` is never contrary to the searches of `verify`, and decides most claims.
//! `LARIS_PROVE_SEEDS=FROM..TO` says which to try.

mod designs;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use laris_model::Limits;
use laris_prover::{Answer, Certificate, Options, prove};
use laris_syntax::Sources;
use laris_transition::{Context, Schedule};
use laris_verify::{Assumptions, Claim, Executable, Model, Problem, Properties, Verdict};

const MAX_STATES: u64 = 4000;

#[derive(Debug, Default)]
struct Tally {
    designs: usize,
    /// By what `verify` says of a claim, and then what `prove` does.
    claims: BTreeMap<(&'static str, &'static str), usize>,
}

/// For each claim that a search decides, whether it holds.
fn searched(sources: &Sources, context: &Context) -> BTreeMap<Claim, bool> {
    let Context { specification, properties, limits, schedule, .. } = *context;
    let goals = properties.ground(specification).unwrap();
    let (inputs, ticks_wait) = match schedule {
        Schedule::Any { inputs, ticks_wait } => (inputs, ticks_wait),
        Schedule::Executable => (Some(1), true),
    };
    let problem = Problem {
        specification,
        goals: &goals,
        assumptions: Assumptions { bound: 8, inputs, ticks_wait, limits },
    };
    if schedule == Schedule::Executable {
        let executable = Executable::new(specification, properties, limits, None)
            .saturating(properties.ceilings(problem));
        let found =
            executable.search(sources, |so_far| (so_far.states > MAX_STATES).then(String::new));
        let fails = |claim| found.witnesses.keys().any(|instance| instance.claim == claim);
        let decided = properties
            .claims(specification)
            .into_iter()
            .filter(|&claim| fails(claim) || found.gaps.is_empty());
        return decided.map(|claim| (claim, !fails(claim))).collect();
    }
    let model = Model::new(problem, properties.ceilings(problem)).watching(properties);
    let findings =
        laris_verify::search(model, |space, _| (space.count() > MAX_STATES).then(String::new));
    let verdicts =
        laris_verify::conclude_watching(problem, properties, sources, findings, Default::default())
            .verdicts;
    verdicts
        .into_iter()
        .filter(|it| it.1 != Verdict::Unknown)
        .map(|(claim, verdict)| (claim, verdict == Verdict::Holds))
        .collect()
}

fn compare(seed: u64, tally: &mut Tally) {
    let ((source, goals), mut sources) = (designs::design(seed), Sources::default());
    let case = format!("seed {seed}:\n{source}\n{goals}");
    sources.add_text("a.laris", &source);
    let checked = laris_model::check(&sources);
    let specification = checked.specification.unwrap_or_else(|| {
        panic!("{case}{:?}", checked.diagnostics.iter().find(|it| it.is_error()))
    });
    let (limits, file) =
        (Limits::for_specification(&specification), sources.add_text("a.goals", &goals));
    let properties = Properties::read(&sources, &specification, limits, file)
        .unwrap_or_else(|errors| panic!("{case}{errors:?}"));
    let schedule = match seed % 8 {
        0 | 1 => Schedule::Any { inputs: Some(1), ticks_wait: true },
        2 => Schedule::Any { inputs: Some(2), ticks_wait: seed % 16 == 2 },
        _ => Schedule::Executable,
    };
    let context = Context::new(&specification, &properties, limits, schedule);
    let truths = searched(&sources, &context);
    // With real runs, a false goal would be refuted before a faulty slice got the chance to prove it.
    let mut options = Options::new(Instant::now() + Duration::from_secs(20));
    (options.keeps_going, options.tries_runs, options.max_queries) = (true, false, 300);
    let proved = prove(&context, &sources, &options);
    let certificate = Certificate::read(&proved.certificate.to_string()).unwrap();
    let mut options = Options::new(Instant::now() + Duration::from_secs(20));
    (options.keeps_going, options.certificate) = (true, Some(&certificate));
    let checked = prove(&context, &sources, &options);
    tally.designs += 1;
    for ((claim, first), (_, second)) in proved.answers.iter().zip(&checked.answers) {
        let (truth, title) = (truths.get(claim).copied(), properties.title(*claim));
        assert!(
            !matches!((first, truth), (Answer::Holds, Some(false))),
            "`{title}` is proved, but false; {case}"
        );
        let said = match (first, second) {
            (_, Answer::Holds) => "holds",
            (Answer::Holds, Answer::Unknown(reason, _)) if reason.contains("vacuous") => {
                "proved, but perhaps vacuous"
            }
            (Answer::Holds, Answer::Unknown(reason, _)) if reason.contains("--time") => "unknown",
            (Answer::Holds, _) => panic!("`{title}` is proved, but then {second:?}; {case}"),
            (_, Answer::Fails(_)) => "fails",
            _ => "unknown",
        };
        assert!(
            !matches!((said, truth), ("holds", Some(false)) | ("fails", Some(true))),
            "`{title}` {said}; {case}"
        );
        *tally
            .claims
            .entry((truth.map_or("unknown", |holds| if holds { "holds" } else { "fails" }), said))
            .or_default() += 1;
    }
}

#[test]
fn prove_agrees_with_verify() {
    let seeds = std::env::var("LARIS_PROVE_SEEDS").unwrap_or("0..40".to_owned());
    let [from, to] =
        <[&str; 2]>::from(seeds.split_once("..").unwrap()).map(|seed| seed.parse().unwrap());
    let mut tally = Tally::default();
    (from..to).for_each(|seed| compare(seed, &mut tally));
    println!("{tally:?}");
    let count = |is_counted: fn(&str) -> bool| {
        tally.claims.iter().filter(|it| is_counted(it.0.1)).map(|it| it.1).sum::<usize>()
    };
    assert!(count(|said| said == "holds") > 0);
    // Many random goals have a premise that no run makes true. Their proofs count here.
    assert!(2 * count(|said| said != "unknown") >= count(|_| true));
}
