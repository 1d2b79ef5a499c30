//! The codes of the diagnostics about meaning. [`laris_syntax::codes`] has those about form.

use laris_syntax::Code;

pub(crate) const SYSTEM_COUNT: Code = Code::error("E020");
pub(crate) const DECLARED_TWICE: Code = Code::error("E021");
pub(crate) const NAME_TAKEN: Code = Code::error("E022");
pub(crate) const UNKNOWN_NAME: Code = Code::error("E023");
pub(crate) const UNKNOWN_TYPE: Code = Code::error("E024");
pub(crate) const UNKNOWN_LSC: Code = Code::error("E025");
pub(crate) const UNKNOWN_PROCEDURE: Code = Code::error("E026");
pub(crate) const NO_INTERNAL_FLOW: Code = Code::error("E027");
pub(crate) const WRONG_TYPE: Code = Code::error("E028");
pub(crate) const ARGUMENT_COUNT: Code = Code::error("E029");
pub(crate) const TWO_SIGNATURES: Code = Code::error("E030");
pub(crate) const NOT_ASSIGNABLE: Code = Code::error("E031");
pub(crate) const WRONG_INDICES: Code = Code::error("E032");
pub(crate) const MISPLACED_WILDCARD: Code = Code::error("E033");
pub(crate) const LITERAL_TYPE: Code = Code::error("E034");
pub(crate) const ARRAY_COMPARED: Code = Code::error("E035");
pub(crate) const MISPLACED_CLOCK: Code = Code::error("E036");
pub(crate) const WRONG_CLOCK: Code = Code::error("E037");
pub(crate) const ARGUMENT_FAILS: Code = Code::error("E038");

pub(crate) const LSC_FIRST: Code = Code::warning("W003");
pub(crate) const OPERATOR_LEVELS: Code = Code::warning("W004");
pub(crate) const INDENTATION: Code = Code::warning("W005");
pub(crate) const CONSTANT_LOOP: Code = Code::warning("W006");
pub(crate) const SURE_PANIC: Code = Code::warning("W007");
pub(crate) const NEVER_READ: Code = Code::warning("W008");
pub(crate) const NEVER_WRITTEN: Code = Code::warning("W009");
pub(crate) const UNUSED_PROCEDURE: Code = Code::warning("W010");
pub(crate) const UNUSED_FLOW: Code = Code::warning("W011");
pub(crate) const UNUSED_LSC: Code = Code::warning("W012");
pub(crate) const CLOCK_NEVER_SET: Code = Code::warning("W013");
pub(crate) const DEAD_LABEL: Code = Code::warning("W014");
pub(crate) const DEAD_ENTRY: Code = Code::warning("W015");
pub(crate) const UNKNOWN_ALLOWANCE: Code = Code::warning("W016");
