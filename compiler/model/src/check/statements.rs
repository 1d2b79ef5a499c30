//! Statements.

use laris_syntax::tree::{self, Application, Reference, StatementKind as Written};
use laris_syntax::{Diagnostic, Span};

use super::scope::{Meaning, Place};
use super::types::{BOOL, COMPONENT, INT, PORT};
use super::{Checker, all};
use crate::warnings::patterns;
use crate::{
    Arm, ClockType, DataType, Expression, FlowId, Statement, StatementKind, Target, VariableId,
    VariableType, codes,
};

impl Checker<'_> {
    pub(super) fn sequence(&mut self, written: &[tree::Statement]) -> Vec<Statement> {
        let mut statements = Vec::with_capacity(written.len());
        written.iter().for_each(|statement| self.statement(statement, &mut statements));
        statements
    }

    fn statement(&mut self, written: &tree::Statement, into: &mut Vec<Statement>) {
        let kind = match &written.kind {
            Written::Block(inner) => {
                return inner.iter().for_each(|each| self.statement(each, into));
            }
            Written::Skip => Some(StatementKind::Skip),
            Written::Assign { target, indices: None, value } => self.assign(*target, value),
            Written::Assign { target, indices: Some(indices), value } => {
                self.assign_entry(*target, indices, value)
            }
            Written::Send { receiver, port, telegram } => self.send(receiver, port, telegram),
            Written::SendInternal(telegram) => (self.internal_telegram(telegram))
                .map(|(flow, arguments)| StatementKind::SendInternal { flow, arguments }),
            Written::SetClock { repeats, clock, delay, telegram } => {
                let kind = if *repeats { ClockType::Cycler } else { ClockType::Timeout };
                self.set_clock(kind, *clock, delay, telegram)
            }
            Written::Start(name) => {
                self.own_clock(*name, Some(ClockType::Timer)).map(StatementKind::Start)
            }
            Written::Stop(name) => self.own_clock(*name, None).map(StatementKind::Stop),
            Written::Call(call) => self.call(call),
            Written::If { arms, otherwise } => self.if_chain(arms, otherwise.as_deref()),
            Written::While { condition, body } => {
                let condition = self.typed(condition, BOOL);
                let body = self.sequence(std::slice::from_ref(body));
                condition.map(|condition| StatementKind::While { condition, body })
            }
            Written::Case { subject, arms, otherwise, .. } => self.case(*subject, arms, otherwise),
        };
        into.extend(kind.map(|kind| Statement { span: written.span, kind }));
    }

    /// What an assignment writes, with its type and its declaration.
    fn target(&mut self, name: Span) -> Option<(Target, DataType, Span)> {
        let (what, declaration) = match self.resolve(name, None)? {
            Meaning::Variable { declaration, place, ty } => match (place, ty) {
                (_, VariableType::Clock(_)) => ("a clock", Some(declaration)),
                (Place::Parameter(_), _) => ("a parameter of the LSC", Some(declaration)),
                (Place::Variable(id), VariableType::Data(ty)) => {
                    return Some((Target::Variable(id), ty, declaration));
                }
                (Place::Local(id), VariableType::Data(ty)) => {
                    return Some((Target::Local(id), ty, declaration));
                }
            },
            Meaning::Global(global) => ("a constant", global.declaration),
        };
        let message = format!("{} cannot be assigned, since it is {what}", self.quote(name));
        self.reject(declared_at(codes::NOT_ASSIGNABLE.at(name, message), declaration))
    }

    fn assign(&mut self, name: Span, value: &tree::Expression) -> Option<StatementKind> {
        let target = self.target(name);
        let value = self.typed_as(value, target.map(|(_, ty, _)| ty), target.map(|(.., at)| at))?;
        Some(StatementKind::Assign { target: target?.0, value })
    }

    fn assign_entry(
        &mut self,
        name: Span,
        indices: &[tree::Expression],
        value: &tree::Expression,
    ) -> Option<StatementKind> {
        let target = self.target(name);
        let array = target.and_then(|(_, ty, _)| self.array_of(name, ty));
        let indices = self.indices(name, array, indices);
        let element = array.map(|id| DataType::Basic(self.specification.array_types[id].element));
        let value = self.typed_as(value, element, target.map(|(.., at)| at))?;
        Some(StatementKind::AssignEntry { target: target?.0, indices: indices?, value })
    }

    fn send(
        &mut self,
        receiver: &tree::Expression,
        port: &tree::Expression,
        telegram: &Application,
    ) -> Option<StatementKind> {
        let address =
            (self.expression(receiver, Some(COMPONENT)), self.expression(port, Some(PORT)));
        let (receiver, port) = match address {
            (Some(first), Some(second)) if (first.ty, second.ty) == (PORT, COMPONENT) => {
                let message =
                    "expected `Component`, found `Port`: the receiver comes before the port";
                let edits =
                    [(receiver.span, self.text(port.span)), (port.span, self.text(receiver.span))];
                (
                    self.reject(
                        codes::WRONG_TYPE.at(receiver.span, message).fix("swap them", edits),
                    ),
                    None,
                )
            }
            (receiver, port) => (
                receiver.and_then(|typed| self.require(typed, COMPONENT, None)),
                port.and_then(|typed| self.require(typed, PORT, None)),
            ),
        };
        let (telegram, arguments) = self.external_send(telegram)?;
        Some(StatementKind::Send { receiver: receiver?, port: port?, telegram, arguments })
    }

    fn internal_telegram(&mut self, telegram: &Application) -> Option<(FlowId, Vec<Expression>)> {
        let (name, text) = (telegram.name, self.text(telegram.name));
        if let Some((flow, signature)) = self.scope.internal_flows.get(text).cloned() {
            return Some((flow, self.arguments(name, &telegram.arguments, &signature)?));
        }
        let message =
            format!("this LSC has no flow for the internal telegram {}", self.quote(name));
        let error = codes::NO_INTERNAL_FLOW.at(name, message);
        let error = if let Some((_, procedure)) = self.scope.procedures.get(text) {
            error.related(procedure.name, "this is a procedure, which is called without `!`")
        } else if let Some((_, external)) = self.telegrams.get(text) {
            let error = error.related(external.name, "this is an external telegram");
            error.note("an internal flow has no port: `mes ? Name(...) = ...`")
        } else {
            self.suggest(error, self.scope.internal_flows.keys().copied())
        };
        self.reject_application(error, &telegram.arguments)
    }

    fn call(&mut self, call: &Application) -> Option<StatementKind> {
        let (name, text) = (call.name, self.text(call.name));
        if let Some((procedure, signature)) = self.scope.procedures.get(text).cloned() {
            self.scope.callees.push(procedure);
            let arguments = self.arguments(name, &call.arguments, &signature)?;
            return Some(StatementKind::Call { procedure, arguments });
        }
        let message = format!("this LSC has no procedure {}", self.quote(name));
        let error = codes::UNKNOWN_PROCEDURE.at(name, message);
        let error = match self.scope.internal_flows.get(text) {
            Some((_, flow)) => (error.related(flow.name, "this is an internal flow"))
                .fix("send it as a telegram", [(name.before(), "! ")]),
            None => self.suggest(error, self.scope.procedures.keys().copied()),
        };
        self.reject_application(error, &call.arguments)
    }

    fn set_clock(
        &mut self,
        kind: ClockType,
        clock: Span,
        delay: &tree::Expression,
        telegram: &Application,
    ) -> Option<StatementKind> {
        let (clock, delay) = (self.own_clock(clock, Some(kind)), self.typed(delay, INT));
        let (flow, arguments) = self.internal_telegram(telegram)?;
        Some(StatementKind::SetClock { clock: clock?, delay: delay?, flow, arguments })
    }

    fn own_clock(&mut self, name: Span, wanted: Option<ClockType>) -> Option<VariableId> {
        self.clock(Reference { component: None, name }, wanted)
    }

    /// A clock of the `wanted` kind, or of any.
    pub(super) fn clock(
        &mut self,
        reference: Reference,
        wanted: Option<ClockType>,
    ) -> Option<VariableId> {
        let (found, declaration) = match self.meaning(reference, None)? {
            Meaning::Variable {
                place: Place::Variable(id), ty: VariableType::Clock(kind), ..
            } if wanted.is_none_or(|wanted| wanted == kind) => {
                return Some(id);
            }
            Meaning::Variable { declaration, ty, .. } => (ty, Some(declaration)),
            Meaning::Global(global) => {
                (VariableType::Data(DataType::Basic(global.ty)), global.declaration)
            }
        };
        let wanted = wanted.map_or("a clock".to_owned(), |kind| format!("a `{kind:?}`"));
        let found = laris_syntax::quoted(&self.type_text(Some(found)));
        let message =
            format!("expected {wanted}, but {} has the type {found}", self.quote(reference.name));
        let rule = "`start` is for a `Timer`, `>>#` for a `Timeout`, and `@` for a `Cycler`";
        self.reject(declared_at(
            codes::WRONG_CLOCK.at(reference.name, message).note(rule),
            declaration,
        ))
    }

    fn arm(&mut self, test: Option<Expression>, body: &[tree::Statement]) -> Option<Arm> {
        let body = self.sequence(body);
        Some(Arm { test: test?, body })
    }

    fn if_chain(
        &mut self,
        arms: &[tree::IfArm],
        last: Option<&tree::Statement>,
    ) -> Option<StatementKind> {
        let arms = all(arms.iter().map(|arm| {
            let condition = self.typed(&arm.condition, BOOL);
            self.arm(condition, &arm.body)
        }));
        let otherwise = self.sequence(last.map_or(&[], std::slice::from_ref));
        Some(StatementKind::If { arms: arms?, otherwise })
    }

    fn case(
        &mut self,
        name: Span,
        arms: &[tree::CaseArm],
        otherwise: &[tree::Statement],
    ) -> Option<StatementKind> {
        let subject = self.named(name, Reference { component: None, name }, None);
        let subject = subject.and_then(|subject| self.comparable(subject));
        let ty = subject.as_ref().map(|subject| subject.ty);
        let arms = all(arms.iter().map(|arm| {
            let label = self.typed_as(&arm.label, ty, Some(name));
            self.arm(label, &arm.body)
        }));
        let otherwise = self.sequence(otherwise);
        let (subject, arms) = (subject?, arms?);
        patterns::dead_labels(&self.specification, &subject, &arms, &mut self.diagnostics);
        Some(StatementKind::Case { subject, arms, otherwise })
    }
}

fn declared_at(error: Diagnostic, declaration: Option<Span>) -> Diagnostic {
    declaration.into_iter().fold(error, |error, span| error.related(span, "declared here"))
}
