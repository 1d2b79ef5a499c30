//! Translates LARIS specifications for model checkers.
