//! The codes of the diagnostics about meaning. [`laris_syntax::codes`] has those about form.
#![allow(missing_docs, reason = "`laris explain` documents each code")]

use laris_syntax::Code;

pub const SYSTEM_COUNT: Code = Code::error("E020");
pub const DECLARED_TWICE: Code = Code::error("E021");
pub const NAME_TAKEN: Code = Code::error("E022");
pub const UNKNOWN_NAME: Code = Code::error("E023");
pub const UNKNOWN_TYPE: Code = Code::error("E024");
pub const UNKNOWN_LSC: Code = Code::error("E025");
pub const UNKNOWN_PROCEDURE: Code = Code::error("E026");
pub const NO_INTERNAL_FLOW: Code = Code::error("E027");
pub const WRONG_TYPE: Code = Code::error("E028");
pub const ARGUMENT_COUNT: Code = Code::error("E029");
pub const TWO_SIGNATURES: Code = Code::error("E030");
pub const NOT_ASSIGNABLE: Code = Code::error("E031");
pub const WRONG_INDICES: Code = Code::error("E032");
pub const MISPLACED_WILDCARD: Code = Code::error("E033");
pub const LITERAL_TYPE: Code = Code::error("E034");
pub const ARRAY_COMPARED: Code = Code::error("E035");
pub const MISPLACED_CLOCK: Code = Code::error("E036");
pub const WRONG_CLOCK: Code = Code::error("E037");
pub const ARGUMENT_FAILS: Code = Code::error("E038");

pub const LSC_FIRST: Code = Code::warning("W003");
pub const OPERATOR_LEVELS: Code = Code::warning("W004");
pub const INDENTATION: Code = Code::warning("W005");
pub const CONSTANT_LOOP: Code = Code::warning("W006");
pub const SURE_PANIC: Code = Code::warning("W007");
pub const NEVER_READ: Code = Code::warning("W008");
pub const NEVER_WRITTEN: Code = Code::warning("W009");
pub const UNUSED_PROCEDURE: Code = Code::warning("W010");
pub const UNUSED_FLOW: Code = Code::warning("W011");
pub const UNUSED_LSC: Code = Code::warning("W012");
pub const CLOCK_NEVER_SET: Code = Code::warning("W013");
pub const DEAD_LABEL: Code = Code::warning("W014");
pub const DEAD_ENTRY: Code = Code::warning("W015");
pub const UNKNOWN_ALLOWANCE: Code = Code::warning("W016");
pub const COMMENTED_REMAINDER: Code = Code::warning("W017");
