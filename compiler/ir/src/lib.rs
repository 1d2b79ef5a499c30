//! Typed SSA form for LARIS, and its passes.
//!
//! [`Program::new`] lowers each LSC that has components, groups those components by the code that
//! they run, and optimises each group. The verifier runs after every pass.

mod calls;
mod constant;
mod function;
mod graph;
mod interval;
mod lower;
mod passes;
mod print;
mod program;
mod verify;

pub use constant::{Argument, ConstantArray, cell_count, index_size};
pub use function::*;
pub use program::{Group, Options, Program};
pub use verify::Fault;
