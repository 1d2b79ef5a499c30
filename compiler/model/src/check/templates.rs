//! Stand-alone expressions with placeholders, which are checked once for all of their values.

use cranelift_entity::EntityRef;
use laris_syntax::{Diagnostic, Span};

use super::scope::{Place, Scope, Variable};
use super::stand_alone::{ExpressionChecker, Operand};
use crate::{DataType, Expression, LscId, VariableId, VariableType};

/// A name that stands for one of many values.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Placeholder {
    /// Where it is introduced.
    pub name: Span,
    /// The type of its values.
    pub ty: DataType,
    /// The LSC that all of its values are bindings of, if there is one.
    pub lsc: Option<LscId>,
}

impl Placeholder {
    /// A placeholder with these fields.
    pub fn new(name: Span, ty: DataType, lsc: Option<LscId>) -> Placeholder {
        Placeholder { name, ty, lsc }
    }
}

impl ExpressionChecker<'_> {
    /// Checks expressions that may name placeholders, and parameters as `Component.Parameter`. Each
    /// [`VariableId`] in them is a position among the operands, of which the placeholders are the first.
    pub fn check_templates(
        &mut self,
        placeholders: &[Placeholder],
        texts: &[(Span, Option<DataType>)],
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<(Vec<Expression>, Vec<Operand>), Vec<Diagnostic>> {
        let checker = &mut self.0;
        checker.placeholders = Some(placeholders.iter().map(|each| each.lsc).collect());
        for (position, placeholder) in placeholders.iter().enumerate() {
            let variable = Variable {
                declaration: placeholder.name,
                place: Place::Variable(VariableId::new(position)),
                ty: Some(VariableType::Data(placeholder.ty)),
            };
            checker.scope.variables.insert(checker.sources.text(placeholder.name), variable);
            checker.state.push(Operand::Placeholder(position));
        }
        let checked = texts.iter().map(|&(span, ty)| checker.stand_alone(span, ty, warnings));
        let expressions: Result<_, _> = checked.collect();
        (checker.scope, checker.placeholders) = (Scope::default(), None);
        let operands = std::mem::take(&mut checker.state);
        Ok((expressions?, operands))
    }
}
