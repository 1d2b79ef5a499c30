//! Checked statements and expressions.
//!
//! Sequences, chains of one operator and chains of `else if` are lists, so the depth of these
//! trees is bounded by the limit on nesting and a walk over them may recurse.

use cranelift_entity::PrimaryMap;
use laris_syntax::Span;

use crate::{
    DataType, Declaration, FlowId, LocalId, ParameterId, ProcedureId, Scalar, TelegramId,
    VariableId,
};

/// The body of a flow, a procedure, or an `initial` or `panic` clause.
#[derive(Debug)]
pub struct Body {
    /// The place of the keyword that opens the clause.
    pub span: Span,
    /// Its parameters, then its local variables.
    pub locals: PrimaryMap<LocalId, Declaration<DataType>>,
    /// How many of the locals are parameters.
    pub parameter_count: usize,
    /// What it does.
    pub statements: Vec<Statement>,
}

impl Body {
    /// The types of its parameters.
    pub fn signature(&self) -> impl ExactSizeIterator<Item = DataType> {
        self.locals.values().take(self.parameter_count).map(|local| local.ty)
    }
}

/// A statement other than a sequence or a block, which are lists of these.
#[derive(Debug)]
pub struct Statement {
    /// Its place, which is also the place of a failure of its own check.
    pub span: Span,
    /// What it does.
    pub kind: StatementKind,
}

/// What an assignment writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    /// An LSC variable that is no clock.
    Variable(VariableId),
    /// A parameter or local variable of the body.
    Local(LocalId),
}

/// The forms of statement.
#[derive(Debug)]
#[allow(missing_docs, reason = "each variant's comment names its fields")]
pub enum StatementKind {
    /// `skip`
    Skip,
    /// `target := value`
    Assign { target: Target, value: Expression },
    /// `target[indices] := value`, with `None` for `*`.
    AssignEntry { target: Target, indices: Vec<Option<Expression>>, value: Expression },
    /// `receiver |> port ! telegram(arguments)`
    Send {
        receiver: Expression,
        port: Expression,
        telegram: TelegramId,
        arguments: Vec<Expression>,
    },
    /// `! flow(arguments)`
    SendInternal { flow: FlowId, arguments: Vec<Expression> },
    /// `>># clock delay ! flow(arguments)` for a `Timeout`, or the same with `@` for a `Cycler`.
    SetClock { clock: VariableId, delay: Expression, flow: FlowId, arguments: Vec<Expression> },
    /// `start timer`
    Start(VariableId),
    /// `stop clock`
    Stop(VariableId),
    /// `procedure(arguments)`
    Call { procedure: ProcedureId, arguments: Vec<Expression> },
    /// `if` and each `else if` after it as `arms`, then the last `else`, which may be empty.
    If { arms: Vec<Arm>, otherwise: Vec<Statement> },
    /// `while condition do body`
    While { condition: Expression, body: Vec<Statement> },
    /// `case subject in {arms otherwise: ...}`
    Case { subject: Expression, arms: Vec<Arm>, otherwise: Vec<Statement> },
}

/// A condition of an `if` or a label of a `case`, and the statements that it guards.
#[derive(Debug)]
pub struct Arm {
    /// The condition or label.
    pub test: Expression,
    /// What runs if it holds or matches.
    pub body: Vec<Statement>,
}

/// A typed expression. Evaluating one can fail, but changes nothing.
#[derive(Debug)]
pub struct Expression {
    /// Its place, which is also the place of a failed negation, read or literal.
    pub span: Span,
    /// Its type.
    pub ty: DataType,
    /// What it computes.
    pub kind: ExpressionKind,
}

/// The forms of expression.
#[derive(Debug)]
#[allow(missing_docs, reason = "each variant's comment names its fields")]
pub enum ExpressionKind {
    /// A numeral, `true`, `false`, a component, a port or an enumerated value.
    Scalar(Scalar),
    /// `self`
    SelfComponent,
    /// A parameter of the LSC.
    Parameter(ParameterId),
    /// An LSC variable that is no clock.
    Variable(VariableId),
    /// A parameter or local variable of the body.
    Local(LocalId),
    /// `active clock`
    Active(VariableId),
    /// `value clock`
    Value(VariableId),
    /// `-operand`
    Negate(Box<Expression>),
    /// `~operand`
    Not(Box<Expression>),
    /// `first operator rest[0] operator rest[1] ...`, grouped to the left. Each of `rest` comes with
    /// the place of the operator before it, which is the place of that operation's failure.
    Binary { operator: Operator, first: Box<Expression>, rest: Vec<(Span, Expression)> },
    /// `array[indices]`
    Index { array: Box<Expression>, indices: Vec<Expression> },
    /// An array literal's entries, as written.
    Array(Vec<Entry<Expression>>),
}

/// An entry of an array literal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Entry<T> {
    /// Its indices, with `None` for `*`.
    pub indices: Vec<Option<T>>,
    /// The value there.
    pub value: T,
}

/// The value of a binding's argument.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    /// A value of a basic type.
    Scalar(Scalar),
    /// An array, as the entries of its literal in the order written: the first that matches wins.
    /// Every index is within its range.
    Array(Vec<Entry<Scalar>>),
}

/// The binary operators.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names say it")]
pub enum Operator {
    Multiply,
    Divide,
    Add,
    Subtract,
    Modulo,
    Equal,
    NotEqual,
    Greater,
    Less,
    LessOrEqual,
    GreaterOrEqual,
    And,
    Or,
}
