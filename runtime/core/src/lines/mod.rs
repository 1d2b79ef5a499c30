//! The line protocol: bytes become lines, lines become commands, and events become lines.

pub(crate) mod command;
pub(crate) mod console;
mod literal;
pub(crate) mod pace;
mod printer;
pub(crate) mod reader;
pub(crate) mod recall;
mod scanner;
mod search;
pub(crate) mod session;
pub(crate) mod writer;
