//! The style: how each construct is spaced, and where it may break.
//!
//! The walk never writes a token. It only steps over the next one of the source.

use laris_syntax::TokenKind;
use laris_syntax::tree::{
    Application, Clause, Declaration, Expression, ExpressionKind, Heading, IfArm, Item, Lsc,
    Statement, StatementKind, System, Tree, Type,
};

use crate::plan::Gap::{self, *};
use crate::plan::Indent::{self, Continued, Hanging};
use crate::plan::Plan;
use crate::trivia::Trivia;

/// For what is inside an LSC, a clause or a statement.
const INSIDE: Indent = Hanging(2);
/// For the rest of a statement or list that is too long, unlike anything that is inside.
const CONTINUATION: u8 = 4;
const MAX_STATEMENTS_ON_A_LINE: usize = 3;

pub(crate) fn plan(tree: &Tree, trivia: &Trivia<'_>) -> Plan {
    let mut style = Style { tree, trivia, plan: Plan::new() };
    let mut follows_type = false;
    for item in &tree.items {
        let is_type = matches!(item, Item::Type(_));
        let is_first = style.plan.position() == 0;
        style.gap(if is_first || (is_type && follows_type) { Apart } else { Paragraph });
        style.group(INSIDE, |style| match item {
            Item::Type(definition) => style.tokens(&[Space, Space]).names(definition.values.len()),
            Item::Lsc(lsc) => style.lsc(lsc),
            Item::System(system) => style.system(system),
        });
        follows_type = is_type;
    }
    style.gap(Apart).token();
    style.plan
}

struct Style<'a> {
    tree: &'a Tree,
    trivia: &'a Trivia<'a>,
    plan: Plan,
}

impl Style<'_> {
    fn gap(&mut self, gap: Gap) -> &mut Self {
        self.plan.gap(gap);
        self
    }

    fn token(&mut self) -> &mut Self {
        self.plan.token();
        self
    }

    /// A token before each of these gaps.
    fn tokens(&mut self, gaps: &[Gap]) -> &mut Self {
        gaps.iter().fold(self, |style, &gap| style.token().gap(gap))
    }

    fn at(&self, kind: TokenKind) -> bool {
        self.tree.tokens[self.plan.position()].kind == kind
    }

    fn group(&mut self, indent: Indent, inside: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        self.plan.open(indent);
        inside(self).plan.close();
        self
    }

    /// Elements with a token and a gap between them. A blank line there keeps them apart.
    fn separated<T>(
        &mut self,
        elements: impl IntoIterator<Item = T>,
        gap: Gap,
        mut element: impl FnMut(&mut Self, T) -> &mut Self,
    ) -> &mut Self {
        for (position, each) in elements.into_iter().enumerate() {
            if position > 0 {
                self.token();
                let is_apart = gap >= Break && self.trivia.ends_in_blank_line(self.plan.position());
                self.gap(if is_apart { Apart } else { gap });
            }
            element(self, each);
        }
        self
    }

    /// A list in brackets whose further lines start under its first element.
    fn hanging_list<T>(
        &mut self,
        elements: impl IntoIterator<Item = T>,
        element: impl FnMut(&mut Self, T) -> &mut Self,
    ) -> &mut Self {
        self.group(Hanging(1), |style| style.token().separated(elements, Fill, element).token())
    }

    /// A list in brackets after a name, which may be too far right to hang from.
    fn trailing_list<T>(
        &mut self,
        elements: &[T],
        (first, others): (Gap, Gap),
        element: impl for<'s> FnMut(&'s mut Self, &T) -> &'s mut Self,
    ) -> &mut Self {
        self.group(Continued(CONTINUATION), |style| {
            let first = if elements.is_empty() { Tight } else { first };
            style.tokens(&[first]).separated(elements, others, element).token()
        })
    }

    fn names(&mut self, count: usize) -> &mut Self {
        self.hanging_list(0..count, |style, _| style.token())
    }

    fn system(&mut self, system: &System) -> &mut Self {
        self.tokens(&[Space, Space, Line]);
        for (names, gap) in [(&system.components, Line), (&system.ports, Apart)] {
            self.group(INSIDE, |style| style.tokens(&[Space; 3]).names(names.len())).gap(gap);
        }
        for binding in &system.bindings {
            self.group(INSIDE, |style| style.tokens(&[Space]).application(&binding.second));
            self.gap(Apart);
        }
        self
    }

    fn lsc(&mut self, lsc: &Lsc) -> &mut Self {
        self.tokens(&[Space, Space]).parameters(&lsc.parameters).tokens(&[Line]);
        self.variables(&lsc.variables);
        for clause in &lsc.clauses {
            self.group(INSIDE, |style| style.clause(clause)).gap(Apart);
        }
        self
    }

    fn clause(&mut self, clause: &Clause) -> &mut Self {
        let parameters = &clause.parameters;
        match clause.heading {
            Heading::Initial | Heading::Panic => &mut *self,
            Heading::Procedure { .. } => self.tokens(&[Space, Tight]).parameters(parameters),
            Heading::Flow { port: None, .. } => {
                self.tokens(&[Space, Space, Tight]).parameters(parameters)
            }
            Heading::Flow { port: Some(_), .. } => {
                self.tokens(&[Space, Tight, Space, Tight]).parameters(parameters)
            }
        };
        self.tokens(&[Break]).variables(&clause.variables).sequence(&clause.statements)
    }

    /// With the space before the `=` that follows.
    fn parameters(&mut self, parameters: &[Declaration]) -> &mut Self {
        self.trailing_list(parameters, (TightBreak, Break), Self::declaration).gap(Space)
    }

    /// A `vars` list, if there is one, and the break after it.
    fn variables(&mut self, variables: &[Declaration]) -> &mut Self {
        if !self.at(TokenKind::Vars) {
            return self;
        }
        self.group(Hanging("vars ".len() as u8), |style| {
            style.tokens(&[Space]).separated(variables, Break, Self::declaration);
            // The slip of a `;` after the last declaration.
            if style.at(TokenKind::Semicolon) { style.token() } else { style }
        })
        .gap(Apart)
    }

    fn declaration(&mut self, declaration: &Declaration) -> &mut Self {
        self.group(INSIDE, |style| {
            style.separated(&declaration.names, Fill, |style, _| style.token());
            style.tokens(&[Space]).ty(&declaration.ty)
        })
    }

    fn ty(&mut self, ty: &Type) -> &mut Self {
        self.token();
        if ty.indices.is_empty() {
            return self;
        }
        self.trailing_list(&ty.indices, (TightFill, Fill), |style, _| style.token())
    }

    fn sequence(&mut self, statements: &[Statement]) -> &mut Self {
        // In `if p then x; y` on one line, `y` would seem to be part of the branch.
        let may_share_a_line = statements.len() <= MAX_STATEMENTS_ON_A_LINE
            && statements.iter().all(|statement| statement.sequences().is_empty());
        self.separated(statements, if may_share_a_line { Break } else { Line }, Self::statement)
    }

    fn statement(&mut self, statement: &Statement) -> &mut Self {
        match &statement.kind {
            StatementKind::Block(statements) => {
                self.group(Hanging(1), |style| style.token().sequence(statements).token())
            }
            StatementKind::If { arms, otherwise } => self.if_chain(arms, otherwise.as_deref()),
            StatementKind::While { condition, body } => self.group(INSIDE, |style| {
                style.tokens(&[Space]).expression(condition).gap(Space);
                style.tokens(&[Break]).statement(body)
            }),
            StatementKind::Case { arms, otherwise, .. } => self.group(INSIDE, |style| {
                style.tokens(&[Space, Space, Line]).group(Hanging(1), |style| {
                    style.token();
                    for arm in arms {
                        style.group(INSIDE, |style| {
                            style.expression(&arm.label).tokens(&[Break]).sequence(&arm.body)
                        });
                        style.gap(Apart);
                    }
                    style.group(INSIDE, |style| style.tokens(&[Tight, Break]).sequence(otherwise));
                    style.token()
                })
            }),
            simple => self.group(Hanging(CONTINUATION), |style| style.simple_statement(simple)),
        }
    }

    fn simple_statement(&mut self, statement: &StatementKind) -> &mut Self {
        match statement {
            StatementKind::Assign { indices, value, .. } => {
                self.token();
                if let Some(indices) = indices {
                    self.arguments(indices);
                }
                self.gap(Space).tokens(&[Fill]).expression(value)
            }
            StatementKind::Send { receiver, port, telegram } => {
                self.expression(receiver).gap(Space).tokens(&[Space]).expression(port);
                self.gap(Space).tokens(&[Space]).application(telegram)
            }
            StatementKind::SetClock { delay, telegram, .. } => {
                self.tokens(&[Space, Space]).expression(delay);
                self.gap(Space).tokens(&[Space]).application(telegram)
            }
            StatementKind::SendInternal(telegram) => self.tokens(&[Space]).application(telegram),
            StatementKind::Call(call) => self.application(call),
            StatementKind::Start(_) | StatementKind::Stop(_) => self.tokens(&[Space]).token(),
            _ => self.token(),
        }
    }

    fn if_chain(&mut self, arms: &[IfArm], otherwise: Option<&Statement>) -> &mut Self {
        let otherwise = otherwise.map(std::slice::from_ref);
        // A lone `else` goes under its `then`. In a chain that would drift to the right.
        self.group(if arms.len() == 1 { INSIDE } else { Hanging(0) }, |style| {
            if let ([arm], Some(_)) = (arms, otherwise) {
                style.tokens(&[Space]).expression(&arm.condition).gap(Line).branch(&arm.body);
            } else {
                for (position, arm) in arms.iter().enumerate() {
                    if position > 0 {
                        style.gap(Line);
                    }
                    style.group(INSIDE, |style| {
                        style.tokens(if position == 0 { &[Space] } else { &[Space, Space] });
                        style.expression(&arm.condition).gap(Break).branch(&arm.body)
                    });
                }
            }
            otherwise.into_iter().fold(style, |style, branch| style.gap(Line).branch(branch))
        })
    }

    /// `then` or `else`, and its statements.
    fn branch(&mut self, statements: &[Statement]) -> &mut Self {
        self.group(INSIDE, |style| {
            style.tokens(&[Space]).group(Hanging(0), |style| style.sequence(statements))
        })
    }

    fn application(&mut self, application: &Application) -> &mut Self {
        self.token().arguments(&application.arguments)
    }

    fn arguments(&mut self, arguments: &[Expression]) -> &mut Self {
        self.trailing_list(arguments, (TightFill, Fill), Self::expression)
    }

    fn expression(&mut self, expression: &Expression) -> &mut Self {
        match &expression.kind {
            ExpressionKind::Numeral(_)
            | ExpressionKind::Bool(_)
            | ExpressionKind::SelfComponent
            | ExpressionKind::Name(_)
            | ExpressionKind::Wildcard => self.token(),
            ExpressionKind::Active(_) | ExpressionKind::Value(_) => self.tokens(&[Space]).token(),
            ExpressionKind::Negate(operand) | ExpressionKind::Not(operand) => {
                self.token().expression(operand)
            }
            ExpressionKind::Bracketed(inner) => self.hanging_list([&**inner], Self::expression),
            ExpressionKind::Binary { first, rest, .. } => self.group(Hanging(0), |style| {
                rest.iter().fold(style.expression(first), |style, (_, operand)| {
                    style.gap(Fill).tokens(&[Space]).expression(operand)
                })
            }),
            ExpressionKind::Index { array, indices } => self.expression(array).arguments(indices),
            ExpressionKind::Array { entries, ty } => {
                self.hanging_list(entries, |style, entry| {
                    style.hanging_list(entry.indices.iter().chain([&entry.value]), Self::expression)
                });
                ty.iter().fold(self, |style, ty| style.tokens(&[Space]).ty(ty))
            }
        }
    }
}
