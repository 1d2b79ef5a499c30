//! Indentation that suggests another structure than the one that was parsed.

use laris_syntax::tree::{IfArm, Lsc, Statement, StatementKind};
use laris_syntax::{Diagnostic, Sources, Span};
use rustc_hash::FxHashMap;

use crate::codes;

/// Past this many bytes into a line, nobody aligns anything.
const LONGEST_LEAD: u32 = 400;

/// How far from the margin something is, with tabs of 4 and of 8. A warning must hold for both.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Column([u32; 2]);

impl Column {
    fn after(lead: &str) -> Column {
        Column([4, 8].map(|tab| {
            lead.chars()
                .fold(0, |column, c| if c == '\t' { (column / tab + 1) * tab } else { column + 1 })
        }))
    }

    fn is_right_of(self, other: Column) -> bool {
        self.0.iter().zip(other.0).all(|(&own, other)| own > other)
    }

    fn is_at_least(self, other: Column) -> bool {
        self.0.iter().zip(other.0).all(|(&own, other)| own >= other)
    }
}

#[derive(Clone, Copy)]
struct Position {
    line: Span,
    column: Column,
    /// The column of the first token on its line.
    margin: Column,
}

impl Position {
    fn starts_line(self) -> bool {
        self.column == self.margin
    }
}

/// The `if`s with no `else` so far within the current braces, by the columns where one would go.
type OpenIfs = FxHashMap<Column, Span>;

pub(super) fn check(sources: &Sources, lsc: &Lsc, warnings: &mut Vec<Diagnostic>) {
    let mut search = Search { sources, warnings };
    for clause in &lsc.clauses {
        search.sequence(&clause.statements, &mut OpenIfs::default());
    }
}

struct Search<'a> {
    sources: &'a Sources,
    warnings: &'a mut Vec<Diagnostic>,
}

/// The branch or loop body that a statement ends with, and the keyword that governs it.
fn last_branch(statement: &Statement) -> Option<(&'static str, &Statement)> {
    match &statement.kind {
        StatementKind::If { otherwise: Some(branch), .. } => Some(("else", branch)),
        StatementKind::If { arms, .. } => Some(("if", arms.last()?.body.last()?)),
        StatementKind::While { body, .. } => Some(("while", body)),
        _ => None,
    }
}

impl Search<'_> {
    fn position(&self, span: Span) -> Option<Position> {
        let line = self.sources.line_around(span);
        if span.start - line.start > LONGEST_LEAD {
            return None;
        }
        let lead = self.sources.text(Span { end: span.start, ..line });
        let blank = &lead[..lead.len() - lead.trim_start().len()];
        Some(Position { line, column: Column::after(lead), margin: Column::after(blank) })
    }

    fn sequence(&mut self, statements: &[Statement], open: &mut OpenIfs) {
        for pair in statements.windows(2) {
            let warning = self.looks_inside(&pair[0], &pair[1]);
            self.warnings.extend(warning);
        }
        for statement in statements {
            match &statement.kind {
                StatementKind::If { arms, otherwise } => {
                    self.if_chain(arms, open);
                    self.sequence(otherwise.as_deref().map_or(&[], std::slice::from_ref), open);
                }
                StatementKind::While { body, .. } => {
                    self.sequence(std::slice::from_ref(body), open)
                }
                _ => {
                    for inner in statement.sequences() {
                        self.sequence(inner, &mut OpenIfs::default());
                    }
                }
            }
        }
    }

    /// Warns if `next` is laid out as a part of the branch that `compound` ends with.
    fn looks_inside(&self, compound: &Statement, next: &Statement) -> Option<Diagnostic> {
        let (keyword, branch) = last_branch(compound)?;
        let (head, body, own) =
            (self.position(compound.span)?, self.position(branch.span)?, self.position(next.span)?);
        let is_misleading = if matches!(branch.kind, StatementKind::Block(_)) {
            body.starts_line()
                && own.starts_line()
                && own.column == body.column
                && own.column.is_right_of(head.column)
        } else if own.starts_line() {
            own.column.is_right_of(head.column)
                && (head.starts_line() || own.column.is_at_least(body.column))
        } else {
            own.line == body.line
                && own.line != head.line
                && (keyword == "else" || own.margin.is_right_of(head.margin))
        };
        let message = format!(
            "this statement is indented as if the `{keyword}` governed it, but it comes after it"
        );
        is_misleading.then(|| {
            let warning = codes::INDENTATION.at(self.first_line(next.span), message);
            (warning.related(
                self.first_line(branch.span),
                format!("the `{keyword}` governs only this statement"),
            ))
            .note("put braces around both, or move this one out to the left")
        })
    }

    fn first_line(&self, span: Span) -> Span {
        Span { end: span.end.min(self.sources.line_around(span).end), ..span }
    }

    fn if_chain(&mut self, arms: &[IfArm], open: &mut OpenIfs) {
        let mut previous_else = None;
        for arm in arms {
            // The columns at which this arm's `else` would be in its place.
            let then = self.position(arm.then_keyword).filter(|then| then.starts_line());
            let starts = [Some(arms[0].if_keyword), previous_else, Some(arm.if_keyword)];
            let starts = starts.map(|keyword| self.position(keyword?));
            let columns: Vec<_> =
                starts.into_iter().chain([then]).flatten().map(|at| at.column).collect();
            match arm.else_keyword {
                Some(keyword) => {
                    let warning = self.strays(arm, keyword, &columns, open);
                    self.warnings.extend(warning.or(self.looks_outside(arm, keyword)));
                }
                None => open.extend(columns.into_iter().map(|column| (column, arm.if_keyword))),
            }
            self.sequence(&arm.body, open);
            previous_else = arm.else_keyword;
        }
    }

    /// Warns if a statement between a `then` and its `else` is laid out as if it came after the `if`.
    fn looks_outside(&self, arm: &IfArm, else_keyword: Span) -> Option<Diagnostic> {
        let (first, others) = arm.body.split_first().filter(|(_, others)| !others.is_empty())?;
        let margin = self.position(arm.if_keyword)?.margin;
        let is_outside = |statement: &&Statement| {
            self.position(statement.span)
                .is_some_and(|at| at.starts_line() && margin.is_at_least(at.column))
        };
        let outside = others.iter().find(is_outside).filter(|_| !is_outside(&first))?;
        let message = "this statement is indented as if it came after the `if`, but it is in its `then` branch";
        let warning = codes::INDENTATION.at(self.first_line(outside.span), message);
        Some(
            warning
                .related(arm.if_keyword, "the branch of this `if`")
                .related(else_keyword, "reaches up to this `else`"),
        )
    }

    /// Warns if an `else` is aligned with another `if` than its own.
    fn strays(
        &self,
        arm: &IfArm,
        keyword: Span,
        own: &[Column],
        open: &OpenIfs,
    ) -> Option<Diagnostic> {
        let at =
            self.position(keyword).filter(|at| at.starts_line() && !own.contains(&at.column))?;
        let other = *open.get(&at.column)?;
        if !self.position(arm.if_keyword)?.column.is_right_of(at.column) {
            return None;
        }
        let message =
            "this `else` is indented as if it belonged to an outer `if`, but the nearest takes it";
        let warning =
            codes::INDENTATION.at(keyword, message).related(other, "it is aligned with this `if`");
        Some(
            warning
                .related(arm.if_keyword, "but belongs to this one")
                .note("braces around the inner `if` keep an `else` from it"),
        )
    }
}
