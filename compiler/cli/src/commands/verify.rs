//! `laris verify`

use std::fmt::Write as _;
use std::path::PathBuf;
use std::process::ExitCode;

use indicatif::HumanCount;
use laris_syntax::Sources;
use laris_verify::{
    Allowance, Claim, Conclusion, Findings, Gap, Problem, Run, Simulator, Step, Verdict, place,
};

use crate::checking::{Budget, BudgetArguments, ModelArguments, spin};
use crate::error::{Error, Outcome};
use crate::output::{self, Kind, Output};

const FAILS: u8 = 4;
const CANNOT_TELL: u8 = 5;
/// No file's name is as long as this.
const MAX_FILE_NAME_BYTES: usize = 256;

/// Check goals under every order of telegrams
#[derive(clap::Args)]
#[command(
    mut_arg("goals", |goals| goals.required(true)),
    after_help = "Exits with 0 where the goals hold, 4 where one fails, and 5 where it cannot tell."
)]
pub(crate) struct Verify {
    /// The folder for the run that shows each failure
    #[arg(long, value_name = "FOLDER", default_value = ".")]
    save_in: PathBuf,
    #[command(flatten)]
    model: ModelArguments,
    #[command(flatten)]
    budget: BudgetArguments,
    /// What does the search
    #[arg(long, value_enum, default_value_t, value_name = "NAME")]
    checker: Checker,
    /// Search on after a failure, for a verdict on every goal
    #[arg(long)]
    keep_going: bool,
}

#[derive(clap::ValueEnum, Clone, Copy, Default, PartialEq, Eq)]
enum Checker {
    /// SPIN, on the Promela export; it needs a C compiler
    #[default]
    Spin,
    /// The explorer in laris, on the reference interpreter
    Own,
}

impl Verify {
    pub(crate) fn run(self) -> Outcome {
        let (sources, question) = self.model.load()?;
        if !self.save_in.is_dir() {
            return Err(Error::file("write in", &self.save_in, "there is no such folder"));
        }
        let problem = question.problem();
        let budget = Budget::start(self.budget);
        let findings = self.search(problem, &sources, &budget)?;
        budget.finish();
        let states = findings.states;
        let conclusion =
            laris_verify::conclude_within(problem, &sources, findings, budget.replay_allowance());
        let allowance = budget.replay_allowance();
        let (mut text, mut saved) = (verdicts(problem, &conclusion), Ok(()));
        for (claim, verdict) in &conclusion.verdicts {
            if let Verdict::Fails(steps) = verdict {
                text += &story(problem, &sources, *claim, steps, allowance);
                saved = saved.and(self.save(problem, *claim, steps).map(|line| text += &line));
            }
        }
        let checker = if self.checker == Checker::Spin { "SPIN" } else { "The explorer" };
        let extent = if conclusion.gaps.is_empty() { "all" } else { "only" };
        let _ = write!(text, "\n{checker} searched {extent} {} states", HumanCount(states));
        text += if conclusion.gaps.is_empty() { ".\n" } else { ", because\n" };
        conclusion.gaps.iter().for_each(|gap| _ = writeln!(text, "  - {gap}"));
        text += "The verdicts assume that\n";
        problem.assumptions.sentences().iter().for_each(|each| _ = writeln!(text, "  - {each}"));
        output::print_coloured(&text)?;
        let statuses = conclusion.verdicts.iter().filter_map(|(_, verdict)| match verdict {
            Verdict::Holds | Verdict::Reached(_) => None,
            Verdict::Fails(_) | Verdict::Unreachable => Some(FAILS),
            Verdict::Unknown => Some(CANNOT_TELL),
        });
        saved.map(|()| ExitCode::from(statuses.min().unwrap_or(0)))
    }

    fn search(
        &self,
        problem: Problem<'static>,
        sources: &Sources,
        budget: &Budget,
    ) -> Outcome<Findings> {
        let is_enough = |findings: &Findings| {
            let stops = !self.keep_going && findings.has_failure(problem.goals);
            stops.then(|| "it stops at the first failure (--keep-going)".to_owned())
        };
        let unsearched =
            |reason| Findings { gaps: vec![Gap::Reason(reason)], ..Findings::default() };
        if self.checker == Checker::Own {
            let mut watch = budget.watch();
            return Ok(budget.model(problem)?.map_or_else(unsearched, |model| {
                laris_verify::search(model, |space, findings| {
                    is_enough(findings).or_else(|| watch(space.count(), space.bytes()))
                })
            }));
        }
        match budget.in_time(move || laris_export::promela(problem))? {
            Ok(Ok(model)) => spin::search(problem, &model, budget, &is_enough),
            Ok(Err(refusal)) => {
                let (place, message) = (place(sources, refusal.span), refusal.message);
                Ok(unsearched(format!("{place}: {message}; try `--checker own`")))
            }
            Err(reason) => Ok(unsearched(reason)),
        }
    }

    /// Saves a run as `GOALS.CLAIM.run`, or by the goal's position if that name is too long, and
    /// gives the line that says so.
    fn save(&self, problem: Problem, claim: Claim, steps: &[Step]) -> Outcome<String> {
        let title = problem.goals.title(claim);
        let name = match claim {
            Claim::Goal(at) => problem.goals.goals[at].name.text.clone(),
            Claim::NoPanic | Claim::NoHalt => title.replace(' ', "-"),
        };
        let mut file = self
            .model
            .goals
            .as_ref()
            .and_then(|goals| goals.file_stem())
            .unwrap_or_default()
            .to_owned();
        file.push(format!(".{name}.run"));
        if let (MAX_FILE_NAME_BYTES.., Claim::Goal(at)) = (file.len(), claim) {
            file = format!("{}-{}.run", &name[..name.len().min(MAX_FILE_NAME_BYTES / 2)], at + 1)
                .into();
        }
        let path = self.save_in.join(file);
        let text = Run::text(problem, &format!("`{title}` fails on this run."), steps.iter());
        Output::claim(&path, Kind::Run)?.write(text)?;
        let shown = path.strip_prefix(".").unwrap_or(&path).display();
        Ok(format!("It was replayed, and is saved in {shown} for `laris explore --load`.\n"))
    }
}

fn verdicts(problem: Problem, conclusion: &Conclusion) -> String {
    let (green, red, yellow) = (92, 91, 93);
    let count = |steps: &[Step]| {
        format!(", in {} step{}", steps.len(), if steps.len() == 1 { "" } else { "s" })
    };
    let lines = conclusion.verdicts.iter().map(|(claim, verdict)| {
        let (colour, word, detail) = match verdict {
            Verdict::Holds => (green, "holds", String::new()),
            Verdict::Reached(steps) => (green, "reached", count(steps)),
            Verdict::Fails(steps) => (red, "fails", count(steps)),
            Verdict::Unreachable => (red, "fails", ": no run gets there".to_owned()),
            Verdict::Unknown => (yellow, "unknown", String::new()),
        };
        format!("\x1b[1;{colour}m{word:8}\x1b[0m {}{detail}\n", problem.goals.title(*claim))
    });
    lines.collect()
}

fn story(
    problem: Problem,
    sources: &Sources,
    claim: Claim,
    steps: &[Step],
    allowance: Allowance,
) -> String {
    let mut simulator = Simulator::new(problem, false).within(allowance);
    let title = problem.goals.title(claim);
    if !steps.iter().all(|step| simulator.take(step.clone())) {
        return format!("\n`{title}` fails on a run that there is no --time left to tell.\n");
    }
    let mut text =
        format!("\n`{title}` fails on this run:\n{}", simulator.story(sources, 0..steps.len()));
    if let Claim::Goal(at) = claim {
        for (position, &(owner, id)) in
            problem.goals.goals[at].condition.variables.iter().enumerate()
        {
            let equation = simulator.model().equation(simulator.configuration(), owner, id);
            let _ = writeln!(text, "{:>5} {equation}", if position == 0 { "Now" } else { "and" });
        }
    }
    text
}
