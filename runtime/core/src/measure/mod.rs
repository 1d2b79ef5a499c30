//! What `laris bench` links in place of the line server. No ordinary executable has any of it.
//!
//! It plays a scenario again and again to the same generated code and the same schedule, and times
//! them from outside. The compiler builds it with `--cfg laris_measures`.

pub mod task;

#[cfg(laris_measures)]
pub(crate) mod passes;
#[cfg(laris_measures)]
pub(crate) mod probe;
#[cfg(laris_measures)]
pub(crate) mod results;
#[cfg(laris_measures)]
mod stepping;
