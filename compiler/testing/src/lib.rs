//! Judges LARIS scenarios, and measures their coverage.
