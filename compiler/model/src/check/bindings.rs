//! The bindings of the `System`.

use laris_syntax::{Span, tree};
use rustc_hash::FxHashSet;

use super::{Checker, all};
use crate::evaluate::{Evaluator, Stop};
use crate::{Binding, ComponentId, Constant, Expression, codes};

/// A binding whose two names have been told apart.
pub(super) struct Oriented<'t> {
    pub(super) name: Span,
    pub(super) lsc: Span,
    /// None if its name was taken.
    pub(super) component: Option<ComponentId>,
    pub(super) binding: &'t tree::Binding,
}

impl Checker<'_> {
    /// The names of a binding's component and LSC.
    pub(super) fn orient(
        &mut self,
        binding: &tree::Binding,
        lscs: &FxHashSet<&str>,
    ) -> (Span, Span) {
        let (first, second) = (binding.first, binding.second.name);
        if lscs.contains(self.text(second)) || !lscs.contains(self.text(first)) {
            return (first, second);
        }
        let message = format!(
            "the LSC {} comes before the component {}",
            self.quote(first),
            self.quote(second)
        );
        let edits = [(first, self.text(second)), (second, self.text(first))];
        self.report(
            codes::LSC_FIRST.at(first.to(second), message).fix("put the component first", edits),
        );
        (second, first)
    }

    pub(super) fn binding(&mut self, oriented: Oriented<'_>) {
        let binding = self.checked_binding(&oriented);
        if let Some(component) = oriented.component {
            self.specification.components[component].binding = binding;
        }
    }

    fn checked_binding(&mut self, oriented: &Oriented<'_>) -> Option<Binding> {
        let written = &oriented.binding.second.arguments;
        let Some((lsc, signature)) = self.lscs.get(self.text(oriented.lsc)).cloned() else {
            let message = format!("there is no LSC {}", self.quote(oriented.lsc));
            let error = codes::UNKNOWN_LSC.at(oriented.lsc, message);
            return self
                .reject_application(self.suggest(error, self.lscs.keys().copied()), written);
        };
        self.refer(oriented.lsc, signature.name);
        if written.len() != signature.parameters.len() {
            self.arguments(oriented.lsc, written, &signature);
            return None;
        }
        let values = written.iter().zip(&signature.parameters).map(|(argument, parameter)| {
            let typed = self.typed_as(argument, parameter.ty, Some(parameter.span))?;
            self.argument_value(oriented, &typed)
        });
        Some(Binding { span: oriented.name, lsc, arguments: all(values)?.into_iter().collect() })
    }

    fn argument_value(
        &mut self,
        oriented: &Oriented<'_>,
        argument: &Expression,
    ) -> Option<Constant> {
        match Evaluator::new(&self.specification, oriented.component).constant(argument) {
            Ok(value) => Some(value),
            // Only `self` can be unknown, in a binding whose name is an error.
            Err(Stop::Unknown) => None,
            Err(Stop::Fails(failure, place)) => {
                let message =
                    format!("this argument of {} fails: {failure}", self.quote(oriented.name));
                self.reject(codes::ARGUMENT_FAILS.at(place, message))
            }
        }
    }
}
