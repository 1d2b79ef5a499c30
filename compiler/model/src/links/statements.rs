//! Follows one body of one component along every path that it can take.

use super::expressions::combine;
use super::values::{Knowledge, Values};
use super::{Analysis, Link};
use crate::warnings::walk;
use crate::{
    Arm, Body, ComponentId, Constant, DataType, Expression, ExpressionKind, Operator, Procedure,
    Statement, StatementKind, Target,
};

/// How many steps a visit may spend on being exact: going round loops, following calls and
/// narrowing by conditions. After that it makes do with the summary, which holds everywhere.
const EFFORT: usize = 20_000;
/// How many calls deep a caller's knowledge is carried.
const MAX_NESTED_CALLS: usize = 8;
/// The longest list of receivers that is gone through row by row.
const MAX_ROWS: usize = 256;

pub(super) struct Visit<'v, 'a> {
    analysis: &'v mut Analysis<'a>,
    component: ComponentId,
    body: &'a Body,
    effort_left: usize,
    nested_calls: usize,
}

/// What decides a branch: a condition, or the subject of a `case` and a label.
#[derive(Clone, Copy)]
struct Test<'a> {
    subject: Option<&'a Expression>,
    expression: &'a Expression,
}

impl<'v, 'a> Visit<'v, 'a> {
    pub(super) fn run(analysis: &'v mut Analysis<'a>, component: ComponentId, body: &'a Body) {
        let mut visit = Visit { analysis, component, body, effort_left: EFFORT, nested_calls: 0 };
        let mut start = visit.summary();
        start.locals[body.parameter_count..].fill(Values::only(0));
        visit.sequence(start, &body.statements);
    }

    fn summary(&self) -> Knowledge {
        let summary = &self.analysis.summaries[self.component];
        let locals = summary.locals[&self.body.span].clone();
        Knowledge { variables: summary.variables.clone(), locals }
    }

    fn evaluate(&self, knowledge: &Knowledge, expression: &Expression) -> Values {
        self.analysis.evaluate(self.component, knowledge, expression)
    }

    fn evaluate_all(&self, knowledge: &Knowledge, expressions: &[Expression]) -> Vec<Values> {
        expressions.iter().map(|each| self.evaluate(knowledge, each)).collect()
    }

    fn spend(&mut self, effort: usize) -> bool {
        self.effort_left = self.effort_left.saturating_sub(effort);
        self.effort_left > 0
    }

    /// What is known after some statements, if their end can be reached.
    fn sequence(&mut self, before: Knowledge, statements: &'a [Statement]) -> Option<Knowledge> {
        statements.iter().try_fold(before, |known, statement| self.statement(known, statement))
    }

    fn statement(&mut self, mut known: Knowledge, statement: &'a Statement) -> Option<Knowledge> {
        self.spend(1);
        let lsc = self.analysis.lsc(self.component);
        match &statement.kind {
            StatementKind::Skip | StatementKind::Start(_) | StatementKind::Stop(_) => {}
            StatementKind::Assign { target, value } => {
                let value = self.evaluate(&known, value);
                self.write(&mut known, *target, value);
            }
            StatementKind::AssignEntry { target, value, .. } => {
                let cells = self.evaluate(&known, value).join(known.at(*target));
                self.write(&mut known, *target, cells);
            }
            StatementKind::Send { receiver, port, telegram, arguments } => {
                let cases = self.rows(&known, receiver);
                let whole = || vec![(known.clone(), self.evaluate(&known, receiver))];
                for (case, receivers) in cases.unwrap_or_else(whole) {
                    let ports = self.evaluate(&case, port);
                    let arguments = self.evaluate_all(&case, arguments);
                    for receiver in receivers.choices() {
                        for port in ports.choices() {
                            let (sender, telegram) = (self.component, *telegram);
                            let link = Link { sender, receiver, port, telegram };
                            self.analysis.note_send(link, &arguments);
                        }
                    }
                }
            }
            StatementKind::SendInternal { flow, arguments }
            | StatementKind::SetClock { flow, arguments, .. } => {
                let arguments = self.evaluate_all(&known, arguments);
                self.analysis.enter(self.component, &lsc.flows[*flow].body, &arguments);
            }
            StatementKind::Call { procedure, arguments } => {
                let arguments = self.evaluate_all(&known, arguments);
                known.variables =
                    self.call(known.variables, &lsc.procedures[*procedure], arguments)?;
            }
            StatementKind::If { arms, otherwise } => {
                return self.choose(known, None, arms, otherwise);
            }
            StatementKind::Case { subject, arms, otherwise } => {
                return self.choose(known, Some(subject), arms, otherwise);
            }
            StatementKind::While { condition, body } => {
                return self.repeat(known, Test { subject: None, expression: condition }, body);
            }
        }
        Some(known)
    }

    /// For a receiver such as `Sections[Next]`: what is known at each row of that list, and who is
    /// there. Lists go side by side, so each receiver gets only its own row of `Points[Next]`.
    fn rows(&self, known: &Knowledge, receiver: &Expression) -> Option<Vec<(Knowledge, Values)>> {
        let ExpressionKind::Index { array, indices } = &receiver.kind else { return None };
        let (ExpressionKind::Parameter(id), DataType::Array(ty)) = (&array.kind, array.ty) else {
            return None;
        };
        let place = match indices.as_slice() {
            [Expression { kind: ExpressionKind::Variable(id), .. }] => Target::Variable(*id),
            [Expression { kind: ExpressionKind::Local(id), .. }] => Target::Local(*id),
            _ => return None,
        };
        let Constant::Array(entries) = self.analysis.argument(self.component, *id) else {
            return None;
        };
        if entries.len() > MAX_ROWS || !self.analysis.specification.array_types[ty].has_int_index()
        {
            return None;
        }
        let at = |index| {
            let mut case = known.clone();
            *case.at(place) = index;
            case
        };
        let index = self.evaluate(known, &indices[0]);
        let listed = Values::from_iter(entries.iter().filter_map(|entry| entry.indices[0]));
        let rows = listed.known().iter().filter(|&&row| index.can_be(row)).map(|&row| {
            let case = at(Values::only(row));
            let receiver = self.evaluate(&case, receiver);
            (case, receiver)
        });
        let rest = index.filter(|row| !listed.can_be(row));
        let background = entries.iter().find(|entry| entry.indices[0].is_none());
        let background = Values::only(background.map_or(0, |entry| entry.value));
        Some(rows.chain((rest != Values::default()).then(|| (at(rest), background))).collect())
    }

    fn write(&mut self, known: &mut Knowledge, target: Target, value: Values) {
        self.analysis.note_write(self.component, self.body, target, &value);
        *known.at(target) = value;
    }

    /// What the variables can hold after a call, if it can return.
    fn call(
        &mut self,
        variables: Vec<Values>,
        procedure: &'a Procedure,
        mut locals: Vec<Values>,
    ) -> Option<Vec<Values>> {
        let body = &procedure.body;
        if procedure.recursive || self.nested_calls == MAX_NESTED_CALLS || !self.spend(1) {
            self.analysis.enter(self.component, body, &locals);
            return Some(self.summary().variables);
        }
        self.analysis.note_arguments(self.component, body, &locals);
        locals.resize(body.locals.len(), Values::only(0));
        let caller = std::mem::replace(&mut self.body, body);
        self.nested_calls += 1;
        let after = self.sequence(Knowledge { variables, locals }, &body.statements);
        self.nested_calls -= 1;
        self.body = caller;
        Some(after?.variables)
    }

    fn choose(
        &mut self,
        mut known: Knowledge,
        subject: Option<&'a Expression>,
        arms: &'a [Arm],
        otherwise: &'a [Statement],
    ) -> Option<Knowledge> {
        let mut after = None;
        for arm in arms {
            let test = Test { subject, expression: &arm.test };
            let taken = self.assume(known.clone(), test, true);
            after = Knowledge::merge(after, taken.and_then(|at| self.sequence(at, &arm.body)));
            let Some(passed) = self.assume(known, test, false) else { return after };
            known = passed;
        }
        Knowledge::merge(after, self.sequence(known, otherwise))
    }

    /// Goes round a loop one trip at a time, so that a counter picks just the cells that it does.
    fn repeat(
        &mut self,
        mut known: Knowledge,
        test: Test<'a>,
        body: &'a [Statement],
    ) -> Option<Knowledge> {
        let mut after = None;
        for trip in 0.. {
            let is_last = trip >= self.analysis.followed_ints(self.component) || !self.spend(1);
            if is_last {
                known = self.summary();
            }
            after = Knowledge::merge(after, self.assume(known.clone(), test, false));
            let entered = self.assume(known.clone(), test, true);
            match entered.and_then(|at| self.sequence(at, body)) {
                Some(next) if next != known && !is_last => known = next,
                _ => break,
            }
        }
        after
    }

    fn can_give(&self, known: &Knowledge, test: Test, outcome: bool) -> bool {
        let value = self.evaluate(known, test.expression);
        let truth = match test.subject {
            Some(subject) => combine(Operator::Equal, &self.evaluate(known, subject), &value),
            None => value,
        };
        truth.can_be(outcome.into())
    }

    /// What is known given the outcome of a test, if it can have that outcome. Each variable that
    /// the test reads keeps only the values that allow it.
    fn assume(&mut self, mut known: Knowledge, test: Test, outcome: bool) -> Option<Knowledge> {
        if !self.can_give(&known, test, outcome) {
            return None;
        }
        let mut places = Vec::new();
        for expression in test.subject.into_iter().chain([test.expression]) {
            walk::reads(expression, &mut |place| places.push(place));
        }
        for &place in &places {
            let values = known.at(place).clone();
            if values.single().is_some()
                || !self.is_scalar(place)
                || !self.spend(values.known().len() * places.len())
            {
                continue;
            }
            *known.at(place) = values.filter(|value| {
                *known.at(place) = Values::only(value);
                self.can_give(&known, test, outcome)
            });
            if *known.at(place) == Values::default() {
                return None;
            }
        }
        Some(known)
    }

    /// A test of one cell says nothing of an array's other cells.
    fn is_scalar(&self, place: Target) -> bool {
        use crate::{DataType::Basic, VariableType::Data};
        let ty = match place {
            Target::Local(id) => Data(self.body.locals[id].ty),
            Target::Variable(id) => self.analysis.lsc(self.component).variables[id].ty,
        };
        matches!(ty, Data(Basic(_)))
    }
}
