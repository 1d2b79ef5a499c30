//! How the parser reports slips and failures, with one error for one mistake.

use super::{Failed, Parsed, Parser};
use crate::lexer::MAX_ERRORS;
use crate::{Diagnostic, Span, TokenKind, codes, nearest, quoted};

/// How many tokens must parse after an error before a failure counts as a new mistake.
const QUIET_TOKENS: usize = 3;

impl Parser<'_> {
    /// Reports an error that leaves no hole.
    pub(super) fn slip(&mut self, error: Diagnostic) {
        if self.gave_up {
            return;
        }
        self.diagnostics.push(error);
        self.quiet_until = self.quiet_until.max(self.position + QUIET_TOKENS);
        // Warnings are in the list too, so only a long list is worth counting.
        let length = self.diagnostics.len();
        if length > MAX_ERRORS
            && self.diagnostics[length - MAX_ERRORS..].iter().all(Diagnostic::is_error)
        {
            self.give_up();
        }
    }

    /// Reports an error that leaves a hole, unless it follows from an earlier one.
    pub(super) fn fail(&mut self, error: Diagnostic) -> Failed {
        if !self.follows_from_earlier_error() {
            self.slip(error);
        }
        self.has_holes = true;
        self.body_has_holes = true;
        Failed
    }

    pub(super) fn follows_from_earlier_error(&self) -> bool {
        let next_gap = self.gaps.partition_point(|&gap| gap + QUIET_TOKENS < self.position);
        let nearby = &self.tokens[self.position.saturating_sub(1)..=self.position];
        self.position < self.quiet_until
            || self.gaps.get(next_gap).is_some_and(|&gap| gap <= self.position + 1)
            || nearby.iter().any(|token| self.misused_keywords.contains(&token.kind))
            || (self.cut_short && self.at(TokenKind::End))
    }

    pub(super) fn give_up(&mut self) {
        self.gave_up = true;
        self.has_holes = true;
        self.position = self.tokens.len() - 1;
    }

    fn found(&self) -> String {
        match self.kind() {
            TokenKind::End if self.stands_alone => "the end of the expression".to_owned(),
            TokenKind::End => "the end of the file".to_owned(),
            kind if kind.is_keyword() => format!("the keyword {}", quoted(self.text())),
            _ => quoted(self.text()),
        }
    }

    /// The error for something that should have come before the current token.
    pub(super) fn missing_error(&self, wanted: &str) -> Diagnostic {
        if self.position == 0 {
            return self.unexpected_error(wanted);
        }
        let after = quoted(self.sources.text(self.previous()));
        let message = format!("expected {wanted} after {after}, found {}", self.found());
        let error = codes::MISSING_TOKEN.at(self.previous(), message);
        let error = error.label(format!("{wanted} must follow this"));
        let rest = &self.sources.file(self.file).text()[self.previous().end as usize..];
        let comment = rest.trim_start_matches(' ').strip_prefix('%').unwrap_or_default();
        match comment.trim_start_matches(' ').starts_with(|first: char| first.is_ascii_digit()) {
            true => error.note("`%` starts a comment; the remainder of a division is `mod`"),
            false => error,
        }
    }

    pub(super) fn missing(&mut self, wanted: &str) -> Failed {
        self.fail(self.missing_error(wanted))
    }

    pub(super) fn missing_token(&mut self, kind: TokenKind) -> Failed {
        let wanted = quoted(kind.spelling().unwrap_or_default());
        let is_in_the_way = self.peek(1) == kind && !self.kind().ends_body();
        if is_in_the_way { self.unexpected(&wanted) } else { self.missing(&wanted) }
    }

    /// The error for a current token that does not belong where it is.
    pub(super) fn unexpected_error(&self, wanted: &str) -> Diagnostic {
        let message = format!("expected {wanted}, found {}", self.found());
        codes::UNEXPECTED_TOKEN.at(self.span(), message)
    }

    pub(super) fn unexpected(&mut self, wanted: &str) -> Failed {
        self.fail(self.unexpected_error(wanted))
    }

    /// Fails at the current token, which may be a misspelling of one of these keywords.
    pub(super) fn unexpected_word(&mut self, wanted: &str, keywords: &[&str]) -> Failed {
        let error = self.unexpected_error(wanted);
        let meant = nearest(self.text(), keywords.iter().copied());
        self.fail(match meant.filter(|_| self.at(TokenKind::Name)) {
            Some(keyword) => error.replace_with(keyword),
            None => error,
        })
    }

    /// Takes a token, or what was clearly meant as that token.
    pub(super) fn expect(&mut self, kind: TokenKind) -> Parsed<Span> {
        use TokenKind::*;
        if let Some(span) = self.eat(kind) {
            return Ok(span);
        }
        let spelling = kind.spelling().unwrap_or_default();
        match (kind, self.kind()) {
            (Define, Assign | Equal | Colon) | (Then, Do | Colon) | (Do, Then | Colon) => {
                Ok(self.respell(spelling))
            }
            (Bang, Question) | (Question, Bang) => Ok(self.respell(spelling)),
            (_, Semicolon) if self.peek(1) == kind => {
                self.remove_separator(&format!("{} comes next", quoted(spelling)));
                Ok(self.bump())
            }
            (In, Name) if self.text() == "of" => Ok(self.respell(spelling)),
            _ if self.at_misspelt(kind) => Ok(self.respell(spelling)),
            _ => Err(self.missing_token(kind)),
        }
    }

    /// Whether the current token is a name that is nearly this keyword, and is not used as a name.
    pub(super) fn at_misspelt(&self, keyword: TokenKind) -> bool {
        use TokenKind::*;
        self.at(Name)
            && keyword.is_keyword()
            && !matches!(self.peek(1), Assign | OpenSquare | Pipe | Comma)
            && nearest(self.text(), keyword.spelling()).is_some()
    }

    /// Takes the bracket that closes the one at `opening`.
    pub(super) fn close(&mut self, kind: TokenKind, opening: Span) -> Parsed<Span> {
        self.eat(kind).ok_or_else(|| {
            let error = self.missing_error(&quoted(kind.spelling().unwrap_or_default()));
            self.fail(error.related(opening, "opened here"))
        })
    }

    /// Reports that a token is missing, where the parser can read on as if it were there.
    pub(super) fn insert(&mut self, kind: TokenKind) -> Span {
        let spelling = kind.spelling().unwrap_or_default();
        let error = self.missing_error(&quoted(spelling));
        let is_spaced = kind.is_keyword() || kind == TokenKind::Define;
        let text = if is_spaced { format!(" {spelling}") } else { spelling.to_owned() };
        let place = self.previous().after();
        if self.follows_from_earlier_error() || self.body_has_holes {
            self.has_holes = true;
        } else {
            self.slip(error.fix(format!("add {}", quoted(spelling)), [(place, text)]));
        }
        place
    }

    /// Takes the current token as another language's way to write `spelling`.
    pub(super) fn respell(&mut self, spelling: &str) -> Span {
        let span = self.span();
        let message = format!("expected {}, found {}", quoted(spelling), self.found());
        let error = codes::FOREIGN_SPELLING.at(span, message);
        // A word must not run into its neighbours, as `div` would in `a/b`.
        let is_word = spelling.starts_with(char::is_alphabetic);
        let space = |touches: bool| if is_word && touches { " " } else { "" };
        let before = space(self.position > 0 && self.previous().end == span.start);
        let after = space(self.token(1).start == span.end && !self.at(TokenKind::Name));
        let edit = (span, format!("{before}{spelling}{after}"));
        self.slip(error.fix(format!("write {}", quoted(spelling)), [edit]));
        self.bump();
        span
    }

    /// Takes a `;` or `,` that should not be there.
    pub(super) fn remove_separator(&mut self, reason: &str) {
        let message = format!("stray {}: {reason}", quoted(self.text()));
        let span = self.bump();
        self.slip(codes::WRONG_SEPARATOR.at(span, message).fix("remove it", [(span, "")]));
    }

    /// Takes a `;` or `,` that should be the other.
    pub(super) fn replace_separator(&mut self, spelling: &str, message: &str) {
        let span = self.bump();
        self.slip(codes::WRONG_SEPARATOR.at(span, message).replace_with(spelling));
    }

    /// Takes a name. `what` says what it should name.
    pub(super) fn name(&mut self, what: &str) -> Parsed<Span> {
        use TokenKind::*;
        if let Some(name) = self.eat(Name) {
            return Ok(name);
        }
        let kind = self.kind();
        let is_meant_as_name = matches!(
            self.peek(1),
            Comma | Colon | OpenRound | CloseBrace | Question | Define | Assign
        );
        if !kind.is_keyword() || !is_meant_as_name {
            return Err(self.missing(&format!("the name of {what}")));
        }
        Ok(self.keyword_as_name(what))
    }

    /// Takes a keyword that is meant as the name of `what`.
    pub(super) fn keyword_as_name(&mut self, what: &str) -> Span {
        let kind = self.kind();
        if !self.misused_keywords.contains(&kind) {
            let message = format!("{} is a keyword, so it cannot name {what}", quoted(self.text()));
            self.slip(codes::KEYWORD_AS_NAME.at(self.span(), message).label("choose another name"));
            self.misused_keywords.push(kind);
        }
        self.has_holes = true;
        self.bump()
    }
}
