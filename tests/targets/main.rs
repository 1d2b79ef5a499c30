//! Tests of the command: targets.
