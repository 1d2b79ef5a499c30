//! Checked specifications as freestanding C99.
//!
//! It reads the checked model, and has no passes: each statement becomes a few of C. The runtime
//! that goes with them is `runtime/c`. Neither shares any code with the native back end or the
//! interpreter, so that a channel built this way can find their faults. Nothing here runs a
//! compiler or touches a file. An error is the text of a refusal.
//!
//! This crate is a part of `laris`, and may change in any release.
#![doc(hidden)]
#![allow(missing_docs, reason = "an item with no comment is what its name says")]

mod body;
mod constants;
mod descriptions;
mod executable;
mod header;
mod image;
mod interlocking;
mod library;
mod lscs;
mod memory;
mod names;
mod runtime;
mod telegrams;
mod text;
mod types;
mod unit;
mod usage;

pub use crate::executable::{Executable, Settings, executable};
pub use crate::image::{Compiler, CycleTime, Footprint, LscFootprint, Stack, linker_script};
pub use crate::library::{Library, library};
pub use crate::unit::Input;
