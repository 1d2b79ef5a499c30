//! The `laris-gateway` command.

fn main() {}
