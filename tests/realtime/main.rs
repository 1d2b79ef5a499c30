//! Tests of the command: realtime.
