//! Tests of the command: verification.
