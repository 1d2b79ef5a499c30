//! A language server for LARIS.
//!
//! `server` speaks the protocol. `files` holds the texts, `workspace` groups them into
//! specifications, and `analysis` is what the front end says of one. Nothing is incremental: a change
//! checks its whole specification again. Each file under `features` answers one kind of question.

mod analysis;
mod features;
mod files;
mod server;
mod uri;
mod workspace;

pub use files::{Disk, Stamp};
pub use server::serve;
