//! The syntax tree of one file, as it was written.
//!
//! A name is the [`Span`] that spells it. Sequences, chains of one operator and chains of `else if`
//! are lists, so the limit on nesting bounds a tree's depth and a walk over it may recurse.
#![allow(missing_docs, reason = "each item's comment shows the syntax that names its fields")]

use crate::{Diagnostic, FileId, Span, Token, TokenKind};

/// A parsed file.
#[derive(Debug)]
pub struct Tree {
    pub file: FileId,
    pub items: Vec<Item>,
    /// Every token in order, ending in [`TokenKind::End`].
    pub tokens: Vec<Token>,
    /// Every comment in order, with its `%` and without its line end.
    pub comments: Vec<Span>,
    /// The errors and warnings about its form.
    pub diagnostics: Vec<Diagnostic>,
    /// Whether `items` lacks text that could not be parsed. Errors with a sure fix leave no hole:
    /// the tree is then that of the mended text.
    pub has_holes: bool,
}

/// What a file is a list of.
#[derive(Debug)]
pub enum Item {
    Type(TypeDefinition),
    Lsc(Box<Lsc>),
    System(System),
}

/// `name = {values}`
#[derive(Debug)]
pub struct TypeDefinition {
    pub span: Span,
    pub name: Span,
    pub values: Vec<Span>,
}

/// `LSC name (parameters) = vars variables clauses`
#[derive(Debug)]
pub struct Lsc {
    pub span: Span,
    pub name: Span,
    pub parameters: Vec<Declaration>,
    /// None where it is left out.
    pub vars_keyword: Option<Span>,
    pub variables: Vec<Declaration>,
    /// `initial`, the flows and procedures, then `panic`.
    pub clauses: Vec<Clause>,
}

/// `heading (parameters) = vars variables statements`
#[derive(Debug)]
pub struct Clause {
    pub span: Span,
    /// `initial`, `mes`, `proc` or `panic`.
    pub keyword: Span,
    pub heading: Heading,
    pub parameters: Vec<Declaration>,
    pub vars_keyword: Option<Span>,
    pub variables: Vec<Declaration>,
    pub statements: Vec<Statement>,
}

/// The kinds of clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Heading {
    Initial,
    /// `mes port ? name`, with no port for an internal flow.
    Flow {
        port: Option<Span>,
        name: Span,
    },
    /// `proc name`
    Procedure {
        name: Span,
    },
    Panic,
}

/// `names: ty`
#[derive(Debug)]
pub struct Declaration {
    pub names: Vec<Span>,
    pub ty: Type,
}

/// `base`, or `base[indices]`
#[derive(Debug)]
pub struct Type {
    pub span: Span,
    /// A name, or the keyword of a type.
    pub base: Span,
    /// Each a name, the keyword of a type, or a numeral.
    pub indices: Vec<Span>,
}

/// `System name = External components = {components} External ports = {ports} bindings`
#[derive(Debug)]
pub struct System {
    pub span: Span,
    pub name: Span,
    pub components: Vec<Span>,
    pub ports: Vec<Span>,
    pub bindings: Vec<Binding>,
}

/// `first second(arguments)`: a component and then its LSC, unless they are the wrong way round.
#[derive(Debug)]
pub struct Binding {
    pub first: Span,
    pub second: Application,
}

/// `name(arguments)`: a telegram, a call, or the end of a binding.
#[derive(Debug)]
pub struct Application {
    pub span: Span,
    pub name: Span,
    pub arguments: Vec<Expression>,
}

/// A statement other than a sequence, which is a list of these.
#[derive(Debug)]
pub struct Statement {
    pub span: Span,
    pub kind: StatementKind,
}

/// The forms of statement.
#[derive(Debug)]
pub enum StatementKind {
    /// `skip`
    Skip,
    /// `target := value`, or `target[indices] := value`
    Assign { target: Span, indices: Option<Vec<Expression>>, value: Expression },
    /// `receiver |> port ! telegram`
    Send { receiver: Box<Expression>, port: Box<Expression>, telegram: Application },
    /// `! telegram`
    SendInternal(Application),
    /// `>># clock delay ! telegram`, or the same with `@` if it `repeats`
    SetClock { repeats: bool, clock: Span, delay: Box<Expression>, telegram: Application },
    /// `start timer`
    Start(Span),
    /// `stop clock`
    Stop(Span),
    /// `procedure(arguments)`
    Call(Application),
    /// `if` and each `else if` after it as `arms`, then the statement after the last `else`.
    If { arms: Vec<IfArm>, otherwise: Option<Box<Statement>> },
    /// `while condition do body`
    While { condition: Expression, body: Box<Statement> },
    /// `case subject in {arms otherwise: otherwise}`
    Case { subject: Span, arms: Vec<CaseArm>, otherwise_keyword: Span, otherwise: Vec<Statement> },
    /// `{statements}`
    Block(Vec<Statement>),
}

/// `if condition then body`, and perhaps `else`. Without that, the body is one statement.
#[derive(Debug)]
pub struct IfArm {
    pub if_keyword: Span,
    pub condition: Expression,
    pub then_keyword: Span,
    pub body: Vec<Statement>,
    pub else_keyword: Option<Span>,
}

/// `label: body`
#[derive(Debug)]
pub struct CaseArm {
    pub label: Expression,
    pub body: Vec<Statement>,
}

/// An expression.
#[derive(Debug)]
pub struct Expression {
    pub span: Span,
    pub kind: ExpressionKind,
}

/// The forms of expression.
#[derive(Debug)]
pub enum ExpressionKind {
    /// A numeral; none if it is too large.
    Numeral(Option<i64>),
    /// `true` or `false`
    Bool(bool),
    /// `self`
    SelfComponent,
    /// A name, `Log`, `Inf`, or one of the four ports that are keywords.
    Name(Reference),
    /// `*` in a list between brackets. The checker says where it is allowed.
    Wildcard,
    /// `active clock`
    Active(Reference),
    /// `value clock`
    Value(Reference),
    /// `-operand`
    Negate(Box<Expression>),
    /// `~operand`
    Not(Box<Expression>),
    /// `(inner)`
    Bracketed(Box<Expression>),
    /// `first operator rest[0] operator rest[1] ...`, each of `rest` with its operator's place.
    Binary { operator: TokenKind, first: Box<Expression>, rest: Vec<(Span, Expression)> },
    /// `array[indices]`
    Index { array: Box<Expression>, indices: Vec<Expression> },
    /// `{entries}: ty`. The checker reports a missing type, since it knows which one belongs there.
    Array { entries: Vec<Entry>, ty: Option<Box<Type>> },
}

/// `name`, or in a stand-alone expression `component.name`
#[derive(Clone, Copy, Debug)]
pub struct Reference {
    pub component: Option<Span>,
    pub name: Span,
}

/// `(indices, value)`
#[derive(Debug)]
pub struct Entry {
    pub span: Span,
    pub indices: Vec<Expression>,
    pub value: Expression,
}

impl Statement {
    /// The sequences directly inside it, in order.
    pub fn sequences(&self) -> Vec<&[Statement]> {
        match &self.kind {
            StatementKind::If { arms, otherwise } => {
                let last = otherwise.as_deref().map(std::slice::from_ref);
                arms.iter().map(|arm| &arm.body[..]).chain(last).collect()
            }
            StatementKind::While { body, .. } => vec![std::slice::from_ref(body)],
            StatementKind::Case { arms, otherwise, .. } => {
                arms.iter().map(|arm| &arm.body[..]).chain([&otherwise[..]]).collect()
            }
            StatementKind::Block(statements) => vec![statements],
            _ => Vec::new(),
        }
    }
}
