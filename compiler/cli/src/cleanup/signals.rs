//! Catches the signals that would end or suspend `laris`, so that they reach its children too.
//!
//! A handler may do next to nothing, so it passes the signal through a pipe to a thread.
#![allow(unsafe_code, reason = "the standard library has no signals")]

use std::io::{self, Read};
use std::os::fd::IntoRawFd;
use std::sync::Once;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};

use libc::{SIG_DFL, SIGTSTP, c_int, sighandler_t};

const ENDING_SIGNALS: [c_int; 8] = [
    libc::SIGHUP,
    libc::SIGINT,
    libc::SIGQUIT,
    libc::SIGTERM,
    libc::SIGALRM,
    libc::SIGUSR1,
    libc::SIGUSR2,
    libc::SIGXCPU,
];

static PIPE: AtomicI32 = AtomicI32::new(-1);
static PROCESS: AtomicI32 = AtomicI32::new(0);
static IS_ENDING: AtomicBool = AtomicBool::new(false);

/// Starts to catch signals. Until then there is nothing to clear away.
pub(super) fn watch() {
    static START: Once = Once::new();
    // With no thread or pipe to be had, signals have their usual effect.
    START.call_once(|| _ = start());
}

fn start() -> io::Result<()> {
    let (mut reader, writer) = io::pipe()?;
    std::thread::Builder::new().spawn(move || {
        let mut signal = [0];
        while reader.read_exact(&mut signal).is_ok() {
            serve(signal[0].into());
        }
    })?;
    PIPE.store(writer.into_raw_fd(), SeqCst);
    PROCESS.store(std::process::id() as i32, SeqCst);
    ENDING_SIGNALS.into_iter().chain([SIGTSTP]).for_each(|signal| catch(signal, pass_on));
    // A write past `ulimit -f` then fails as on a full disk, and is undone in the same way.
    catch(libc::SIGXFSZ, overlook);
    // SAFETY: it touches no memory. If the caller had this ignored, no child could be waited for.
    unsafe { libc::signal(libc::SIGCHLD, SIG_DFL) };
    Ok(())
}

/// If a signal is ending `laris`, this thread does no more.
pub(super) fn yield_to_ending() {
    while IS_ENDING.load(SeqCst) {
        std::thread::park();
    }
}

/// A signal that the caller has chosen to ignore, as `nohup` does, stays ignored.
fn catch(signal: c_int, handler: extern "C" fn(c_int)) {
    // SAFETY: zeroes are a valid `sigaction`, and both handlers are safe to run at any moment.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        if libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == SIG_DFL
        {
            action.sa_sigaction = handler as sighandler_t;
            action.sa_flags = libc::SA_RESTART;
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
    }
}

extern "C" fn overlook(_: c_int) {}

extern "C" fn pass_on(signal: c_int) {
    // Between fork and exec a child has this handler too, and its signals are not ours.
    if std::process::id() as i32 != PROCESS.load(SeqCst) {
        return;
    }
    IS_ENDING.fetch_or(signal != SIGTSTP, SeqCst);
    // SAFETY: `write` may be called in a handler, and the pipe is never closed. The interrupted
    // code gets its `errno` back.
    unsafe {
        let errno = *libc::__errno_location();
        libc::write(PIPE.load(SeqCst), [signal as u8].as_ptr().cast(), 1);
        *libc::__errno_location() = errno;
    }
}

fn serve(signal: c_int) {
    if signal == SIGTSTP {
        let left = super::leftovers();
        left.children.iter().for_each(|processes| processes.signal(libc::SIGSTOP));
        raise_uncaught(signal);
        catch(signal, pass_on);
        left.children.iter().for_each(|processes| processes.signal(libc::SIGCONT));
    } else {
        let _cleared = super::clear();
        // The caller sees the signal in the status, so a shell's loop stops too.
        raise_uncaught(signal);
        // The first process of a container is not ended by a signal that it does not catch.
        std::process::exit(128 + signal);
    }
}

fn raise_uncaught(signal: c_int) {
    // SAFETY: neither call touches memory.
    unsafe {
        libc::signal(signal, SIG_DFL);
        libc::raise(signal);
    }
}
