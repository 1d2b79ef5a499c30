//! `laris-gateway` connects an interlocking to field equipment and to other controllers.
//!
//! `site` reads the site file, and `interface` what an executable says of itself. `logic` takes every
//! decision, and does no I/O. `io` carries them out, on one thread. A fault, a signal and a panic all
//! reach the safe state in one way: each device is written its safe values, as on a new connection.

mod certificate;
mod interface;
mod io;
mod logic;
#[cfg(test)]
#[path = "../../../tests/gateway/simulation/mod.rs"]
mod simulation;
mod site;
mod status;
mod telegram;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

use crate::io::load::Loaded;
use crate::io::lock::Lock;
use crate::io::system::Signals;
use crate::io::{desk, log};
use crate::logic::{Ending, Job, Reason};
use crate::site::Role;
use crate::status::Status;

/// Connect an interlocking that laris built to field equipment and to other controllers
#[derive(Parser)]
#[command(version)]
struct Arguments {
    /// The site file
    #[arg(value_name = "SITE.toml")]
    site: PathBuf,
    /// Check the site file against its executables, and connect to nothing
    #[arg(long)]
    check: bool,
    /// Treat a warning about the site file as an error
    #[arg(long)]
    deny_warnings: bool,
    /// Run no interlocking: send the telegrams on standard input, and print those that come
    #[arg(long)]
    desk: bool,
    /// Run no interlocking: write the safe values to every device, and exit
    #[arg(long, conflicts_with_all = ["check", "desk", "deny_warnings"])]
    safe: bool,
}

fn halt(cause: impl std::fmt::Display) -> Status {
    log::note(format_args!("error: {cause}"));
    Status::Halted
}

/// Does some work on a runtime of its own, whose tasks and connections end with it.
fn block_on<T>(work: impl Future<Output = Result<T, Status>>) -> Result<T, Status> {
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_all().build().map_err(halt)?;
    let outcome = catch_unwind(AssertUnwindSafe(|| runtime.block_on(work)));
    runtime.shutdown_background();
    outcome.unwrap_or(Err(Status::Halted))
}

/// The status is `asked` for a stop that was asked for and is safe.
fn conclude(Ending { reason, is_safe }: Ending, asked: Status) -> Status {
    if is_safe {
        log::note("stopped in the safe state");
    }
    match reason {
        Reason::Taken => Status::Taken,
        Reason::Asked if is_safe => asked,
        Reason::Asked | Reason::Fault => Status::Halted,
    }
}

async fn control(loaded: &Loaded, denies_warnings: bool) -> Result<Status, Status> {
    let mut signals = Signals::catch().map_err(halt)?;
    let checked = tokio::select! {
        checked = loaded.check(denies_warnings) => checked,
        () = signals.next() => Err(Status::Success),
    };
    // The devices get their safe values even if no executable will run.
    let job = checked.as_ref().map_or(Job::StopUnlessTaken, Job::Control);
    let ending = io::run(&loaded.site, job, &mut signals).await;
    Ok(conclude(ending, checked.err().unwrap_or(Status::Success)))
}

async fn make_safe(loaded: &Loaded, asked: Status) -> Result<Status, Status> {
    let mut signals = Signals::catch().map_err(halt)?;
    Ok(conclude(io::run(&loaded.site, Job::Stop, &mut signals).await, asked))
}

/// An error is a status that ended it early.
fn run(arguments: &Arguments) -> Result<Status, Status> {
    let role = match arguments {
        Arguments { desk: true, .. } => Role::Desk,
        Arguments { safe: true, .. } => Role::Stopper,
        _ => Role::Controller,
    };
    let loaded = io::load::load(&arguments.site, role)?;
    if role == Role::Desk {
        loaded.judge(Vec::new(), arguments.deny_warnings)?;
        if arguments.check {
            return Ok(Status::Success);
        }
        return block_on(async {
            Ok(desk::run(&loaded.site, Signals::catch().map_err(halt)?).await)
        });
    } else if arguments.check {
        return block_on(loaded.check(arguments.deny_warnings)).map(|_| Status::Success);
    }
    let _lock = Lock::take(&arguments.site, &loaded.site).map_err(|cause| {
        log::note(format_args!("error: {cause}"));
        Status::Taken
    })?;
    if role == Role::Stopper {
        return block_on(make_safe(&loaded, Status::Success));
    }
    // After a panic nothing of the logic can be trusted, so a new one writes the safe values.
    block_on(control(&loaded, arguments.deny_warnings))
        .or_else(|status| block_on(make_safe(&loaded, status)))
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    // The usual hook writes to standard error itself, and would wait for a stalled reader.
    std::panic::set_hook(Box::new(|panic| log::note(format_args!("error: {panic}"))));
    let (Ok(status) | Err(status)) = run(&arguments);
    log::flush();
    ExitCode::from(status as u8)
}
