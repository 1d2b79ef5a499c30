//! The seam between the runtime and what it runs on, and nearly all of its `unsafe`.
//!
//! A platform starts the interlocking, supplies a panic handler that stops it, and gives `linked`
//! two functions: `observer`, and `watch` for traces.
#![allow(unsafe_code)]

#[cfg(laris_platform = "board")]
mod board;
mod builtins;
#[cfg(laris_platform = "library")]
mod library;
mod linked;
#[cfg(laris_platform = "linux")]
mod linux;
#[cfg(laris_measures)]
mod measuring;

#[cfg(all(laris_platform = "board", not(laris_measures)))]
use board as current;
#[cfg(laris_platform = "library")]
use library as current;
#[cfg(all(laris_platform = "linux", not(laris_measures)))]
use linux as current;
#[cfg(laris_measures)]
use measuring as current;

/// A `static` that only the program's one thread uses, and no signal or interrupt handler.
struct SingleThreaded<T>(T);

// SAFETY: there is no other thread to share it with.
unsafe impl<T> Sync for SingleThreaded<T> {}
