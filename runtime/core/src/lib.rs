//! The runtime inside every executable that `laris` builds. `docs/runtime.md` goes through it file
//! by file.
//!
//! It has no heap, no libc and no dependencies, and nothing in it recurses. The compiler builds it
//! once for each processor and each value of `--cfg laris_platform`. Without that setting it is an
//! ordinary library, from which the compiler takes what the two agree on.
//!
//! Every index into the interlocking's memory is checked. No input can fail such a check; if a
//! fault in the compiler or the hardware does, the platform stops rather than goes on.
#![no_std]
#![cfg_attr(not(laris_platform = "linux"), allow(dead_code, reason = "each platform uses a part"))]

#[doc(hidden)]
pub mod abi;
mod array;
mod clocks;
pub mod duration;
mod image;
mod interlocking;
mod lines;
mod pool;
mod queue;
mod variable;
mod words;

#[cfg(any(laris_platform = "linux", laris_platform = "board", laris_platform = "library"))]
mod platform;

// No interlocking links these two.
#[cfg(not(any(laris_platform = "linux", laris_platform = "board", laris_platform = "library")))]
pub mod layout;
#[cfg(not(any(laris_platform = "linux", laris_platform = "board", laris_platform = "library")))]
pub mod measure;
