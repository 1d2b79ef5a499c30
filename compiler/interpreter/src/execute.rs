//! Statements. What is left to do is kept on the heap, so no chain of calls can overflow the stack.

use cranelift_entity::EntityRef;
use laris_model::{
    Arm, Body, ClockType, ComponentId, DataType, Entry, Expression, FlowId, PortId, ProcedureId,
    Scalar, Statement, StatementKind, Target, VariableId, VariableType,
};
use laris_syntax::Span;

use crate::evaluate::Scope;
use crate::{Cause, Clock, Failure, Heading, Interpreter, State, Telegram, Value, Variable};

/// The world around a running body.
pub trait Effects {
    /// Why the world may cut a body short.
    type Stop;

    /// Takes a telegram, internal or external, from the statement at `span`.
    fn send(&mut self, telegram: Telegram, span: Span) -> Result<(), Self::Stop>;

    /// Hears that a statement has set, started or stopped a clock.
    fn clock_written(&mut self, _variable: VariableId, _before: &Clock, _after: &Clock) {}

    /// Whether [`Progress::Changed`] is wanted. It costs a copy of an array at each write.
    fn watches_variables(&self) -> bool {
        false
    }

    /// Hears how the body gets on.
    fn progress(&mut self, _progress: Progress) -> Result<(), Self::Stop> {
        Ok(())
    }
}

/// A step in the run of a body.
#[derive(Clone, Copy, Debug)]
pub enum Progress<'a> {
    /// A flow, procedure, or `initial` or `panic` clause begins.
    Body(&'a Body),
    /// A statement begins. It may yet fail.
    Statement(&'a Statement),
    /// A statement takes a branch. For an `if` or a `case` the number is the arm's position, or the
    /// count of arms for `else` and `otherwise`. A `while` takes 0 into its body and 1 to leave.
    Branch(&'a Statement, usize),
    /// A statement has changed what `show` prints for an LSC variable, which now holds this.
    Changed(VariableId, &'a Variable),
}

/// Why a body did not run to its end. What it has done so far stays done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interruption<Stop> {
    /// A check did not hold.
    Failed(Failure),
    /// The [`Effects`] asked for it.
    Stopped(Stop),
}

impl<Stop> From<Failure> for Interruption<Stop> {
    fn from(failure: Failure) -> Self {
        Interruption::Failed(failure)
    }
}

impl Interpreter<'_> {
    /// Runs a flow, or the `initial` or `panic` clause, of a component's LSC, with steps and depth
    /// counted from 0. After a failure it is for the caller to make the component panic.
    pub fn execute<E: Effects>(
        &self,
        component: ComponentId,
        state: &mut State,
        body: &Body,
        arguments: Vec<Value>,
        effects: &mut E,
    ) -> Result<(), Interruption<E::Stop>> {
        let mut execution = Execution {
            interpreter: self,
            component,
            state,
            effects,
            body,
            locals: Vec::new(),
            agenda: Vec::new(),
            steps: 0,
            depth: 0,
        };
        execution.enter(body, arguments)?;
        while let Some(task) = execution.agenda.pop() {
            execution.perform(task)?;
        }
        Ok(())
    }
}

enum Task<'a> {
    /// Run these statements.
    Run(&'a [Statement]),
    /// Test the condition of this `while`, and run its body if it holds.
    Loop(&'a Statement, &'a Expression, &'a [Statement]),
    /// Go back to the caller, whose body and locals these are.
    Return { body: &'a Body, locals: Vec<Value>, recursive: bool },
}

struct Execution<'a, E> {
    interpreter: &'a Interpreter<'a>,
    component: ComponentId,
    state: &'a mut State,
    effects: &'a mut E,
    body: &'a Body,
    locals: Vec<Value>,
    /// What is left to do, the next task last.
    agenda: Vec<Task<'a>>,
    steps: u64,
    depth: u64,
}

type Outcome<E> = Result<(), Interruption<<E as Effects>::Stop>>;

impl<'a, E: Effects> Execution<'a, E> {
    fn perform(&mut self, task: Task<'a>) -> Outcome<E> {
        match task {
            Task::Run([]) => Ok(()),
            Task::Run([first, rest @ ..]) => {
                self.agenda.push(Task::Run(rest));
                self.report(Progress::Statement(first))?;
                self.statement(first)
            }
            Task::Loop(statement, condition, body) => {
                if self.scope().scalar(condition)? == 0 {
                    return self.report(Progress::Branch(statement, 1));
                }
                self.count_step(statement.span)?;
                self.agenda.extend([task, Task::Run(body)]);
                self.report(Progress::Branch(statement, 0))
            }
            Task::Return { body, locals, recursive } => {
                (self.body, self.locals) = (body, locals);
                self.depth -= u64::from(recursive);
                Ok(())
            }
        }
    }

    fn statement(&mut self, statement: &'a Statement) -> Outcome<E> {
        let (scope, span) = (self.scope(), statement.span);
        match &statement.kind {
            StatementKind::Skip => Ok(()),
            StatementKind::Assign { target, value } => {
                let value = scope.value(value)?;
                self.update(*target, |place| {
                    *place = value;
                    Ok(())
                })
            }
            StatementKind::AssignEntry { target, indices, value } => {
                let entry = scope.entry(indices, value)?;
                self.assign_entry(*target, &entry, span)
            }
            StatementKind::Send { receiver, port, telegram, arguments } => {
                let receiver = ComponentId::new(scope.scalar(receiver)? as usize);
                let port = PortId::new(scope.scalar(port)? as usize);
                let arguments = scope.values(arguments)?;
                if receiver == self.component {
                    return Err(Cause::SelfSend.at(span).into());
                }
                let heading = Heading::External(port, *telegram);
                self.send(Telegram { receiver, heading, arguments }, span)
            }
            StatementKind::SendInternal { flow, arguments } => {
                self.send(self.internal_telegram(*flow, arguments)?, span)
            }
            StatementKind::SetClock { clock, delay, flow, arguments } => {
                let delay = scope.scalar(delay)?;
                self.set_clock(*clock, delay, self.internal_telegram(*flow, arguments)?, span)
            }
            StatementKind::Start(timer) => {
                self.write_clock(*timer, Clock::Timer { ticks_since_start: 0 })
            }
            StatementKind::Stop(clock) => self.write_clock(*clock, Clock::Inactive),
            StatementKind::Call { procedure, arguments } => {
                let arguments = scope.values(arguments)?;
                self.call(*procedure, arguments, span)
            }
            StatementKind::If { arms, otherwise } => {
                self.choose(statement, true.into(), arms, otherwise)
            }
            StatementKind::Case { subject, arms, otherwise } => {
                let subject = scope.scalar(subject)?;
                self.choose(statement, subject, arms, otherwise)
            }
            StatementKind::While { condition, body } => {
                self.agenda.push(Task::Loop(statement, condition, body));
                Ok(())
            }
        }
    }

    /// Takes the first arm whose test has the wanted value.
    fn choose(
        &mut self,
        statement: &Statement,
        wanted: Scalar,
        arms: &'a [Arm],
        otherwise: &'a [Statement],
    ) -> Outcome<E> {
        let mut position = 0;
        while position < arms.len() && self.scope().scalar(&arms[position].test)? != wanted {
            position += 1;
        }
        self.agenda.push(Task::Run(arms.get(position).map_or(otherwise, |arm| &arm.body)));
        self.report(Progress::Branch(statement, position))
    }

    fn call(&mut self, procedure: ProcedureId, arguments: Vec<Value>, span: Span) -> Outcome<E> {
        let procedure = &self.interpreter.lsc(self.component).procedures[procedure];
        self.count_step(span)?;
        self.depth += u64::from(procedure.recursive);
        if self.depth > self.interpreter.limits.depth {
            return Err(Cause::Depth.at(span).into());
        }
        let locals = std::mem::take(&mut self.locals);
        self.agenda.push(Task::Return { body: self.body, locals, recursive: procedure.recursive });
        self.enter(&procedure.body, arguments)
    }

    fn enter(&mut self, body: &'a Body, arguments: Vec<Value>) -> Outcome<E> {
        let variables = body.locals.values().skip(body.parameter_count);
        (self.body, self.locals) = (body, arguments);
        self.locals.extend(variables.map(|local| self.interpreter.default_value(local.ty)));
        self.agenda.push(Task::Run(&body.statements));
        self.report(Progress::Body(body))
    }

    fn count_step(&mut self, span: Span) -> Result<(), Failure> {
        self.steps += 1;
        if self.steps > self.interpreter.limits.steps { Err(Cause::Steps.at(span)) } else { Ok(()) }
    }

    fn assign_entry(&mut self, target: Target, entry: &Entry<Scalar>, span: Span) -> Outcome<E> {
        let interpreter = self.interpreter;
        let shape = interpreter.shape(self.type_of(target));
        self.update(target, |place| match place {
            Value::Array(array) => {
                array.write(shape, &entry.indices, entry.value).map_err(|cause| cause.at(span))
            }
            Value::Scalar(_) => unreachable!("the checker allows only an array here"),
        })
    }

    fn type_of(&self, target: Target) -> DataType {
        match target {
            Target::Local(local) => self.body.locals[local].ty,
            Target::Variable(id) => match self.interpreter.lsc(self.component).variables[id].ty {
                VariableType::Data(ty) => ty,
                VariableType::Clock(_) => unreachable!("the checker allows no clock here"),
            },
        }
    }

    fn update(
        &mut self,
        target: Target,
        change: impl FnOnce(&mut Value) -> Result<(), Failure>,
    ) -> Outcome<E> {
        let variable = match target {
            Target::Local(local) => return Ok(change(&mut self.locals[local.index()])?),
            Target::Variable(variable) => variable,
        };
        let place = self.state.value_mut(variable);
        let before = self.effects.watches_variables().then(|| place.clone());
        change(place)?;
        if before.is_some_and(|before| before != *place) {
            self.report_change(variable)?;
        }
        Ok(())
    }

    fn set_clock(
        &mut self,
        variable: VariableId,
        delay: i64,
        telegram: Telegram,
        span: Span,
    ) -> Outcome<E> {
        if delay < 1 {
            return Err(Cause::Delay.at(span).into());
        }
        let telegram = Box::new(telegram);
        let clock = match self.interpreter.lsc(self.component).variables[variable].ty {
            VariableType::Clock(ClockType::Cycler) => {
                Clock::Cycler { ticks_to_go: delay, period: delay, telegram }
            }
            _ => Clock::Timeout { ticks_to_go: delay, telegram },
        };
        self.write_clock(variable, clock)
    }

    fn write_clock(&mut self, variable: VariableId, clock: Clock) -> Outcome<E> {
        let before = std::mem::replace(self.state.clock_mut(variable), clock);
        let after = self.state.clock(variable);
        self.effects.clock_written(variable, &before, after);
        if self.effects.watches_variables() && before.reading() != after.reading() {
            self.report_change(variable)?;
        }
        Ok(())
    }

    fn internal_telegram(
        &self,
        flow: FlowId,
        arguments: &[Expression],
    ) -> Result<Telegram, Failure> {
        let arguments = self.scope().values(arguments)?;
        Ok(Telegram { receiver: self.component, heading: Heading::Internal(flow), arguments })
    }

    fn send(&mut self, telegram: Telegram, span: Span) -> Outcome<E> {
        self.effects.send(telegram, span).map_err(Interruption::Stopped)
    }

    fn report(&mut self, progress: Progress) -> Outcome<E> {
        self.effects.progress(progress).map_err(Interruption::Stopped)
    }

    fn report_change(&mut self, variable: VariableId) -> Outcome<E> {
        let change = Progress::Changed(variable, &self.state.variables[variable]);
        self.effects.progress(change).map_err(Interruption::Stopped)
    }

    fn scope(&self) -> Scope<'_> {
        let Execution { interpreter, component, .. } = *self;
        Scope { interpreter, component, state: self.state, locals: &self.locals }
    }
}
