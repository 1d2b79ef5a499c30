//! The `laris` command.

mod commands;
mod error;
mod load;

use std::process::ExitCode;

use clap::Parser;

/// The limit on nesting bounds how deep any stage recurses; this holds that depth in a debug build.
const STACK_BYTES: usize = 64 << 20;

fn main() -> ExitCode {
    let command = commands::Laris::parse();
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| command.run());
    let outcome = match worker {
        Ok(worker) => worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(cause) => Err(error::Error::Usage(format!("cannot start a thread: {cause}"))),
    };
    outcome.unwrap_or_else(error::Error::report)
}
