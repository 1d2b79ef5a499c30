//! The reference interpreter for LARIS.
