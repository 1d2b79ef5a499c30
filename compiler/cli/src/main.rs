//! The `laris` command.

mod checking;
mod commands;
mod compile;
mod diagram;
mod error;
mod load;
mod output;
mod suite;
mod target;

use std::process::ExitCode;

use clap::Parser;

/// The limit on nesting bounds how deep any stage recurses; this holds that depth in a debug build.
const STACK_BYTES: usize = 64 << 20;

fn main() -> ExitCode {
    let command = commands::Laris::parse();
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(|| {
        // The worker is one of the pool's threads, so one core needs no other.
        let pool = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES).use_current_thread();
        pool.build_global()
            .map_err(|cause| error::Error::Usage(format!("cannot start a thread: {cause}")))?;
        command.run()
    });
    let outcome = match worker {
        Ok(worker) => worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(cause) => Err(error::Error::Usage(format!("cannot start a thread: {cause}"))),
    };
    outcome.unwrap_or_else(error::Error::report)
}
