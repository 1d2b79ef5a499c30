//! `laris-gateway`, against pymodbus and Mosquitto on loopback. It needs `laris` built beside it.

mod boards;
mod channels;
mod check;
mod field;
mod frames;
mod imported;
mod junction;
#[path = "../support/live.rs"]
mod live;
mod network;
mod security;
mod servers;
mod sites;
mod starts;
#[path = "../support/mod.rs"]
mod support;
mod warnings;
