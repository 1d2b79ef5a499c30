//! Tests of `laris import`, and of the signalling library in the executables that it leads to.

mod coverage;
mod goals;
mod importing;
mod invented;
#[path = "../../examples/station-table/layout.rs"]
mod layout;
mod layouts;
mod monitor;
mod pairs;
mod planted;
mod proofs;
mod races;
mod reading;
mod release;
mod soak;
#[path = "../support/mod.rs"]
mod support;
mod table;
mod traffic;
mod workbooks;
