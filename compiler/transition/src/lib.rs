//! Slices of a LARIS specification as symbolic transition systems.
//!
//! A slice keeps a few components, called its roles, and has one stand-in for all other bindings of
//! each LSC. Every run of the whole specification is matched by a run of the slice, so what holds in
//! the slice holds in the whole. This crate has no solver, and is the part of a proof that is trusted.
//!
//! ```text
//! Context + Task -> Groups of instances that look alike -> with a Layout -> System
//! ```
//!
//! A [`Layout`] says how much room a slice has: the values of each variable, the depth of each channel.
//! Wherever a step needs more, the [`System`] has a [`Need`], and a proof must show that none arises.
//! So whoever chooses the layout need not be trusted.

mod build;
mod circuit;
mod context;
mod counters;
mod group;
mod layout;
mod lists;
mod observe;
mod system;
mod word;

pub use circuit::{Circuit, Difference, Lit, Node, Symbol};
pub use context::{Context, Schedule};
pub use group::{Group, Lemma, Strategy, Subject, Task, Trust};
pub use layout::{Layout, Need};
pub use system::{Coding, Register, System};
pub use word::{Term, Word};
