//! A language server for LARIS.
