//! Lays LARIS source out in one style.
