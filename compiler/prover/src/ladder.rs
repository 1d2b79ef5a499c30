//! One task's way to a proof: the strategies in turn, each for the instances that are still open.

use std::collections::{BTreeSet, HashMap};
use std::sync::Mutex;

use laris_transition::{Context, Group, Layout, Lemma, Strategy, Task, Trust};
use laris_verify::{Executable, Watchlist};

use crate::certificate::Slice;
use crate::hints::{self, Block};
use crate::hunt::{Hunter, Quarry};
use crate::search::{Effort, Obstacle, Proof, Search};
use crate::stop::Stop;
use crate::{Options, audit, smtlib};

/// A strategy is passed over where it would take more slices than this, unless none is more general.
const MAX_FURTHER_SLICES: usize = 32;
/// How many instances of a slice its invariant is tried on, and for how many lines of input each.
const AUDITED_INSTANCES: usize = 2;
const AUDITED_LINES: usize = 150;

/// What all work on one problem shares.
pub(crate) struct Shared<'a> {
    pub(crate) context: &'a Context<'a>,
    pub(crate) executable: &'a Executable<'a>,
    pub(crate) options: &'a Options<'a>,
    pub(crate) stop: &'a Stop,
    /// All hints and proofs so far. Those of one goal often serve another.
    pub(crate) pool: Mutex<Vec<Block>>,
    /// Whether a slice can keep all components.
    pub(crate) is_small: bool,
}

/// A slice that is proved.
pub(crate) struct Proved {
    pub(crate) slice: Slice,
    pub(crate) clauses: usize,
    pub(crate) audited_states: usize,
    pub(crate) smtlib: String,
}

/// A task, and how far its proof has come.
pub(crate) struct Climb<'a> {
    pub(crate) task: &'a Task<'a>,
    /// What the goals file and the certificate call it.
    pub(crate) name: String,
    /// The instances that are to be proved, and those of them that have not been.
    pub(crate) rows: Vec<usize>,
    pub(crate) open: Vec<usize>,
    pub(crate) proved: Vec<Proved>,
    /// The tasks that those slices rely on.
    pub(crate) lemmas: BTreeSet<usize>,
    /// By strategy and first instance: the layout so far, or none where there can be no proof.
    attempts: HashMap<(String, usize), Option<Layout>>,
    /// The first slice that could not be proved, with the reason.
    pub(crate) obstacle: Option<(String, Obstacle)>,
    /// The instances of such slices, the unusual ones first.
    pub(crate) suspects: Vec<usize>,
    /// Whether an invariant that was found was false in a real run, or refused by the checker.
    pub(crate) is_faulty: bool,
}

/// How one try at a strategy has ended for the instances that are left.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Left {
    /// There are none, or more effort would not help.
    Decided,
    /// More effort might.
    Undecided,
}

impl<'a> Climb<'a> {
    pub(crate) fn new(task: &'a Task<'a>, name: String, rows: Vec<usize>) -> Climb<'a> {
        let (proved, lemmas, attempts, obstacle, suspects) = Default::default();
        Climb {
            task,
            name,
            open: rows.clone(),
            rows,
            proved,
            lemmas,
            attempts,
            obstacle,
            suspects,
            is_faulty: false,
        }
    }

    /// Forgets what was proved, since a lemma has turned out not to be.
    pub(crate) fn restart(&mut self) {
        (self.open, self.proved, self.lemmas) = (self.rows.clone(), Vec::new(), BTreeSet::new());
        if std::mem::take(&mut self.is_faulty) {
            (self.attempts, self.obstacle) = Default::default();
        }
    }

    /// Tries one strategy. `trust` comes with the number of the task that earns it, if another does.
    pub(crate) fn attempt(
        &mut self,
        shared: &Shared<'a>,
        hunter: &mut Hunter<'a>,
        strategy: Strategy,
        (lemmas, trust): (&[Lemma], (Trust, Option<usize>)),
        effort: Effort,
    ) -> Left {
        let certificate = shared.options.certificate;
        let is_listed = |it: &&Slice| it.goal == self.name && it.strategy == strategy;
        let listed: Vec<_> =
            certificate.iter().flat_map(|it| &it.slices).filter(is_listed).collect();
        if certificate.is_some() && listed.is_empty() {
            return Left::Decided;
        }
        let groups =
            Group::all(shared.context, self.task, &self.open, strategy).unwrap_or_default();
        if groups.len() > MAX_FURTHER_SLICES
            && !matches!(strategy, Strategy::Lemmas | Strategy::Symbolic(0))
        {
            return Left::Decided;
        }
        let (mut left, mut done) = (Left::Decided, BTreeSet::new());
        for mut group in groups {
            // A ring of neighbours that adds nobody gives the slice that has been tried already.
            let kind = strategy
                .to_string()
                .replace(|it: char| it.is_ascii_digit(), &group.role_count().to_string());
            let key = (kind, group.rows[0]);
            let Some(layout) = self.attempts.get(&key).cloned().unwrap_or(Some(Layout::default()))
            else {
                continue;
            };
            group.complete(lemmas);
            if strategy != Strategy::Lemmas {
                (shared.options.progress)(&format!(
                    "proving {} on the slice of {}",
                    self.name,
                    group.title()
                ));
            }
            let mut search = Search { group: &group, trust: trust.0, layout, stop: shared.stop };
            let outcome = match certificate {
                Some(_) => recheck(&mut search, &listed),
                None => {
                    let hints = shared
                        .context
                        .properties
                        .hints
                        .get(&self.name)
                        .filter(|_| shared.options.uses_hints);
                    let own = hints::meant_for(&group, hints.map_or(&[], Vec::as_slice));
                    let borrowed = || {
                        hints::borrowed(&group, &shared.pool.lock().expect("no thread has failed"))
                    };
                    search.prove(&own, borrowed, effort)
                }
            };
            if let Ok(proof) = &outcome {
                self.lemmas.extend(group.lemmas_used(&proof.system).chain(trust.1));
            }
            match outcome.and_then(|proof| self.keep(shared, hunter, &group, proof)) {
                Ok(()) => done.extend(group.rows.iter().copied()),
                Err(Obstacle::Stopped) => {
                    self.attempts.insert(key, Some(search.layout));
                    left = Left::Undecided;
                }
                Err(mut obstacle) => {
                    if let Obstacle::Fault(reason) = obstacle {
                        (self.is_faulty, self.obstacle) = (true, None);
                        obstacle = Obstacle::Other(reason, None);
                    }
                    self.attempts.insert(key, None);
                    if strategy != Strategy::Lemmas || certificate.is_some() {
                        self.obstacle.get_or_insert((group.title(), obstacle));
                        self.suspects.extend(group.unusual().iter().map(|&at| group.rows[at]));
                    }
                }
            }
        }
        self.open.retain(|row| !done.contains(row));
        left
    }

    /// Tries a proof on real runs, and keeps it.
    fn keep(
        &mut self,
        shared: &Shared<'a>,
        hunter: &mut Hunter<'a>,
        group: &Group,
        mut proof: Proof,
    ) -> Result<(), Obstacle> {
        let mut audited_states = 0;
        let instances = (0..group.rows.len()).step_by(group.rows.len().div_ceil(AUDITED_INSTANCES));
        for instance in
            instances.filter(|_| group.strategy != Strategy::Lemmas && shared.options.tries_runs)
        {
            let quarry = Quarry {
                core: group.members(instance),
                rivals: instance.min(1),
                lines: AUDITED_LINES,
            };
            hunter.hunt(&quarry, |_| Watchlist::default(), &mut |_| false);
            for state in hunter.states() {
                audited_states += 1;
                audit::audit(shared.executable, group, &proof, instance, state).map_err(|why| {
                    Obstacle::Fault(format!(
                        "in a real run {why}, so a lemma is false or laris has a fault"
                    ))
                })?;
            }
        }
        if !proof.lines.is_empty() {
            proof.lines.insert(0, hints::heading(group));
        }
        shared.pool.lock().expect("no thread has failed").extend(hints::blocks(&proof.lines));
        let slice = Slice {
            goal: self.name.clone(),
            strategy: group.strategy,
            roles: group.title(),
            lines: proof.lines,
        };
        let title = format!("{}: {} of {}", slice.goal, slice.strategy, slice.roles);
        let smtlib = shared
            .options
            .writes_smtlib
            .then(|| smtlib::script(&title, &mut proof.system, &proof.invariant));
        self.proved.push(Proved {
            slice,
            clauses: proof.invariant.len(),
            audited_states,
            smtlib: smtlib.unwrap_or_default(),
        });
        Ok(())
    }
}

/// Checks the invariants that a certificate has for slices with these roles, until one is accepted.
fn recheck(search: &mut Search, listed: &[&Slice]) -> Result<Proof, Obstacle> {
    let mut outcome =
        Err(Obstacle::Other("the certificate has no invariant for it".to_owned(), None));
    for slice in listed.iter().filter(|slice| slice.roles == search.group.title()) {
        search.layout = Layout::default();
        outcome = search.check(&slice.lines);
        if outcome.is_ok() {
            break;
        }
    }
    outcome
}
