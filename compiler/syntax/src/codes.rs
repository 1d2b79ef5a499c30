//! The codes of the diagnostics about the form of source text.
#![allow(missing_docs, reason = "`laris explain` documents each code")]

use crate::Code;

pub const STRANGE_CHARACTER: Code = Code::error("E001");
pub const MALFORMED_NAME: Code = Code::error("E002");
pub const MALFORMED_NUMERAL: Code = Code::error("E003");
pub const KEYWORD_AS_NAME: Code = Code::error("E004");
pub const MISSING_TOKEN: Code = Code::error("E005");
pub const UNEXPECTED_TOKEN: Code = Code::error("E006");
pub const FOREIGN_SPELLING: Code = Code::error("E007");
pub const WRONG_SEPARATOR: Code = Code::error("E008");
pub const ELSE_WITHOUT_IF: Code = Code::error("E009");
pub const NOT_ASSOCIATIVE: Code = Code::error("E010");
pub const EMPTY: Code = Code::error("E011");
pub const PAST_LIMIT: Code = Code::error("E012");

pub const SEMICOLON_AFTER_VARS: Code = Code::warning("W001");
pub const VARS_LEFT_OUT: Code = Code::warning("W002");
