//! Signatures, and the arguments that must fit them.

use std::rc::Rc;

use laris_syntax::tree::{self, Application};
use laris_syntax::{Code, Diagnostic, Span};

use super::types::INT;
use super::{Checker, all, count};
use crate::{DataType, Expression, SymbolKind, Telegram, TelegramId, VariableType, codes};

/// What a telegram, a procedure or an LSC takes.
pub(super) struct Signature {
    /// Its name, where it gets this signature.
    pub(super) name: Span,
    pub(super) parameters: Vec<Parameter>,
    /// Whether its parameters are the arguments of a send, which have no names.
    is_from_send: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Parameter {
    pub(super) span: Span,
    /// None where it is at fault.
    pub(super) ty: Option<DataType>,
}

impl Checker<'_> {
    pub(super) fn typed_names(&mut self, declarations: &[tree::Declaration]) -> Vec<Parameter> {
        let mut typed = Vec::new();
        for declaration in declarations {
            let ty = self.data_type(&declaration.ty);
            typed.extend(declaration.names.iter().map(|&span| Parameter { span, ty }));
        }
        typed
    }

    pub(super) fn signature(&mut self, name: Span, written: &[tree::Declaration]) -> Rc<Signature> {
        Rc::new(Signature { name, parameters: self.typed_names(written), is_from_send: false })
    }

    /// Such as `lock(route: Int; now: Bool)`.
    pub(super) fn signature_text(&self, signature: &Signature) -> String {
        let parameters = signature.parameters.iter().map(|parameter| {
            let ty = self.type_text(parameter.ty.map(VariableType::Data));
            if signature.is_from_send { ty } else { format!("{}: {ty}", self.text(parameter.span)) }
        });
        let separator = if signature.is_from_send { ", " } else { "; " };
        format!("{}({})", self.text(signature.name), parameters.collect::<Vec<_>>().join(separator))
    }

    fn add_telegram(&mut self, signature: Rc<Signature>) -> TelegramId {
        let name = signature.name;
        let types = signature.parameters.iter().map(|parameter| parameter.ty.unwrap_or(INT));
        let telegram = Telegram { name: self.name(name), signature: types.collect() };
        let id = self.specification.telegrams.push(telegram);
        self.declare(name, SymbolKind::ExternalTelegram, |this| this.signature_text(&signature));
        self.telegrams.insert(self.text(name), (id, signature));
        id
    }

    /// Gives an external telegram the signature of its first flow, and holds the others to that.
    /// Returns the parameters as the flow's body should see them.
    pub(super) fn external_flow(&mut self, own: Rc<Signature>) -> (TelegramId, Rc<Signature>) {
        let Some((id, first)) = self.telegrams.get(self.text(own.name)).cloned() else {
            return (self.add_telegram(own.clone()), own);
        };
        self.refer(own.name, first.name);
        let differs = |(own, first): (&Parameter, &Parameter)| {
            own.ty.zip(first.ty).filter(|(own, first)| own != first)
        };
        let pairs = || own.parameters.iter().zip(&first.parameters);
        let mut parameters = own.parameters.clone();
        if own.parameters.len() != first.parameters.len() {
            let error = self.wrong_count(codes::TWO_SIGNATURES, own.name, parameters.len(), &first);
            self.report(error.note(ONE_SIGNATURE));
        } else if let Some((pair, (found, expected))) =
            pairs().find_map(|pair| Some((pair, differs(pair)?)))
        {
            self.report(self.other_signature(pair.0.span, found, expected, *pair.1, &first));
            // Either flow may be the wrong one, so the uses of these parameters prove nothing.
            for (parameter, _) in
                parameters.iter_mut().zip(pairs()).filter(|(_, pair)| differs(*pair).is_some())
            {
                parameter.ty = None;
            }
        }
        (id, Rc::new(Signature { parameters, ..*own }))
    }

    fn other_signature(
        &self,
        place: Span,
        found: DataType,
        expected: DataType,
        parameter: Parameter,
        first: &Signature,
    ) -> Diagnostic {
        let (found, expected) = (self.quote_type(found), self.quote_type(expected));
        let telegram = self.quote(first.name);
        let message = format!(
            "the telegram {telegram} has another signature: expected {expected}, found {found}"
        );
        let origin = if first.is_from_send { "send" } else { "flow" };
        (codes::TWO_SIGNATURES.at(place, message).label(format!("this is {found}")))
            .related(parameter.span, format!("its first {origin} has {expected} here"))
            .note(ONE_SIGNATURE)
    }

    fn wrong_count(
        &self,
        code: Code,
        name: Span,
        found: usize,
        signature: &Signature,
    ) -> Diagnostic {
        let expected = count(signature.parameters.len(), "argument", "arguments");
        let message = format!("{} takes {expected}, but has {found} here", self.quote(name));
        code.at(name, message).related(signature.name, format!("this gives it {expected}"))
    }

    /// The telegram and arguments of an external send.
    pub(super) fn external_send(
        &mut self,
        send: &Application,
    ) -> Option<(TelegramId, Vec<Expression>)> {
        let Some((id, first)) = self.telegrams.get(self.text(send.name)).cloned() else {
            let arguments: Vec<_> =
                send.arguments.iter().map(|each| self.expression(each, None)).collect();
            let parameters = send.arguments.iter().zip(&arguments).map(|(written, typed)| {
                Parameter { span: written.span, ty: typed.as_ref().map(|typed| typed.ty) }
            });
            let signature =
                Signature { name: send.name, parameters: parameters.collect(), is_from_send: true };
            return Some((self.add_telegram(Rc::new(signature)), all(arguments.into_iter())?));
        };
        self.refer(send.name, first.name);
        if send.arguments.len() != first.parameters.len() {
            let error =
                self.wrong_count(codes::TWO_SIGNATURES, send.name, send.arguments.len(), &first);
            return self.reject_application(error.note(ONE_SIGNATURE), &send.arguments);
        }
        let arguments =
            send.arguments.iter().zip(&first.parameters).map(|(written, &parameter)| {
                let typed = self.expression(written, parameter.ty)?;
                match parameter.ty? {
                    expected if expected == typed.ty => Some(typed),
                    expected => self.reject(self.other_signature(
                        written.span,
                        typed.ty,
                        expected,
                        parameter,
                        &first,
                    )),
                }
            });
        Some((id, all(arguments)?))
    }

    /// The arguments of a call, an internal telegram or a binding.
    pub(super) fn arguments(
        &mut self,
        name: Span,
        written: &[tree::Expression],
        signature: &Signature,
    ) -> Option<Vec<Expression>> {
        self.refer(name, signature.name);
        if written.len() != signature.parameters.len() {
            let error = self.wrong_count(codes::ARGUMENT_COUNT, name, written.len(), signature);
            return self.reject_application(error, written);
        }
        let arguments = written.iter().zip(&signature.parameters);
        all(arguments.map(|(argument, parameter)| {
            self.typed_as(argument, parameter.ty, Some(parameter.span))
        }))
    }

    /// Reports an error, and whatever else is wrong within the arguments.
    pub(super) fn reject_application<T>(
        &mut self,
        error: Diagnostic,
        arguments: &[tree::Expression],
    ) -> Option<T> {
        self.look_into(arguments);
        self.reject(error)
    }
}

const ONE_SIGNATURE: &str = "an external telegram has one signature in the whole specification";
