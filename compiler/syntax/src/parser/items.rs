//! Type definitions, LSCs and the `System`.

use super::{BRACES, Failed, MAX_COMPONENTS, Parsed, Parser};
use crate::TokenKind::{self, *};
use crate::tree::{self, Binding, Clause, Heading, Item, TypeDefinition};
use crate::{Span, codes, quoted};

impl Parser<'_> {
    pub(super) fn items(&mut self) -> Vec<Item> {
        let mut items = Vec::new();
        while !self.at(End) {
            let start = self.position;
            // If the last body has a hole, the heading of an LSC may have been lost in it.
            if std::mem::take(&mut self.body_has_holes) && self.at(Initial) {
                self.skip_until(Self::at_item);
                continue;
            }
            match self.item() {
                Ok(item) => items.push(item),
                Err(_) => {
                    if self.position == start {
                        self.bump();
                    }
                    self.skip_until(Self::at_item);
                }
            }
        }
        items
    }

    pub(super) fn at_item(&self) -> bool {
        matches!(self.kind(), Lsc | System | End) || self.at_type_definition()
    }

    /// Whether `Name = {Name,` or `Name = {Name}` is next, which is no slip for an assignment.
    pub(super) fn at_type_definition(&self) -> bool {
        (self.kind(), self.peek(1), self.peek(2)) == (Name, Define, OpenBrace)
            && (self.peek(3) == Name || self.peek(3).is_keyword())
            && matches!(self.peek(4), Comma | CloseBrace)
    }

    fn item(&mut self) -> Parsed<Item> {
        let is_definition = matches!(self.peek(1), Define | Assign);
        let is_misspelt = |keyword| self.peek(1) == Name && self.at_misspelt(keyword);
        if is_definition && (self.at(Name) || self.peek(2) == OpenBrace) {
            self.type_definition().map(Item::Type)
        } else if self.at(Lsc) || is_misspelt(Lsc) {
            self.lsc().map(|lsc| Item::Lsc(Box::new(lsc)))
        } else if self.at(System) || is_misspelt(System) {
            self.system().map(Item::System)
        } else if self.at(Name) && self.peek(1) == OpenBrace {
            self.bump();
            Err(self.missing("`=`"))
        } else {
            let error = self.unexpected_error("a type definition, `LSC` or `System`");
            Err(self.fail(match self.kind() {
                Mes | Proc => {
                    error.note("flows and procedures come before an LSC's `panic` clause")
                }
                _ => error,
            }))
        }
    }

    fn type_definition(&mut self) -> Parsed<TypeDefinition> {
        let name = self.name("a type")?;
        self.expect(Define)?;
        let values = self.list(BRACES, |parser| parser.name("a value"))?;
        let span = name.to(self.previous());
        if values.is_empty() {
            let message = format!("the type {} has no values", quoted(self.sources.text(name)));
            self.slip(codes::EMPTY.at(span, message).note("a type's first value is its default"));
        }
        self.stray_semicolon("nothing separates definitions");
        Ok(TypeDefinition { span, name, values })
    }

    fn stray_semicolon(&mut self, reason: &str) {
        if matches!(self.kind(), Semicolon | Comma) {
            self.remove_separator(reason);
        }
    }

    fn lsc(&mut self) -> Parsed<tree::Lsc> {
        let keyword = self.expect(Lsc)?;
        let mut lsc = tree::Lsc {
            span: keyword,
            name: self.name("an LSC")?,
            parameters: Vec::new(),
            vars_keyword: None,
            variables: Vec::new(),
            clauses: Vec::new(),
        };
        if self.lsc_heading(&mut lsc).is_err() {
            self.skip_to_clause();
        }
        self.clauses(&mut lsc.clauses);
        lsc.span = keyword.to(self.previous());
        Ok(lsc)
    }

    fn lsc_heading(&mut self, lsc: &mut tree::Lsc) -> Parsed<()> {
        lsc.parameters = self.parameters()?;
        self.define()?;
        if self.at(Initial) {
            let message =
                format!("the LSC {} leaves out `vars`", quoted(self.sources.text(lsc.name)));
            let warning = codes::VARS_LEFT_OUT.at(lsc.name, message);
            let warning = warning.note("the grammar asks for it even with no variables");
            self.diagnostics.push(warning.fix("add `vars`", [(self.previous().after(), " vars")]));
            return Ok(());
        }
        lsc.vars_keyword = self.variables(&mut lsc.variables)?;
        if self.kind().ends_body() || self.at_misspelt(Initial) {
            return Ok(());
        }
        if self.at(Name) && !self.at_statement() {
            self.bump();
            return Err(self.missing("`:` and a type"));
        }
        Err(self.missing("`initial`"))
    }

    /// The `=` after a heading.
    fn define(&mut self) -> Parsed<Span> {
        let is_left_out = matches!(self.kind(), Vars | Initial | External) || self.at_statement();
        if is_left_out { Ok(self.insert(Define)) } else { self.expect(Define) }
    }

    fn skip_to_clause(&mut self) {
        self.skip_until(|parser| parser.kind().ends_body() || parser.at_type_definition());
    }

    fn clauses(&mut self, clauses: &mut Vec<Clause>) {
        if !self.at(Initial) && !self.at_misspelt(Initial) && !self.body_has_holes {
            self.missing("`initial`");
        }
        let mut is_first = true;
        while !self.at_item() {
            let is_last = self.at(Panic);
            self.body_has_holes = false;
            match self.clause(std::mem::take(&mut is_first)) {
                Ok(clause) => clauses.push(clause),
                Err(_) => self.skip_to_clause(),
            }
            // Where `panic` was declared as a name, this one may not have been the clause.
            if is_last && !self.misused_keywords.contains(&Panic) {
                return;
            }
        }
        if !self.body_has_holes && !self.misused_keywords.contains(&Panic) {
            let error = self.missing_error("a `panic` clause");
            self.fail(error.note("every LSC ends with one, if only `panic skip`"));
        }
    }

    fn clause(&mut self, is_first: bool) -> Parsed<Clause> {
        let keyword = self.span();
        let heading = self.heading(is_first)?;
        let mut parameters = Vec::new();
        if matches!(heading, Heading::Flow { .. } | Heading::Procedure { .. }) {
            parameters = self.parameters()?;
            self.define()?;
        } else if matches!(self.kind(), Define | Colon) {
            self.remove_separator(&format!(
                "the body comes right after {}",
                quoted(self.sources.text(keyword))
            ));
        }
        let mut variables = Vec::new();
        let vars_keyword = self.variables(&mut variables)?;
        let statements = self.body(heading == Heading::Panic);
        let span = keyword.to(self.previous());
        Ok(Clause { span, keyword, heading, parameters, vars_keyword, variables, statements })
    }

    fn heading(&mut self, is_first: bool) -> Parsed<Heading> {
        if self.eat(Panic).is_some() {
            Ok(Heading::Panic)
        } else if self.eat(Proc).is_some() {
            Ok(Heading::Procedure { name: self.name("a procedure")? })
        } else if self.eat(Mes).is_some() {
            let port = match self.kind() {
                Question => None,
                LogPort | InfPort | Left | Right => Some(self.bump()),
                Name if self.peek(1) == OpenRound => return Err(self.missing("`?`")),
                _ => Some(self.name("a port")?),
            };
            if self.at(Name) && self.peek(1) == OpenRound {
                self.insert(Question);
            } else {
                self.expect(Question)?;
            }
            Ok(Heading::Flow { port, name: self.name("a telegram")? })
        } else if is_first {
            self.expect(Initial).map(|_| Heading::Initial)
        } else {
            let error = self.unexpected_error("`mes`, `proc` or `panic`");
            let failed = self.fail(error.note("an LSC has one `initial` clause, before its flows"));
            self.bump();
            Err(failed)
        }
    }

    fn system(&mut self) -> Parsed<tree::System> {
        let keyword = self.expect(System)?;
        let name = self.name("the system")?;
        self.define()?;
        let components = self.externals(Components, "a component")?;
        if let Some(&name) = components.get(MAX_COMPONENTS) {
            return Err(self.too_many_components(name));
        }
        let ports = self.externals(Ports, "a port")?;
        if self.at_item() {
            let error = self.missing_error("a binding");
            self.fail(error.note("a system binds at least one component, as in `T1 track()`"));
        }
        let mut bindings = Vec::new();
        while !self.at_item()
            && (self.peek(0), self.peek(1), self.peek(2)) != (Name, Define, OpenBrace)
        {
            let start = self.position;
            match self.binding() {
                Ok(binding) if components.len() + bindings.len() == MAX_COMPONENTS => {
                    return Err(self.too_many_components(binding.first));
                }
                Ok(binding) => bindings.push(binding),
                Err(_) => self.skip_to_binding(start),
            }
        }
        Ok(tree::System { span: keyword.to(self.previous()), name, components, ports, bindings })
    }

    /// Stops here, since the tree of millions of bindings would take many times their text.
    fn too_many_components(&mut self, name: Span) -> Failed {
        let message = "the system has more than the limit of 100,000 components";
        self.slip(codes::PAST_LIMIT.at(name, message));
        self.give_up();
        Failed
    }

    /// `External keyword = {names}`
    fn externals(&mut self, keyword: TokenKind, what: &str) -> Parsed<Vec<Span>> {
        if !self.at(External) && !self.at_misspelt(External) {
            let list = keyword.spelling().unwrap_or_default();
            return Err(self.missing(&format!("`External {list} = {{...}}`")));
        }
        self.expect(External)?;
        self.expect(keyword)?;
        self.expect(Define)?;
        let names = self.list(BRACES, |parser| match parser.kind() {
            // The checker says that these are declared already.
            LogComponent | InfComponent | LogPort | InfPort | Left | Right => Ok(parser.bump()),
            _ => parser.name(what),
        })?;
        self.stray_semicolon("nothing separates the parts of a system");
        Ok(names)
    }

    fn binding(&mut self) -> Parsed<Binding> {
        let first = match self.kind() {
            Name => self.bump(),
            kind if kind.is_keyword() && self.peek(2) == OpenRound => {
                self.keyword_as_name("a component")
            }
            _ => return Err(self.unexpected("a binding, such as `T1 track()`")),
        };
        if matches!(self.kind(), Define | Colon) && self.peek(2) == OpenRound {
            self.remove_separator("the LSC comes right after the component");
        }
        let second = self.application("an LSC")?;
        self.stray_semicolon("nothing separates bindings");
        Ok(Binding { first, second })
    }

    fn skip_to_binding(&mut self, failed_at: usize) {
        self.skip_until(|parser| {
            let is_binding =
                (parser.kind(), parser.peek(1), parser.peek(2)) == (Name, Name, OpenRound);
            parser.position > failed_at && (is_binding || parser.at_item())
        });
    }
}
