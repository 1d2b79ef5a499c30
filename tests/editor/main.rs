//! Tests of the command: editor.
