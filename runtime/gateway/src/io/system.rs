//! What the gateway asks of the kernel besides sockets and processes: time, chance and signals.
#![expect(unsafe_code, reason = "the standard library has neither this clock nor `sigaction`")]

use std::future::poll_fn;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::mem::MaybeUninit;
use std::task::Poll;
use std::time::{Duration, SystemTime};

use tokio::signal::unix::{Signal, SignalKind, signal};

use crate::logic::{Identity, Time};

/// The signals that would otherwise end the process with its outputs as they are.
const STOPPING_SIGNALS: [libc::c_int; 11] = {
    use libc::*;
    [
        SIGTERM, SIGINT, SIGQUIT, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGVTALRM, SIGPROF, SIGIO,
        SIGPWR,
    ]
};

/// Counts the time for which the host was suspended too, as the trains do not wait for it.
#[derive(Clone, Copy)]
pub(crate) struct Clock {
    start: Duration,
}

fn since_boot() -> Duration {
    let mut time = libc::timespec::default();
    // SAFETY: the call writes one `timespec`.
    let status = unsafe { libc::clock_gettime(libc::CLOCK_BOOTTIME, &raw mut time) };
    assert_eq!(status, 0, "every Linux that Rust runs on has this clock");
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

impl Clock {
    pub(crate) fn start() -> Clock {
        Clock { start: since_boot() }
    }

    pub(crate) fn now(self) -> Time {
        since_boot() - self.start
    }

    pub(crate) async fn sleep_until(self, time: Time) {
        tokio::time::sleep(time.saturating_sub(self.now())).await;
    }
}

pub(crate) fn identity() -> Identity {
    let started = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64;
    // The standard library seeds these keys from the system's random source.
    Identity { started, random: RandomState::new().hash_one(started) }
}

fn is_ignored(number: libc::c_int) -> bool {
    let mut action = MaybeUninit::<libc::sigaction>::zeroed();
    // SAFETY: with no new action the call only writes the present one, and zeroes are a valid one.
    let action = unsafe {
        libc::sigaction(number, std::ptr::null(), action.as_mut_ptr());
        action.assume_init()
    };
    action.sa_sigaction == libc::SIG_IGN
}

pub(crate) struct Signals(Vec<Signal>);

impl Signals {
    pub(crate) fn catch() -> io::Result<Signals> {
        let catch = |number| signal(SignalKind::from_raw(number));
        // Once caught it stays so, and a log at its size limit then only fails to be written.
        drop(catch(libc::SIGXFSZ)?);
        // Whoever starts the gateway under `nohup` wants it to outlast the terminal.
        let hangup = Some(libc::SIGHUP).filter(|&number| !is_ignored(number));
        STOPPING_SIGNALS
            .into_iter()
            .chain(hangup)
            .map(catch)
            .collect::<io::Result<_>>()
            .map(Signals)
    }

    pub(crate) async fn next(&mut self) {
        poll_fn(|context| {
            let has_come = self.0.iter_mut().any(|signal| signal.poll_recv(context).is_ready());
            if has_come { Poll::Ready(()) } else { Poll::Pending }
        })
        .await;
    }
}
