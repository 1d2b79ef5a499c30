//! Bodies and calls.
//!
//! A call is written out where it stands, unless it is the last act of its flow. All such calls of one
//! procedure are on different paths, so they are put off, and the procedure is run once for all of them.

use std::collections::BTreeMap;

use laris_model::{Body, ProcedureId, StatementKind};
use laris_syntax::Span;

use super::values::Value;
use super::{Builder, Run};
use crate::Lit;
use crate::context::visit_with_calls;
use crate::layout::Want;

/// The most calls under way, which keeps this crate's own recursion within its stack.
const MAX_CALLS: usize = 100;

/// The calls that have been put off, by procedure.
pub(super) type TailCalls = BTreeMap<ProcedureId, Vec<TailCall>>;

#[derive(Clone)]
pub(super) struct TailCall {
    path: Lit,
    /// The cells, then the arguments.
    values: Vec<Value>,
    steps: u64,
}

impl<'b> Builder<'b> {
    /// Runs flows or clauses, each where its guard is true, and at most one is. It gives the condition
    /// under which that fails, and leaves in the run's cells what is left behind either way.
    pub(super) fn execute(
        &mut self,
        run: &mut Run<'b>,
        bodies: Vec<(Lit, &'b Body, Vec<Value>)>,
    ) -> Lit {
        let (before, mut ends) = (run.cells.clone(), Vec::new());
        for (guard, body, arguments) in bodies {
            (run.path, run.cells, run.steps) = (guard, before.clone(), 0);
            ends.push(self.finish_flow(run, body, arguments));
        }
        while let Some(id) = self.next_tail_call(run) {
            let calls = run.tail_calls.remove(&id).unwrap_or_default();
            let options: Vec<_> =
                calls[1..].iter().map(|call| (call.path, &call.values[..])).collect();
            run.cells = self.select_each(&options, &calls[0].values);
            run.path = self.circuit.any(calls.iter().map(|call| call.path));
            run.steps = calls.iter().map(|call| call.steps).max().unwrap_or(0);
            let arguments = run.cells.split_off(before.len());
            ends.push(self.finish_flow(run, &self.lsc(run.actor).procedures[id].body, arguments));
        }
        let failures = std::mem::take(&mut run.failures);
        run.cells = self.select_each(
            &Vec::from_iter(ends.iter().chain(&failures).map(|it| (it.0, &it.1[..]))),
            &before,
        );
        self.circuit.any(failures.iter().map(|failure| failure.0))
    }

    /// Runs the rest of a flow, and gives the path and the cells at its end.
    fn finish_flow(
        &mut self,
        run: &mut Run<'b>,
        body: &'b Body,
        arguments: Vec<Value>,
    ) -> (Lit, Vec<Value>) {
        run.parameters.elements.clear();
        self.enter(run, body, arguments, true);
        (run.path, std::mem::take(&mut run.cells))
    }

    /// A procedure that waits, and that no other waiting one can call. Recursive ones never wait.
    fn next_tail_call(&self, run: &Run) -> Option<ProcedureId> {
        let (lsc, mut free) = (self.lsc(run.actor), Vec::from_iter(run.tail_calls.keys().copied()));
        for &id in run.tail_calls.keys() {
            visit_with_calls(lsc, &lsc.procedures[id].body.statements, &mut |statement, _| {
                if let StatementKind::Call { procedure, .. } = statement.kind {
                    free.retain(|&other| other != procedure);
                }
            });
        }
        free.first().copied()
    }

    fn enter(&mut self, run: &mut Run<'b>, body: &'b Body, mut locals: Vec<Value>, is_last: bool) {
        locals.extend(
            body.locals.values().skip(body.parameter_count).map(|local| Value::default(local.ty)),
        );
        let outer = (run.body.replace(body), std::mem::replace(&mut run.locals, locals));
        self.last_sequence(run, &body.statements, is_last);
        (run.body, run.locals) = outer;
    }

    /// Counts steps. Those of all branches add up, so past the limit the run only may fail.
    pub(super) fn count_steps(&mut self, run: &mut Run, steps: u64) {
        run.steps = run.steps.saturating_add(steps);
        if run.steps > self.group.context.limits.steps {
            self.may_fail(run, Lit::TRUE);
        }
    }

    pub(super) fn call(
        &mut self,
        run: &mut Run<'b>,
        (id, span): (ProcedureId, Span),
        arguments: Vec<Value>,
        is_last: bool,
    ) {
        let procedure = &self.lsc(run.actor).procedures[id];
        let outer = (run.calls, run.recursive_calls);
        (run.calls, run.recursive_calls) = (outer.0 + 1, outer.1 + u64::from(procedure.recursive));
        self.count_steps(run, 1);
        if is_last && !procedure.recursive {
            let (path, values) = (
                std::mem::replace(&mut run.path, Lit::FALSE),
                [&run.cells[..], &arguments].concat(),
            );
            run.tail_calls.entry(id).or_default().push(TailCall { path, values, steps: run.steps });
            run.exits += 1;
        } else if run.recursive_calls > self.group.context.limits.depth {
            self.fail(run, Lit::TRUE);
        } else if run.calls > MAX_CALLS {
            self.need(run.path, Want::Impossible(span, "the calls nest too deeply for a slice"));
        } else if run.recursive_calls > self.layout.rounds() as u64 {
            self.need(run.path, Want::Rounds(span));
        } else {
            self.enter(run, &procedure.body, arguments, false);
        }
        (run.calls, run.recursive_calls) = outer;
    }
}
