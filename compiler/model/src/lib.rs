//! Checked LARIS specifications: names, types and static rules.

mod body;
mod limits;
mod specification;

pub use body::*;
pub use limits::Limits;
pub use specification::*;
