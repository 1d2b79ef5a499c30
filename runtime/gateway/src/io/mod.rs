//! Connects the logic to the world: sockets, processes, signals and the clock. It decides nothing.

mod broker;
mod channels;
pub(crate) mod desk;
mod device;
pub(crate) mod load;
pub(crate) mod lock;
pub(crate) mod log;
mod modbus;
mod run;
mod serial;
pub(crate) mod system;

pub(crate) use self::run::run;
