//! Lowers statements.

use laris_model::{
    Arm, Expression, Operator, ProcedureId, Statement, StatementKind, Target, VariableId,
};
use laris_syntax::Span;

use super::{Builder, Local};
use crate::function::INT;
use crate::{BranchKind, Edge, Exit, Failure, Operation, Place, Route, Source, Value};

impl Builder<'_> {
    pub(super) fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            self.free_temporaries.append(&mut self.busy_temporaries);
            self.start_arrays_for(statement);
            self.statement(&statement.kind, statement.span);
        }
    }

    fn statement(&mut self, statement: &StatementKind, span: Span) {
        match statement {
            StatementKind::Skip => {}
            StatementKind::Assign { target, value } => {
                let value = self.expression(value);
                self.changing(*target, span, |builder| match builder.locate(*target) {
                    Local::Value(position) => builder.current[position] = value,
                    Local::Scalar(place) => {
                        builder.perform(Operation::Store(place), vec![value], None, span)
                    }
                    Local::Array(array) => {
                        builder.perform(Operation::Copy, vec![array, value], None, span)
                    }
                    Local::Deferred(_) => unreachable!("it is located as an array"),
                });
            }
            StatementKind::AssignEntry { target, indices, value } => {
                let entry = self.entry(indices, value);
                let Local::Array(array) = self.locate(*target) else {
                    unreachable!("the checker lets only arrays be indexed")
                };
                self.check_indices(array, entry.indices.iter().copied(), span);
                let can_fill_up = self.array_type(self.type_of(array)).1.has_int_index()
                    && indices.iter().any(Option::is_some);
                self.changing(*target, span, |builder| {
                    builder.write(array, &entry, can_fill_up.then_some(Failure::Array), span)
                });
            }
            StatementKind::Send { receiver, port, telegram, arguments } => {
                let operands = self.expressions([receiver, port].into_iter().chain(arguments));
                let sender = self.source(receiver.ty, Source::SelfComponent);
                self.check(Operator::NotEqual, operands[0], sender, Failure::SelfSend, span);
                self.perform(
                    Operation::Send(*telegram, Route::Dynamic(Vec::new())),
                    operands,
                    Some(Failure::QueueFull),
                    span,
                );
            }
            StatementKind::SendInternal { flow, arguments } => {
                let operands = self.expressions(arguments);
                self.perform(
                    Operation::SendInternal(*flow),
                    operands,
                    Some(Failure::QueueFull),
                    span,
                );
            }
            StatementKind::SetClock { clock, delay, flow, arguments } => {
                let operands = self.expressions([delay].into_iter().chain(arguments));
                let zero = self.scalar(INT, 0);
                self.check(Operator::Greater, operands[0], zero, Failure::Delay, span);
                self.change_clock(*clock, Operation::SetClock(*clock, *flow), operands, span);
            }
            StatementKind::Start(timer) => {
                self.change_clock(*timer, Operation::Start(*timer), vec![], span)
            }
            StatementKind::Stop(clock) => {
                self.change_clock(*clock, Operation::Stop(*clock), vec![], span)
            }
            StatementKind::Call { procedure, arguments } => self.call(*procedure, arguments, span),
            StatementKind::If { arms, otherwise } => self.choice(None, arms, otherwise),
            StatementKind::Case { subject, arms, otherwise } => {
                let subject = self.expression(subject);
                self.choice(Some(subject), arms, otherwise);
            }
            StatementKind::While { condition, body } => self.repeat(condition, body, span),
        }
    }

    fn changing(&mut self, target: Target, span: Span, change: impl FnOnce(&mut Self)) {
        match target {
            Target::Variable(variable) if self.lowering.traces => {
                self.perform(Operation::BeforeChange(variable), vec![], None, span);
                change(self);
                self.perform(Operation::AfterChange(variable), vec![], None, span);
            }
            _ => change(self),
        }
    }

    fn change_clock(
        &mut self,
        clock: VariableId,
        operation: Operation,
        operands: Vec<Value>,
        span: Span,
    ) {
        self.changing(Target::Variable(clock), span, |builder| {
            builder.perform(operation, operands, None, span)
        });
    }

    fn call(&mut self, procedure: ProcedureId, arguments: &[Expression], span: Span) {
        let mut operands = self.expressions(arguments);
        self.perform(Operation::Step, vec![], Some(Failure::Steps), span);
        if self.lowering.lsc.procedures[procedure].recursive {
            self.perform(Operation::CheckDepth, vec![], Some(Failure::Depth), span);
        }
        // An array is passed by value, but needs a copy only if it can change under the procedure.
        for operand in &mut operands {
            if let Source::Array(Place::Variable(variable)) = self.function.values[*operand].source
                && self.lowering.writers[&variable].contains(&procedure)
            {
                let copy = self.temporary(self.type_of(*operand));
                self.perform(
                    Operation::Copy,
                    vec![copy, std::mem::replace(operand, copy)],
                    None,
                    span,
                );
            }
        }
        self.perform(Operation::Call(procedure), operands, Some(Failure::Callee), span);
    }

    /// An `if`, or a `case` on `subject`.
    fn choice(&mut self, subject: Option<Value>, arms: &[Arm], otherwise: &[Statement]) {
        let before = self.current.clone();
        let mut ends = Vec::with_capacity(arms.len() + 1);
        for arm in arms {
            let test = self.expression(&arm.test);
            let holds = subject
                .map_or(test, |subject| self.binary(Operator::Equal, subject, test, arm.test.span));
            let (taken, next) = (self.new_block(), self.new_block());
            self.end_block(Exit::Branch(holds, [taken, next].map(Edge::to), BranchKind::Choice));
            self.block = taken;
            self.statements(&arm.body);
            ends.push((self.block, std::mem::replace(&mut self.current, before.clone())));
            self.block = next;
        }
        self.statements(otherwise);
        ends.push((self.block, self.current.clone()));

        let differs = |&position: &usize| {
            ends.iter().any(|(_, values)| values[position] != self.current[position])
        };
        let merged: Vec<usize> = (0..before.len()).filter(differs).collect();
        self.begin_block_that_takes(&merged);
        for (end, values) in ends {
            let arguments = merged.iter().map(|&position| values[position]).collect();
            self.function.blocks[end].exit = Exit::Jump(Edge { target: self.block, arguments });
        }
    }

    fn repeat(&mut self, condition: &Expression, body: &[Statement], span: Span) {
        let carried = self.changed_in(body);
        let values =
            |builder: &Self| carried.iter().map(|&position| builder.current[position]).collect();

        let (before, arguments) = (self.block, values(self));
        self.begin_block_that_takes(&carried);
        let head = self.block;
        self.function.blocks[before].exit = Exit::Jump(Edge { target: head, arguments });
        let holds = self.expression(condition);
        let (round, after, at_head) = (self.new_block(), self.new_block(), self.current.clone());
        self.end_block(Exit::Branch(
            holds,
            [round, after].map(Edge::to),
            BranchKind::Loop { most_rounds: None },
        ));

        self.block = round;
        self.perform(Operation::Step, vec![], Some(Failure::Steps), span);
        self.statements(body);
        self.end_block(Exit::Jump(Edge { target: head, arguments: values(self) }));
        (self.block, self.current) = (after, at_head);
    }

    /// Goes on in a new block whose parameters are the locals at these positions.
    fn begin_block_that_takes(&mut self, positions: &[usize]) {
        self.block = self.new_block();
        for &position in positions {
            self.current[position] =
                self.parameter(self.block, self.type_of(self.current[position]));
        }
    }
}
