//! Statements.

use super::sequences::Within;
use super::{Failed, Parsed, Parser};
use crate::TokenKind::{self, *};
use crate::tree::{
    Application, CaseArm, Expression, ExpressionKind, IfArm, Reference, Statement, StatementKind,
};
use crate::{Span, codes, quoted};

impl Parser<'_> {
    /// Parses a statement. If it `is_branch`, its braces are no further level of nesting.
    pub(super) fn statement(&mut self, is_branch: bool) -> Parsed<Statement> {
        if self.at(Semicolon) && self.is_before(Self::at_statement) {
            self.remove_separator("no statement comes before it");
        }
        let start = self.span();
        let kind = match self.kind() {
            kind if kind.is_keyword() && self.peek(1) == Assign => {
                self.keyword_as_name("a variable");
                self.body_has_holes = true;
                return Err(Failed);
            }
            OpenBrace if !self.paired[self.position] => match is_branch {
                true => self.block()?,
                false => self.nested(Self::block)?,
            },
            If => self.if_chain()?,
            While => self.while_loop()?,
            Case => self.case()?,
            SetTimeout | SetCycler => self.set_clock()?,
            Skip | Start | Stop | Bang => self.simple_statement()?,
            Name if self.peek(1) == OpenRound => {
                StatementKind::Call(self.application("a procedure")?)
            }
            _ if self.at_operand(0) => self.assignment_or_send()?,
            CloseBrace | Else | Otherwise | Semicolon => return Err(self.missing_statement()),
            kind if kind.ends_body() => return Err(self.missing_statement()),
            Vars => {
                let error = self.unexpected_error("a statement");
                return Err(self.fail(error.note("a body has one `vars` list, at its start")));
            }
            _ => return Err(self.unexpected("a statement")),
        };
        Ok(Statement { span: start.to(self.previous()), kind })
    }

    fn missing_statement(&mut self) -> Failed {
        self.fail(self.missing_error("a statement").note("`skip` does nothing"))
    }

    fn simple_statement(&mut self) -> Parsed<StatementKind> {
        let kind = self.kind();
        self.bump();
        Ok(match kind {
            Start => StatementKind::Start(self.clock()?),
            Stop => StatementKind::Stop(self.clock()?),
            Bang => StatementKind::SendInternal(self.application("a telegram")?),
            _ => StatementKind::Skip,
        })
    }

    fn clock(&mut self) -> Parsed<Span> {
        self.bracketed_clock().map_or_else(|| self.name("a clock"), Ok)
    }

    fn block(&mut self) -> Parsed<StatementKind> {
        let opening = self.bump();
        let statements = self.with_labels(false, |parser| parser.sequence(Within::Block));
        self.close_brace(opening)?;
        Ok(StatementKind::Block(statements))
    }

    fn close_brace(&mut self, opening: Span) -> Parsed<Span> {
        match self.body_has_holes {
            true => self.eat(CloseBrace).ok_or(Failed),
            false => self.close(CloseBrace, opening),
        }
    }

    /// A branch or loop body of one statement.
    fn branch(&mut self) -> Parsed<Statement> {
        self.nested(|parser| parser.statement(true))
    }

    /// A condition and the `keyword` after it, whose place is returned.
    fn condition(&mut self, keyword: TokenKind) -> Parsed<(Expression, Span)> {
        let condition = self.with_labels(false, Self::expression)?;
        let is_left_out = self.at_statement() && !self.at_misspelt(keyword);
        Ok((condition, if is_left_out { self.insert(keyword) } else { self.expect(keyword)? }))
    }

    fn if_chain(&mut self) -> Parsed<StatementKind> {
        let mut arms = Vec::with_capacity(1);
        loop {
            let has_else = self.paired[self.position];
            let if_keyword = self.bump();
            let (condition, then_keyword) = self.condition(Then)?;
            let body = match has_else {
                true => self.nested(|parser| Ok(parser.sequence(Within::Branch)))?,
                false => vec![self.branch()?],
            };
            let else_keyword = if has_else { self.eat(Else) } else { None };
            arms.push(IfArm { if_keyword, condition, then_keyword, body, else_keyword });
            if else_keyword.is_none() {
                return Ok(StatementKind::If { arms, otherwise: None });
            } else if !self.at(If) {
                return Ok(StatementKind::If { arms, otherwise: Some(Box::new(self.branch()?)) });
            }
        }
    }

    fn while_loop(&mut self) -> Parsed<StatementKind> {
        self.bump();
        let (condition, _) = self.condition(Do)?;
        Ok(StatementKind::While { condition, body: Box::new(self.branch()?) })
    }

    fn case(&mut self) -> Parsed<StatementKind> {
        self.bump();
        let subject = self.name("a variable or parameter")?;
        if self.at(OpenSquare) || self.operator().is_some() {
            let error = self.unexpected_error("`in`");
            return Err(
                self.fail(error.note("a `case` tests a name: assign this to a variable first"))
            );
        }
        if self.at(OpenBrace) {
            self.insert(In);
        } else {
            self.expect(In)?;
        }
        let opening = self.expect(OpenBrace)?;
        let arms = self.nested(|parser| parser.case_arms(subject));
        if arms.is_err() {
            // The rest of the `case` would read as nonsense to the sequence around it.
            while !self.kind().ends_body() && !self.at_type_definition() && !self.at(CloseBrace) {
                self.skip_statement(Within::Block);
                self.eat(Semicolon);
            }
        }
        self.close_brace(opening)?;
        arms
    }

    fn case_arms(&mut self, subject: Span) -> Parsed<StatementKind> {
        if self.at(Otherwise) {
            let error = self.missing_error("a label");
            return Err(
                self.fail(error.note("a `case` has at least one clause before `otherwise`"))
            );
        }
        let mut arms = Vec::new();
        while arms.is_empty() || self.at_label() {
            let label = self.with_labels(false, Self::expression)?;
            arms.push(CaseArm { label, body: self.case_body()? });
        }
        let (otherwise_keyword, otherwise) = match self.eat(Otherwise) {
            Some(keyword) => (keyword, self.case_body()?),
            None if self.body_has_holes => return Err(Failed),
            None => return Err(self.missing_otherwise(&arms)),
        };
        if self.at_label_or_otherwise() {
            let error = self.unexpected_error("`}`");
            return Err(self.fail(error.note("`otherwise` is the last clause of a `case`")));
        }
        Ok(StatementKind::Case { subject, arms, otherwise_keyword, otherwise })
    }

    fn case_body(&mut self) -> Parsed<Vec<Statement>> {
        self.expect(Colon)?;
        Ok(self.with_labels(true, |parser| parser.sequence(Within::CaseArm)))
    }

    fn missing_otherwise(&mut self, arms: &[CaseArm]) -> Failed {
        let error = self.missing_error("`otherwise`").note("every `case` ends with that clause");
        let last = arms.last().map(|arm| arm.label.span);
        let meant = last.filter(|&label| {
            let text = self.sources.text(label);
            text == "default" || crate::nearest(text, ["otherwise"]).is_some()
        });
        self.fail(match meant {
            Some(label) => {
                let message =
                    format!("expected `otherwise`, found {}", quoted(self.sources.text(label)));
                codes::FOREIGN_SPELLING.at(label, message).replace_with("otherwise")
            }
            None if self.at(CloseBrace) => {
                error.fix("add `otherwise: skip`", [(self.previous().after(), " otherwise: skip")])
            }
            None => error,
        })
    }

    fn set_clock(&mut self) -> Parsed<StatementKind> {
        let repeats = self.at(SetCycler);
        self.bump();
        let clock = self.name("a clock")?;
        if self.at(Bang) {
            return Err(self.missing("a delay"));
        }
        let delay = Box::new(self.with_labels(false, Self::expression)?);
        Ok(StatementKind::SetClock { repeats, clock, delay, telegram: self.telegram()? })
    }

    /// `! name(arguments)`
    fn telegram(&mut self) -> Parsed<Application> {
        if self.at(Name) && self.peek(1) == OpenRound {
            self.insert(Bang);
        } else {
            self.expect(Bang)?;
        }
        self.application("a telegram")
    }

    fn assignment_or_send(&mut self) -> Parsed<StatementKind> {
        if self.at(Name) && (self.at_operand(1) || self.peek(1) == Skip) && self.peek(1) != Minus {
            let keywords = ["if", "while", "case", "start", "stop", "vars"];
            if crate::nearest(self.text(), keywords).is_some() {
                return Err(self.unexpected_word("a statement", &keywords));
            }
        }
        let first = self.with_labels(false, Self::operand)?;
        if matches!(self.text(), ":=" | "=" | "==" | "!=" | ": =") {
            return self.assignment(first);
        }
        let is_plain = !matches!(first.kind, ExpressionKind::Bracketed(_));
        if matches!(self.text(), "->" | "=>" | ">" | "|" | "| >")
            && is_plain
            && self.peek(2) == Bang
        {
            self.respell("|>");
        } else if self.eat(Pipe).is_none() {
            return Err(self.not_a_statement(&first));
        }
        let port = Box::new(self.with_labels(false, Self::expression)?);
        Ok(StatementKind::Send { receiver: Box::new(first), port, telegram: self.telegram()? })
    }

    fn not_a_statement(&mut self, first: &Expression) -> Failed {
        let text = self.sources.text(first.span);
        let error = self.missing_error(match first.kind {
            ExpressionKind::Name(_) => "`:=`, `(` or `|>`",
            ExpressionKind::Index { .. } => "`:=` or `|>`",
            _ => "`|>`",
        });
        self.fail(match self.text() {
            "+=" | "-=" => error.note("write it in full, as in `n := n + 1`"),
            "!" => error.note("an external telegram is sent as `receiver |> port ! name(...)`"),
            _ if crate::nearest(text, ["skip"]).is_some() => error.replace_with("skip"),
            _ => error,
        })
    }

    fn assignment(&mut self, left: Expression) -> Parsed<StatementKind> {
        let (named, indices) = match left.kind {
            ExpressionKind::Index { array, indices } => (array.kind, Some(indices)),
            kind => (kind, None),
        };
        let ExpressionKind::Name(Reference { name: target, .. }) = named else {
            let message = "only a variable, or an entry of one, can be assigned";
            return Err(self.fail(codes::UNEXPECTED_TOKEN.at(left.span, message)));
        };
        if self.eat(Assign).is_none() {
            self.respell(":=");
        }
        Ok(StatementKind::Assign { target, indices, value: self.expression()? })
    }
}
