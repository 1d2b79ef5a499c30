//! Draws LARIS systems and their runs.
