//! A routine as rewrite rules. Each point in it is a function of the world and the routine's cells,
//! which gives the world at the routine's end. A branch is a function that matches on `T` and `F`, so
//! no order of rewriting runs what should not run.

use std::collections::BTreeMap;

use laris_model::{BasicType, Operator};
use laris_verify::Queue;

use super::{Vocabulary, apply, section};
use crate::machine::{Action, CellId, Notice, RoutineId, Term};

/// The number of a point's function, or none for the routine's end.
type Point = Option<usize>;

struct Rules<'v, 'a> {
    vocabulary: &'v mut Vocabulary<'a>,
    routine: RoutineId,
    /// The name of each point's function, and whether it also takes a truth value.
    points: Vec<(String, bool)>,
    rules: BTreeMap<usize, Vec<String>>,
}

/// The world and the routine's cells after an action.
struct After {
    world: String,
    locals: BTreeMap<CellId, String>,
}

impl Vocabulary<'_> {
    pub(super) fn routine(&mut self, id: RoutineId) -> String {
        let machine = self.machine;
        let (routine, name) = (&machine.routines[id], self.routines[&id].clone());
        let sorts: Vec<_> = routine
            .locals
            .iter()
            .map(|&cell| self.sorts[&machine.cells[cell].sort].clone())
            .collect();
        let mut rules =
            Rules { vocabulary: self, routine: id, points: Vec::new(), rules: BTreeMap::new() };
        let (parameters, others) = routine.locals.split_at(routine.parameter_count);
        let entry = (!others.is_empty()).then(|| rules.point(false));
        let (mut result, mut start) = (rules.sequence(&routine.actions, None), rules.unchanged());
        for &cell in others {
            start.locals.insert(cell, rules.vocabulary.constant(machine.cells[cell].sort, 0));
        }
        if let Some(entry) = entry {
            let body = std::mem::replace(&mut result, rules.at(entry, None, &start));
            rules.rule(entry, None, body);
        }
        let formals = parameters.iter().map(|cell| rules.vocabulary.cells[cell].as_str());
        let first = format!("{} = {result}", apply(&name, ["w_"].into_iter().chain(formals)));
        let signature =
            |sorts: &[String]| sorts.iter().fold("World".to_owned(), |all, sort| all + "#" + sort);
        let points = rules.points.iter().map(|(name, tests)| {
            format!("{name}: {}{} -> World", if *tests { "Bool#" } else { "" }, signature(&sorts))
        });
        let entry = format!("{name}: {} -> World", signature(&sorts[..parameters.len()]));
        let variables = routine
            .locals
            .iter()
            .zip(&sorts)
            .map(|(cell, sort)| format!("{}: {sort}", rules.vocabulary.cells[cell]));
        format!(
            "\n% {}\n{}{}{}",
            routine.title,
            section("map", [entry].into_iter().chain(points)),
            section("var", ["w_: World".to_owned()].into_iter().chain(variables)),
            section("rew", [first].into_iter().chain(rules.rules.values().flatten().cloned())),
        )
    }
}

impl Rules<'_, '_> {
    fn point(&mut self, tests: bool) -> usize {
        let name = format!("{}_{}", self.vocabulary.routines[&self.routine], self.points.len() + 1);
        self.points.push((self.vocabulary.names.claim(&name), tests));
        self.points.len() - 1
    }

    fn unchanged(&self) -> After {
        let locals = self.vocabulary.machine.routines[self.routine].locals.iter();
        After {
            world: "w_".to_owned(),
            locals: locals.map(|&cell| (cell, self.vocabulary.cell(cell))).collect(),
        }
    }

    fn at(&self, point: usize, truth: Option<&str>, after: &After) -> String {
        let state = [&after.world].into_iter().chain(after.locals.values()).map(String::as_str);
        apply(&self.points[point].0, truth.into_iter().chain(state))
    }

    fn go(&self, point: Point, after: &After) -> String {
        point.map_or_else(|| after.world.clone(), |point| self.at(point, None, after))
    }

    fn rule(&mut self, point: usize, truth: Option<&str>, result: String) {
        let rule = format!("{} = {result}", self.at(point, truth, &self.unchanged()));
        self.rules.entry(point).or_default().push(rule);
    }

    /// The term for running the actions and going on at `exit`. The first needs no point of its own.
    fn sequence(&mut self, actions: &[Action], exit: Point) -> String {
        let Some((first, rest)) = actions.split_first() else {
            return self.go(exit, &self.unchanged());
        };
        let points = rest
            .iter()
            .map(|action| (!matches!(action, Action::Return)).then(|| self.point(false)));
        let points: Vec<_> = points.chain([exit]).collect();
        let start = self.action(first, points[0]);
        for (action, pair) in rest.iter().zip(points.windows(2)) {
            if let Some(point) = pair[0] {
                let result = self.action(action, pair[1]);
                self.rule(point, None, result);
            }
        }
        start
    }

    fn action(&mut self, action: &Action, next: Point) -> String {
        match action {
            Action::Return => self.go(None, &self.unchanged()),
            Action::If(arms, otherwise) => {
                let tests: Vec<_> = arms.iter().map(|_| self.point(true)).collect();
                let bodies: Vec<_> = arms.iter().map(|(_, arm)| self.sequence(arm, next)).collect();
                let mut rest = self.sequence(otherwise, next);
                for ((test, body), (condition, _)) in tests.into_iter().zip(bodies).zip(arms).rev()
                {
                    rest = self.test(test, condition, [body, rest]);
                }
                rest
            }
            Action::Loop(before, condition, body) => {
                let (head, tested, test) = (self.point(false), self.point(false), self.point(true));
                let outcomes = [self.sequence(body, Some(head)), self.go(next, &self.unchanged())];
                let (start, decision) =
                    (self.sequence(before, Some(tested)), self.test(test, condition, outcomes));
                self.rule(head, None, start);
                self.rule(tested, None, decision);
                self.go(Some(head), &self.unchanged())
            }
            _ => self.go(next, &self.effect(action)),
        }
    }

    /// The term that gives one of two outcomes, by way of a point that tests.
    fn test(&mut self, point: usize, condition: &Term, [yes, no]: [String; 2]) -> String {
        self.rule(point, Some("T"), yes);
        self.rule(point, Some("F"), no);
        self.at(point, Some(&self.vocabulary.term(condition)), &self.unchanged())
    }

    fn effect(&self, action: &Action) -> After {
        let (vocabulary, mut after) = (&*self.vocabulary, self.unchanged());
        let set =
            |getter: &str, value: String| format!("{}(w_,{value})", vocabulary.setters[getter]);
        let queue_of = |queue: &Queue| format!("{}(w_)", vocabulary.names.queues[queue]);
        let with = |first: String, terms: &[Term]| {
            [first]
                .into_iter()
                .chain(terms.iter().map(|each| vocabulary.term(each)))
                .collect::<Vec<_>>()
        };
        let sort = |cell: &CellId| vocabulary.machine.cells[*cell].sort;
        let mut assign = |cell: &CellId, value: String| match after.locals.get_mut(cell) {
            Some(local) => *local = value,
            None => after.world = set(&vocabulary.cells[cell], value),
        };
        match action {
            Action::Assign(cell, value) => assign(cell, vocabulary.term(value)),
            Action::Compute(cell, operator, left, right) => {
                let function = match operator {
                    Operator::Add => "add",
                    Operator::Subtract => "subtract",
                    Operator::Multiply => "multiply",
                    Operator::Divide => "div",
                    _ => "mod",
                };
                assign(cell, apply(function, [vocabulary.term(left), vocabulary.term(right)]));
            }
            Action::Read(cell, array, indices) => {
                let rank = apply(
                    "read",
                    [
                        vocabulary.cell(*array),
                        vocabulary.keys(sort(array), indices.iter().map(Some)),
                    ],
                );
                let is_int = vocabulary.array_type(sort(array)).element == BasicType::Int;
                assign(
                    cell,
                    if is_int { rank } else { apply(&vocabulary.unrank(sort(cell)), [rank]) },
                );
            }
            Action::Write(array, entry) => {
                assign(array, vocabulary.write(sort(array), vocabulary.cell(*array), entry))
            }
            Action::Push(queue, fields) => {
                after.world = set(
                    &vocabulary.names.queues[queue],
                    apply("push", with(queue_of(queue), fields)),
                )
            }
            Action::Pop(queue, cells) => {
                for (at, cell) in cells.iter().enumerate() {
                    assign(cell, apply(&vocabulary.field(at), [queue_of(queue)]));
                }
                after.world =
                    set(&vocabulary.names.queues[queue], apply("rest", [queue_of(queue)]));
            }
            Action::Clear(queue) => {
                let [_, empty, _] = &vocabulary.layouts[&vocabulary.machine.queues[queue].1[..]];
                after.world = set(&vocabulary.names.queues[queue], empty.clone());
            }
            Action::Call(routine, arguments) => {
                after.world = apply(&vocabulary.routines[routine], with("w_".into(), arguments))
            }
            Action::Announce(notice) => {
                let component = |id: &laris_model::ComponentId| {
                    vocabulary.constant(BasicType::Component.into(), id.as_u32().into())
                };
                let notice = match notice {
                    Notice::Output(message) => {
                        format!("says({},quiet)", vocabulary.message(message).join(","))
                    }
                    Notice::Panic(id) => format!("panics({},quiet)", component(id)),
                    Notice::Halt(id) => format!("halts({},quiet)", component(id)),
                };
                after.world = set("notices", format!("then(notices(w_),{notice})"));
            }
            Action::Return | Action::If(..) | Action::Loop(..) => {
                unreachable!("it only chooses the next point")
            }
        }
        after
    }
}
