//! Tests of the command: workbench.
