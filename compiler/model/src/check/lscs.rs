//! LSCs and their clauses.

use std::rc::Rc;

use cranelift_entity::{EntityRef, PrimaryMap};
use laris_syntax::Span;
use laris_syntax::tree::{self, Heading};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

use super::Checker;
use super::scope::{Place, Scope, Variable};
use super::signatures::{Parameter, Signature};
use super::types::INT;
use crate::{
    Body, Declaration, Flow, FlowId, Lsc, LscId, PortId, Procedure, ProcedureId, SymbolKind,
    TelegramId, VariableType, codes,
};

/// What must be known of every LSC before any body is checked.
pub(super) struct Outline {
    signature: Rc<Signature>,
    /// For each clause, its signature, and its telegram if it is an external flow.
    clauses: Vec<(Rc<Signature>, Option<TelegramId>)>,
}

impl Checker<'_> {
    pub(super) fn outline(&mut self, lsc: &tree::Lsc) -> Outline {
        let signature = self.signature(lsc.name, &lsc.parameters);
        if let Some((_, earlier)) = self.lscs.get(self.text(lsc.name)) {
            self.declared_twice("LSC", lsc.name, earlier.name);
        } else {
            // Until an LSC is declared twice, which is an error, each has an entry here.
            let id = LscId::new(self.lscs.len());
            self.lscs.insert(self.text(lsc.name), (id, signature.clone()));
            self.declare(lsc.name, SymbolKind::Lsc, |this| {
                format!("LSC {}", this.signature_text(&signature))
            });
        }
        let mut reactions = FxHashMap::default();
        let clauses = lsc.clauses.iter().map(|clause| match clause.heading {
            Heading::Flow { port: Some(port), name } => {
                let own = self.signature(name, &clause.parameters);
                let first = *reactions.entry((self.text(port), self.text(name))).or_insert(name);
                if first != name {
                    self.flow_twice(port, name, first);
                    return (own, None);
                }
                let (telegram, own) = self.external_flow(own);
                (own, Some(telegram))
            }
            Heading::Flow { name, .. } | Heading::Procedure { name } => {
                (self.signature(name, &clause.parameters), None)
            }
            Heading::Initial | Heading::Panic => (self.signature(clause.keyword, &[]), None),
        });
        Outline { clauses: clauses.collect(), signature }
    }

    fn flow_twice(&mut self, port: Span, name: Span, first: Span) {
        let (port, telegram) = (self.quote(port), self.quote(name));
        let message = format!("the flow for {telegram} on port {port} is declared twice");
        let error = codes::DECLARED_TWICE.at(name, message).label("declared again here");
        self.report(error.related(first, "first declared here"));
        self.refer(name, self.telegrams[self.text(name)].1.name);
    }

    pub(super) fn lsc(&mut self, written: &tree::Lsc, outline: Outline) -> Lsc {
        self.scope = Scope { lsc_span: Some(written.span), ..Scope::default() };
        let absent = || Body {
            span: written.name,
            locals: PrimaryMap::new(),
            parameter_count: 0,
            statements: Vec::new(),
        };
        let mut lsc = Lsc {
            name: self.name(written.name),
            parameters: PrimaryMap::new(),
            variables: PrimaryMap::new(),
            initial: absent(),
            flows: PrimaryMap::new(),
            procedures: PrimaryMap::new(),
            panic: absent(),
        };
        self.declare_state(&mut lsc, &outline.signature.parameters, &written.variables);
        self.declare_behaviours(&written.clauses, &outline);
        let mut calls = Vec::new();
        for (clause, (signature, telegram)) in written.clauses.iter().zip(&outline.clauses) {
            let body = self.body(clause, signature);
            match clause.heading {
                Heading::Initial => lsc.initial = body,
                Heading::Panic => lsc.panic = body,
                Heading::Flow { port, name } => {
                    let port =
                        port.map(|port| PortId::new(self.globals[self.text(port)].value as usize));
                    lsc.flows.push(Flow {
                        name: self.name(name),
                        external: port.zip(*telegram),
                        body,
                    });
                }
                Heading::Procedure { name } => {
                    let id = lsc.procedures.push(Procedure {
                        name: self.name(name),
                        recursive: false,
                        body,
                    });
                    calls.extend(self.scope.callees.iter().map(|&callee| (id, callee)));
                }
            }
        }
        mark_recursion(&mut lsc.procedures, &calls);
        lsc
    }

    fn declare_state(
        &mut self,
        lsc: &mut Lsc,
        parameters: &[Parameter],
        variables: &[tree::Declaration],
    ) {
        for &Parameter { span, ty } in parameters {
            let id =
                lsc.parameters.push(Declaration { name: self.name(span), ty: ty.unwrap_or(INT) });
            let ty = ty.map(VariableType::Data);
            self.declare_variable(Variable { declaration: span, place: Place::Parameter(id), ty });
        }
        for declaration in variables {
            let ty = self.variable_type(&declaration.ty);
            for &span in &declaration.names {
                let kept = ty.unwrap_or(VariableType::Data(INT));
                let id = lsc.variables.push(Declaration { name: self.name(span), ty: kept });
                self.declare_variable(Variable {
                    declaration: span,
                    place: Place::Variable(id),
                    ty,
                });
            }
        }
    }

    /// Declares the internal flows and the procedures, which a body may name before they come.
    fn declare_behaviours(&mut self, clauses: &[tree::Clause], outline: &Outline) {
        let (mut flows, mut procedures) = (0, 0);
        for (clause, (signature, _)) in clauses.iter().zip(&outline.clauses) {
            let (name, text) = (signature.name, self.text(signature.name));
            let (first, kind, what, prefix) = match clause.heading {
                Heading::Flow { port, .. } => {
                    flows += 1;
                    if port.is_some() {
                        continue;
                    }
                    let own = (FlowId::new(flows - 1), signature.clone());
                    let first = self.scope.internal_flows.entry(text).or_insert(own).1.name;
                    (first, SymbolKind::InternalTelegram, "internal flow", "mes ?")
                }
                Heading::Procedure { .. } => {
                    procedures += 1;
                    let own = (ProcedureId::new(procedures - 1), signature.clone());
                    let first = self.scope.procedures.entry(text).or_insert(own).1.name;
                    (first, SymbolKind::Procedure, "procedure", "proc")
                }
                Heading::Initial | Heading::Panic => continue,
            };
            if first == name {
                self.declare(name, kind, |this| {
                    format!("{prefix} {}", this.signature_text(signature))
                });
            } else {
                self.declared_twice(what, name, first);
            }
        }
    }

    fn body(&mut self, clause: &tree::Clause, signature: &Signature) -> Body {
        self.scope.clause_span = Some(clause.span);
        self.scope.locals = Default::default();
        self.scope.callees.clear();
        let mut locals = PrimaryMap::new();
        let variables = self.typed_names(&clause.variables);
        for &Parameter { span, ty } in signature.parameters.iter().chain(&variables) {
            let id = locals.push(Declaration { name: self.name(span), ty: ty.unwrap_or(INT) });
            let ty = ty.map(VariableType::Data);
            self.declare_variable(Variable { declaration: span, place: Place::Local(id), ty });
        }
        let statements = self.sequence(&clause.statements);
        Body {
            span: clause.keyword,
            locals,
            parameter_count: signature.parameters.len(),
            statements,
        }
    }
}

fn mark_recursion(
    procedures: &mut PrimaryMap<ProcedureId, Procedure>,
    calls: &[(ProcedureId, ProcedureId)],
) {
    let node = |id: ProcedureId| NodeIndex::new(id.index());
    let graph =
        DiGraph::<(), ()>::from_edges(calls.iter().map(|&(from, to)| (node(from), node(to))));
    // Unlike Tarjan's, this search does not recurse, and a chain of calls may be very long.
    let cycles = petgraph::algo::kosaraju_scc(&graph).into_iter().filter(|group| group.len() > 1);
    let on_cycles = cycles.flatten().map(|member| ProcedureId::new(member.index()));
    let self_callers = calls.iter().filter(|(from, to)| from == to).map(|&(from, _)| from);
    on_cycles.chain(self_callers).for_each(|id| procedures[id].recursive = true);
}
