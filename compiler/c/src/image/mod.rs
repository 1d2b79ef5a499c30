//! What a C compiler needs to make an executable or an image, and what can be read from the result.

mod board;
mod compiler;
mod footprint;
mod stack;

pub use self::board::{CycleTime, linker_script};
pub(crate) use self::board::{add_platform, check_tick, distant_slots};
pub use self::compiler::Compiler;
pub use self::footprint::{Footprint, LscFootprint};
pub use self::stack::Stack;
