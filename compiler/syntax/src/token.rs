//! The words and symbols of LARIS.

use logos::Logos;

use crate::{FileId, Span};

/// A token. It leaves out its file, since a large specification has millions of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    /// What it is.
    pub kind: TokenKind,
    /// The offset of its first byte.
    pub start: u32,
    /// The offset past its last byte.
    pub end: u32,
}

impl Token {
    /// Its place, given its file.
    pub fn span(self, file: FileId) -> Span {
        Span { file, start: self.start, end: self.end }
    }
}

macro_rules! token_kinds {
    (
        keywords { $($keyword:ident = $word:literal,)* }
        symbols { $($symbol:ident = $sign:literal,)* }
    ) => {
        /// The kinds of token.
        #[derive(Logos, Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[logos(skip r"[ \t\n\x0C\u{A0}]+")]
        pub enum TokenKind {
            $(#[doc = concat!("`", $word, "`")] #[token($word)] $keyword,)*
            $(#[doc = concat!("`", $sign, "`")] #[token($sign)] $symbol,)*
            /// A name, or what was meant as one.
            #[regex("[A-Za-z_][A-Za-z0-9_]*")]
            Name,
            /// A run of digits.
            #[regex("[0-9]+")]
            Numeral,
            /// An operator of another language, such as `!=` or `&&`.
            #[regex(r"!==?|===|=/=|<>|~=|=<|->|&&?|\|\||/|\+=|-=|[:=<>] =|\| >")]
            Foreign,
            /// From `%` to the end of the line.
            #[regex("%[^\n]*", allow_greedy = true)]
            Comment,
            /// The end of the text.
            End,
        }

        impl TokenKind {
            /// Every keyword.
            pub const KEYWORDS: &[&str] = &[$($word),*];

            /// How a keyword or symbol is written.
            pub fn spelling(self) -> Option<&'static str> {
                match self {
                    $(TokenKind::$keyword => Some($word),)*
                    $(TokenKind::$symbol => Some($sign),)*
                    _ => None,
                }
            }

            /// Whether it is a keyword.
            pub fn is_keyword(self) -> bool {
                matches!(self, $(TokenKind::$keyword)|*)
            }
        }
    };
}

token_kinds! {
    keywords {
        Bool = "Bool", Int = "Int", Component = "Component", Port = "Port", Timer = "Timer",
        Timeout = "Timeout", Cycler = "Cycler", Vars = "vars", True = "true", False = "false",
        SelfComponent = "self", LogComponent = "Log", InfComponent = "Inf", LogPort = "log",
        InfPort = "inf", Left = "left", Right = "right", Mod = "mod", Div = "div",
        Active = "active", Value = "value", Start = "start", Stop = "stop", Skip = "skip",
        If = "if", Then = "then", Else = "else", While = "while", Do = "do", Case = "case",
        In = "in", Otherwise = "otherwise", Proc = "proc", Mes = "mes", Lsc = "LSC",
        Initial = "initial", Panic = "panic", System = "System", External = "External",
        Components = "components", Ports = "ports",
    }
    symbols {
        OpenRound = "(", CloseRound = ")", OpenSquare = "[", CloseSquare = "]", OpenBrace = "{",
        CloseBrace = "}", Comma = ",", Semicolon = ";", Colon = ":", Dot = ".", Assign = ":=",
        Define = "=", Question = "?", Bang = "!", Pipe = "|>", SetTimeout = ">>#", SetCycler = "@",
        Star = "*", Plus = "+", Minus = "-", Equal = "==", NotEqual = "/=", Greater = ">",
        Less = "<", LessOrEqual = "<=", GreaterOrEqual = ">=", Not = "~", And = "^", Or = "|",
    }
}

impl TokenKind {
    /// Whether it ends any body before it, so that the parser can always start afresh there.
    pub(crate) fn ends_body(self) -> bool {
        use TokenKind::*;
        matches!(self, Initial | Mes | Proc | Panic | Lsc | System | End)
    }
}
