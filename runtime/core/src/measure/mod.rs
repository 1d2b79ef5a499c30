//! What `laris bench` and the measuring runtime, which is in `runtime/measure`, agree on.

pub mod task;
