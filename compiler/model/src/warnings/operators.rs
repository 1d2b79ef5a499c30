//! Arithmetic that LARIS groups differently from school arithmetic, where `*`, `div` and `mod` share
//! a level above that of `+` and `-`, and each level groups to the left.

use laris_syntax::TokenKind::{self, Div, Minus, Mod, Plus, Star};
use laris_syntax::tree::{Expression, ExpressionKind, Item, Statement, StatementKind};
use laris_syntax::{Diagnostic, Sources, Span, quoted};

use crate::codes;

/// The most bytes of an expression that are read to quote it.
const LONGEST_QUOTE: usize = 400;

pub(super) fn check(sources: &Sources, item: &Item, warnings: &mut Vec<Diagnostic>) {
    let mut search = Search { sources, warnings };
    match item {
        Item::Type(_) => {}
        Item::Lsc(lsc) => lsc.clauses.iter().for_each(|clause| search.sequence(&clause.statements)),
        Item::System(system) => {
            search.all(system.bindings.iter().flat_map(|each| &each.second.arguments))
        }
    }
}

pub(crate) fn check_expression(
    sources: &Sources,
    expression: &Expression,
    warnings: &mut Vec<Diagnostic>,
) {
    Search { sources, warnings }.expression(expression);
}

struct Search<'a> {
    sources: &'a Sources,
    warnings: &'a mut Vec<Diagnostic>,
}

/// The first and last operands of an expression with no brackets around it, if it has one of these operators.
fn ends<'a>(
    expression: &'a Expression,
    operators: &[TokenKind],
) -> Option<(&'a Expression, &'a Expression)> {
    match &expression.kind {
        ExpressionKind::Binary { operator, first, rest } if operators.contains(operator) => {
            Some((first, &rest.last()?.1))
        }
        _ => None,
    }
}

impl Search<'_> {
    fn sequence(&mut self, statements: &[Statement]) {
        for statement in statements {
            match &statement.kind {
                StatementKind::Assign { indices, value, .. } => {
                    self.all(indices.iter().flatten().chain([value]))
                }
                StatementKind::Send { receiver, port, telegram } => {
                    self.all([&**receiver, port].into_iter().chain(&telegram.arguments));
                }
                StatementKind::SendInternal(call) | StatementKind::Call(call) => {
                    self.all(&call.arguments)
                }
                StatementKind::SetClock { delay, telegram, .. } => {
                    self.all(telegram.arguments.iter().chain([&**delay]))
                }
                StatementKind::If { arms, .. } => self.all(arms.iter().map(|arm| &arm.condition)),
                StatementKind::While { condition, .. } => self.expression(condition),
                StatementKind::Case { arms, .. } => self.all(arms.iter().map(|arm| &arm.label)),
                _ => {}
            }
            statement.sequences().into_iter().for_each(|inner| self.sequence(inner));
        }
    }

    fn all<'e>(&mut self, expressions: impl IntoIterator<Item = &'e Expression>) {
        expressions.into_iter().for_each(|expression| self.expression(expression));
    }

    fn expression(&mut self, expression: &Expression) {
        match &expression.kind {
            ExpressionKind::Negate(inner)
            | ExpressionKind::Not(inner)
            | ExpressionKind::Bracketed(inner) => {
                self.expression(inner);
            }
            ExpressionKind::Binary { operator, first, rest } => {
                if let [(_, right)] = &rest[..] {
                    self.compare_readings(expression.span, *operator, first, right);
                }
                self.all([&**first].into_iter().chain(rest.iter().map(|(_, operand)| operand)));
            }
            ExpressionKind::Index { array, indices } => {
                self.all([&**array].into_iter().chain(indices))
            }
            ExpressionKind::Array { entries, .. } => {
                self.all(
                    entries.iter().flat_map(|entry| entry.indices.iter().chain([&entry.value])),
                );
            }
            _ => {}
        }
    }

    fn compare_readings(
        &mut self,
        whole: Span,
        operator: TokenKind,
        left: &Expression,
        right: &Expression,
    ) {
        // The operators in each operand that school arithmetic would apply after this one.
        let (on_left, on_right): (&[_], &[_]) = match operator {
            Minus => (&[], &[Plus]),
            Div => (&[], &[Star]),
            Mod => (&[Plus, Minus], &[Plus, Minus, Star, Div]),
            _ => return,
        };
        let grouped = [(left, on_left), (right, on_right)].into_iter();
        let grouped: Vec<Span> =
            grouped.filter_map(|(side, late)| ends(side, late).map(|_| side.span)).collect();
        if grouped.is_empty() {
            return;
        }
        let (mut first, mut last) = (left, right);
        while let Some((_, inner)) = ends(first, on_left) {
            first = inner;
        }
        while let Some((inner, _)) = ends(last, on_right) {
            last = inner;
        }
        let (written, meant) = (self.bracketed(whole, &[]), self.bracketed(whole, &grouped));
        let school = self.bracketed(whole, &[first.span.to(last.span)]);
        let warning =
            codes::OPERATOR_LEVELS.at(whole, format!("{written} means {meant}, not {school}"));
        let edits = grouped.iter().flat_map(|group| [(group.before(), "("), (group.after(), ")")]);
        let warning = warning.note("tightest first, the levels are `*`, `div`, `+`, `-` and `mod`");
        self.warnings.push(warning.fix("if that is meant, say so with brackets", edits));
    }

    /// An expression on one line, with brackets added around some of its parts.
    fn bracketed(&self, whole: Span, groups: &[Span]) -> String {
        let mut text = String::new();
        let mut from = whole.start;
        let marks = groups.iter().flat_map(|group| [(group.start, "("), (group.end, ")")]);
        for (to, mark) in marks.chain([(whole.end, "")]) {
            let piece = self.sources.text(Span { start: from, end: to, ..whole });
            text.extend([&piece[..piece.floor_char_boundary(LONGEST_QUOTE)], mark]);
            from = to;
        }
        let code = text.lines().map(|line| line.split('%').next().unwrap_or_default());
        quoted(&code.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" "))
    }
}
