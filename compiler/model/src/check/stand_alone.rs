//! Expressions about the state of a whole interlocking, such as the goals of a verifier.

use cranelift_entity::EntityRef;
use laris_syntax::{Diagnostic, Sources, Span};

use super::Checker;
use super::globals::Global;
use super::scope::{Meaning, Place};
use super::types::COMPONENT;
use crate::{
    ArrayType, BasicType, ComponentId, DataType, Enumeration, Expression, Specification,
    VariableId, codes,
};

/// A typed expression over the variables of bound components.
#[derive(Debug)]
pub struct StateExpression {
    /// The expression. It has no parameters, locals or `self`, and each [`VariableId`] in it is a
    /// position in `variables`.
    pub expression: Expression,
    /// The variables and clocks that it names, once each.
    pub variables: Vec<(ComponentId, VariableId)>,
    /// Likely mistakes in it.
    pub warnings: Vec<Diagnostic>,
}

/// Parses and types expressions in which `Component.Variable` names an LSC variable.
pub struct ExpressionChecker<'a>(Checker<'a>);

impl<'a> ExpressionChecker<'a> {
    /// `sources` holds the files of the specification, and the file with the expressions.
    pub fn new(sources: &'a Sources, specification: &'a Specification) -> ExpressionChecker<'a> {
        let mut checker =
            Checker { finished: Some(specification), has_system: true, ..Checker::new(sources) };
        let globals = &mut checker.globals;
        for (id, component) in &specification.components {
            globals.insert(&component.name, Global::new(BasicType::Component, id.index(), None));
        }
        for (id, port) in &specification.ports {
            globals.insert(port, Global::new(BasicType::Port, id.index(), None));
        }
        for (id, Enumeration { name, values }) in &specification.enumerations {
            for (position, value) in values.iter().enumerate() {
                globals.insert(
                    &value.text,
                    Global::new(BasicType::Enumeration(id), position, Some(value.span)),
                );
            }
            checker.types.insert(&name.text, id);
            checker
                .specification
                .enumerations
                .push(Enumeration { name: name.clone(), values: Vec::new() });
        }
        for (id, array) in &specification.array_types {
            checker.array_types.insert((array.element, array.indices.clone()), id);
            checker
                .specification
                .array_types
                .push(ArrayType { indices: array.indices.clone(), ..*array });
        }
        ExpressionChecker(checker)
    }

    /// The expression that is the whole text of `span`, and has the type `expected` if that is given.
    pub fn check(
        &mut self,
        span: Span,
        expected: Option<DataType>,
    ) -> Result<StateExpression, Vec<Diagnostic>> {
        let checker = &mut self.0;
        let written = laris_syntax::parse_expression(checker.sources, span)?;
        let typed = match expected {
            Some(ty) => checker.typed(&written, ty),
            None => checker.expression(&written, None),
        };
        let variables = std::mem::take(&mut checker.state);
        let errors = std::mem::take(&mut checker.diagnostics);
        let mut warnings = Vec::new();
        crate::warnings::operators::check_expression(checker.sources, &written, &mut warnings);
        typed.map(|expression| StateExpression { expression, variables, warnings }).ok_or(errors)
    }
}

impl Checker<'_> {
    /// What `component.name` stands for.
    pub(super) fn state_variable(&mut self, component: Span, name: Span) -> Option<Meaning> {
        let specification = self.finished?;
        let bound = match self.resolve(component, Some(COMPONENT))? {
            Meaning::Global(Global { ty: BasicType::Component, value, .. }) => {
                let id = ComponentId::new(value as usize);
                specification.components[id].binding.as_ref().map(|binding| (id, binding.lsc))
            }
            _ => None,
        };
        let Some((id, lsc)) = bound else {
            let message =
                format!("{} is no bound component, so it has no variables", self.quote(component));
            return self.reject(codes::UNKNOWN_NAME.at(component, message));
        };
        let variables = &specification.lscs[lsc].variables;
        let Some((variable, declared)) =
            variables.iter().find(|(_, each)| each.name.text == self.text(name))
        else {
            let message = format!("{} has no variable {}", self.quote(component), self.quote(name));
            let names = variables.values().map(|each| each.name.text.as_str());
            return self.reject(self.suggest(codes::UNKNOWN_NAME.at(name, message), names));
        };
        let position =
            self.state.iter().position(|&known| known == (id, variable)).unwrap_or_else(|| {
                self.state.push((id, variable));
                self.state.len() - 1
            });
        let place = Place::Variable(VariableId::new(position));
        Some(Meaning::Variable { declaration: declared.name.span, place, ty: declared.ty })
    }
}
