//! The runtime inside every executable that laris builds.
