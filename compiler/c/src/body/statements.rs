//! Statements. Each opens with a comment that gives its line and its text.

use std::collections::HashSet;
use std::rc::Rc;

use cranelift_entity::EntityRef;
use laris_model::{
    Arm, BasicType, ClockType, DataType, Expression, ProcedureId, Statement, StatementKind, Target,
    VariableType, walk,
};
use laris_syntax::Span;

use super::arrays;
use super::expressions::{array_type, basic_type, literal_value};
use super::function::Function;
use super::operand::Operand;
use crate::telegrams::Kind;
use crate::text::{Code, comment, emit};

/// A test that can fail needs statements before it, and so a block within the `else` before it. A
/// choice that would nest deeper than this is a row of `if`s that each jump to its end.
const MAX_CHOICE_DEPTH: usize = 24;

impl Function<'_, '_> {
    pub(super) fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            self.quote(statement);
            let traced = match walk::written(statement) {
                Some(Target::Variable(id)) if self.unit.traces => {
                    Some(format!("{}, {}u", self.bound("self"), id.index()))
                }
                _ => None,
            };
            traced.iter().for_each(|variable| emit!(self.code, "watchVariable({variable});"));
            self.statement(statement);
            traced.iter().for_each(|variable| emit!(self.code, "traceVariable({variable});"));
        }
    }

    fn block(&mut self, statements: &[Statement]) {
        self.depth += 1;
        self.statements(statements);
        self.depth -= 1;
    }

    /// Of a statement that holds others, only the head is quoted.
    fn quote(&mut self, statement: &Statement) {
        let span = statement.span;
        let sources = self.unit.sources;
        let text = match &statement.kind {
            StatementKind::If { arms, .. } => format!("if {}", sources.text(arms[0].test.span)),
            StatementKind::While { condition, .. } => {
                format!("while {}", sources.text(condition.span))
            }
            StatementKind::Case { subject, .. } => format!("case {}", sources.text(subject.span)),
            _ => sources.text(span).to_owned(),
        };
        let code = text.lines().map(|line| line.split('%').next().unwrap_or_default().trim());
        let text = comment(&Vec::from_iter(code).join(" "));
        emit!(self.code, "/* line {}: {text} */", sources.locate(span).line);
    }

    fn statement(&mut self, statement: &Statement) {
        let (span, telegrams) = (statement.span, Rc::clone(&self.unit.telegrams));
        match &statement.kind {
            StatementKind::Skip => {}
            StatementKind::Assign { target, value } => {
                let (value, (target, ty)) = (self.operand(value), self.target(*target));
                self.assign(&target, ty, &value);
            }
            StatementKind::AssignEntry { target, indices, value } => {
                let (mut entry, (array, ty)) = (self.entry(indices, value), self.target(*target));
                let shape = self.unit.types.shape(array_type(ty));
                self.check_indices(&shape, &mut entry.indices, span);
                if entry.indices.iter().any(Option::is_none) {
                    // Any operand may read the very cells that the loops are about to write.
                    let types = shape.indices.iter().map(|index| index.basic_type());
                    let indices = entry.indices.iter_mut().zip(types);
                    let indices = indices.filter_map(|(index, ty)| Some((index.as_mut()?, ty)));
                    for (operand, ty) in indices.chain([(&mut entry.value, shape.element)]) {
                        if operand.constant.is_none() {
                            *operand = self.hold(ty, operand);
                        }
                    }
                }
                self.write_cells(&shape, &array, &entry, span);
            }
            StatementKind::Send { receiver, port, telegram, arguments } => {
                let (receiver, port) = (self.operand(receiver), self.operand(port));
                let (kind, sender) = (telegrams.external(*telegram), self.bound("self"));
                self.draft(kind, arguments);
                self.attempt(
                    "sendExternal",
                    &[&sender, &receiver.text, &port.text, &kind.number],
                    span,
                );
            }
            StatementKind::SendInternal { flow, arguments } => {
                let (kind, sender) = (telegrams.of_flow(self.lsc_id, *flow), self.bound("self"));
                self.draft(kind, arguments);
                self.attempt("sendInternal", &[&sender, &kind.number], span);
            }
            StatementKind::SetClock { clock, delay, flow, arguments } => {
                let (delay, alarm) = (self.operand(delay), self.alarm(*clock));
                let kind = telegrams.of_flow(self.lsc_id, *flow);
                self.draft(kind, arguments);
                let set = match self.lsc.variables[*clock].ty {
                    VariableType::Clock(ClockType::Cycler) => "setCycler",
                    _ => "setTimeout",
                };
                self.attempt(set, &[&alarm, &delay.text, &kind.number], span);
            }
            StatementKind::Start(timer) => {
                emit!(self.code, "{} = startedTimer();", self.variable(*timer));
            }
            StatementKind::Stop(timer) if self.is_timer(*timer) => {
                emit!(self.code, "{} = 0u;", self.variable(*timer));
            }
            StatementKind::Stop(alarm) => emit!(self.code, "stopAlarm({});", self.alarm(*alarm)),
            StatementKind::Call { procedure, arguments } => self.call(*procedure, arguments, span),
            StatementKind::If { arms, otherwise } => {
                let tests = arms.iter().map(|arm| self.apart(|this| this.operand(&arm.test)));
                let tests = tests.collect();
                self.choose(tests, arms, otherwise);
            }
            StatementKind::Case { subject, arms, otherwise } => self.case(subject, arms, otherwise),
            StatementKind::While { condition, body } => self.repeat(condition, body, span),
        }
    }

    fn assign(&mut self, target: &str, ty: DataType, value: &Operand) {
        match ty {
            _ if target == value.text => emit!(self.code, "(void){target};"),
            DataType::Basic(_) => emit!(self.code, "{target} = {};", value.text),
            DataType::Array(id) => {
                arrays::copy(&mut self.code, &self.unit.types, id, target, &value.text);
            }
        }
    }

    fn draft(&mut self, kind: &Kind, arguments: &[Expression]) {
        for ((field, ty), value) in kind.fields.iter().zip(self.operands(arguments)) {
            self.assign(&format!("draft.{}.{field}", kind.member), *ty, &value);
        }
    }

    fn call(&mut self, id: ProcedureId, arguments: &[Expression], span: Span) {
        let mut passed = vec![self.reading("me"), self.reading("my")];
        passed.extend(self.operands(arguments).into_iter().map(|argument| argument.text));
        let is_recursive = self.lsc.procedures[id].recursive;
        self.attempt("countStep", &[], span);
        if is_recursive {
            self.attempt("enterRecursion", &[], span);
        }
        emit!(self.code, "TRY({}({}));", self.scope.procedures[&id], passed.join(", "));
        if is_recursive {
            self.code.line("leaveRecursion();");
        }
    }

    fn repeat(&mut self, condition: &Expression, body: &[Statement], span: Span) {
        let (checks, condition) = self.apart(|this| this.operand(condition));
        if checks.is_empty() {
            emit!(self.code, "while ({}) {{", condition.text);
        } else {
            self.code.line("for (;;) {");
            self.code.append(checks);
            emit!(self.code, "if (!{}) {{", condition.nested());
            self.code.line("break;");
            self.code.line("}");
        }
        self.attempt("countStep", &[], span);
        self.block(body);
        self.code.line("}");
    }

    /// A `switch` where C allows one, or else the labels are compared in order.
    fn case(&mut self, subject: &Expression, arms: &[Arm], otherwise: &[Statement]) {
        let (ty, value) = (basic_type(subject.ty), self.operand(subject));
        let labels: Option<HashSet<_>> = arms.iter().map(|arm| literal_value(&arm.test)).collect();
        if ty == BasicType::Bool || labels.is_none_or(|labels| labels.len() < arms.len()) {
            let value = self.hold(ty, &value);
            let tests = arms.iter().map(|arm| {
                self.apart(|this| {
                    let label = this.operand(&arm.test);
                    this.compare(ty, &value, "==", label)
                })
            });
            let tests = tests.collect();
            return self.choose(tests, arms, otherwise);
        }
        // A small numeral is an `int` in C, which a label might not fit.
        let value = if value.constant.is_some() { self.hold(ty, &value) } else { value };
        emit!(self.code, "switch ({}) {{", value.text);
        let labels = Vec::from_iter(arms.iter().map(|arm| self.operand(&arm.test).text));
        let labels = labels.iter().map(|label| format!("case {label}")).chain(["default".into()]);
        for (label, body) in labels.zip(arms.iter().map(|arm| &arm.body[..]).chain([otherwise])) {
            emit!(self.code, "{label}: {{");
            self.block(body);
            self.code.line("break;");
            self.code.line("}");
        }
        self.code.line("}");
    }

    /// Takes the first arm whose test holds. Each test comes with the checks that go before it.
    fn choose(&mut self, tests: Vec<(Code, Operand)>, arms: &[Arm], otherwise: &[Statement]) {
        if self.depth + arms.len() > MAX_CHOICE_DEPTH && arms.len() > 1 {
            return self.choose_by_jumps(tests, arms, otherwise);
        }
        let outer_depth = self.depth;
        for (position, ((checks, test), arm)) in tests.into_iter().zip(arms).enumerate() {
            if position > 0 && checks.is_empty() {
                emit!(self.code, "}} else if ({}) {{", test.text);
            } else {
                if position > 0 {
                    self.code.line("} else {");
                    self.depth += 1;
                }
                self.code.append(checks);
                emit!(self.code, "if ({}) {{", test.text);
            }
            self.block(&arm.body);
        }
        if !otherwise.is_empty() || arms.len() > 1 {
            self.code.line("} else {");
            self.block(otherwise);
            if otherwise.is_empty() {
                self.code.line("/* There is no `else`. */");
            }
        }
        (outer_depth..=self.depth).for_each(|_| self.code.line("}"));
        self.depth = outer_depth;
    }

    fn choose_by_jumps(&mut self, tests: Vec<(Code, Operand)>, arms: &[Arm], last: &[Statement]) {
        let end = self.fresh("chosen");
        for ((checks, test), arm) in tests.into_iter().zip(arms) {
            self.code.append(checks);
            emit!(self.code, "if ({}) {{", test.text);
            self.block(&arm.body);
            emit!(self.code, "goto {end};");
            self.code.line("}");
        }
        self.statements(last);
        emit!(self.code, "{end}:;");
    }
}
