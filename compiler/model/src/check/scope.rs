//! The names that an LSC and its bodies declare, and what a name in a body stands for.

use std::rc::Rc;

use laris_syntax::Span;

use super::globals::Global;
use super::signatures::Signature;
use super::types::{COMPONENT, PORT};
use super::{Checker, Table};
use crate::{
    DataType, FlowId, LocalId, ParameterId, ProcedureId, SymbolKind, VariableId, VariableType,
    codes,
};

#[derive(Default)]
pub(super) struct Scope<'a> {
    pub(super) lsc_span: Option<Span>,
    pub(super) clause_span: Option<Span>,
    /// The parameters and variables of the LSC.
    pub(super) variables: Table<'a, Variable>,
    /// Those of the body.
    pub(super) locals: Table<'a, Variable>,
    pub(super) procedures: Table<'a, (ProcedureId, Rc<Signature>)>,
    pub(super) internal_flows: Table<'a, (FlowId, Rc<Signature>)>,
    /// The procedures that the body calls.
    pub(super) callees: Vec<ProcedureId>,
}

#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub(super) declaration: Span,
    pub(super) place: Place,
    /// None where its declaration is at fault.
    pub(super) ty: Option<VariableType>,
}

#[derive(Clone, Copy)]
pub(super) enum Place {
    Parameter(ParameterId),
    Variable(VariableId),
    Local(LocalId),
}

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Variable { declaration: Span, place: Place, ty: VariableType },
    Global(Global),
}

impl<'a> Checker<'a> {
    /// Brings a parameter or variable into scope.
    pub(super) fn declare_variable(&mut self, mut variable: Variable) {
        let name = variable.declaration;
        let text = self.text(name);
        let (kind, what) = match (variable.place, variable.ty) {
            (Place::Parameter(_), _) => (SymbolKind::LscParameter, "a parameter"),
            (Place::Variable(_), Some(VariableType::Clock(_))) => (SymbolKind::Clock, "a clock"),
            (Place::Variable(_), _) => (SymbolKind::Variable, "a variable"),
            (Place::Local(_), _) => (SymbolKind::Local, "a parameter or variable"),
        };
        self.declare(name, kind, |this| format!("{text}: {}", this.type_text(variable.ty)));
        // After a clash, a use could mean either of the two.
        if let Some(&global) = self.globals.get(text) {
            self.name_taken(name, what, global);
            variable.ty = None;
        } else if let Some(earlier) = self.variable(text) {
            self.declared_twice("name", name, earlier.declaration);
            variable.ty = variable.ty.filter(|&ty| earlier.ty == Some(ty));
        }
        match variable.place {
            Place::Local(_) => self.scope.locals.insert(text, variable),
            _ => self.scope.variables.insert(text, variable),
        };
    }

    fn variable(&self, name: &str) -> Option<Variable> {
        self.scope.locals.get(name).or_else(|| self.scope.variables.get(name)).copied()
    }

    /// What a name stands for. `expected` is the type that its place asks for, if that is known.
    pub(super) fn resolve(&mut self, name: Span, expected: Option<DataType>) -> Option<Meaning> {
        let text = self.text(name);
        if let Some(Variable { declaration, place, ty }) = self.variable(text) {
            self.refer(name, declaration);
            return Some(Meaning::Variable { declaration, place, ty: ty? });
        }
        let Some(&global) = self.globals.get(text) else {
            self.unknown_name(name, expected);
            return None;
        };
        if let Some(declaration) = global.declaration {
            self.refer(name, declaration);
        }
        (!global.is_ambiguous).then_some(Meaning::Global(global))
    }

    fn unknown_name(&mut self, name: Span, expected: Option<DataType>) {
        // The missing `System` is the one mistake behind a name that it might have declared.
        if !self.has_system && matches!(expected, Some(COMPONENT | PORT)) {
            return;
        }
        let text = self.text(name);
        let error = codes::UNKNOWN_NAME.at(name, format!("{} is not declared", self.quote(name)));
        let variables = self.scope.locals.keys().chain(self.scope.variables.keys());
        let candidates = variables.chain(self.globals.keys()).copied();
        let error = self.suggest(error, ["true", "false", "self"].into_iter().chain(candidates));
        self.report(match expected {
            _ if self.types.contains_key(text) => error.label("this is a type, not a value"),
            _ if self.lscs.contains_key(text) => error.label("this is an LSC, not a component"),
            _ if self.finished.is_some() => {
                error.note("a variable is written `Component.Variable`")
            }
            _ if self.scope.lsc_span.is_none() && !matches!(expected, Some(COMPONENT | PORT)) => {
                error.note("a binding's arguments can name no variables")
            }
            Some(COMPONENT) => {
                error.note("a component is bound, or listed under `External components`")
            }
            Some(PORT) => error.note("a port is named by a flow, or listed under `External ports`"),
            _ => error,
        });
    }
}
