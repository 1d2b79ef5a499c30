//! Memory layout, machine code and linking for LARIS.
