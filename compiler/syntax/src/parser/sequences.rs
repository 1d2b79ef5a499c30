//! Sequences: what separates statements, what ends them, and where to go on after a failure.

use super::{Failed, Parser};
use crate::TokenKind::{self, *};
use crate::codes;
use crate::tree::Statement;

/// How far to look for a token that tells what a mistake was meant to be.
const LOOK_AHEAD_TOKENS: usize = 32;

/// What a sequence stands in, which says what may end it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Within {
    Body,
    PanicBody,
    Block,
    Branch,
    CaseArm,
}

impl Parser<'_> {
    pub(super) fn body(&mut self, is_panic: bool) -> Vec<Statement> {
        self.sequence(if is_panic { Within::PanicBody } else { Within::Body })
    }

    pub(super) fn sequence(&mut self, within: Within) -> Vec<Statement> {
        let mut statements = Vec::with_capacity(1);
        let mut is_guess = false;
        loop {
            let is_own_braces = matches!(within, Within::Branch | Within::CaseArm);
            let quiet_until = self.quiet_until;
            if is_guess {
                self.quiet_until = usize::MAX;
            }
            let statement = self.statement(is_own_braces && statements.is_empty());
            if is_guess {
                self.quiet_until = quiet_until;
            }
            match statement {
                Ok(statement) => statements.push(statement),
                Err(Failed) => self.skip_statement(within),
            }
            match self.separator(within) {
                // After a hole, a `;` may well be one between declarations.
                Some(was_there) => {
                    is_guess = !was_there || (self.body_has_holes && !self.at_statement());
                }
                None => return statements,
            }
        }
    }

    /// Moves to the next statement of a sequence, if there is one, and says whether a `;` led there.
    fn separator(&mut self, within: Within) -> Option<bool> {
        loop {
            if self.at(Semicolon) && self.semicolon(within) {
                return Some(true);
            } else if self.at_end_of(within) {
                return None;
            } else if self.at(Comma)
                && within == Within::CaseArm
                && self.is_before(Self::at_label_or_otherwise)
            {
                self.remove_separator("nothing separates the clauses of a `case`");
                return None;
            } else if self.at(Comma) && !self.body_has_holes {
                self.replace_separator(";", "statements are separated by `;`, not `,`");
                return Some(false);
            } else if self.at_statement() && !self.body_has_holes && !self.at_heading() {
                self.insert(Semicolon);
                return Some(false);
            }
            self.cannot_continue(within);
            if !matches!(self.kind(), OpenBrace | Semicolon) {
                self.bump();
            }
            self.skip_statement(within);
        }
    }

    /// Takes a `;`, and says whether a statement follows it.
    fn semicolon(&mut self, within: Within) -> bool {
        while self.peek(1) == Semicolon {
            self.remove_separator("another follows it");
        }
        self.bump();
        let is_last = matches!(self.kind(), CloseBrace | Else | Otherwise)
            || self.kind().ends_body()
            || self.at_type_definition()
            || (within == Within::CaseArm && self.at_label_before_colon());
        if is_last && !self.misused_keywords.contains(&self.kind()) {
            self.position -= 1;
            self.remove_separator("it separates statements, and none follows");
        }
        !is_last
    }

    fn at_end_of(&self, within: Within) -> bool {
        self.kind().ends_body()
            || match within {
                Within::Body => self.at_type_definition(),
                Within::PanicBody => {
                    self.at(Name) && self.peek(1) == Define && self.peek(2) == OpenBrace
                }
                Within::Block => self.at(CloseBrace) || self.at_type_definition(),
                Within::Branch => matches!(self.kind(), Else | CloseBrace),
                Within::CaseArm => matches!(self.kind(), Otherwise | CloseBrace) || self.at_label(),
            }
    }

    fn cannot_continue(&mut self, within: Within) {
        if self.body_has_holes {
            return;
        }
        if self.at(Else) {
            let error = codes::ELSE_WITHOUT_IF.at(self.span(), "this `else` has no `if`");
            let rule = "it needs an earlier `if` within the same braces that has no `else` yet";
            self.fail(error.note(rule));
        } else if self.at_heading() {
            self.missing("`proc`, `mes ?` or `LSC`");
        } else if within == Within::Block && self.at_label_or_otherwise() {
            self.missing("`}`");
        } else if self.at(OpenRound) && self.tokens[self.position - 1].kind == Name {
            let error = self.unexpected_error("an operator or `;`");
            self.fail(error.note("procedures give no value, and arrays are read with `[` and `]`"));
        } else if matches!(self.text(), "elif" | "elsif" | "elseif") {
            self.fail(self.unexpected_error("`else if`").replace_with("else if"));
        } else if matches!(self.text(), "end" | "endif" | "fi" | "od" | "done" | "esac") {
            let error = self.unexpected_error("`;` or the end of the sequence");
            self.fail(error.note("no word closes a statement; `{` and `}` make several into one"));
        } else {
            let keywords = ["mes", "proc", "panic", "else", "LSC", "System"];
            self.unexpected_word("`;` or the end of the sequence", &keywords);
        }
    }

    /// Whether the `;` that is next stands in a list, which `close` ends before any statement starts.
    pub(super) fn list_goes_on(&self, close: TokenKind) -> bool {
        let mut depth = 0;
        for kind in (1..LOOK_AHEAD_TOKENS).map(|ahead| self.peek(ahead)) {
            match kind {
                OpenRound | OpenSquare | OpenBrace => depth += 1,
                CloseRound | CloseSquare | CloseBrace if depth == 0 => return kind == close,
                CloseRound | CloseSquare | CloseBrace => depth -= 1,
                Comma if depth == 0 => return true,
                Assign | Pipe | Bang | Skip | If | While | Case | Start | Stop => return false,
                _ if kind.ends_body() => return false,
                _ => {}
            }
        }
        false
    }

    /// Skips to the next place where a sequence can go on or end.
    pub(super) fn skip_statement(&mut self, within: Within) {
        let mut braces = 0;
        while !self.kind().ends_body() && !self.at_type_definition() {
            match self.kind() {
                OpenBrace => braces += 1,
                CloseBrace if braces > 0 => braces -= 1,
                CloseBrace if !matches!(within, Within::Body | Within::PanicBody) => return,
                Semicolon if braces == 0 => return,
                Else if braces == 0 && within == Within::Branch => return,
                Otherwise if braces == 0 && within == Within::CaseArm => return,
                _ => {}
            }
            self.bump();
        }
    }

    /// Whether what is next can only be a statement.
    pub(super) fn at_statement(&self) -> bool {
        match self.kind() {
            Skip | If | While | Case | Start | Stop | Bang | SetTimeout | SetCycler => true,
            OpenBrace => !self.paired[self.position],
            Name if matches!(self.peek(1), Assign | OpenRound | Pipe) => true,
            Name if self.peek(1) == OpenSquare => {
                matches!(self.first_of(&[Assign, Pipe, Colon]), Some(Assign | Pipe))
            }
            LogComponent | InfComponent | SelfComponent => self.peek(1) == Pipe,
            _ => false,
        }
    }

    /// Whether a name with parameters is next, and not one with arguments.
    fn at_heading(&self) -> bool {
        let mut later = (2..LOOK_AHEAD_TOKENS).map(|ahead| self.peek(ahead));
        self.at(Name)
            && self.peek(1) == OpenRound
            && match later.find(|kind| !matches!(kind, Name | Comma)) {
                Some(CloseRound) => later.next() == Some(Define),
                other => other == Some(Colon),
            }
    }

    pub(super) fn first_of(&self, kinds: &[TokenKind]) -> Option<TokenKind> {
        (0..LOOK_AHEAD_TOKENS).map(|ahead| self.peek(ahead)).find(|kind| kinds.contains(kind))
    }

    pub(super) fn at_label(&self) -> bool {
        self.at_operand(0) && !self.at_statement()
    }

    fn at_label_before_colon(&self) -> bool {
        let length = if self.at(Minus) { 2 } else { 1 };
        self.at_label() && self.peek(length) == Colon
    }

    pub(super) fn at_label_or_otherwise(&self) -> bool {
        self.at(Otherwise) || self.at_label_before_colon()
    }
}
