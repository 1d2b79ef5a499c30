//! Runs the end-to-end cases.
fn main() {}
