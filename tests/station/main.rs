//! Tests of the command: station.
