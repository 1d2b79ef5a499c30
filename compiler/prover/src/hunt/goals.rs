//! The hunts for a failure, for the instances of a `reach` goal, and for the premise of a `never` goal.

use laris_model::{ComponentId, Expression, ExpressionKind, Operator};
use laris_transition::Task;
use laris_verify::{Claim, Finding, Instance, Property, Watchlist, Witness};

use super::{Hunter, Quarry};

/// The lines that one instance gets at first, and at most.
const FEW_LINES: usize = 400;
const MANY_LINES: usize = 12_800;
/// The most instances that one run is held against.
const MAX_WATCHED: usize = 48;
/// After this many instances that were not reached, the others get only a few lines.
const MAX_MISSES: usize = 3;

/// The parts of a goal of which one has to be true in some run, or else the goal says nothing: the
/// telegram before a `when`, or the first of several conditions that are joined by `^`.
fn premises(property: &Property) -> Vec<Option<&Expression>> {
    fn operands(expression: &Expression, wanted: Operator) -> Vec<&Expression> {
        match &expression.kind {
            ExpressionKind::Binary { operator, first, rest } if *operator == wanted => {
                [&**first].into_iter().chain(rest.iter().map(|it| &it.1)).collect()
            }
            _ => vec![expression],
        }
    }
    let condition = &property.condition.expression;
    if property.trigger.is_some() {
        return if matches!(condition.kind, ExpressionKind::Scalar(1)) {
            Vec::new()
        } else {
            vec![None]
        };
    }
    let firsts = operands(condition, Operator::Or).into_iter().map(|it| {
        match operands(it, Operator::And)[..] {
            [first, _, ..] => Some(Some(first)),
            _ => None,
        }
    });
    firsts.collect::<Option<_>>().unwrap_or_default()
}

impl<'a> Hunter<'a> {
    /// Whether something on a watchlist is found before any input.
    fn is_found_at_start(
        &self,
        watchlist: &Watchlist,
        is_wanted: &mut dyn FnMut(Finding) -> bool,
    ) -> bool {
        let mut is_found = false;
        self.executable.start(watchlist, &mut |finding| is_found |= is_wanted(finding));
        is_found
    }

    /// The instances among these of a `reach` goal that no run was found for.
    pub(crate) fn reach(&mut self, task: &Task, goal: usize, mut rows: Vec<usize>) -> Vec<usize> {
        let (properties, mut watchlist) = (self.context.properties, Watchlist::default());
        rows.iter().for_each(|&row| watchlist.add(properties, goal, row));
        let mut at_start = Vec::new();
        self.is_found_at_start(&watchlist, &mut |finding| {
            at_start.extend(row_of(finding, Claim::Goal(goal)));
            false
        });
        at_start.sort_unstable();
        rows.retain(|row| at_start.binary_search(row).is_err());
        // The plans that have reached later instances may serve those that were missed.
        loop {
            let before = rows.len();
            self.reach_each(task, goal, &mut rows);
            if rows.is_empty() || rows.len() == before {
                return rows;
            }
        }
    }

    fn reach_each(&mut self, task: &Task, goal: usize, rows: &mut Vec<usize>) {
        let (properties, mut misses) = (self.context.properties, 0);
        rows.retain(|&row| {
            let core = task.components(self.context, row);
            let budgets = [FEW_LINES, 4 * FEW_LINES, MANY_LINES, MANY_LINES]
                .into_iter()
                .take(if misses < MAX_MISSES { 4 } else { 1 });
            let is_reached = budgets.zip([0, 0, 0, 2]).any(|(lines, rivals)| {
                let watch = |_: &[ComponentId]| {
                    let mut watchlist = Watchlist::default();
                    watchlist.add(properties, goal, row);
                    watchlist
                };
                let quarry = Quarry { core: &core, rivals, lines };
                self.hunt(&quarry, watch, &mut |it| row_of(it, Claim::Goal(goal)).is_some())
                    .is_some()
            });
            misses += usize::from(!is_reached);
            !is_reached
        });
    }

    /// Whether a `never` goal has no premise, or a run was found in which that is true of an instance.
    pub(crate) fn finds_premise(&mut self, task: &Task, goal: usize) -> bool {
        let properties = self.context.properties;
        let premises = premises(&properties.list[goal]);
        let watch = |row| {
            let mut watchlist = Watchlist::default();
            premises.iter().for_each(|&part| watchlist.add_part(properties, (goal, row), part, 0));
            watchlist
        };
        let mut is_wanted = |finding| matches!(finding, Finding::Part(_));
        // Nothing holds once an assumption is broken, and each further start could take a whole --burst.
        premises.is_empty()
            || self.broken.is_some()
            || (0..12).any(|attempt| {
                let row = if attempt == 0 { 0 } else { self.random.usize(..task.rows.len()) };
                let quarry = Quarry {
                    core: &task.components(self.context, row),
                    rivals: attempt % 3,
                    lines: FEW_LINES << (attempt / 2),
                };
                self.hunt(&quarry, |_| watch(row), &mut is_wanted).is_some()
                    || self.is_found_at_start(&watch(row), &mut is_wanted)
            })
    }

    /// A run on which a claim fails, looked for around the suspects and then around any of the `open`
    /// instances. One that the executable can show is preferred.
    pub(crate) fn refute(
        &mut self,
        task: &Task,
        claim: Claim,
        (suspects, open): (&[usize], &[usize]),
        mut lines_left: usize,
    ) -> Option<Witness> {
        let (context, mut all) = (self.context, Watchlist::default());
        let add = |watchlist: &mut Watchlist<'a>, row| {
            if let Claim::Goal(goal) = claim {
                watchlist.add(context.properties, goal, row);
            }
        };
        open.iter().for_each(|&row| add(&mut all, row));
        let mut best = self.executable.find_in(&[], &all, claim);
        let components: Vec<_> = open.iter().map(|&row| task.components(context, row)).collect();
        for attempt in 0.. {
            if lines_left == 0
                || best.as_ref().is_some_and(|it| it.is_visible)
                || self.broken.is_some()
                || self.stop.is_due()
            {
                break;
            }
            let row = match suspects.get(attempt / 2 % suspects.len().max(1)) {
                Some(&row) if attempt % 2 == 0 || attempt < 2 * suspects.len().min(8) => row,
                _ => *self.random.choice(open)?,
            };
            let lines = (FEW_LINES << (attempt / 16).min(5)).min(lines_left);
            lines_left -= lines;
            let (core, mut found) = (task.components(context, row), None);
            let watch = |arena: &[ComponentId]| {
                let (mut watchlist, is_near) = (Watchlist::default(), |it: &[ComponentId]| {
                    it.first() == core.first() && it.iter().all(|id| arena.contains(id))
                });
                let near = open
                    .iter()
                    .zip(&components)
                    .filter(|it| *it.0 != row && is_near(it.1))
                    .map(|it| *it.0);
                [row]
                    .into_iter()
                    .chain(near)
                    .take(MAX_WATCHED)
                    .for_each(|row| add(&mut watchlist, row));
                watchlist
            };
            let wants_visible = best.is_some();
            let mut is_wanted = |finding| match finding {
                Finding::Met(instance, is_visible)
                    if instance.claim == claim && (is_visible || !wants_visible) =>
                {
                    found.get_or_insert(instance);
                    true
                }
                _ => false,
            };
            let run = self.hunt(
                &Quarry { core: &core, rivals: (attempt + 1) % 3, lines },
                watch,
                &mut is_wanted,
            );
            best = run.zip(found).and_then(|(run, instance)| self.shrink(instance, &run)).or(best);
        }
        best
    }
}

fn row_of(finding: Finding, claim: Claim) -> Option<usize> {
    match finding {
        Finding::Met(Instance { claim: own, row }, _) if own == claim => Some(row),
        _ => None,
    }
}
