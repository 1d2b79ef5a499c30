//! Pictures: a [`Graph`] of who can send what to whom, and a run as a [`SequenceChart`].

mod canvas;
mod components;
mod graph;
mod sequence;

pub use graph::{Graph, Layout};
pub use sequence::{SequenceChart, View};
