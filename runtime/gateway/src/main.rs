//! `laris-gateway` connects an interlocking to field equipment and to other controllers.
//!
//! The `controller` makes the ticks, and runs the executables in step through `channels`. It hears
//! and drives Modbus devices through `field`, and other gateways through `network`. All of it runs
//! on one thread, and every wait has a deadline. There is one way to the safe state, which a fault,
//! a signal and a panic all take: dropping the [`Field`].

mod channels;
mod controller;
mod desk;
mod field;
mod interface;
mod load;
mod log;
mod network;
mod site;
mod telegram;

use std::future::poll_fn;
use std::io;
use std::path::PathBuf;
use std::process::ExitCode;
use std::task::Poll;

use clap::Parser;
use tokio::signal::unix::{Signal, SignalKind, signal};

use crate::controller::Controller;
use crate::field::Field;
use crate::load::Loaded;
use crate::network::Network;
use crate::site::Role;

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
    /// Run no interlocking: send the telegrams on standard input, and print those that come
    #[arg(long)]
    desk: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Success = 0,
    /// The site file has errors, or a desk could not deliver a line.
    Failed = 1,
    Usage = 2,
    /// A fault stopped the gateway, or a device did not take its safe values.
    Halted = 3,
}

/// The signals that would otherwise end the process with its outputs as they are.
struct Signals(Vec<Signal>);

impl Signals {
    fn catch() -> io::Result<Signals> {
        use SignalKind as Kind;
        let kinds = [Kind::terminate, Kind::interrupt, Kind::hangup, Kind::quit, Kind::alarm];
        let kinds = kinds.into_iter().chain([Kind::user_defined1, Kind::user_defined2]);
        kinds.map(|kind| signal(kind())).collect::<io::Result<_>>().map(Signals)
    }

    /// Does some work to its end, unless a signal comes first.
    async fn unless_one_comes<T>(&mut self, work: impl Future<Output = T>) -> Result<T, Status> {
        let any = poll_fn(|context| {
            let has_come = self.0.iter_mut().any(|signal| signal.poll_recv(context).is_ready());
            if has_come { Poll::Ready(()) } else { Poll::Pending }
        });
        tokio::select! {
            biased;
            () = any => {
                log::note("stopping on a signal");
                Err(Status::Success)
            }
            outcome = work => Ok(outcome),
        }
    }
}

fn halt(cause: impl std::fmt::Display) -> Status {
    log::note(format_args!("error: {cause}"));
    Status::Halted
}

async fn control(loaded: Loaded, mut field: Field, mut signals: Signals) -> Result<Status, Status> {
    let interface = signals.unless_one_comes(loaded.check()).await??;
    let survey = signals.unless_one_comes(Controller::survey(&mut field)).await?;
    let mut controller = Controller::start(&loaded.site, &interface, field).map_err(halt)?;
    let ended = signals.unless_one_comes(controller.run(survey)).await;
    let status = ended.map_or_else(|status| status, |Err(cause)| halt(cause));
    controller.stop().await;
    Ok(status)
}

/// An error is a status that ended it early.
async fn run(arguments: Arguments) -> Result<Status, Status> {
    let role = if arguments.desk { Role::Desk } else { Role::Controller };
    let loaded = load::load(&arguments.site, role)?;
    if arguments.check {
        if role == Role::Controller {
            loaded.check().await?;
        }
        return Ok(Status::Success);
    }
    let mut signals = Signals::catch().map_err(halt)?;
    if role == Role::Desk {
        let mut network = Network::start(&loaded.site);
        let ended = signals.unless_one_comes(desk::run(&loaded.site, &mut network)).await;
        network.close().await;
        return ended?.map_err(halt);
    }
    // The devices get their safe values first, so that they do even if no executable will run.
    let (field, drivers) = field::start(&loaded.site.devices);
    // In a task of its own, so that a panic drops the field and still comes back here.
    let ended = tokio::spawn(control(loaded, field, signals)).await;
    if !drivers.are_safe().await {
        return Err(Status::Halted);
    }
    log::note("stopped in the safe state");
    ended.map_err(halt)?
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    // The usual hook writes to standard error itself, and would wait for a stalled reader.
    std::panic::set_hook(Box::new(|panic| log::note(format_args!("error: {panic}"))));
    let status = match tokio::runtime::Builder::new_current_thread().enable_all().build() {
        Ok(runtime) => {
            let (Ok(status) | Err(status)) = runtime.block_on(run(arguments));
            runtime.shutdown_background();
            status
        }
        Err(cause) => halt(cause),
    };
    log::flush();
    ExitCode::from(status as u8)
}
