//! Typed SSA form for LARIS, and its passes.
