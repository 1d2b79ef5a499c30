//! The seam between the runtime and what it runs on, and most of its `unsafe`.
//!
//! A platform starts the interlocking, supplies a panic handler that stops it, and gives `linked`
//! its `observer`.
#![allow(unsafe_code)]

#[cfg(laris_platform = "board")]
mod board;
mod builtins;
#[cfg(laris_platform = "library")]
mod library;
mod linked;
#[cfg(laris_platform = "linux")]
mod linux;
#[cfg(laris_platform = "board")]
mod serial;
mod statics;

#[cfg(laris_platform = "library")]
use library as current;
#[cfg(laris_platform = "linux")]
use linux as current;
#[cfg(laris_platform = "board")]
use serial as current;
