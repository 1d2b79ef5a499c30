//! Lists of parameters and variables, and types.

use super::{Parsed, Parser, SQUARE};
use crate::TokenKind::{self, *};
use crate::tree::{Declaration, Type};
use crate::{Span, codes};

const SIZE_RULE: &str = "a numeral `n` here gives the indices from 0 to `n - 1`";

fn is_type_keyword(kind: TokenKind) -> bool {
    matches!(kind, Bool | Int | Component | Port | Timer | Timeout | Cycler)
}

impl Parser<'_> {
    /// `(declaration; ...)`
    pub(super) fn parameters(&mut self) -> Parsed<Vec<Declaration>> {
        let mut declarations = Vec::new();
        if self.at(Define) {
            let error = self.missing_error("`(`").note("the brackets stay even with no parameters");
            self.slip(error.fix("add `()`", [(self.previous().after(), "()")]));
            return Ok(declarations);
        }
        let opening = self.expect(OpenRound)?;
        let mut more = !self.at(CloseRound);
        while more {
            declarations.push(self.declaration("a parameter")?);
            if matches!(self.kind(), Semicolon | Comma) && self.peek(1) == CloseRound {
                self.remove_separator("no parameter follows it");
            }
            more = self.eat(Semicolon).is_some() || self.mend_separator();
        }
        self.close(CloseRound, opening)?;
        Ok(declarations)
    }

    /// `vars declaration; ...`, if it is there. Returns the place of the keyword.
    pub(super) fn variables(
        &mut self,
        declarations: &mut Vec<Declaration>,
    ) -> Parsed<Option<Span>> {
        let keyword = if self.at(Vars) {
            self.bump()
        } else if self.at(Name) && self.peek(1) == Name && self.at_misspelt(Vars) {
            self.respell("vars")
        } else if self.at(Name) && matches!(self.peek(1), Comma | Colon) && self.is_typed_soon() {
            self.insert(Vars)
        } else {
            return Ok(None);
        };
        let mut more = self.at_declaration();
        while more {
            declarations.push(self.declaration("a variable")?);
            if matches!(self.kind(), Assign | Define) {
                let error = self.unexpected_error("`;` or the end of the declarations");
                return Err(self.fail(error.note("a variable starts from the default of its type")));
            }
            more = match self.eat(Semicolon) {
                Some(semicolon) if !self.at_declaration() => {
                    self.warn_of_last_semicolon(semicolon);
                    false
                }
                Some(_) => true,
                None => self.mend_separator(),
            };
        }
        Ok(Some(keyword))
    }

    fn is_typed_soon(&self) -> bool {
        self.peek(1) == Comma || is_type_keyword(self.peek(2))
    }

    fn warn_of_last_semicolon(&mut self, semicolon: Span) {
        let warning = codes::SEMICOLON_AFTER_VARS.at(semicolon, "`;` after the last declaration");
        let warning = warning.note("`;` separates declarations; it does not end them");
        self.diagnostics.push(warning.fix("remove it", [(semicolon, "")]));
    }

    /// Whether a declaration is next, and not a statement or a clause. No statement has a `,`, a `:`
    /// or a type as its second token.
    fn at_declaration(&self) -> bool {
        let is_word = self.at(Name) || self.kind().is_keyword();
        let next = self.peek(1);
        (is_word && matches!(next, Comma | Colon))
            || (self.at(Name) && is_type_keyword(next))
            || (is_type_keyword(self.kind()) && next == Name)
    }

    /// Mends a wrong or missing `;` before another declaration, and says whether it did.
    fn mend_separator(&mut self) -> bool {
        if self.at(Comma) {
            self.replace_separator(";", "declarations are separated by `;`, not `,`");
        } else if self.at_declaration() && !self.at(Initial) {
            self.insert(Semicolon);
        } else {
            return false;
        }
        true
    }

    fn declaration(&mut self, what: &str) -> Parsed<Declaration> {
        if is_type_keyword(self.kind()) && self.peek(1) == Name {
            let error = self.unexpected_error(&format!("the name of {what}"));
            return Err(self.fail(error.note("the type comes last, as in `count: Int`")));
        }
        let mut names = vec![self.name(what)?];
        while self.eat(Comma).is_some() {
            names.push(self.name(what)?);
        }
        if is_type_keyword(self.kind()) {
            self.insert(Colon);
        } else if self.eat(Colon).is_none() {
            return Err(self.missing("`:` and a type"));
        }
        Ok(Declaration { names, ty: self.ty()? })
    }

    pub(super) fn ty(&mut self) -> Parsed<Type> {
        if !self.at(Name) && !is_type_keyword(self.kind()) {
            return Err(self.missing("a type"));
        }
        let base = self.bump();
        let mut indices = Vec::new();
        if self.at(OpenSquare) {
            if self.peek(1) == CloseSquare {
                self.bump();
                return Err(self.missing("a type or a numeral"));
            }
            indices = self.list(SQUARE, Self::index_type)?;
        }
        Ok(Type { span: base.to(self.previous()), base, indices })
    }

    fn index_type(&mut self) -> Parsed<Span> {
        if !matches!(self.kind(), Name | Numeral) && !is_type_keyword(self.kind()) {
            return Err(self.missing("a type or a numeral"));
        }
        if self.peek(1) == Dot {
            let error = codes::UNEXPECTED_TOKEN
                .at(self.span(), "an index is a type or a size, not a range");
            return Err(self.fail(error.note(SIZE_RULE)));
        }
        if self.text() == "0" {
            let error = codes::EMPTY.at(self.span(), "an array cannot have 0 indices");
            self.slip(error.note(SIZE_RULE));
        }
        Ok(self.bump())
    }
}
