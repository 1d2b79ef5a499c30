//! Tests of the command: build.
