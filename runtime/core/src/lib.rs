//! The runtime inside every executable that `laris` builds.
//!
//! It has no heap, no libc and no dependencies, and nothing in it recurses. The compiler builds it
//! once for each processor and each value of `--cfg laris_platform`. Without that setting it is an
//! ordinary library, from which the compiler takes [`layout`].
//!
//! All access to the interlocking's memory is bounds-checked. No input can fail such a check; if a
//! fault in the compiler or the hardware does, the platform stops rather than goes on.
#![no_std]
#![cfg_attr(
    any(not(laris_platform = "linux"), laris_measures),
    allow(dead_code, reason = "each platform uses a part")
)]
#![cfg_attr(
    laris_measures,
    allow(unreachable_code, unused_variables, reason = "it serves no lines")
)]

mod array;
mod clocks;
pub mod duration;
mod interlocking;
pub mod layout;
mod lines;
mod machine;
pub mod measure;
#[cfg(any(laris_platform = "linux", laris_platform = "board", laris_platform = "library"))]
mod platform;
mod pool;
mod program;
mod queue;
